"""`xlpricer price`: prices a table of term sheets."""

from typing import Annotated

import typer

from xlpricer.cli import flags


def price(
    file: flags.TableFile,
    greeks: Annotated[bool, typer.Option("--greeks", help="Add a column for each Greek.")] = False,
    set_terms: flags.SetTerms = None,
    market: flags.MarketFile = None,
    mappings: flags.MapColumns = None,
    sheet: flags.Sheet = None,
    date_order: flags.DateOrderFlag = None,
    output_format: flags.ResultFormat = None,
    output: flags.ResultFile = None,
    force: flags.Force = False,
    scheduler: flags.Scheduler = None,
    strict: flags.Strict = False,
    describe: Annotated[
        bool | None,
        typer.Option(
            "--describe/--no-describe",
            show_default=False,
            help="Say in words what each row was priced as. Files and pipes get this for up to 10,000 rows.",
        ),
    ] = None,
) -> None:
    """Price a table of notes and options, one to a row.

    Exits 0 when every row is priced, 1 when some row failed, and 2 when the file cannot be used.
    """
    from xlpricer.batch.reading.columns import refuse_near_misses
    from xlpricer.batch.row_result import DESCRIPTION
    from xlpricer.cli.books import opening, report
    from xlpricer.cli.books.destination import destination

    results_to = destination(output, output_format, force=force, inputs=(file, market))
    book, options = opening.open_book(file, sheet, market, set_terms, mappings, date_order, strict=strict)
    refuse_near_misses(book.table.columns)
    report.notices(book.notices)
    describe = True if DESCRIPTION in options.outputs else describe
    priced = opening.price_book(book, greeks=greeks or options.greeks, describe=describe, scheduler=scheduler)
    results_to.finish(priced, on_terminal=lambda: report.print_table(priced, describe=bool(describe)))
