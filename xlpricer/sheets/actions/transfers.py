"""Load Samples, Note to Table and Row to Main: the buttons that write inputs."""

import datetime
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import Any

from xlpricer.batch.book import read_book
from xlpricer.batch.reading.cell_grid import grid_of, text_of
from xlpricer.batch.reading.columns import HeaderReader
from xlpricer.batch.reading.files import read_grid
from xlpricer.batch.reading.run_options import RunOptions
from xlpricer.errors import InputError
from xlpricer.market.curves import Curve
from xlpricer.products.note import Note
from xlpricer.resources import resource
from xlpricer.sheets.actions.call import NoteCall
from xlpricer.sheets.actions.format_1 import note_call
from xlpricer.sheets.actions.term_sheets import (
    market_rows,
    price_term_sheets,
    record_terms,
    surface_on_sheet,
    terms_table,
)
from xlpricer.sheets.blocks import fitted, named
from xlpricer.sheets.interface import Area, Book
from xlpricer.sheets.layout.load import layout
from xlpricer.sheets.stored import as_stored
from xlpricer.terms.labels.headers import read_header
from xlpricer.terms.request import Request
from xlpricer.terms.values.levels import as_list
from xlpricer.terms.vocabulary import TERMS
from xlpricer.views.typed_note import BY_COLUMN, MOST_UNDERLYINGS
from xlpricer.views.words import largest_fraction, spelt

_SAMPLE_FILES = ("termsheets.csv", "clauses.csv")
_SHARES_OF_SPOT = ("strike", "barrier")
_NOT_OF_THE_NOTE = ("greeks", "upfront", "output", "shape", "date_order")


def _write(book: Book, corner: Area, rows: list[list[Any]]) -> None:
    """Calc would complete a typed 100 to another cell's 100/95, unless that starts with a space."""
    spaced = [[f" {cell}" if isinstance(cell, str) and cell[:1].isdigit() else cell for cell in row] for row in rows]
    area = corner.resized(len(rows), max(map(len, rows)))
    book.write(area, fitted(spaced, area))


def load_samples(book: Book) -> None:
    corner, rows = terms_table(book)
    if rows:
        filled = corner.resized(len(rows), len(rows[0]))
        raise InputError(f"{filled} holds a table, which is never written over. Clear it first.")
    samples = [
        dict(zip(header, row, strict=True))
        for name in _SAMPLE_FILES
        for header, *lines in [read_grid(resource(f"workbook/{name}")).rows]
        for row in lines
    ]
    names = list(dict.fromkeys(name for sample in samples for name in sample))
    _write(book, corner, [names, *([_as_number(sample.get(name), name) for name in names] for sample in samples)])
    record_terms(book, [])
    book.show(corner)
    price_term_sheets(book)


def _as_number(cell: Any, name: Any) -> Any:
    if isinstance(cell, str) and not (name in _SHARES_OF_SPOT and cell.endswith("%")):
        with suppress(ValueError):
            return float(cell.replace("%", "e-2"))
    return cell


def _as_cell(term: str, value: Any) -> Any:
    """A value as it was read, in a form that reads the same again, whatever the format of its cell."""
    if isinstance(value, tuple):
        is_nested = any(not isinstance(item, float | int | str | datetime.date) for item in value)
        if is_nested and len(value) > 1:
            raise InputError(f"{term} has a curve or a list for each underlying, which one cell cannot hold.")
        return "/".join(text_of(_as_cell(term, item)) for item in value)
    if term == "vol" and not isinstance(value, float | Curve):
        raise InputError(
            "the note is on a vol surface, which no cell can hold. Give vol_surface in a table, or Surface on main."
        )
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, float) and abs(value) > largest_fraction(TERMS[term].kind):
        return f"{value * 100:.12g}%"
    return value if isinstance(value, float | int) else str(value)


def note_to_table(book: Book) -> None:
    call = note_call(book, "paths")
    request, _ = call.request()
    names = [name.replace("/", " ").replace(",", " ") for name in call.typed.labels]
    values = {"underlying": "/".join(names), "product": request.product.product} | dict(request.values)
    if "correlation" in values:
        values["correlation"] = _pairs(request)
    cells = {term: _as_cell(term, value) for term, value in values.items() if term not in _NOT_OF_THE_NOTE}
    corner, rows = terms_table(book)
    header = rows[0] if rows else []
    if rows and sum(bool(read_header(text_of(cell)).term) for cell in header) < 2:
        raise InputError(f"the table has no header at {corner}. Move it there, or clear the table.")
    # A column whose header gives a unit or a number would read the value otherwise.
    plain = [
        one.term if (one.unit, one.index, one.per) == (None,) * 3 else None
        for one in map(read_header, map(text_of, header))
    ]
    added = [term for term in cells if term not in plain]
    columns = [*plain, *added]
    row = [cells[term] if term in cells and columns.index(term) == at else None for at, term in enumerate(columns)]
    if added:
        _write(book, corner.part(0, len(header)), [added])
    _write(book, corner.part(max(len(rows), 1), 0), [row])
    book.show(corner.part(max(len(rows), 1), 0))


def _pairs(request: Request) -> tuple[float, ...]:
    matrix = request.market.snapshot.correlation
    return tuple(float(matrix[pair]) for pair in combinations(range(len(matrix)), 2))


def row_to_main(book: Book) -> None:
    clauses = named(book, "in_clauses")
    request = _selected_row(book)
    cells = _cells_on_main(book, request, clauses)
    changes = []
    for area, rows in cells.items():
        wanted, now = fitted(rows, area), fitted(book.read(area), area)
        if wanted != now and area != book.find("in_valuation_date") and any(map(any, book.formulas(area))):
            raise InputError(f"{area} holds a formula, which is never written over. Clear it, and press again.")
        changes += [(area, wanted)] * (wanted != now)
    for area, wanted in changes:
        _write(book, area, wanted)
    book.show(named(book, "in_product"))


def _selected_row(book: Book) -> Request:
    corner, rows = terms_table(book)
    selection = book.selection()
    if rows and selection and selection.sheet == corner.sheet:
        market = market_rows(book, corner.sheet)
        grid = grid_of(rows, (corner.row, corner.column))
        table = read_book(
            grid,
            RunOptions(),
            HeaderReader({}),
            [grid_of(market)] if market else [],
            surfaces=(partial(surface_on_sheet, book),) * 2,
        )
        for row in table.table.rows:
            if row.number == selection.row + 1:
                request = table.reader.request(row)
                if not isinstance(request.product, Note):
                    raise InputError(f"row {row.number} is an option, and main prices notes. Use the vanilla sheet.")
                return request
    raise InputError("select a cell in the note's row on termsheets, and press again.")


def _cells_on_main(book: Book, request: Request, clauses: Area) -> dict[Area, list[list[Any]]]:
    """Every input of the note, so that nothing of the last one remains. An undated row keeps main's date."""
    fields, count = NoteCall(book, "note").fields, len(request.market.snapshot.spots)
    if count > MOST_UNDERLYINGS:
        raise InputError(f"the row has {count} underlyings, and main has room for {MOST_UNDERLYINGS}.")
    values = {term: value for term, value in request.values.items() if term not in _NOT_OF_THE_NOTE}
    values["product"] = request.product.product
    values.pop("correlation", None)
    values.setdefault("model", "auto")
    if "quantity" in values:
        values["notional"] = values.pop("quantity") * getattr(request.product, "nominal", 1)
    inputs = [term for term in fields if term in TERMS and term not in (*_NOT_OF_THE_NOTE, "funding_grid")]
    # In its own cell, which is grey for this product, such a term would be left out. Among the clauses it counts.
    unusual = {term for term in inputs if _is_grey(term, values)}
    cells: dict[Area, list[list[Any]]] = {}
    for term in inputs:
        value: Any = None if term in unusual else values.pop(term, None)
        if term == "underlying":
            row = list(value) if len(value or ()) == count else ["/".join(value)] if value else []
        elif term in BY_COLUMN and value is not None:
            row = [_on_main(term, item) for item in as_list(value) * (count // len(as_list(value)))]
        else:
            row = [] if value is None else [_on_main(term, value)]
        if row or term != "valuation_date":
            cells[named(book, f"in_{term}")] = [row]
    grid: list[list[Any]] = [[None] * (MOST_UNDERLYINGS - 1) for _ in range(MOST_UNDERLYINGS - 1)]
    for (first, second), pair in zip(combinations(range(count), 2), _pairs(request), strict=True):
        grid[first][second - 1] = pair
    if len(values) > clauses.height:
        raise InputError(f"the row has {len(values)} terms with no cell on main, which has room for {clauses.height}.")
    others = [[TERMS[term].label, _on_main(term, value)] for term, value in values.items()]
    return cells | {named(book, "in_correlations"): grid, clauses: others}


def _is_grey(term: str, values: dict[str, Any]) -> bool:
    rows = (row for panel in layout("main")["panel"] for row in panel["rows"] if row.get("term") == term)
    rule = next((row.get("unused") for row in rows), None)
    return isinstance(rule, dict) and spelt(values["product"]) in rule.get("product", ())


def _on_main(term: str, value: Any) -> Any:
    if isinstance(value, datetime.date):
        return as_stored(value)
    return (
        spelt(value) if isinstance(value, str) and (TERMS[term].choices or term == "product") else _as_cell(term, value)
    )
