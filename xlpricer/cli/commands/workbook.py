"""`xlpricer workbook`: builds the pricer workbook."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from xlpricer.cli.console import compile_if_needed, say
from xlpricer.cli.flags import Force
from xlpricer.errors import InputError

if TYPE_CHECKING:
    from xlpricer.sheets.layout.plan import Plan

DEFAULT_PATH = Path("pricer.xlsm")

_OUTPUT = typer.Option(
    "--output", "-o", metavar="FILE", help="An .xlsm, or an .xlsx with no macros, for the add-in or for LibreOffice."
)
Output = Annotated[Path, _OUTPUT]
Upgrade = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="A pricer of an earlier release, to take your entries from. It is left as it is."
    ),
]


def workbook(output: Annotated[Path | None, _OUTPUT] = None, force: Force = False, upgrade: Upgrade = None) -> None:
    """Build the pricer workbook: pricer.xlsm, or beside the one to upgrade."""
    if upgrade is None:
        check_output(output or DEFAULT_PATH, force)
        write_workbook(output or DEFAULT_PATH)
        return
    from xlpricer.sheets.upgrade.carrying import upgraded_plan
    from xlpricer.sheets.upgrade.old_file import OldFile

    old = OldFile(upgrade)
    output = output or upgrade.with_stem(f"{upgrade.stem}-upgraded")
    check_output(output, force, [upgrade])
    _get_ready()
    plan, remarks = upgraded_plan(old)
    _write(output, plan)
    say(f"{upgrade} is left as it was.")
    for remark in remarks:
        say(remark)


def check_output(path: Path, force: bool, inputs: Iterable[Path] = ()) -> None:
    from xlpricer.batch.writing.safe_files import check_writable

    if path.suffix.lower() not in (".xlsm", ".xlsx"):
        raise InputError.bad("--output", path, "a workbook's name ends in .xlsm, or in .xlsx for one with no macros.")
    check_writable(path, replace=force, inputs=inputs)


def write_workbook(path: Path) -> None:
    _get_ready()
    _write(path, None)


def _get_ready() -> None:
    compile_if_needed()
    say("Pricing every sheet of the workbook...")


def _write(path: Path, plan: "Plan | None") -> None:
    from xlpricer.batch.writing.safe_files import written_whole
    from xlpricer.excel.package import build_workbook
    from xlpricer.sheets.builder import write_plain_workbook

    with written_whole(path) as scratch:
        (build_workbook if path.suffix.lower() == ".xlsm" else write_plain_workbook)(scratch, plan=plan)
    say(f"Wrote {path}.")
