"""Sorts a row's labelled cells by term."""

from collections.abc import Iterable
from typing import Any

from xlpricer.errors import InputError, show
from xlpricer.terms.labels.headers import CALL_MONITORING, FEATURE_TERMS, Header, read_header, term_header
from xlpricer.terms.surfaces.blocks import labelled_surface
from xlpricer.terms.values.cells import clean
from xlpricer.terms.values.reading import Given, written
from xlpricer.terms.values.words import says_no
from xlpricer.terms.vocabulary import TERMS
from xlpricer.terms.vocabulary.spelling import key_of

# A label (a Header, or text) and its cell, then maybe the cell's place and its own Conventions.
Entry = tuple[Any, ...]

ON_OBSERVATION_DATES = ("periodend", "endofperiod", "periodic", "european", "discrete", "observation", "standard")


def gathered(entries: Iterable[Entry], only: str | None = None) -> dict[str, list[Given]]:
    """The cells that are not blank, for every term or `only` one. Numbered columns are joined into a list."""
    cells: dict[str, list[Given]] = {}
    is_numbered = False
    for entry in entries:
        label, cell = entry[0], entry[1]
        if type(cell) is not float and (cell is None or (cell := clean(cell)) is None):
            continue
        header = read_header(label) if isinstance(label, str) else label
        term = header.term
        if only is not None and term != only:
            continue
        if term is None:
            _refuse_feature(term_header(header), cell)
            continue
        if term == "vol" and hasattr(entry[1], "columns"):
            cell = labelled_surface(entry[1]) or cell
        given = Given(header, cell, *entry[2:])
        if term in cells:
            cells[term].append(given)
        else:
            cells[term] = [given]
        is_numbered = is_numbered or header.index is not None
    return {term: _joined(term, givens) for term, givens in cells.items()} if is_numbered else cells


def _refuse_feature(header: Header, cell: Any) -> None:
    is_as_priced = header.feature == CALL_MONITORING and key_of(str(cell)) in ON_OBSERVATION_DATES
    if not is_as_priced and not says_no(cell):
        raise InputError.bad(show(header.text), written(cell), unpriced(str(header.feature)))


def unpriced(feature: str) -> str:
    """Why a row is refused. `feature` is in words."""
    if term := FEATURE_TERMS.get(feature):
        return f"{feature} is not read in this form. Give it as {term}, or clear it to price the rest."
    return f"{feature} cannot be priced. Clear it to price the rest."


def _joined(term: str, givens: list[Given]) -> list[Given]:
    numbered: dict[tuple[str, str | None], list[Given]] = {}
    for given in givens:
        if given.header.index is not None:
            numbered.setdefault((given.header.alias, given.header.unit), []).append(given)
    plain = [given for given in givens if given.header.index is None]
    return [*(_as_one(term, columns) for columns in numbered.values()), *plain]


def _as_one(term: str, columns: list[Given]) -> Given:
    columns.sort(key=lambda given: given.header.index or 0)
    for number, given in enumerate(columns, 1):
        if given.header.index != number and term != "underlying":
            fault = "is blank" if (given.header.index or 0) > number else "comes twice"
            missed = min(number, given.header.index or 0)
            raise given.error(term, f"number {missed} {fault}. Give one value per {TERMS[term].per}.")
    first, last = columns[0], columns[-1]
    place = f"{first.place}:{last.place}" if first.place and last is not first else first.place
    cell = [given.cell for given in columns] if len(columns) > 1 else first.cell
    return Given(first.header._replace(index=len(columns)), cell, place, first.conventions)
