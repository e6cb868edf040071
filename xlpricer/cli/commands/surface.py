"""`xlpricer surface`: from an option chain or quoted vols to a fitted grid."""

from pathlib import Path
from typing import Annotated

import typer

from xlpricer.cli.flags import DateOrderFlag, Force, SetTerms, Sheet


def surface(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="CHAIN...", help="Files of one underlying's option chain, or of its implied vols."),
    ],
    set_terms: SetTerms = None,
    sheet: Sheet = None,
    date_order: DateOrderFlag = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="GRID", help="Write the grid to a .csv or an .xlsx.")
    ] = None,
    force: Force = False,
) -> None:
    """Fit an arbitrage-free surface, and write its grid with the forwards and what was dropped.

    A chain from Cboe or yfinance needs nothing more. Quoted vols need --set spot=... and --set rate=...
    Name the grid, or the chain itself, in a table's vol_surface column to price on it.
    """
    from xlpricer.cli.surfaces import fit_and_write

    fit_and_write(files, set_terms or [], sheet, date_order, output, force=force)
