"""A row's labelled cells, while rules rewrite them."""

import datetime
from collections.abc import Sequence
from typing import Any

from xlpricer.errors import InputError
from xlpricer.products.option import OPTION_PRODUCTS
from xlpricer.terms.gathering import Entry, gathered
from xlpricer.terms.labels.headers import Header
from xlpricer.terms.row import read_term
from xlpricer.terms.values.by_kind import read_value
from xlpricer.terms.values.conventions import Conventions
from xlpricer.terms.values.reading import Given, Reading
from xlpricer.terms.vocabulary.spelling import key_of


class Draft:
    """`given` holds the row's own cells that are not blank, and `fallback` those that fill its gaps.
    `dashes` are its cells that hold only a dash, and `remarks` its names and comments.

    A rule takes out each clue that it can account for. Those left at the end were not read.
    """

    def __init__(
        self, cells: Sequence[Given], fallback: Sequence[Entry], conventions: Conventions, remarks: Sequence[Given]
    ) -> None:
        self.given = [one for one in cells if one.cell is not None]
        self.dashes = [one._replace(cell="-") for one in cells if one.cell is None]
        self.fallback, self.conventions, self.remarks = fallback, conventions, remarks
        self.warnings: list[str] = []

    def own(self, name: str) -> list[Given]:
        """The row's cells for a term, a clue, or a term that the vocabulary lacks."""
        return [one for one in self.given if name in (one.header.term, one.header.clue, one.header.feature)]

    def first(self, name: str) -> Given | None:
        return next(iter(self.own(name)), None)

    def has(self, term: str) -> bool:
        return bool(self.own(term)) or any(entry[0].term == term for entry in self.fallback)

    def value(self, term: str) -> Any:
        """None if the term is missing or unreadable, which the reading proper will report."""
        try:
            cells = gathered(self.given, only=term) or gathered(self.fallback, only=term)
            return read_term(term, self._reading(cells, term)) if cells else None
        except InputError:
            return None

    def read(self, given: Given, term: str) -> Any:
        """One cell's value, as if it stood under `term`. None if it cannot be read so."""
        try:
            return read_value(term, given, self._reading({term: [given]}, term))
        except InputError:
            return None

    def date(self, given: Given | None) -> datetime.date | None:
        return self.read(given, "strike_date") if given else None

    @property
    def is_note(self) -> bool:
        return self.value("product") not in OPTION_PRODUCTS

    def drop(self, *taken: Given) -> None:
        self.given = [one for one in self.given if not any(one is other for other in taken)]

    def give(self, term: str, cell: Any, source: Given, unit: str | None = None) -> None:
        """Adds a term that the `source` cell implies."""
        header = Header(source.header.text, term, unit, alias=key_of(source.header.clue or term))
        self.given.append(source._replace(header=header, cell=cell))

    def reword(self, source: Given, term: str, cell: Any, unit: str | None = None) -> None:
        """Puts a term in the place of the `source` cell."""
        self.drop(source)
        self.give(term, cell, source, unit)

    def warn(self, source: Given, remark: str) -> None:
        self.warnings.append(source.message(source.header.text.strip(), remark))

    def _reading(self, cells: dict[str, list[Given]], term: str) -> Reading:
        reading = Reading(cells, self.conventions)
        context = {"maturity": ("product", "strike_date", "valuation_date"), "frequency": ("maturity",)}.get(term, ())
        for other in () if term == "date_order" else ("date_order", *context):
            if (value := self.value(other)) is not None:
                reading.values[other] = value
        return reading
