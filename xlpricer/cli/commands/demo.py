"""`xlpricer demo`: prices the samples, writes the workbook, and says what to do next."""

import sys
from pathlib import Path

from xlpricer.cli.commands.workbook import DEFAULT_PATH, Output, check_output, write_workbook
from xlpricer.cli.console import say
from xlpricer.cli.flags import Force
from xlpricer.resources import resource

_OPENING = {
    "win32": "Open {path} in Excel and enable macros. Change a yellow cell, and the price follows.",
    "darwin": "Open {path}. In Excel, change a yellow cell and press Price; in LibreOffice, the price follows.",
}
_OPENING_ELSEWHERE = (
    "Open {path} in LibreOffice Calc. Change a yellow cell, and the price follows. Calc needs none of its macros:\n"
    "     `xlpricer workbook -o pricer.xlsx` writes one without them, which opens with no warning."
)


def demo(output: Output = DEFAULT_PATH, force: Force = False) -> None:
    """Price the sample term sheets, and write the pricer workbook unless it is there already."""
    from xlpricer.cli.books import opening, report

    is_kept = output.is_file() and not force
    if not is_kept:
        check_output(output, force)
    samples = resource("workbook/termsheets.csv")
    book, _ = opening.open_book(samples, None, None, None, None, None)
    priced = opening.price_book(book, greeks=False, scheduler=None)
    report.print_table(priced)
    say("Notes are priced per 100 of nominal, and options in the spot's currency.\n")
    if is_kept:
        say(f"{output} is there already, and was left as it is. Add --force to replace it.")
    else:
        write_workbook(output)
    say(_next_steps(output, samples))


def _next_steps(path: Path, samples: Path) -> str:
    steps = (
        "Run `xlpricer install`, which puts the formulas and buttons in Excel and LibreOffice.",
        _OPENING.get(sys.platform, _OPENING_ELSEWHERE).format(path=path),
        f"Price a table of your own with `xlpricer price FILE`. The samples are in {samples}",
    )
    numbered = (f"  {number}. {step}" for number, step in enumerate(steps, 1))
    return "\n".join(["", "Next:", *numbered, "If anything fails, `xlpricer doctor` says why."])
