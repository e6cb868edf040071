"""`xlpricer addin`: builds the Excel add-in or the LibreOffice extension as a file."""

from pathlib import Path
from typing import Annotated

import typer

from xlpricer.cli.console import say
from xlpricer.cli.flags import Force
from xlpricer.errors import InputError


def addin(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="An .xlam for Excel, or an .oxt for LibreOffice.")
    ] = Path("xlpricer.xlam"),
    force: Force = False,
) -> None:
    """Build the add-in, for this Python. `xlpricer install` also puts it in place."""
    from xlpricer.batch.writing.safe_files import check_writable, written_whole
    from xlpricer.calc.package import build_extension
    from xlpricer.excel.package import build_addin

    suffix = output.suffix.lower()
    if suffix not in (".xlam", ".oxt"):
        raise InputError(f"{output} is neither kind of add-in. End the name with .xlam (Excel) or .oxt (LibreOffice).")
    check_writable(output, replace=force)
    with written_whole(output) as scratch:
        if suffix == ".xlam":
            build_addin(scratch)
        else:
            build_extension(scratch)
    say(f"Wrote {output}. It is for this computer's Python: on another computer, run xlpricer install there.")
