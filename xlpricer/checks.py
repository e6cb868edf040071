"""Checks that products, markets and settings run on their terms when they are made."""

import datetime
import difflib
import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from xlpricer.errors import InputError, show

_Item = TypeVar("_Item")
_UNCHANGING = (float, str, int, tuple)


def number(term: str, value: Any, low: float = -math.inf, high: float = math.inf, *, positive: bool = False) -> float:
    """A finite number from `low` to `high`."""
    if type(value) is not float:
        if value is None:
            raise InputError.missing(term, "give a number.")
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError.bad(term, value, "this is not a number. Give a number.")
        value = math.inf if isinstance(value, int) and abs(value) > 1e308 else float(value)
    if not math.isfinite(value):
        raise InputError.bad(term, value, "this is not a finite number. Give a number.")
    if positive and value <= 0:
        raise InputError.bad(term, value, "it must be positive. Give a number above 0.")
    if value < low:
        reason = "it cannot be negative" if low == 0 else "this is too low"
        raise InputError.bad(term, value, f"{reason}. Give {show(low)} or more.")
    if value > high:
        raise InputError.bad(term, value, f"this is too high. Give {high:,.10g} or less.")
    return value


def whole_number(term: str, value: Any, low: int, high: int) -> int:
    checked = number(term, value, low, high)
    if not checked.is_integer():
        raise InputError.bad(term, value, "it must be whole. Give a whole number.")
    return int(checked)


def as_tuple(term: str, value: Any) -> tuple[Any, ...]:
    """One value or several, as a tuple."""
    if type(value) is float or isinstance(value, str) or not isinstance(value, Iterable):
        return (value,)
    items = tuple(value)
    if not items:
        raise InputError.missing(term, "the list is empty. Give at least one value.")
    return items


def numbers_of(
    term: str, value: Any, low: float = -math.inf, high: float = math.inf, *, positive: bool = False
) -> tuple[float, ...]:
    return tuple([number(term, item, low, high, positive=positive) for item in as_tuple(term, value)])


def one_each(term: str, values: tuple[_Item, ...], count: int, what: str) -> tuple[_Item, ...]:
    """`count` values, where a single one serves them all. `what` is singular: "underlying"."""
    if len(values) == count:
        return values
    if len(values) == 1:
        return values * count
    counted = f"{count} {what}" + ("" if count == 1 else "s")
    raise InputError.bad(term, values, f"{len(values)} values for {counted}. Give one value, or one per {what}.")


def choice(term: str, value: Any, allowed: Sequence[str]) -> str:
    if isinstance(value, str) and value in allowed:
        return value
    nearest = difflib.get_close_matches(str(value), allowed, n=1)
    mend = f"Did you mean {nearest[0]}?" if nearest else f"Use one of {', '.join(allowed)}."
    raise InputError.bad(term, value, f"this is not known. {mend}")


def flag(term: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError.bad(term, value, "this is neither yes nor no. Give True or False.")
    return bool(value)


def day(term: str, value: Any) -> datetime.date:
    if not isinstance(value, datetime.date) or value != value:
        raise InputError.bad(term, value, "this is not a date. Give a date such as 2027-06-17.")
    return value.date() if isinstance(value, datetime.datetime) else value


def frozen(value: Any) -> Any:
    """Lists and arrays as tuples, so that a caller cannot change a term after it was checked."""
    plain = value.tolist() if hasattr(value, "tolist") else value
    return tuple(frozen(item) for item in plain) if isinstance(plain, list | tuple) else plain


def freeze_fields(instance: object) -> None:
    for term, value in vars(instance).items():
        if value is not None and not isinstance(value, _UNCHANGING):
            object.__setattr__(instance, term, frozen(value))
