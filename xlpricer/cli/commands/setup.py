"""`xlpricer install`, `uninstall` and `doctor`, for each spreadsheet program that is present."""

import contextlib
import sys
import traceback
from collections.abc import Callable, Iterator
from typing import Annotated

import typer

from xlpricer.cli.console import printable, say
from xlpricer.errors import InputError
from xlpricer.findings import Finding, examine_kernels, repair_of, report

COMMANDS = ("install", "uninstall", "doctor")
_FAULT = 1

_NO_SPREADSHEET = "Neither Excel nor LibreOffice was found."
_NOT_KEPT = (
    "The kernels could not be kept on disk, so the first price of each session will wait for the compiler. "
    "Free some disk, or set NUMBA_CACHE_DIR to a folder of yours, and run this again."
)

Force = Annotated[bool, typer.Option("--force", help="Go on even if the file in the add-in's place is not ours.")]


def install(force: Force = False) -> None:
    """Put the formulas and buttons in Excel and LibreOffice, and compile the kernels."""
    with _naming_broken_packages():
        _install(force)


def _install(force: bool) -> None:
    from xlpricer.analysis.warmup import kernels_are_warm, warm_kernels
    from xlpricer.calc import install as calc
    from xlpricer.excel import install as excel
    from xlpricer.excel.computer import Computer

    computer, unopkg = Computer(), calc.find_unopkg()
    done = [_attempt(lambda: excel.install(computer, force=force))] if computer.may_have_excel else []
    if unopkg:
        done.append(_attempt(lambda: calc.install(unopkg)))
    if not done:
        say(f"{_NO_SPREADSHEET} Install one and run this again. `xlpricer price` works without them.")
    say("Compiling the kernels, so that no cell has to wait for it...")
    warm_kernels()
    say("The kernels are compiled." if kernels_are_warm() else _NOT_KEPT)
    if not (done and all(done)):
        raise typer.Exit(_FAULT)


def uninstall(force: Force = False) -> None:
    """Undo `xlpricer install`. Workbooks are left alone."""
    from xlpricer.calc import install as calc
    from xlpricer.excel import install as excel
    from xlpricer.excel.computer import Computer

    computer, unopkg = Computer(), calc.find_unopkg()
    has_addin = computer.may_have_excel or computer.addin.exists()
    done = [_attempt(lambda: excel.uninstall(computer, force=force))] if has_addin else []
    if unopkg:
        done.append(_attempt(lambda: calc.uninstall(unopkg)))
    if not done:
        say(f"{_NO_SPREADSHEET} There is nothing to remove.")
    if not all(done):
        raise typer.Exit(_FAULT)


def doctor() -> None:
    """Look for faults in the installation, and say how to mend each. Exits 1 if there is one."""
    with _naming_broken_packages():
        findings = _examine()
    print(printable(report(findings)))
    if any(finding.mend for finding in findings):
        raise typer.Exit(_FAULT)


def _examine() -> list[Finding]:
    from xlpricer.calc import doctor as calc
    from xlpricer.calc.install import find_unopkg
    from xlpricer.excel import doctor as excel
    from xlpricer.excel.computer import Computer

    computer, unopkg = Computer(), find_unopkg()
    # Before the trial calls, which compile some of the kernels.
    kernels = examine_kernels()
    findings = excel.examine(computer) if computer.may_have_excel else []
    if unopkg:
        findings += calc.examine(unopkg)
    return [*(findings or [Finding(_NO_SPREADSHEET, "Install one, then run: xlpricer install")]), kernels]


@contextlib.contextmanager
def _naming_broken_packages() -> Iterator[None]:
    """These commands are run when something is broken, and that may be a package which they need too."""
    try:
        yield
    except Exception as error:  # A package can raise anything as it loads.
        was_loading = any(frame.name == "<module>" for frame in traceback.extract_tb(error.__traceback__))
        if not (was_loading or isinstance(error, ImportError)):
            raise
        fault = f"A package does not load. {type(error).__name__}: {' '.join(str(error).split())[:300]}"
        print(printable(report([Finding(fault, repair_of(sys.executable))])))
        raise typer.Exit(_FAULT) from None


def _attempt(step: Callable[[], str]) -> bool:
    """One program's failure does not stop the other's installation."""
    try:
        say(step())
    except InputError as error:
        say(f"Error: {error}")
        return False
    return True
