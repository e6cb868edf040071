"""From labelled cells to a product, a market and settings. Formulas, tables and sheets all come through here."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from xlpricer.engine.settings import DEFAULT_SETTINGS, Settings
from xlpricer.errors import InputError
from xlpricer.market.market import Market
from xlpricer.products.note import Note
from xlpricer.products.option import OPTION_PRODUCTS, Option
from xlpricer.terms.gathering import Entry, gathered
from xlpricer.terms.row import read_row, read_term
from xlpricer.terms.values.conventions import PLAIN, Conventions
from xlpricer.terms.values.levels import as_list
from xlpricer.terms.values.reading import Reading
from xlpricer.terms.vocabulary import TERMS

# A recalculation mostly moves the market alone.
_checked_note = functools.lru_cache(maxsize=32, typed=True)(Note)
_GROUPS = {term.name: term.group for term in TERMS.values()}
_REQUIRED_MARKET = {
    "spot": "give today's level of each underlying.",
    "vol": "give a volatility such as 20%.",
    "rate": "give an interest rate such as 4%, or 0.",
}


@dataclass(frozen=True)
class Request:
    """`values` holds every term as it was read, and `warnings` each doubt about the reading."""

    product: Note | Option
    market: Market
    settings: Settings
    warnings: tuple[str, ...]
    values: Mapping[str, Any]


def read_request(given: Iterable[Entry], conventions: Conventions = PLAIN, fallback: Iterable[Entry] = ()) -> Request:
    """`fallback` fills the terms that `given` leaves blank, where the product has a use for them."""
    return request_of(read_row(given, conventions, fallback))


def request_of(reading: Reading) -> Request:
    values = reading.values
    by_group = _by_group(values)
    check_market_is_given(values)
    market = Market(**by_group["market"])
    product = _option(by_group) if values.get("product") in OPTION_PRODUCTS else _note(by_group)
    settings = Settings(**by_group["settings"]) if by_group["settings"] else DEFAULT_SETTINGS
    return Request(product, market, settings, tuple(reading.warnings), values)


def check_market_is_given(values: Mapping[str, Any]) -> None:
    for term, mend in _REQUIRED_MARKET.items():
        if term not in values:
            raise InputError.missing(term, mend)


def read_values(
    given: Iterable[Entry], conventions: Conventions = PLAIN, fallback: Iterable[Entry] = ()
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """Every term as it is read, and the warnings, whether or not the terms are enough for a price."""
    reading = read_row(given, conventions, fallback)
    return reading.values, tuple(reading.warnings)


def note_of(values: Mapping[str, Any]) -> Note:
    if values.get("product") in OPTION_PRODUCTS:
        raise InputError.bad("product", values["product"], "this is an option. Give a note, such as phoenix.")
    return _note(_by_group(values))


def underlying_names(given: Iterable[Entry]) -> tuple[str, ...]:
    reading = Reading(gathered(given, only="underlying"), PLAIN)
    return as_list(read_term("underlying", reading) if reading.cells else None)


def _by_group(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    groups: dict[str, dict[str, Any]] = {
        "market": {}, "shared": {}, "note": {}, "option": {}, "settings": {}, "other": {},
    }  # fmt: skip
    for term, value in values.items():
        groups[_GROUPS[term]][term] = value
    return groups


def _note(by_group: dict[str, dict[str, Any]]) -> Note:
    return _checked_note(**by_group["shared"], **by_group["note"])


def _option(by_group: dict[str, dict[str, Any]]) -> Option:
    if "maturity" not in by_group["shared"]:
        raise InputError.missing("maturity", "give years, a tenor such as 5Y, or a date.")
    return Option(**by_group["shared"], **by_group["option"])
