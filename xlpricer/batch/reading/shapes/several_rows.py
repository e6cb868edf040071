"""Notes that take a row for each underlying or each observation, and identifiers that repeat for no such reason."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from xlpricer.batch.reading.cell_grid import Cell, is_blank, text_of
from xlpricer.batch.reading.columns import Column, Role
from xlpricer.batch.reading.doubts.unread import Verdict, has_value
from xlpricer.batch.reading.doubts.word_lists import HOLDERS, NAMING, OTHERS, UNDERLYINGS, split_words
from xlpricer.batch.reading.row import Row
from xlpricer.errors import first_of, show
from xlpricer.terms.values.cells import clean, is_error
from xlpricer.terms.values.dates import looks_like_date
from xlpricer.terms.values.lists import read_names
from xlpricer.terms.values.words import names_an_option
from xlpricer.terms.vocabulary import TERMS
from xlpricer.terms.vocabulary.spelling import folded

# The term that tells apart the entries of each kind of list.
_KEYS = {"underlying": "underlying", "date": "observation_dates"}
_SIZES = ("quantity", "notional")
_ROWS_NAMED = 4


def joined_rows(rows: Sequence[Row], columns: Sequence[Column], *, has_correlations: bool) -> list[Row]:
    """The rows, where the first of each note's has the cells of them all. Without correlations, rows that
    differ in their underlying are more likely quotes on one name each."""
    if len(rows) < 2:
        return list(rows)
    joiner = _Joiner(columns, has_correlations)
    changed: dict[int, Row] = {}
    for identifier, group in joiner.groups(rows):
        changed |= {row.at: row for row in joiner.settled(group, identifier)}
    return [changed.get(row.at, row) for row in rows]


class _Joiner:
    def __init__(self, columns: Sequence[Column], has_correlations: bool) -> None:
        self._columns = columns
        self._read = [column for column in columns if column.role in (Role.TERM, Role.CLUE, Role.UNSUPPORTED)]
        self._per = {column.position: _per(column) for column in self._read}
        self._has_correlations = has_correlations
        self._keys = {per: [one for one in self._read if one.term == term and _per(one)] for per, term in _KEYS.items()}
        self._correlations = [column.position for column in self._read if column.term == "correlation"]
        self._names = [column.position for column in columns if _names_a_note(column)]
        named = [column for column in columns if column.verdict in (Verdict.IDENTIFIER, Verdict.NOTE_KEY)]
        self._identifiers = [column for column in named if column.verdict is Verdict.NOTE_KEY] or named

    def groups(self, rows: Sequence[Row]) -> list[tuple[Column | None, list[Row]]]:
        """Rows that share an identifier, or that only carry on the lists of the row above."""
        identifier = max(self._identifiers, key=lambda column: _repeats(rows, column), default=None)
        groups: dict[Any, list[Row]] = defaultdict(list)
        key: Any = None
        for row in rows:
            if identifier and has_value(cell := row.cells[identifier.position]):
                key = _plain(cell)
            elif key is None or not self._carries_on(row, groups[key][0]):
                key = self._shared(row, "date") or self._shared(row, "underlying") or row.at
            groups[key].append(row)
        return [(identifier if isinstance(key, str) else None, group) for key, group in groups.items() if group[1:]]

    def settled(self, group: list[Row], identifier: Column | None) -> list[Row]:
        first = group[0]
        where = _listed(group)
        if identifier:
            where += f", with {identifier.text.strip()} {show(text_of(first.cells[identifier.position]))},"
        is_carried_on = all(self._carries_on(row, first) for row in group[1:])
        cells = self._joined(group, is_carried_on) if identifier or is_carried_on else None
        if cells is None:
            if self._are_positions(group) or not (identifier or is_carried_on or self._are_entries(group)):
                return group
            doubt = f"{where} may be one note, but each is priced as a note of its own. If they are one, join them."
            return [row.doubting(doubt) for row in group]
        lead = first._replace(joined=cells)
        keys = [column.position for columns in self._keys.values() for column in columns]
        # On a sheet whose terms run down, more names or dates to the right can only be a list.
        is_plain = first.letter and is_carried_on and all(any(row.cells[at] for at in keys) for row in group)
        if not is_plain and not (identifier and identifier.verdict is Verdict.NOTE_KEY):
            mend = f' Map "{identifier.text.strip()}=id" to confirm.' if identifier else ""
            lead = lead.doubting(f"{where} are priced as one note, which the totals count once.{mend}")
        return [lead, *(row._replace(part_of=first.at) for row in group[1:])]

    def _filled(self, row: Row) -> list[Column]:
        return [column for column in self._read if not is_blank(row.cells[column.position])]

    def _carries_on(self, row: Row, above: Row) -> bool:
        if not row.letter and any(row.cells[at] is not None for at, per in self._per.items() if not per):
            return False
        own = self._filled(row)
        return bool(own) and len(self._filled(above)) >= (2 * len(own) if row.letter else len(own) + 3)

    def _shared(self, row: Row, per: str) -> tuple[Any, ...] | None:
        """With no identifier to go by: what a row of one date, or of one underlying, would share with the rest of
        its note. One underlying is no sign of a basket, unless the row has a correlation or a name."""
        if len(self._keys[per]) != 1 or not _is_one(row.cells[self._keys[per][0].position]):
            return None
        signs = [*self._correlations, *(self._names if self._has_correlations else ())]
        if per == "underlying" and not any(has_value(row.cells[at]) for at in signs):
            return None
        shared = [*(at for at, other in self._per.items() if other != per), *self._names]
        return per, *(_plain(row.cells[at]) for at in shared)

    def _are_entries(self, group: list[Row]) -> bool:
        return any(len(self._entries(group, per)) == len(group) for per in _KEYS)

    def _joined(self, group: list[Row], is_carried_on: bool) -> list[Any] | None:
        """None if the rows are not the parts of one note."""
        products = [group[0].cells[column.position] for column in self._read if column.term == "product"]
        if any(row.fault for row in group) or (not is_carried_on and any(map(names_an_option, products))):
            return None
        entries = {per: self._entries(group, per) for per in _KEYS}
        if not is_carried_on:
            counts = [max(len(found), 1) for found in entries.values()]
            if counts[0] * counts[1] != len(group) or not self._can_be_a_basket(entries["underlying"]):
                return None
        cells: list[Any] = list(group[0].cells)
        for column in self._columns:
            at, per = column.position, self._per.get(column.position)
            values = [row.cells[at] for row in group if has_value(row.cells[at])]
            if per and is_carried_on:
                cells[at] = values if values[1:] else cells[at]
            elif per and len(entries[per]) > 1:
                each = [_one_of(rows, at) for rows in entries[per]]
                if any(len(found) > 1 for found in each):
                    return None
                is_filled = len(values) in (0, len(group)) or (per == "date" and has_value(cells[at]))
                is_one = is_filled and len(set(map(_plain, values))) <= 1
                cells[at] = cells[at] if is_one else [found[0] if found else None for found in each]
            elif at in self._per and len(set(map(_plain, values))) > 1:
                return None
            else:
                cells[at] = values[0] if values else None
        return cells

    def _entries(self, group: list[Row], per: str) -> list[list[Row]]:
        """The rows of each underlying, or of each date."""
        columns = self._keys[per]
        found = defaultdict(list)
        for row in group if columns else ():
            found[_plain(row.cells[columns[0].position])].append(row)
        return list(found.values())

    def _can_be_a_basket(self, entries: list[list[Row]]) -> bool:
        if len(entries) < 2:
            return True
        at = self._keys["underlying"][0].position
        are_single = all(_is_one(rows[0].cells[at]) for rows in entries)
        is_given = any(has_value(rows[0].cells[at]) for rows in entries for at in self._correlations)
        return are_single and (self._has_correlations or is_given)

    def _are_positions(self, group: list[Row]) -> bool:
        """One note that is held several times: the terms agree, and the size or the holder does not."""
        terms = [column.position for column in self._read if column.term not in _SIZES]
        holding = [
            column.position
            for column in self._columns
            if column.term in _SIZES or column.verdict is Verdict.IDENTIFIER or HOLDERS.any_of(split_words(column.text))
        ]
        count = len({tuple(_plain(row.cells[at]) for at in holding) for row in group})
        return count > 1 and len({tuple(_plain(row.cells[at]) for at in terms) for row in group}) == 1


def _plain(cell: Cell) -> str:
    """Cells agree whatever their case, width and spacing."""
    return "".join(folded(text_of(cell)).split()).removesuffix(".")


def _is_one(cell: Cell) -> bool:
    """Whether it holds one name or one date, and not a list."""
    value = clean(cell)
    return value is not None and not is_error(value) and (looks_like_date(value) or len(read_names(value)) == 1)


def _per(column: Column) -> str | None:
    if column.header is None or column.header.index:
        return None
    return "date" if column.header.clue == "payment_date" else TERMS[column.term].per if column.term else None


def _names_a_note(column: Column) -> bool:
    words = split_words(column.text)
    is_of_another = any(kind.any_of(words) for kind in (HOLDERS, OTHERS, UNDERLYINGS))
    return (
        column.role is Role.CARRIED
        and column.verdict is not Verdict.IGNORED
        and NAMING.any_of(words)
        and not is_of_another
    )


def _repeats(rows: Sequence[Row], column: Column) -> int:
    cells = [cell for row in rows if (cell := row.cells[column.position]) is not None]
    return len(cells) - len(set(map(_plain, cells)))


def _one_of(rows: list[Row], at: int) -> list[Cell]:
    return list({_plain(cell): cell for row in rows if has_value(cell := row.cells[at])}.values())


def _listed(group: list[Row]) -> str:
    names = first_of([row.letter or str(row.number) for row in group], _ROWS_NAMED)
    return f"{'Columns' if group[0].letter else 'Rows'} {names}"
