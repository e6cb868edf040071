"""What a term comes to on one note or option: a barrier's level, a coupon's amount, the dates that a tenor makes."""

import datetime
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

from xlpricer.figures.wording import in_words, listed, number, percent, period, whole_count
from xlpricer.products.note import Note
from xlpricer.products.note_terms import PRESETS
from xlpricer.products.option import USED_BY, Option
from xlpricer.products.schedules.schedule import SAME_TIME
from xlpricer.terms.request import Request
from xlpricer.terms.surfaces.row import has_smile
from xlpricer.terms.values.levels import as_list, reference_spot
from xlpricer.terms.vocabulary import Kind, Term

_DIGITS = 7  # for what is worked out. What was given is shown in full
_OF_A_RUNNING_NOTE = ("missed_coupons", "earned_coupons", "knocked_in")
_OF_THE_PUT = ("pdi_monitoring", "pdi_strike", "gearing", "floor", "knocked_in")
_OF_THE_CALL = ("non_call", "step_down", "autocall_floor")
# Their defaults are too often not what was meant to be left in a list at the end.
_ALWAYS_SHOWN: tuple[str, ...] = ("product", "nominal", "basket", "memory", "pdi_monitoring", "pdi_strike")
_ALWAYS_SHOWN += ("knocked_in", "earned_coupons", "monitoring", "payout", "div_yield", "model")
# Their absence says nothing that another term does not.
_SAID_OTHERWISE: tuple[str, ...] = ("elapsed", "autocall_frequency", "coupon_amounts", "observations", "fx_vol")
_SAID_OTHERWISE += ("fx_correlation", "paths", "seed", "sampler", "greek_method", "method")
_SAID_OTHERWISE += ("earned_amount", "smile_spot", "vol_surface", "skew")
_SNOWBALL = "whose coupons build up and are paid when it is called"
_MEANINGS = {
    ("product", "athena"): "whose coupons build up and are paid only when it is called",
    ("product", "snowball"): _SNOWBALL,
    ("product", "els"): _SNOWBALL,
    ("autocall_monitoring", "daily"): "so any close can call it, with the coupon accrued so far",
    ("autocall_memory", True): "an underlying that has once reached the autocall barrier stays counted",
    ("coupon_monitoring", "daily"): "so a coupon needs every close of its period",
    ("coupon_monitoring", "range_accrual"): "so a coupon is paid in proportion to the closes at or above its barrier",
    ("autocall_barrier", "none"): "so no level calls it",
    ("coupon_barrier", 0): "so the coupon is guaranteed",
    ("pdi_barrier", 0): "so the capital is guaranteed",
    ("pdi_barrier", "none"): "so the put is always live",
    ("memory", True): "missed coupons are paid with the next one earned",
    ("pdi_monitoring", "daily"): "at each close",
}


class Reader:
    """One request's terms, in words."""

    def __init__(self, request: Request) -> None:
        self.request, self.product = request, request.product
        self.spots = tuple(underlying.spot for underlying in request.market.snapshot.underlyings)
        self._presets = PRESETS.get(self.product.product, {})
        self._idle = self._beside_the_point()
        is_note = isinstance(self.product, Note)
        self._glosses = _NOTE_GLOSSES if is_note else _OPTION_GLOSSES
        self._idle_groups = ("other", "option" if is_note else "note")

    def has_default(self, term: Term) -> bool:
        """Whether a default was taken for this term, which was not given."""
        if term.name in self._idle or term.group in self._idle_groups:
            return False
        return term.name in self._presets or not (term.default or "required").startswith("required")

    def default_of(self, term: Term) -> str:
        value = self._value(term)
        if value is None and term.default in term.choices:
            value = term.default
        return (term.default or "") if value is None else in_words(term, value)

    def text_of(self, term: Term) -> str | None:
        """None for a default of which there is no more to say."""
        name, is_given = term.name, term.name in self.request.values
        gloss, is_shown = self._glosses.get(name), is_given or name in self._presets or name in _ALWAYS_SHOWN
        if not (gloss or is_shown):
            return None
        value = self._value(term)
        text = gloss(self, self.product, term, value) if gloss else None
        if text is None and is_shown:
            text = self.default_of(term) if value is None else self.with_levels(term, value)
            if isinstance(value, str | int | float) and (name, value) in _MEANINGS:
                text += f", {_MEANINGS[name, value]}"
        if text is None or is_given or name in ("observation_dates", "payment_dates"):
            return text
        return (
            f"{text} (as in any {self.product.product.replace('_', ' ')})"
            if name in self._presets
            else f"{text} (default)"
        )

    def with_levels(self, term: Term, value: Any) -> str:
        """A share of initial is also given as each underlying's level, and an option's level as a share."""
        words = in_words(term, value, self.product.valuation_date)
        if isinstance(value, str) or not value:
            return words
        if isinstance(note := self.product, Note):
            if term.kind is Kind.BARRIER and (note.basket != "average" or len(self.spots) == 1):
                levels = [
                    "/".join(number(share * level, _DIGITS) for level in self.initials) for share in as_list(value)
                ]
                return f"{words} = {listed(levels)}"
        elif term.kind is Kind.OPTION_LEVEL and min(as_list(note.weights), default=0) >= 0:
            return f"{words} = {percent(value / reference_spot(note.product, self.spots, note.weights), 5)} of spot"
        return words

    @functools.cached_property
    def initials(self) -> tuple[float, ...]:
        given = as_list(self.request.values.get("initial"))
        return given * len(self.spots) if len(given) == 1 else given or self.spots

    def _value(self, term: Term) -> Any:
        if term.name in self.request.values:
            return self.request.values[term.name]
        if term.name == "model":
            return self.request.market.snapshot.model
        owner = {"market": self.request.market, "settings": self.request.settings}.get(term.group, self.product)
        return self._presets.get(term.name, getattr(owner, term.name, None))

    def _beside_the_point(self) -> set[str]:
        """The terms whose defaults could change nothing here."""
        product, values = self.product, self.request.values
        rules: list[tuple[bool, Sequence[str]]] = [
            ("paths" in values, ["tolerance"]),
            (not self.request.market.snapshot.hestons, ["scheme"]),
            (self.request.market.snapshot.model == "black_scholes", ["steps_per_year"]),
            (not has_smile(values), ["smile_dynamics"]),
            (not values.get("rate_vol"), ["rate_reversion", "rate_correlation"]),
            (len(self.spots) == 1, ["basket", "weights"]),
        ]
        if isinstance(product, Option):
            rules += [(product.product not in products, [term]) for term, products in USED_BY.items()]
            rules += [("observations" in values, ["monitoring"])]
        else:
            terms, schedule = product.terms, product.terms.schedule
            paid_for_the_past = schedule.all_payment_times[: schedule.past]
            rules += [
                (product.basket != "average", ["weights"]),
                (not schedule.is_running, _OF_A_RUNNING_NOTE),
                (bool(schedule.elapsed), ["strike_date"]),
                (all(time < -SAME_TIME for time in paid_for_the_past), ["last_fixing", "coupons_due"]),
                (not terms.memory, ["missed_coupons"]),
                (not terms.pays_at_redemption or product.earned_amount is not None, ["earned_coupons"]),
                (not terms.pdi_barrier, _OF_THE_PUT),
                (terms.pdi_barrier == math.inf, ["pdi_monitoring", "knocked_in"]),
                (product.pdi_monitoring == "maturity", ["knocked_in"]),
                (min(terms.call_barriers) == math.inf and not product.issuer_call, _OF_THE_CALL),
                (min(terms.call_barriers) == math.inf, ["autocall_monitoring"]),
                (product.is_athena or not any(terms.coupons), ["coupon_monitoring"]),
                (product.strike_dates is None, ["strike_fixing"]),
                (product.lizard_time is None, ["lizard_coupon", "lizard_barrier"]),
                (not product.participation, ["cap"]),
                (not product.issuer_call, ["issuer_call_date"]),
                (not product.step_down, ["autocall_floor"]),
                (product.is_athena, ["memory"]),
                (not any(terms.coupons), ["memory", "coupon_payment"]),
                (schedule.all_dates is None, ["calendar"]),
                (schedule.all_payment_times == schedule.all_times, ["payment_dates"]),
                ("payment_dates" in values, ["payment_lag"]),
            ]
        return set(_SAID_OTHERWISE).union(*(names for holds, names in rules if holds))


def _initial(reader: Reader, note: Note, term: Term, value: Any) -> str:
    if note.terms.schedule.elapsed < 0:
        return "fixed when the note is struck, so its levels here are at today's spot"
    so_far = note.valuation_date and note.strike_dates and note.strike_dates[-1] > note.valuation_date
    window = f", the {note.strike_fixing} so far on the strike dates" if so_far else ""
    return in_words(term, reader.initials) + ", today's spot" * (value is None) + window


def _spot(reader: Reader, note: Note, term: Term, value: Any) -> str | None:
    if note.initial is None:
        return None
    shares = [percent(spot / initial, 5) for spot, initial in zip(reader.spots, reader.initials, strict=False)]
    return f"{in_words(term, value)} = {listed(shares, ' / ')} of initial"


def _when(note: Note, times: Sequence[float]) -> str:
    schedule = note.terms.schedule
    if schedule.all_dates is None or note.valuation_date is None:
        ages = [time + schedule.elapsed for time in times]
        per_year, unit = (12, "months") if all(whole_count(age, 12) for age in ages) else (1, "years")
        return f"{listed([number(age * per_year, _DIGITS) for age in ages])} {unit} from the strike date"
    return listed([str(note.valuation_date + datetime.timedelta(round(365 * time))) for time in times])


def _observations(_reader: Reader, note: Note, _term: Term, _value: Any) -> str:
    schedule = note.terms.schedule
    past = f", of which {schedule.past} past" * schedule.is_running
    return f"{_when(note, schedule.all_times)} ({len(schedule.all_times):,} in all{past})"


def _payments(_reader: Reader, note: Note, _term: Term, _value: Any) -> str:
    return _when(note, note.terms.schedule.all_payment_times)


def _autocall(reader: Reader, note: Note, term: Term, value: Any) -> str | None:
    barriers = {date: level for date, level in enumerate(note.terms.call_barriers, 1) if level != math.inf}
    if not barriers:
        return None
    levels, dates = tuple(barriers.values()), list(barriers)
    if len(dates) == len(note.terms.call_barriers):
        when = "every observation"
    elif len(dates) > 2 and dates[-1] - dates[0] + 1 == len(dates):
        when = f"observations {dates[0]} to {dates[-1]}"
    else:
        when = f"observation{'s' * (len(dates) > 1)} {listed([*map(str, dates)])}"
    return f"at or above {reader.with_levels(term, levels if len(set(levels)) > 1 else levels[0])}, on {when}"


def _side(words: str) -> Callable[..., str | None]:
    def gloss(reader: Reader, _note: Note, term: Term, value: Any) -> str | None:
        return None if value in (None, 0, "none") else f"{words} {reader.with_levels(term, value)}"

    return gloss


def _coupon(_reader: Reader, note: Note, term: Term, value: Any) -> str | None:
    if not value:
        return None
    if note.coupon_amounts is not None:
        return f"{in_words(term, value)}, not used beside the coupon amounts"
    amounts = [number(share * note.nominal, _DIGITS) for share in note.terms.coupons]
    return f"{in_words(term, value)} = {amounts[0] if len(set(amounts)) == 1 else listed(amounts)} a period"


def _gearing(_reader: Reader, note: Note, _term: Term, value: Any) -> str:
    gearing = note.terms.gearing
    words = f"1 / put strike = {number(gearing, _DIGITS)}" if value == "auto" else number(gearing)
    return f"{words}, the loss for each point under the put strike"


def _bonus(_reader: Reader, note: Note, term: Term, value: Any) -> str | None:
    rate = "the coupon's rate" if value == "coupon" else in_words(term, value) if value else None
    return rate and f"{rate} over its whole life, if it is never called and never knocks in"


def _lizard_coupon(_reader: Reader, note: Note, term: Term, value: Any) -> str | None:
    if note.lizard_time is None:
        return None
    return f"{in_words(term, note.coupon if value is None else value)}, since the strike date"


def _participation(_reader: Reader, _note: Note, _term: Term, value: Any) -> str | None:
    return f"{percent(value)} of the gain over initial, on the last date" if value else None


def _earned_amount(_reader: Reader, _note: Note, _term: Term, value: Any) -> str | None:
    return None if value is None else f"{percent(value)} of nominal"


def _missed(_reader: Reader, note: Note, _term: Term, _value: Any) -> str:
    terms = note.terms
    return str(terms.missed_count) + f" = {number(terms.missed_amount * note.nominal, _DIGITS)} owed" * bool(
        terms.missed_amount
    )


def _strike_date(_reader: Reader, _note: Note, _term: Term, value: Any) -> str | None:
    return "today, so the note is new" if value is None else None


def _weights(_reader: Reader, product: Note | Option, _term: Term, value: Any) -> str | None:
    return None if value is not None else "equal" if isinstance(product, Note) else "1 each"


def _expiry(_reader: Reader, option: Option, _term: Term, value: Any) -> str | None:
    return f"{value}, in {period(option.years, 4)}" if isinstance(value, datetime.date) else None


_NOTE_GLOSSES: dict[str, Callable[..., str | None]] = {
    "strike_date": _strike_date,
    "weights": _weights,
    "initial": _initial,
    "spot": _spot,
    "observation_dates": _observations,
    "payment_dates": _payments,
    "autocall_barrier": _autocall,
    "coupon": _coupon,
    "coupon_barrier": _side("at or above"),
    "pdi_barrier": _side("below"),
    "gearing": _gearing,
    "missed_coupons": _missed,
    "bonus_coupon": _bonus,
    "lizard_coupon": _lizard_coupon,
    "participation": _participation,
    "earned_amount": _earned_amount,
}
_OPTION_GLOSSES: dict[str, Callable[..., str | None]] = {"maturity": _expiry, "weights": _weights}
