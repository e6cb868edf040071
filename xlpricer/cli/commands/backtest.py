"""`xlpricer backtest`: vols, correlations, a note's state and its backtest, from price histories."""

from pathlib import Path
from typing import Annotated

import typer

from xlpricer.cli.flags import DateOrderFlag, Force, Format, Sheet


def backtest(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="HISTORY...", help="Files of dates and closes: CSV, .xlsx, .xls or .ods."),
    ] = None,
    set_terms: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="TERM=VALUE", help="Give a term of the note. It overrides --note. Repeatable."),
    ] = None,
    note: Annotated[
        Path | None, typer.Option("--note", metavar="FILE", help="A table of term sheets that holds the note.")
    ] = None,
    row: Annotated[
        int | None, typer.Option("--row", metavar="N", help="The note's row in that table, as its sheet numbers it.")
    ] = None,
    sample: Annotated[bool, typer.Option("--sample", help="Use the simulated sample history.")] = False,
    sheet: Sheet = None,
    date_order: DateOrderFlag = None,
    output_format: Annotated[
        Format | None,
        typer.Option("--format", case_sensitive=False, help="csv gives a row per launch, and json everything."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT", help="Write a .csv, a .json, or an .xlsx with charts."),
    ] = None,
    force: Force = False,
    mappings: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="COLUMN=MEANING",
            help="Say what a column holds: date, close, adj_close, underlying, ignore, or a term of --note.",
        ),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="On any warning, give no figures and exit 1.")] = False,
) -> None:
    """Launch a note on every date of a price history, and estimate vols and correlations.

    Give the note with --set or --note. With a strike_date, its own state is worked out too.
    With no note, only the estimates are made.
    """
    from xlpricer.batch.reading.columns import read_mappings
    from xlpricer.batch.writing.safe_files import check_writable
    from xlpricer.cli.backtests import delivery, inputs
    from xlpricer.cli.backtests.history_files import HistoryFiles
    from xlpricer.cli.books import report
    from xlpricer.errors import InputError

    if bool(files) == sample:
        raise InputError("Give either a file of dates and closes, or --sample for a simulated history.")
    if output:
        claim = check_writable(output, replace=force, inputs=[*(files or ()), *([note] if note else ())])
        delivery.check_suffix(output, output_format)
    texts = [*(set_terms or ()), *([f"date_order={date_order}"] if date_order else ())]
    findings = inputs.study(HistoryFiles(files or [], sheet, read_mappings(mappings or ())), note, row, texts)
    report.notices(f"Warning: {warning}" for warning in findings.warnings)
    if strict and findings.warnings:
        report.notices(["--strict gives no figures until these are mended."])
        raise typer.Exit(1)
    if output:
        _, why_elsewhere = claim.write(lambda scratch: delivery.write(findings, scratch))
        report.notices([why_elsewhere or f"Wrote {output}."])
    delivery.show(findings, None if output else output_format)
