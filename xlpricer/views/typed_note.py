"""The note on main: its cells as terms, with the blanks that the market sheet fills, and where each was typed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from xlpricer.batch.reading.cell_grid import text_of
from xlpricer.errors import InputError
from xlpricer.formulas.arguments import IN_CELLS
from xlpricer.products.note import Note
from xlpricer.terms.labels.headers import Header, read_header, term_header
from xlpricer.terms.request import Request, read_request
from xlpricer.terms.values.cells import trimmed
from xlpricer.terms.vocabulary import TERMS
from xlpricer.views.fields import Field
from xlpricer.views.quotes import Quotes

MOST_UNDERLYINGS = 4
# Each of these has a cell for every underlying.
BY_COLUMN = ("spot", "initial", "vol", "div_yield", "repo", "skew")
_ZERO_WHEN_BLANK = ("div_yield", "repo", "skew", "decrement", "decrement_points")
_TERM_AT_FAULT = re.compile(r"^(\w+)(?: = | is missing| \()|Give (\w+_\w+)")


@dataclass
class TypedNote:
    """`entries` are in use, and `unused` holds the grey cells. `names` has empty text for one with no name."""

    entries: list[tuple[Header, Any]] = field(default_factory=list)
    unused: dict[str, Any] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def request(
        self, changes: Mapping[str, Any] | None = None, fallback: Sequence[tuple[str, Any]] = ()
    ) -> tuple[Request, Note]:
        """`changes` take the place of the terms that were typed."""
        kept = [entry for entry in self.entries if entry[0].term not in (changes or ())]
        request = read_request([*kept, *(changes or {}).items()], IN_CELLS, fallback)
        if not isinstance(request.product, Note):
            raise InputError.bad("product", request.product.product, "main prices notes. Use the vanilla sheet.")
        return request, request.product

    def by_label(self) -> dict[str, Any]:
        """As a formula's options."""
        return {header.text: cell for header, cell in self.entries}

    def names_for_surfaces(self) -> dict[str, Any]:
        """Stacked surfaces are matched to a basket by these. Elsewhere a name plays no part in the price."""
        return {"underlying": [self.names]} if len(self.names) > 1 and all(self.names) else {}

    def located(self, message: str) -> str:
        """The message, led by the cell of the term that it is about."""
        place = self.places.get(term_in(message))
        return f"{place}: {message}" if place else message

    @property
    def labels(self) -> list[str]:
        return [name or f"Underlying {number}" for number, name in enumerate(self.names, 1)]


def term_in(message: str) -> str:
    found = _TERM_AT_FAULT.search(message)
    return found[1] or found[2] if found else ""


def typed_note(fields: Mapping[str, Field]) -> TypedNote:
    note = TypedNote()
    for term, typed in fields.items():
        if term in TERMS and term not in (*BY_COLUMN, "underlying", "funding_grid"):
            note.places[term] = typed.place()
            if not typed.is_used:
                note.unused[term] = typed.value
            elif typed.value is not None and (term, text_of(typed.value).casefold()) != ("model", "auto"):
                note.entries.append((read_header(term), typed.value))
    _add_clauses(note, fields["clauses"])
    columns = used_columns(fields)
    note.names = [text_of(fields["underlying"].rows[0][column]) for column in columns]
    currency = next((text_of(cell) for header, cell in note.entries if header.term == "currency"), "")
    quotes = Quotes(fields["market"], note.names, currency)
    _add_underlyings(note, fields, columns, quotes)
    if uses_surface(fields):
        _add_surface(note, fields, columns)
    if not fields["market"].is_used and any(note.names):
        note.remarks.append("The market sheet is larger than main reads: only its first rows and columns are used.")
    if len(columns) > 1:
        _add_correlations(note, fields["correlations"], columns, quotes)
    given = {header.term for header, _ in note.entries}
    note.entries += [entry for entry in quotes.shared(given) if entry[0].term not in note.unused]
    note.remarks += quotes.remarks(is_quanto="fx_vol" in given)
    return note


def used_columns(fields: Mapping[str, Field]) -> list[int]:
    names, spots = fields["underlying"].rows[0], fields["spot"].rows[0]
    return [column for column in range(MOST_UNDERLYINGS) if (names[column], spots[column]) != (None, None)] or [0]


def uses_surface(fields: Mapping[str, Field]) -> bool:
    return any(_is_surface(fields["vol"].rows[0][column]) for column in used_columns(fields))


def _is_surface(cell: Any) -> bool:
    return text_of(cell).casefold() == "surface"


def _add_surface(note: TypedNote, fields: Mapping[str, Field], columns: list[int]) -> None:
    place, quotes = note.places["vol"], fields["surface"]
    if not all(_is_surface(fields["vol"].rows[0][column]) for column in columns):
        raise InputError(f"{place}: vol is Surface for some underlyings only. Pick it for all, or for none.")
    if not quotes.is_used:
        mend = "Paste a smaller grid: `xlpricer surface` makes one from a chain."
        raise InputError(
            f"{place}: main reads {len(quotes.rows)} rows and {len(quotes.rows[0])} columns of a surface. {mend}"
        )
    if not (rows := trimmed(quotes.rows)):
        raise InputError(f"{place}: vol = Surface, but that sheet has no quotes. Paste them at {quotes.place()}.")
    note.entries = [entry for entry in note.entries if entry[0].term != "vol"]
    note.entries += [(read_header(term), cell) for term, cell in {"vol": rows, **note.names_for_surfaces()}.items()]


def _add_clauses(note: TypedNote, clauses: Field) -> None:
    for row, (label, value, *_) in enumerate(clauses.rows):
        if label is None and value is not None:
            raise InputError(f"{clauses.place(row)}: {text_of(value)} has no term beside it. Pick one, or clear it.")
        if label is None:
            continue
        try:
            header = term_header(text_of(label))
        except InputError as error:
            raise InputError(f"{clauses.place(row)}: {error}") from None
        if value is None:
            note.remarks.append(f"{clauses.place(row, 1)}: {text_of(label)} has no value, so it is not priced.")
        else:
            note.entries.append((header, value))
            note.places[str(header.term)] = clauses.place(row, 1)


def _add_underlyings(note: TypedNote, fields: Mapping[str, Field], columns: list[int], quotes: Quotes) -> None:
    given = {header.term for header, _ in note.entries}
    # Dividends that main gives in one form must not come again in the other.
    has_yield = any(fields["div_yield"].rows[0][column] is not None for column in columns)
    not_from_market = {*given, *note.unused, *["dividends"] * has_yield, *["div_yield"] * ("dividends" in given)}
    for term in dict.fromkeys((*BY_COLUMN, *quotes.terms_by_name)):
        typed = fields.get(term) if term in BY_COLUMN else None
        cells = [typed.rows[0][column] if typed else None for column in columns]
        places = [typed.place(0, column) if typed else "market" for column in columns]
        if term not in not_from_market:
            cells = [quotes.take(term, at) if cell is None else cell for at, cell in enumerate(cells)]
        if typed and term not in given:
            note.places[term] = places[0] + f":{places[-1].rpartition('!')[2]}" * (len(places) > 1)
        if all(cell is None for cell in cells) and term != "spot":
            continue
        for at, cell in enumerate(cells):
            if cell is None and term not in _ZERO_WHEN_BLANK:
                raise InputError(f"{places[at]}: {term} is missing for {note.labels[at]}. {quotes.mend(term, at)}")
            if term == "spot" and isinstance(cell, str) and re.search(r"\d ?[/|] ?\d", cell):
                raise InputError(f"{places[at]}: spot = {cell}: give each underlying a column of its own.")
        note.entries.append((read_header(term), [[0.0 if cell is None else cell for cell in cells]]))


def _add_correlations(note: TypedNote, grid: Field, columns: list[int], quotes: Quotes) -> None:
    """A pair takes its cell in the grid, or else Correlation, or else the market's."""
    pairs = list(combinations(range(len(columns)), 2))
    cells = [(columns[first], columns[second] - 1) for first, second in pairs]
    values = [grid.rows[row][column] for row, column in cells]
    common = next((cell for header, cell in note.entries if header.term == "correlation"), None)
    if common is not None and all(value is None for value in values):
        return
    place = note.places["correlation"]
    if isinstance(common, str) and re.search("[/|;]", common):
        raise InputError(f"{place}: correlation = {common}: the grid at {grid.place()} gives pairs too. Keep one.")
    if any(value is not None for value in values):
        note.places["correlation"] = f"{grid.place()}:{grid.place(2, 2).rpartition('!')[2]}"
    for at, pair in enumerate(pairs):
        if values[at] is None:
            values[at] = common
        if values[at] is None:
            values[at] = quotes.correlation(*pair)
        if values[at] is None:
            names = " and ".join(note.labels[one] for one in pair)
            mend = f"Type one for every pair here, or this pair's in {grid.place(*cells[at])}."
            raise InputError(f"{place}: correlation is missing for {names}. {mend}")
    note.entries = [entry for entry in note.entries if entry[0].term != "correlation"]
    note.entries.append((read_header("correlation"), [values]))
