"""`xlpricer risk`: a book's Greeks, its VaR and its hedge."""

from pathlib import Path
from typing import Annotated

import typer

from xlpricer.cli import flags


def risk(
    file: flags.TableFile,
    market: flags.MarketFile = None,
    hedges: Annotated[
        Path | None, typer.Option("--hedges", metavar="FILE", help="A table of options and underlyings to hedge with.")
    ] = None,
    history: Annotated[
        list[Path] | None,
        typer.Option("--history", metavar="FILE", help="Past closes, whose returns are the scenarios. Repeatable."),
    ] = None,
    horizon: Annotated[
        str | None, typer.Option("--horizon", metavar="DAYS", help="The VaR's business days. By default, 10.")
    ] = None,
    confidence: Annotated[
        str | None, typer.Option("--confidence", metavar="LEVEL", help="The VaR's level. By default, 99%.")
    ] = None,
    var: Annotated[bool, typer.Option("--var/--no-var", help="Whether to find the VaR.")] = True,
    set_terms: flags.SetTerms = None,
    mappings: flags.MapColumns = None,
    sheet: flags.Sheet = None,
    date_order: flags.DateOrderFlag = None,
    output_format: flags.ResultFormat = None,
    output: flags.ResultFile = None,
    force: flags.Force = False,
    scheduler: flags.Scheduler = None,
    strict: flags.Strict = False,
) -> None:
    """Show a book's Greeks by underlying, its VaR, and the hedge that cancels its Greeks.

    Exits 0 when every row is counted, 1 when some row failed, and 2 when the files cannot be used.
    """
    from xlpricer.batch.reading.columns import refuse_near_misses
    from xlpricer.batch.risk.run import book_risk
    from xlpricer.batch.writing.safe_files import check_writable
    from xlpricer.cli.backtests.delivery import check_suffix
    from xlpricer.cli.backtests.history_files import HistoryFiles
    from xlpricer.cli.books import opening, report, risk_report
    from xlpricer.cli.books.destination import INTERRUPTED, SOME_ROW_FAILED
    from xlpricer.cli.console import say

    claim = None
    if output not in (None, Path("-")) and output:
        check_suffix(output, output_format)
        claim = check_writable(output, replace=force, inputs=[*filter(None, (file, market, hedges)), *(history or ())])
    own = {"horizon": horizon, "confidence": confidence}
    terms = [*(set_terms or ()), *(f"{term}={value}" for term, value in own.items() if value is not None)]
    book, options = opening.open_book(file, sheet, market, terms, mappings, date_order, strict=strict)
    refuse_near_misses(book.table.columns)
    report.notices(book.notices)
    offered = risk_report.open_hedges(hedges, book, options) if hedges else None
    past = HistoryFiles(history, None, {}).read(options.date_order) if history and var else None
    try:
        with opening.running(scheduler) as (runner, progress):
            found = book_risk(book, offered, past, with_var=var, progress=progress, runner=runner)
    except KeyboardInterrupt:
        say("Stopped early. Nothing is written, since part of a book's risk would pass for the whole.")
        opening.exit_at_once(INTERRUPTED)
    with opening.ctrl_c_ignored():
        risk_report.deliver(found, claim, output_format)
    raise typer.Exit(SOME_ROW_FAILED if found.failed else 0)
