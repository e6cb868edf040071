"""A note's terms, as a client would be told them."""

import datetime
import math
from collections.abc import Collection, Sequence
from functools import partial

from xlpricer.figures.description import description_rows
from xlpricer.figures.wording import percent
from xlpricer.products.note import Note
from xlpricer.products.note_terms import PRESETS
from xlpricer.products.schedules.schedule import count_of
from xlpricer.terms.request import Request
from xlpricer.terms.values.shares import SCALES
from xlpricer.terms.vocabulary import TERMS, Kind

PERCENT_KINDS = (
    Kind.RATE, Kind.SPREAD, Kind.DECREMENT, Kind.VOL, Kind.VOL_OF_VOL, Kind.COUPON, Kind.COUPON_AMOUNT, Kind.BARRIER,
    Kind.STEP, Kind.REDEMPTION, Kind.FEE,
)  # fmt: skip
_percent = partial(percent, digits=6)
_SPELLINGS = {"fcn": "FCN", "pdi": "PDI", "els": "ELS", "black_scholes": "Black-Scholes"}
_EVERY = {1: "month", 3: "quarter", 6: "six months", 12: "year"}
_WATCHED = {
    "maturity": "on the last date",
    "observation": "on any observation date",
    "daily": "at any daily close",
    "continuous": "at any time",
}
_BASKETS = {"worst_of": "the worst", "best_of": "the best", "average": "the weighted average"}
# The sentences and tables of the page cover these. Every other term of the note is listed by name.
_TOLD = (
    "product", "maturity", "frequency", "valuation_date", "strike_date", "nominal", "initial", "basket",
    "autocall_barrier", "autocall_frequency", "non_call", "step_down", "autocall_floor", "coupon", "coupon_barrier",
    "memory", "pdi_barrier", "pdi_monitoring", "pdi_strike", "gearing", "floor",
)  # fmt: skip


def largest_fraction(kind: Kind) -> float:
    """The engine reads a larger bare number of this kind as in percent already, or finds it ambiguous."""
    if kind not in PERCENT_KINDS:
        return math.inf
    return SCALES[kind].fraction_to if kind in SCALES else 0.5 if kind is Kind.COUPON else 2.0


def spelt(choice: str) -> str:
    words = choice.replace("_", " ").title().replace(" And ", " and ").replace(" Of", " of")
    return _SPELLINGS.get(choice, words)


def listed_terms(request: Request, terms: Collection[str]) -> str:
    """Those of these terms that were given, as the note's description has them."""
    others = TERMS.keys() - {
        term for term in terms if term in request.values or term in PRESETS[request.product.product]
    }
    return " ".join(f"{label}: {text}." for label, text in description_rows(request, others))


def _span(years: float) -> str:
    months = count_of(years, 12)
    count, unit = (months, "month") if months % 12 and months < 24 else (round(years, 2), "year")
    return f"{count:g} {unit}{'s' * (count != 1)}"


def _day(day: datetime.date) -> str:
    return f"{day.day} {day:%B %Y}"


def terms_in_words(request: Request, note: Note, names: Sequence[str]) -> list[str]:
    """A sentence or two for each of the page's five headings."""
    schedule = note.terms.schedule
    subject = "the underlying" if len(names) == 1 else f"{_BASKETS[note.basket]} of the underlyings"
    term = f"{_span(schedule.all_times[-1] + schedule.elapsed)} at most"
    if schedule.all_dates and note.strike_date:
        term += f", from {_day(note.strike_date)} to {_day(schedule.all_dates[-1])}"
    every = _EVERY.get(count_of(schedule.period or 0, 12))
    count = len(schedule.all_times)
    observed = "on one date" if count == 1 else f"every {every}" if every else f"on {count} dates"
    clauses = [name for name, one in TERMS.items() if one.group in ("note", "shared") and name not in _TOLD]
    others = listed_terms(request, clauses)
    return [
        f"{term}. The note follows {subject}, observed {observed}. Barriers are shares of the initial level.",
        _coupon(note, subject),
        _call(note, subject),
        _capital(note, subject),
        f"These prevail over the above. {others}" if others else "None.",
    ]


def _barriers(levels: Sequence[float]) -> str:
    first, last = _percent(levels[0]), _percent(levels[-1])
    return first if len(set(levels)) == 1 else f"a barrier that goes from {first} to {last}"


def _coupon(note: Note, subject: str) -> str:
    terms = note.terms
    if not any(terms.coupons):
        return "None."
    rate = "As listed below" if note.coupon is None or note.coupon_amounts else f"{_percent(note.coupon)} a year"
    barriers = [barrier for barrier in terms.coupon_barriers if barrier < math.inf]
    if not barriers:
        return f"{rate}. Coupons build up, and are all paid when the note is called."
    if note.coupon_monitoring != "observation":
        closes = (
            "for each day on which"
            if note.coupon_monitoring == "range_accrual"
            else "for each period in which, at every close,"
        )
        return f"{rate}, {closes} {subject} is at or above {_barriers(barriers)}."
    if not any(barriers):
        return f"{rate}, whatever {subject} does."
    memory = "A missed coupon is paid with the next one earned." if terms.memory else "A missed coupon is lost."
    return f"{rate}, on each date when {subject} is at or above {_barriers(barriers)}. {memory}"


def _call(note: Note, subject: str) -> str:
    schedule = note.terms.schedule
    dates = [at for at, barrier in enumerate(note.terms.call_barriers[:-1]) if barrier < math.inf]
    issuer = ""
    if chosen := sorted(note.terms.issuer_call_dates):
        start = _span(schedule.all_times[chosen[0]] + schedule.elapsed)
        issuer = f"From {start} on, the issuer may choose to repay the note. The scenarios suppose that it does not."
    if not dates:
        return issuer or "The note cannot be called before its last date."
    barriers = _barriers([barrier for barrier in note.terms.call_barriers if barrier < math.inf])
    first = _span(schedule.all_times[dates[0]] + schedule.elapsed)
    when = "at the first daily close" if note.autocall_monitoring == "daily" else "on the first call date"
    test = f"{subject} is at or above {barriers}"
    return f"From {first} on, the note ends and repays its nominal {when} when {test}. {issuer}"


def _capital(note: Note, subject: str) -> str:
    terms = note.terms
    if terms.pdi_barrier == 0:
        return "The nominal is repaid in full, unless the issuer fails."
    loss = f"{terms.gearing:.4g}% is lost for each 1% by which it ends under {_percent(note.pdi_strike)}"
    least = f"At least {_percent(note.floor)} is repaid." if note.floor else ""
    least = least or ("All of it may be lost." if terms.gearing * note.pdi_strike >= 1 - 1e-9 else "")
    upside = " Otherwise any rise or fall is paid as a gain." * terms.twin_win
    if terms.pdi_barrier == math.inf or note.knocked_in:
        return f"If the note is not called, its nominal depends on {subject}: {loss}. {least}"
    breach = f"{subject} is under {_percent(terms.pdi_barrier)} {_WATCHED[str(note.pdi_monitoring)]}"
    return f"If the note is not called, its nominal is repaid unless {breach}. Then {loss}. {least}{upside}"
