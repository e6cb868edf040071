"""What a cell or a range can hold, brought down to a few plain types."""

import datetime
import decimal
import math
import numbers
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from xlpricer.errors import InputError

# COM hands over an error cell as 0x800A0000 plus Excel's error number, from 2000 up.
_FIRST_ERROR_CODE = -2146826288
_ERROR_CODES = range(_FIRST_ERROR_CODE - 12, _FIRST_ERROR_CODE + 100)
_ERROR_NAMES = {
    0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A",
    45: "#SPILL!", 50: "#CALC!",
}  # fmt: skip
_ERROR_TEXT = re.compile(r"#[^\W\d]|##|Err:\d{3}")
_DASHES = ("-", "--", "–", "—")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\ufeff"))


class Unreadable(InputError):
    """A value that cannot be read. It holds the reason and the mend; its catcher adds the term and the value."""


@contextmanager
def blamed_on(term: str, value: object) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        raise InputError.bad(term, value, str(error)) from None


class Percent(float):
    """A fraction from a cell that is known to be formatted as a percentage."""

    def __str__(self) -> str:
        return f"{self * 100:.10g}%"


def clean(cell: Any) -> Any:
    """A float, text, boolean or date; None for a blank; a list for a range of more than one cell."""
    kind = type(cell)
    if kind is float or cell is None or kind is bool or kind is Percent:
        return cell
    if kind is int:
        return _clean_number(cell)
    if isinstance(cell, str):
        return _clean_text(cell)
    if isinstance(cell, list | tuple):
        return _clean_range(cell)
    if isinstance(cell, datetime.date):
        if cell != cell:
            return math.nan
        return cell.date() if isinstance(cell, datetime.datetime) else cell
    if isinstance(cell, datetime.timedelta) or kind.__name__ == "timedelta64":
        return _clean_duration(cell)
    if isinstance(cell, numbers.Real | decimal.Decimal):
        return _clean_number(cell)
    if hasattr(cell, "to_numpy"):
        return clean(cell.to_numpy())
    if hasattr(cell, "tolist"):
        is_datetime = getattr(getattr(cell, "dtype", None), "kind", "") == "M"
        return clean((cell.astype("datetime64[D]") if is_datetime else cell).tolist())
    return _clean_range(cell) if isinstance(cell, range) else cell


def _clean_text(cell: str) -> str | None:
    # A leading apostrophe is how spreadsheets, and our own CSV files, mark text.
    text = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip().removeprefix("'")
    return None if not text or text in _DASHES else text


def _clean_duration(cell: Any) -> str | float:
    """As a tenor. NumPy's durations pass for integers, so they are told by name."""
    span = cell if isinstance(cell, datetime.timedelta) else cell.astype("timedelta64[s]").tolist()
    return math.nan if span is None else f"{span / datetime.timedelta(days=1):.10g}D"


def _clean_range(cells: Any) -> Any:
    if len(cells) == 1 and type(cells[0]) is list and len(cells[0]) == 1:
        return clean(cells[0][0])
    if len(cells) > 1 and are_plain_numbers(cells):
        return list(cells)
    items = [clean(item) for item in cells]
    if all(item is None for item in items):
        return None
    # A row keeps its blanks, as a list of None, so that the rows of a range stay aligned.
    for position, item in enumerate(cells):
        if isinstance(item, list | tuple) and not isinstance(items[position], list):
            items[position] = [items[position]] if len(item) == 1 else [None] * len(item)
    if len(items) == 1 and not (isinstance(items[0], list) and len(items[0]) > 1):
        return items[0][0] if isinstance(items[0], list) else items[0]
    return items


def _clean_number(cell: Any) -> float | str:
    if isinstance(cell, int) and cell in _ERROR_CODES:
        return _ERROR_NAMES.get(cell - _FIRST_ERROR_CODE, "#ERROR!")
    try:
        return float(cell)
    except OverflowError:
        return math.inf
    except ValueError:
        return math.nan


def are_plain_numbers(cells: Any) -> bool:
    return set(map(type, cells)) == {float}


def is_error(cell: Any) -> bool:
    """Whether a cleaned cell is an error, such as #N/A, in any language."""
    return isinstance(cell, str) and _ERROR_TEXT.match(cell) is not None


def refuse_error(cell: Any) -> None:
    if is_error(cell):
        raise Unreadable("the cell holds an error. Mend it, or clear it.")


def rows_of(cells: Any) -> list[list[Any]]:
    """A cell, a flat list or a range as rows of cleaned cells, all of one length."""
    cells = clean(cells)
    if not isinstance(cells, list):
        return [[cells]]
    if not any(isinstance(row, list) for row in cells):
        return [cells]
    rows = [row if isinstance(row, list) else [row] for row in cells]
    width = max(map(len, rows))
    return [row + [None] * (width - len(row)) for row in rows]


def trimmed(rows: list[list[Any]]) -> list[list[Any]]:
    """Rows without the blank rows and columns at their end, which ranges keep as spare room."""
    height = max((index + 1 for index, row in enumerate(rows) if _is_used(row)), default=0)
    width = max((index + 1 for index, column in enumerate(transposed(rows)) if _is_used(column)), default=0)
    return [row[:width] for row in rows[:height]]


def used_rows(rows: list[list[Any]]) -> list[list[Any]]:
    return [row for row in rows if _is_used(row)]


def transposed(rows: list[list[Any]]) -> list[list[Any]]:
    return [list(column) for column in zip(*rows, strict=True)]


def _is_used(cells: list[Any]) -> bool:
    return any(cell is not None for cell in cells)
