"""`xlpricer check`: shows how a table is read, without pricing it."""

from typing import Annotated

import typer

from xlpricer.cli.flags import DateOrderFlag, MapColumns, MarketFile, SetTerms, Sheet, Strict, TableFile


def check(
    file: TableFile,
    set_terms: SetTerms = None,
    market: MarketFile = None,
    mappings: MapColumns = None,
    sheet: Sheet = None,
    date_order: DateOrderFlag = None,
    strict: Strict = False,
    save_map: Annotated[
        bool, typer.Option("--save-map", help="Keep each --map, for later tables with these headers.")
    ] = False,
    describe: Annotated[bool, typer.Option("--describe", help="Read each row back, in a term sheet's words.")] = False,
) -> None:
    """Show how a table's columns and values are read, without pricing it.

    Exits 0 when every row can be priced, 1 when some row cannot, and 2 when the file cannot be used.
    """
    from xlpricer.batch.reading.columns import refuse_near_misses
    from xlpricer.cli.books import opening, readings

    book, _ = opening.open_book(file, sheet, market, set_terms, mappings, date_order, strict=strict, save=save_map)
    readings.show_columns(file, book)
    refuse_near_misses(book.table.columns)
    raise typer.Exit(1 if readings.show_rows(book, describe=describe) else 0)
