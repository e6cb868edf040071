"""A note on its way to a tape: what its rules read, and what they leave for each other.

Amounts are shares of nominal, and levels are shares of initial.
"""

import datetime
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xlpricer import checks
from xlpricer.clauses.thinning import Close, Thinning, watch
from xlpricer.engine.tape.builder import Builder, Moment
from xlpricer.engine.tape.events import ALWAYS, NEVER, Event, Level
from xlpricer.engine.tape.operations import BEST, SUM, WORST
from xlpricer.errors import InputError
from xlpricer.products.note import Note
from xlpricer.products.note_terms import HIGHEST_BARRIER
from xlpricer.products.schedules.schedule import SAME_TIME, TRADING_DAYS, WEEK, years_between

PRINCIPAL, COUPONS, PUT, TWIN_WIN, PARTICIPATION = "principal", "coupons", "put", "twin_win", "participation"
AUTOCALL, ISSUER, LIZARD = "autocall", "issuer", "lizard"
# Records, each beside the place of a date among the open ones.
RECALLED, EARNED, SURVIVED, KNOCKED_IN, LOSS = "recalled", "earned", "survived", "knocked_in", "loss"
COUNTED = "counted"  # beside an asset

_BASKETS = {"worst_of": WORST, "best_of": BEST, "average": SUM}


class Date(NamedTuple):
    """An observation that is still open. `number` counts all the note's dates, and `place` the open ones."""

    number: int
    place: int
    moment: Moment
    start: float  # of its period
    age: float

    @property
    def time(self) -> float:
        return self.moment.time


class Call(NamedTuple):
    """An early end in the period of `date`, of which the share `accrued` has run."""

    date: Date
    moment: Moment
    when: Event
    accrued: float = 1.0
    kind: str = AUTOCALL


Closes = Callable[[Date], Sequence[float]]


class Draft:
    """`today` has each underlying's performance, and `fixing` the same on a past date that is still open.

    With `closes`, those are the times at which a period is watched, and there is nothing between them.
    With `rough_vol`, it is a rough copy that skips closes.
    """

    def __init__(
        self,
        note: Note,
        today: tuple[float, ...],
        fixing: tuple[float, ...] | None,
        with_records: bool,
        closes: Closes | None,
        rough_vol: float | None,
    ) -> None:
        self.note, self.terms, self.today, self.fixing = note, note.terms, today, fixing
        self.with_records, self.is_replayed = with_records, closes is not None
        self.assets, self._given_closes, self._rough_vol = range(len(today)), closes, rough_vol
        schedule, first = note.terms.schedule, note.terms.first_open
        times, starts = schedule.all_times, (-schedule.elapsed, *schedule.all_times)
        self.dates = [
            Date(n, n - first, Moment(times[n], schedule.all_payment_times[n]), starts[n], times[n] + schedule.elapsed)
            for n in range(first, len(times))
        ]
        self.last, self.weights = self.dates[-1], basket_weights(note, len(today))
        settled_by = -math.inf if fixing is None else SAME_TIME
        self.tape = Builder(times[first:], _BASKETS[note.basket], self.weights, settled_by)
        self.watched_from = -schedule.elapsed  # when initial is known
        self.calls: list[Call] = []
        self.protected = ALWAYS  # from a knock-in, up to the end
        self.spared = NEVER  # from the put, though knocked in
        self.final: Level | None = None  # the basket's and each asset's, where they are not those of the last date
        self.finals: list[Level] = []
        self.warnings: list[str] = []
        self._called: dict[tuple[float, str], Event] = {}

    def is_fixed(self, date: Date) -> bool:
        return self.fixing is not None and date.place == 0

    def level(self, date: Date, asset: int | None = None) -> Level:
        """An asset's, or the basket's."""
        if self.final is not None and date == self.last:
            return self.final if asset is None else self.finals[asset]
        if self.fixing is not None and date.place == 0:
            return self.basket_of(self.fixing) if asset is None else self.fixing[asset]
        return self.tape.level(date.time, asset)

    def closes(self, date: Date) -> Sequence[Close]:
        """Those of the period that are still to come, once initial is known."""
        start = self._closes_from()
        times = [close for close in (self._given_closes or _even_closes)(date) if close > start]
        return self.thinning.kept(times) if self.thinning else [*map(Close, times)]

    @property
    def thinning(self) -> Thinning | None:
        vol = self._rough_vol
        return None if vol is None else Thinning(vol, 1 / TRADING_DAYS, self._closes_from(), self.last.time)

    def _closes_from(self) -> float:
        return max(self.watched_from, SAME_TIME if self.terms.schedule.elapsed else 0.0)

    def closes_past(self, date: Date) -> int:
        """Of the period, but for a fixing that is still open."""
        if date.start >= 0:
            return 0
        return sum(self.watched_from < close <= SAME_TIME for close in _even_closes(date)) - self.is_fixed(date)

    def stays_above(self, date: Date, barrier: float, term: str = "") -> Event:
        """At each of the period's closes that is still open."""
        if self.fixing is not None and date.place == 0:
            return self.tape.above(self.basket_of(self.fixing), barrier)
        return watch(self.tape, self.closes(date), barrier, term)

    def age_of(self, when: float | datetime.date, term: str) -> float:
        """Years since the strike date."""
        if not isinstance(when, datetime.date):
            return checks.number(term, when, 0)
        if self.note.valuation_date is None:
            raise InputError.missing("valuation_date", f"{term} has dates. Give it, and strike_date.")
        today = checks.day("valuation_date", self.note.valuation_date)
        return years_between(today, checks.day(term, when)) + self.terms.schedule.elapsed

    def number_at(self, age: float) -> int | None:
        """Of the observation at this age, which may have rolled by some days."""
        schedule = self.terms.schedule
        gaps = [abs(time + schedule.elapsed - age) for time in schedule.all_times]
        return gaps.index(min(gaps)) if min(gaps) <= (WEEK if schedule.all_dates else 1.5 / 365) else None

    def rate(self, term: str, default: float = 0.0) -> float:
        given = getattr(self.note, term)
        return default if given is None else checks.number(term, given, 0, HIGHEST_BARRIER)

    def levels(self, term: str) -> tuple[float, ...]:
        return levels_of(term, getattr(self.note, term), len(self.assets))

    def basket_of(self, performances: Sequence[float]) -> float:
        return float(basket_of(self.note, performances))

    def called(self, time: float, kind: str | None = None) -> Event:
        """By a barrier or by the issuer, unless one kind is named."""
        if kind is None:
            return self.called(time, AUTOCALL) | self.called(time, ISSUER)
        return self._called.get((time, kind), NEVER)

    def call(self, call: Call) -> None:
        if call.when != NEVER:
            self.calls.append(call)
            self.tape.end(call.moment.time, call.when)
            self._called[call.moment.time, call.kind] = call.when

    def record(
        self, figure: str, date: Date, time: float, when: Event = ALWAYS, unless: Event = NEVER, amount: float = 1.0
    ) -> None:
        if self.with_records:
            self.tape.record((figure, date.place), time, when, unless, amount)


def _even_closes(date: Date) -> list[float]:
    """Each period is cut evenly into trading days, so every observation is a close."""
    length = date.time - date.start
    days = max(1, round(length * TRADING_DAYS))
    return [date.time - length * back / days for back in range(days - 1, -1, -1)]


def levels_of(term: str, given: object, underlyings: int) -> tuple[float, ...]:
    return checks.one_each(term, checks.numbers_of(term, given, positive=True), underlyings, "underlying")


def basket_of(note: Note, performances: ArrayLike) -> Any:
    """The worst, best or average over the last axis."""
    each = np.asarray(performances, dtype=float)
    if note.basket == "average":
        return each @ np.array(basket_weights(note, each.shape[-1]))
    return each.min(axis=-1) if note.basket == "worst_of" else each.max(axis=-1)


def basket_weights(note: Note, underlyings: int) -> tuple[float, ...]:
    """What multiplies each performance in the basket."""
    if note.basket != "average":
        return (1.0,) * underlyings
    given = checks.numbers_of("weights", 1.0 if note.weights is None else note.weights)
    weights = checks.one_each("weights", given, underlyings, "underlying")
    return tuple(weight / sum(weights) for weight in weights)
