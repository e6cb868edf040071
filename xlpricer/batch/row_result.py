"""What pricing one row gives, and the columns that it is written in."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from xlpricer.errors import first_of
from xlpricer.figures.names import PROVISION
from xlpricer.terms.vocabulary import TERMS

OK, WARNING, ERROR = "ok", "warning", "error"
RESULT_COLUMNS = ("price", "std_error", "duration", "status", "message")
POSITION_VALUE, DESCRIPTION = "position_value", "description"

_OWN_CELL = re.compile(r"cell ([A-Z]+)\d+(?=\))")
_ROWS_LISTED = 8
_GREEK = re.compile(
    rf"(delta|gamma|vega|rho|epsilon|cega|theta|cholesky_vega|d_({'|'.join(TERMS)}))(_1pct)?(\[[\d,_]+\])?"
)


class Exposure(NamedTuple):
    """A position's cash delta (delta × spot) and its vega per point, on one underlying."""

    underlying: str
    cash_delta: float
    vega: float


@dataclass(frozen=True, slots=True)
class RowResult:
    """`position_value` and `exposures` are in `currency`, for a row with a quantity or a notional.
    A row `is_repeat` if its note is that of an earlier row, which alone is counted."""

    status: str
    message: str = ""
    price: float | None = None
    std_error: float | None = None
    duration: float | None = None
    greeks: Mapping[str, float] = field(default_factory=dict)
    currency: str = ""
    position_value: float | None = None
    exposures: tuple[Exposure, ...] = ()
    description: str = ""
    is_repeat: bool = False

    def cell(self, column: str) -> float | str | None:
        is_field = column in RESULT_COLUMNS or column in (POSITION_VALUE, DESCRIPTION)
        return getattr(self, column) if is_field else self.greeks.get(column)


def is_result_name(header: str) -> bool:
    """Whether a column so named could be taken for one of ours."""
    name = plain_name(header)
    return name in RESULT_COLUMNS or name in (POSITION_VALUE, PROVISION) or bool(_GREEK.fullmatch(name))


def plain_name(header: str) -> str:
    return "_".join(header.casefold().split())


def greek_columns(results: Iterable[RowResult]) -> list[str]:
    """Every Greek that some row has: those of any product first, then those by underlying, kind by kind."""
    names = list(dict.fromkeys(name for result in results for name in result.greeks))
    kinds = list(dict.fromkeys(name.partition("[")[0] for name in names))

    def place(name: str) -> tuple[bool, bool, int, list[int]]:
        kind, bracket, indices = name.partition("[")
        numbers = [int(index) for index in re.findall(r"\d+", indices)]
        return bool(bracket), kind not in ("delta", "gamma"), kinds.index(kind), numbers

    return sorted(names, key=place)


def alike(found: Iterable[tuple[str, str]]) -> Iterator[tuple[str, bool, str]]:
    """From rows' names and messages: for each fault, its rows, whether they are several, and its one message."""
    groups = defaultdict(list)
    for name, message in found:
        groups[_OWN_CELL.sub(r"column \1", message)].append((name, message))
    for shared, rows in groups.items():
        yield first_of([name for name, _ in rows], _ROWS_LISTED), len(rows) > 1, shared if rows[1:] else rows[0][1]
