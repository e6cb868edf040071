"""Numbers as people write them: 4 120,66, 1'234.5, $16.25, 70 %, 50bp."""

import datetime
import decimal
import functools
import math
import re
from typing import Any, Literal

from xlpricer.terms.values.cells import Percent, Unreadable, refuse_error
from xlpricer.terms.values.conventions import Conventions, possible_decimal_marks
from xlpricer.terms.vocabulary.currency_codes import CURRENCY_CODES
from xlpricer.terms.vocabulary.spelling import folded

# Whether 4,120 can be thousands: a rate never is, a level may be, and a round amount or a count is.
Size = Literal["small", "level", "amount", "count"]

PENCE = "GBX"
_DOLLARS = "USD HKD SGD AUD CAD"
# What each mark may stand for. Any code stands for itself.
_CURRENCY_MARKS = {
    "$": _DOLLARS, "us$": "USD", "hk$": "HKD", "s$": "SGD", "a$": "AUD", "c$": "CAD", "€": "EUR", "£": "GBP",
    "¥": "JPY CNY", "￥": "JPY CNY", "円": "JPY", "元": "CNY HKD TWD", "₩": "KRW", folded("원"): "KRW", "gbx": PENCE,
}  # fmt: skip
_CURRENCY = "|".join([*map(re.escape, _CURRENCY_MARKS), CURRENCY_CODES])
_SHARE_POWERS = {"%": -2, "pct": -2, "percent": -2, "bp": -4, "bps": -4, "pb": -4}
_MULTIPLE_POWERS = {"k": 3, "m": 6, "mm": 6, "mio": 6} | {
    folded(sign): power for signs, power in (("万萬만", 4), ("億亿억", 8)) for sign in signs
}
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?:(?P<before>{_CURRENCY}) ?(?P<late_sign>-?))?"
    r"(?P<digits>[1-9]\d{0,2}(?:[ '_]\d{3})+(?:[.,]\d+)?|[.,]?\d[\d.,]*)(?:e(?P<exponent>[-+]?\d{1,4}))?"
    rf" ?(?P<unit>{'|'.join([*_SHARE_POWERS, *_MULTIPLE_POWERS])})?"
    rf"(?: ?(?:(?P<after>{_CURRENCY})|(?P<pence>p|pence)|pts|points?))?",
    re.ASCII,
)
_PLAIN_NUMBER = re.compile(r"\d{1,20}\.\d{1,20}", re.ASCII)
_LONGEST = 80
_EXAMPLES = {"small": "0.05 or 5%", "level": "4120.66", "amount": "100", "count": "12"}


def number_in(cell: Any, conventions: Conventions, size: Size = "small") -> tuple[float, bool]:
    """A cleaned cell's number, and whether the cell itself says that it is a share, with % or bp."""
    if isinstance(cell, float):
        if not math.isfinite(cell):
            raise Unreadable("this is not a finite number. Give a number.")
        return float(cell), type(cell) is Percent
    if isinstance(cell, str):
        return _number_in_text(cell, conventions.decimal_mark, size)
    if isinstance(cell, datetime.date):
        raise Unreadable("this is a date, not a number. If you typed a list with /, format the cell as text.")
    raise _not_a_number(size)


def _not_a_number(size: Size) -> Unreadable:
    return Unreadable(f"this is not a number. Give one, such as {_EXAMPLES[size]}.")


def is_number(text: str) -> bool:
    if _PLAIN_NUMBER.fullmatch(text):
        return True
    try:
        _number_in_text(text, ".", "level")
    except Unreadable:
        return False
    return True


def currencies_in(cell: Any) -> frozenset[str]:
    """The currencies that the mark beside a number may stand for. Empty if it has none."""
    match = _NUMBER.fullmatch(folded(cell)) if isinstance(cell, str) and len(cell) <= _LONGEST else None
    if match is None:
        return frozenset()
    mark = "gbx" if match["pence"] or "GBp" in cell else match["before"] or match["after"] or ""
    return frozenset(_CURRENCY_MARKS.get(mark, mark.upper()).split())


def shifted(value: float, power: int) -> float:
    """value × 10^power, to the last digit what one gets by typing it: 8.3 percent is 0.083."""
    return float(decimal.Decimal(repr(value)).scaleb(power))


@functools.lru_cache(maxsize=4096)
def _number_in_text(text: str, decimal_mark: str | None, size: Size) -> tuple[float, bool]:
    if size == "small" and _PLAIN_NUMBER.fullmatch(text):
        return float(text), False
    refuse_error(text)
    plain = folded(text)
    if plain.startswith("(") and plain.endswith(")"):
        plain = "-" + plain[1:-1]
    elif re.search(r"[\d%]-$", plain):
        plain = "-" + plain[:-1]
    match = _NUMBER.fullmatch(plain) if len(plain) <= _LONGEST else None
    if match is None or (match["sign"] and match["late_sign"]):
        raise _not_a_number(size)
    unit = match["unit"]
    is_share = unit in _SHARE_POWERS
    if (unit in _MULTIPLE_POWERS and size not in ("amount", "count")) or (match["pence"] and (unit or size != "level")):
        raise _not_a_number(size)
    digits = _with_decimal_point(match["digits"], decimal_mark, "small" if unit else size)
    power = int(match["exponent"] or 0) + _SHARE_POWERS.get(unit, 0) + _MULTIPLE_POWERS.get(unit, 0)
    value = float(f"{match['sign'] or match['late_sign'] or ''}{digits}e{power}")
    if math.isinf(value):
        raise Unreadable("this is not a finite number. Give a smaller one.")
    return value, is_share


def _with_decimal_point(written: str, decimal_mark: str | None, size: Size) -> str:
    digits = re.sub("[ '_]", "", written)
    if digits.isdigit():
        return digits
    possible = possible_decimal_marks(digits)
    if not possible:
        raise Unreadable("this is not a number. Write one such as 4120.66, and split a list with /.")
    mark = possible[0] if len(possible) == 1 else _doubtful_mark(digits, decimal_mark, size)
    return digits.replace("," if mark == "." else ".", "").replace(",", ".")


def _doubtful_mark(digits: str, decimal_mark: str | None, size: Size) -> str:
    """The decimal mark for a number such as 4,120 or 4.120, whose one mark comes before three digits."""
    written = digits[-4]
    if size == "small" or (decimal_mark is None and written == "."):
        return written
    if decimal_mark in (".", ","):
        return decimal_mark
    if written == "," and (size == "count" or (size == "amount" and digits.endswith("000"))):
        return "."
    thousands, decimals = digits.replace(written, ""), digits.replace(",", ".")
    raise Unreadable(f"this is ambiguous: {thousands} or {float(decimals):g}. Write {thousands} or {decimals}0.")
