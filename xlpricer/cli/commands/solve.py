"""`xlpricer solve`: for each note of a table, the value of one term that gives a target price."""

import dataclasses
from typing import Annotated

import typer

from xlpricer.cli import flags


def solve(
    file: flags.TableFile,
    term: Annotated[
        str,
        typer.Option(
            "--term",
            metavar="TERM",
            help="coupon, autocall_barrier, coupon_barrier, pdi_barrier, pdi_strike, step_down, vol, upfront, "
            "participation, cap, bonus_coupon or call_premium.",
        ),
    ],
    target: Annotated[
        str, typer.Option("--target", metavar="PRICE", help="The issue price: 98.5, or 98.5% of each row's nominal.")
    ],
    set_terms: flags.SetTerms = None,
    market: flags.MarketFile = None,
    mappings: flags.MapColumns = None,
    sheet: flags.Sheet = None,
    date_order: flags.DateOrderFlag = None,
    output_format: flags.ResultFormat = None,
    output: flags.ResultFile = None,
    force: flags.Force = False,
    strict: flags.Strict = False,
) -> None:
    """Find, for each note of a table, the value of one term that gives a target price.

    A row's upfront is taken out of the target. Exits 0 when every row is solved, 1 when some row is not,
    and 2 when the file cannot be used.
    """
    from xlpricer.batch.pricing.local_workers import on_threads
    from xlpricer.batch.reading.columns import refuse_near_misses
    from xlpricer.batch.row_result import RESULT_COLUMNS
    from xlpricer.cli.books import opening, report, solving
    from xlpricer.cli.books.destination import destination

    results_to = destination(output, output_format, force=force, inputs=(file, market))
    book, _ = opening.open_book(file, sheet, market, set_terms, mappings, date_order, strict=strict)
    refuse_near_misses(book.table.columns)
    solver = solving.row_solver(book.reader, term, target)
    report.notices(book.notices)
    priced = opening.price_book(book, runner=lambda _pricer, rows: on_threads(solver, rows))
    priced = dataclasses.replace(priced, result_columns=[*solver.columns, *RESULT_COLUMNS], has_sizes=False)
    results_to.finish(priced, on_terminal=lambda: solving.print_table(priced, solver.columns))
