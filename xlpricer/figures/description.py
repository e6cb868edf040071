"""Reads a note or an option back in a term sheet's words, so that a user can see what was priced.

Every declared term is there: with its value, or as a default that was taken. So a new term needs nothing here.
`glosses` adds what some terms come to, such as a barrier's level, and says when a default is beside the point.
"""

import functools
import re
from collections.abc import Collection
from typing import NamedTuple

from xlpricer.figures.glosses import Reader
from xlpricer.terms.request import Request
from xlpricer.terms.vocabulary import TERMS, Term

_FIRST: tuple[str, ...] = (
    "product",
    "underlying",
    "currency",
    "nominal",
    "valuation_date",
    "strike_date",
    "maturity",
    "frequency",
)
_FIRST += ("observation_dates", "payment_lag", "payment_dates", "calendar")
_GROUPS = ("shared", "note", "option", "market", "settings", "other")
_NOT_OF_THE_TRADE = ("output", "greeks", "shape", "window", "date_order")
_IS_NOTHING = re.compile(r"(0|no|none)\b(?![.,]\d)")
# The sheet's labels are a French desk's.
_PLAIN_LABELS = {
    "Recall Force": "Mean Reversion",
    "Nb Simulations": "Paths",
    "Average Vol": "Long-run Vol",
    "Asset Rate": "Quanto Rate",
    "Correl Vol Spot": "Spot-vol Correlation",
    "Non Call (y)": "Non-call Period",
}
_PLAIN_WORDS = {"PDI Strike": "Put Strike", "PDI": "Knock-in", "Recall": "Autocall", "Div ": "Dividend ", " (y)": ""}


class Line(NamedTuple):
    label: str
    text: str


class Description(str):
    """Text that must reach its reader whole, however long it is."""


def description_of(request: Request, leave_out: Collection[str] = ()) -> Description:
    return Description(" ".join(f"{label}: {text}." for label, text in description_rows(request, leave_out)))


def description_rows(request: Request, leave_out: Collection[str] = ()) -> list[Line]:
    """`leave_out` names terms, or groups of them such as "market" and "settings"."""
    reader, lines, absent, defaults = Reader(request), [], [], []
    for term, label, is_nothing in _labelled_terms(tuple(TERMS)):
        if term.name not in request.values and not reader.has_default(term):
            continue
        if term.name in leave_out or term.group in leave_out:
            continue
        if (text := reader.text_of(term)) is not None:
            lines.append(Line(label, text))
        elif is_nothing:
            absent.append(_in_a_sentence(label))
        else:
            defaults.append(f"{_in_a_sentence(label)} {reader.default_of(term)}")
    rest = (Line("Other defaults", "; ".join(defaults)), Line("Not given, so none", ", ".join(absent)))
    return lines + [line for line in rest if line.text]


@functools.cache
def _labelled_terms(names: tuple[str, ...]) -> list[tuple[Term, str, bool]]:
    """In the order shown, each with its label and whether its default is nothing."""

    def place(term: Term) -> int:
        return _FIRST.index(term.name) - len(_FIRST) if term.name in _FIRST else _GROUPS.index(term.group)

    terms = sorted((TERMS[name] for name in names if name not in _NOT_OF_THE_TRADE), key=place)
    return [(term, _label(term.label), bool(_IS_NOTHING.match(term.default or ""))) for term in terms]


def _label(label: str) -> str:
    label = _PLAIN_LABELS.get(label, label)
    for word, plain in _PLAIN_WORDS.items():
        label = label.replace(word, plain)
    first, space, rest = label.partition(" ")
    return first + space + _in_a_sentence(rest)


@functools.cache
def _in_a_sentence(label: str) -> str:
    return " ".join(word if word.isupper() else word.lower() for word in label.split())
