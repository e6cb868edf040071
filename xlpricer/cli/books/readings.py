"""Shows how a table was read: each column with an example, then every doubtful or bad row."""

import datetime
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from xlpricer.batch.book import Book
from xlpricer.batch.pricing.one_row import warnings_without_pricing
from xlpricer.batch.reading.cell_grid import is_blank, text_of
from xlpricer.batch.reading.columns import Column, Role
from xlpricer.batch.reading.doubts.unread import Verdict
from xlpricer.batch.reading.row import Row
from xlpricer.batch.row_result import ERROR, OK, WARNING
from xlpricer.cli.books.report import by_rows, print_wrapped, tally
from xlpricer.cli.console import printable
from xlpricer.cli.text_table import aligned
from xlpricer.errors import InputError, show
from xlpricer.figures.description import description_rows
from xlpricer.terms.request import Request
from xlpricer.terms.values.conventions import MIXED
from xlpricer.terms.vocabulary import TERMS, Kind
from xlpricer.views.words import PERCENT_KINDS

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs"}
_CONVENTIONS = {".": "point", ",": "comma", "dmy": "day first", "mdy": "month first", MIXED: "both appear"}
_TIMES = (Kind.MATURITY, Kind.FREQUENCY, Kind.NON_CALL, Kind.PERIOD)
# On a note's row, an option's term stands for the put's.
_ON_A_NOTE = {"strike": "pdi_strike", "barrier": "pdi_barrier", "monitoring": "pdi_monitoring"}
_CARRIED: dict[Verdict | None, tuple[str, str]] = {
    Verdict.DOUBTFUL: ("not read", "a warning on each row with a value"),
    Verdict.IGNORED: ("ignored: carried through", ""),
    Verdict.NOTE_KEY: ("id: joins the rows of a note", ""),
}
_ROWS_TRIED_FOR_AN_EXAMPLE = 20


def show_columns(file: Path, book: Book) -> None:
    table, grid = book.table, book.table.grid
    where = [str(file)]
    if grid.sheet:
        where.append(f'sheet "{grid.sheet}"')
    if grid.separator:
        where.append(f"split at {_SEPARATORS.get(grid.separator, grid.separator)}")
    if grid.is_turned:
        where.append(f"with its terms down column {grid.column_name(table.header_row)}")
    else:
        where.append(f"with its header on row {grid.row_number(table.header_row)}")
    print(printable(f"{', '.join(where)}."))
    conventions = table.conventions
    mark, order = (
        _CONVENTIONS.get(found or "", "nothing shows it")
        for found in (conventions.decimal_mark, conventions.date_order)
    )
    print(f"Decimal mark: {mark}. Dates: {order}.")
    for notice in book.notices:
        print_wrapped(notice)
    read: dict[int, Mapping[str, Any]] = {}
    rows = [[column.letter, column.text, *_meaning(column, book, read)] for column in table.columns]
    print("\n".join(["", *aligned([["", "header", "read as", "for example"], *rows]), ""]), flush=True)


def show_rows(book: Book, *, describe: bool = False) -> int:
    """Prints each message once, with its rows. Returns the count of rows that cannot be priced."""
    found: list[tuple[int, str, str]] = []
    counts: Counter[str] = Counter()
    for row in book.notes:
        try:
            messages = warnings_without_pricing(request := book.reader.request(row))
            if describe:
                _describe(row, request)
            status = (ERROR if book.is_strict else WARNING) if messages else OK
        except InputError as error:
            status, messages = ERROR, [str(error)]
        counts[status] += 1
        found += [(row.number, status, message) for message in messages]
    for line in by_rows(found):
        print_wrapped(line)
    print(tally(counts, failed="that cannot be priced"))
    return counts[ERROR]


def _describe(row: Row, request: Request) -> None:
    print(f"Row {row.number}")
    for label, text in description_rows(request):
        print_wrapped(f"  {label}: {text}", indent="    ")
    print()


def _meaning(column: Column, book: Book, read: dict[int, Mapping[str, Any]]) -> tuple[str, str]:
    """`read` keeps the values of the rows that have been read for an example."""
    header = column.header
    if column.role is Role.OLD_RESULT:
        return "an earlier result: replaced", ""
    if column.role is Role.CARRIED or header is None:
        return _CARRIED.get(column.verdict, ("no term: carried through", ""))
    if column.role is Role.CLUE:
        return str(header.clue).replace("_", " "), "settles a term, or gives a warning"
    if column.role is Role.NEAR_MISS:
        return f"nearly {header.suggestion}: stops the run", ""
    if column.role is Role.UNSUPPORTED:
        return "cannot be priced", "fails each row that uses it"
    filled = [row for row in book.notes if not is_blank(row.cells[column.position])]
    examples = (_example(column, row, _values(row, book, read)) for row in filled[:_ROWS_TRIED_FOR_AN_EXAMPLE])
    term, example = next(filter(None, examples), (column.term, "" if filled else "blank in every row"))
    index = f" {header.index}" if header.index else ""
    unit = f" ({header.unit.replace('_', ' ')})" if header.unit else ""
    return f"{term}{index}{unit}", example


def _values(row: Row, book: Book, read: dict[int, Mapping[str, Any]]) -> Mapping[str, Any]:
    if row.at not in read:
        try:
            read[row.at] = book.reader.values(row)
        except InputError:
            read[row.at] = {}
    return read[row.at]


def _example(column: Column, row: Row, values: Mapping[str, Any]) -> tuple[str, str] | None:
    """The term that the cell gave on this row, and the cell beside its value."""
    term = column.term or ""
    term = term if term in values else _ON_A_NOTE.get(term, term)
    if term not in values:
        return None
    value, index = values[term], column.header.index if column.header else None
    if index and isinstance(value, tuple) and index <= len(value):
        value = value[index - 1]
    return term, f"{show(text_of(row.cells[column.position]))} -> {show(_worded(value, TERMS[term].kind))}"


def _worded(value: Any, kind: Kind) -> str:
    if isinstance(value, tuple):
        return ("|" if kind is Kind.DATE else "/").join(_worded(item, kind) for item in value)
    if isinstance(value, bool | str | datetime.date) or not isinstance(value, int | float):
        return show(value)
    if kind is Kind.COUPON:
        return f"{value * 100:.6g}% a year"
    if kind in (*PERCENT_KINDS, Kind.SPEED):
        return f"{value * 100:.6g}%"
    return f"{value:.6g} year{'' if value == 1 else 's'}" if kind in _TIMES else show(value)
