"""Dates as people write them, and as spreadsheets count them."""

import datetime
import functools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeGuard

from xlpricer.terms.values.cells import Unreadable, clean, refuse_error
from xlpricer.terms.values.conventions import PLAIN, Conventions
from xlpricer.terms.vocabulary.spelling import folded

# From 1927 to 2173. No count of years, months or days in a term sheet is as large.
_SERIALS = (10_000, 100_000)
_COMPACT = (19_000_101, 22_991_231)
DAY_ZERO, DAY_ZERO_1904 = datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)
_day_zero = ContextVar("day_zero", default=DAY_ZERO)
current_day_zero = _day_zero.get
# English, French, German, Spanish, Italian, Portuguese, Dutch and Scandinavian. Any start of a name will do.
_MONTH_NAMES = (
    "january janvier januari janner enero gennaio janeiro",
    "february fevrier februari febrero febbraio fevereiro",
    "march mars marzo maerz mrz marco maart mrt marts",
    "april avril abril aprile",
    "may mayo maio maggio mei maj",
    "june juin junio giugno junho",
    "july juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro desember",
)
# The year before each era's first: Japan's three latest, and Taiwan's.
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "民國": 1911, "民国": 1911}
_THAI_YEARS, _THAI_LEAD = range(2480, 2700), 543

_WEEKDAY = (
    r"(?:(?:mon|tues?|wed|wednes|thu|thurs?|fri|sat|satur|sun)(?:day)?|(?:lun|mar|mercre|jeu|vendre|same)di"
    r"|(?:mon|diens|donners|frei)tag|mittwoch)"
)
# Folding takes Korean syllables apart, so patterns that hold them are folded too.
_LATE_WEEKDAY = folded(r"(?: ?(?:\([^\d()]{1,9}\)|(?:星期|周|週).|.曜日?|(?:월|화|수|목|금|토|일)요일))?")
_TIME = (
    r"(?:[t ,] ?(?P<hour>\d\d?):(?P<minute>\d\d)(?::\d\d(?:\.\d+)?)?(?: ?(?P<half>[ap])m)?"
    r"(?: ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?))?)?"
)
_GAP = r"(?: de |[ ,./-]{0,3})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?"
_MONTH = r"(?P<month>[a-z]{3,10})"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_YEAR_MARK, _MONTH_MARK, _DAY_MARK = (f" ?(?:{folded(marks)})" for marks in ("年|년", "月|월", "日|号|號|일"))
_MARKED = rf"{_YEAR_MARK} ?(?P<month>\d\d?){_MONTH_MARK} ?(?P<day>\d\d?){_DAY_MARK}?"
_MONTH_AND_DAY = r"(?P<mark>[-/. ]) ?(?P<month>\d\d?)(?P=mark) ?(?P<day>\d\d?)\.?"
_ERA_YEAR = rf"(?P<era>{'|'.join(_ERAS)}) ?(?P<year>\d{{1,3}}|元)"
_FORMS = (
    rf"(?P<year>\d{{4}}){_MONTH_AND_DAY}",
    rf"(?P<first>\d\d?)([-/. ])(?P<second>\d\d?)\2{_YEAR}",
    r"(?P<first>\d\d?)\. (?P<second>\d\d?)\. (?P<year>\d{4})",
    rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
    rf"{_MONTH}{_GAP}{_DAY}[ ,./-]{{1,3}}{_YEAR}",
    rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}",
    rf"(?P<year>\d{{2,4}}){_MARKED}",
    rf"{_ERA_YEAR}{_MARKED}",
    rf"{_ERA_YEAR}{_MONTH_AND_DAY}",
    r"(?P<year>1[0-2]\d)/(?P<month>0\d|1[0-2])/(?P<day>[0-3]\d)",  # As Taiwan's exchanges write it.
)
_NOT_A_DATE = "this is not a date. Give one such as 2027-06-17."


def read_date(cell: Any, conventions: Conventions = PLAIN) -> datetime.date:
    cell = clean(cell)
    if isinstance(cell, datetime.date):
        return cell
    if isinstance(cell, str):
        number = _serial_in(cell)
        return _date_in_text(cell, conventions.date_order) if number is None else _date_of_number(number)
    if isinstance(cell, float):
        return _date_of_number(cell)
    raise Unreadable(_NOT_A_DATE)


@contextmanager
def counted_from(day_zero: datetime.date) -> Iterator[None]:
    """Within the block, serial dates count from this day: that of the workbook whose cells are being read."""
    token = _day_zero.set(day_zero)
    try:
        yield
    finally:
        _day_zero.reset(token)


def is_serial(cell: Any) -> TypeGuard[float]:
    return type(cell) in (int, float) and _SERIALS[0] <= cell < _SERIALS[1]


def time_of_day(text: str) -> tuple[float, float | None] | None:
    """The hour written after a date, and the hours by which its zone is ahead of UTC, if it has one."""
    parts = _parts(text)
    if parts is None or parts["hour"] is None:
        return None
    hour = int(parts["hour"]) % 12 + 12 * (parts["half"] == "p") if parts["half"] else int(parts["hour"])
    zone, lead = (parts["zone"] or "").replace(":", ""), None
    if zone:
        lead = 0.0 if zone.isalpha() else int(zone[:3]) + int(zone[0] + (zone[3:] or "0")) / 60
    return hour + int(parts["minute"]) / 60, lead


def looks_like_date(cell: Any) -> bool:
    """Whether a cleaned cell that may hold a time or a date holds a date, valid or not."""
    if isinstance(cell, str):
        number = _serial_in(cell)
        return _parts(cell) is not None if number is None else looks_like_date(number)
    if isinstance(cell, float):
        return _SERIALS[0] <= cell < _SERIALS[1] or _COMPACT[0] <= cell <= _COMPACT[1]
    return isinstance(cell, datetime.date)


def _date_of_number(number: float) -> datetime.date:
    if _SERIALS[0] <= number < _SERIALS[1]:
        return _day_zero.get() + datetime.timedelta(int(number))
    if _COMPACT[0] <= number <= _COMPACT[1]:
        return _existing(int(number) // 10_000, int(number) // 100 % 100, int(number) % 100)
    raise Unreadable(_NOT_A_DATE)


def _serial_in(text: str) -> float | None:
    return float(text.replace(",", ".")) if re.fullmatch(r"\d{5,8}([.,]\d+)?", text, re.ASCII) else None


@functools.lru_cache(maxsize=4096)
def _date_in_text(text: str, order: str | None) -> datetime.date:
    refuse_error(text)
    parts = _parts(text)
    if parts is None:
        raise Unreadable(_NOT_A_DATE)
    year = _year(parts["year"], parts.get("era"))
    if "first" in parts:
        return _numeric_date(year, int(parts["first"]), int(parts["second"]), order)
    return _existing(year, _month(parts["month"]), int(parts["day"]))


@functools.lru_cache(maxsize=4096)
def _parts(text: str) -> dict[str, str] | None:
    if len(text) < 6 or len(text) > 60:
        return None
    plain = folded(text)
    return next((match.groupdict() for form in _patterns() if (match := form.fullmatch(plain))), None)


@functools.cache
def _patterns() -> list[re.Pattern[str]]:
    return [re.compile(rf"(?:{_WEEKDAY}\.?,? )?{form}{_LATE_WEEKDAY}{_TIME}", re.ASCII) for form in _FORMS]


def _year(written: str, era: str | None) -> int:
    year = 1 if written == "元" else int(written)
    if era or len(written) == 3:
        return year + _ERAS[era or "民國"]
    if len(written) == 2:
        return year + (1900 if year >= 80 else 2000)
    return year - _THAI_LEAD if year in _THAI_YEARS else year


def _month(written: str) -> int:
    if written.isdigit():
        return int(written)
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(written) for name in names.split())
    ]
    if len(months) != 1:
        raise Unreadable(_NOT_A_DATE)
    return months[0]


def _numeric_date(year: int, first: int, second: int, order: str | None) -> datetime.date:
    if order not in ("dmy", "mdy"):
        if first != second and max(first, second) <= 12:
            one, other = _existing(year, second, first), _existing(year, first, second)
            raise Unreadable(
                f"this is ambiguous: {_in_words(one)} or {_in_words(other)}. "
                f"Write {one} or {other}, or give date_order (--date-order) as dmy or mdy."
            )
        order = "dmy" if first > 12 else "mdy"
    day, month = (first, second) if order == "dmy" else (second, first)
    if day <= 12 < month:
        raise Unreadable(f"the date order is {order}, which makes month {month}. Write it as year-month-day.")
    return _existing(year, month, day)


def _in_words(day: datetime.date) -> str:
    return f"{day.day} {_MONTH_NAMES[day.month - 1].split()[0].title()}"


def _existing(year: int, month: int, day: int) -> datetime.date:
    try:
        return datetime.date(year, month, day)
    except ValueError:
        raise Unreadable("there is no such date. Give one such as 2027-06-17.") from None
