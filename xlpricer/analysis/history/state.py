"""What has happened to a note since its strike date, from a price history."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpricer import checks
from xlpricer.analysis.history.fixings import Replayed, Trace, coverage_warnings, next_closes, replay_history
from xlpricer.analysis.history.launches import at_launch
from xlpricer.clauses.draft import COUNTED, EARNED, basket_of
from xlpricer.engine.tape.events import JUST_UNDER
from xlpricer.errors import InputError
from xlpricer.market.curves import Floats
from xlpricer.market.history import History, as_date, longest_ordinary_gap
from xlpricer.products.note import Note
from xlpricer.products.note_terms import NEVER
from xlpricer.products.schedules.schedule import SAME_TIME


@dataclass(frozen=True)
class NoteState:
    """A note on the day `as_of`. `status` is running, called or matured. Amounts are in units of nominal,
    and count from their observation date, even where the payment comes a few days later.

    `initial`, `spot`, `missed_coupons`, `earned_coupons` and `knocked_in` are the terms of those names
    with which to price a running note. So are those in `clauses`, for the clauses that the note has.
    `coupons_lost` counts those that nothing will make up.
    """

    status: str
    as_of: datetime.date
    end_date: datetime.date | None
    observations: int
    initial: tuple[float, ...]
    spot: tuple[float, ...]
    missed_coupons: int
    earned_coupons: int
    knocked_in: bool
    coupons_lost: int
    coupons_paid: float
    redemption: float
    warnings: tuple[str, ...]
    clauses: Mapping[str, Any]

    @property
    def total_paid(self) -> float:
        return self.coupons_paid + self.redemption

    @property
    def terms(self) -> dict[str, Any]:
        """Those to add to the note's own, to price it on `as_of`."""
        if self.status != "running":
            raise InputError.bad(
                "output", "terms", f"the note ended on {self.end_date}. Give an earlier valuation_date."
            )
        names = ("initial", "missed_coupons", "earned_coupons", "knocked_in")
        return {"valuation_date": self.as_of, **{name: getattr(self, name) for name in names}, **self.clauses}


def note_state(note: Note, history: History, as_of: datetime.date | None = None) -> NoteState:
    """Replays the note from its `strike_date` to `as_of`, by default the history's last date.

    `initial` defaults to the closes of the strike date. A date with no close takes the next one.
    """
    history.check_size()
    if note.strike_date is None:
        raise InputError.missing("strike_date", "a note's state runs from it. Give the date.")
    strike_date = checks.day("strike_date", note.strike_date)
    as_of = history.dates[-1] if as_of is None else checks.day("valuation_date", as_of)
    if as_of < strike_date:
        raise InputError.bad("strike_date", strike_date, f"the history is read only up to {as_of}. Check both.")
    note = at_launch(note, strike_date)
    dates = note.terms.schedule.all_dates or ()
    first_day, last_day = strike_date.toordinal(), as_of.toordinal()
    initial = _initial_levels(note, history, strike_date, last_day)
    days = np.array([[day.toordinal() for day in dates]])
    replayed = replay_history(note, history, np.array([first_day]), days, np.array([initial]), last_day)

    flows, ended = replayed.flows, bool(replayed.ended[0])
    past = int(flows.end[0] + 1 if ended else replayed.known[0])
    if replayed.blocked[0]:
        is_observed = not np.isnan(next_closes(history, days[0, past : past + 1], last_day)[0]).any()
        is_averaged = (note.strike_dates or note.final_dates) and (is_observed or dates[past] > as_of)
        lacking = "one of strike_dates or final_dates" if is_averaged else f"the observation of {dates[past]}"
        raise InputError(f"history has a long gap: no close on or soon after {lacking}. Add those closes.")
    warnings = coverage_warnings(note, history, first_day, int(days[0, past - 1]) + 7 if ended else last_day)
    if not ended:
        warnings += _staleness_warnings(history, as_of, dates[past])
    if not ended and note.issuer_call_date is None and min(note.terms.issuer_call_dates, default=past) < past:
        warnings.append(
            "A history cannot tell if the issuer has called. It is taken not to have: give issuer_call_date."
        )
    strike = _strike_so_far(note, replayed.last)
    seen = _closes_seen(note, replayed.last, strike, flows.end_time[0] + 1e-10 if ended else np.inf)
    clauses = {}
    if not ended:
        clauses = _clause_state(note, replayed.last, seen[1], np.array(initial))
        clauses |= _coupon_state(note, replayed, past, (last_day - first_day) / 365, seen, np.array(initial))
    missed, waiting, lost = _coupon_counts(note, replayed, past)
    return NoteState(
        status="running" if not ended else "called" if flows.called[0] else "matured",
        as_of=as_of,
        end_date=min(dates[past - 1], as_date(replayed.end_days[0])) if ended else None,
        observations=past,
        initial=tuple((initial * strike).tolist()),
        spot=_latest_closes(history, as_of),
        missed_coupons=missed,
        earned_coupons=waiting,
        knocked_in=_has_knocked_in(note, replayed, past, seen[1]),
        coupons_lost=lost,
        coupons_paid=float(flows.coupons[0].sum()),
        redemption=float(flows.redemption[0].sum()),
        warnings=tuple(warnings),
        clauses=clauses,
    )


def _strike_so_far(note: Note, trace: Trace) -> Floats:
    """As a share of the closes on the strike date."""
    fixings = trace.levels[trace.times <= min(trace.tape.struck_at, trace.known_until)]
    fixings = np.vstack([np.ones(trace.levels.shape[1]), fixings])
    return np.asarray(fixings.mean(axis=0) if note.strike_fixing == "average" else fixings.min(axis=0))


def _closes_seen(note: Note, trace: Trace, strike: Floats, until: float) -> tuple[Floats, Floats]:
    """The times and the basket's performances, on the closes and observations that are known."""
    is_seen = (trace.is_close | np.isin(trace.times, trace.tape.dates)) & (trace.times <= min(until, trace.known_until))
    return trace.times[is_seen], basket_of(note, trace.levels[is_seen] / strike)


def _has_knocked_in(note: Note, replayed: Replayed, past: int, performances: Floats) -> bool:
    barrier = note.terms.pdi_barrier
    if barrier != NEVER and note.pdi_monitoring in ("daily", "continuous"):
        return bool((performances < barrier * JUST_UNDER).any())
    return barrier != NEVER and past > 0 and bool(replayed.flows.knocked_in[0, past - 1])


def _clause_state(note: Note, trace: Trace, performances: Floats, initial: Floats) -> dict[str, Any]:
    state = dict[str, Any]()
    if note.lizard_time is not None:
        state["lowest_close"] = float(performances.min(initial=1.0))
    if note.autocall_memory and len(initial) > 1:
        state["autocall_counted"] = tuple(trace.total((COUNTED, asset)) > 0.5 for asset in range(len(initial)))
    final_times = [(day - note.strike_date).days / 365 for day in note.final_dates or () if note.strike_date]
    if (is_final := (trace.times <= trace.known_until) & np.isin(trace.times, final_times)).any():
        state["final_average"] = tuple((initial * trace.levels[is_final].mean(axis=0)).tolist())
    return state


def _coupon_state(
    note: Note, replayed: Replayed, past: int, today: float, seen: tuple[Floats, Floats], initial: Floats
) -> dict[str, Any]:
    """What the counts of missed and waiting coupons do not tell: this period's, and those on their way."""
    terms, trace, state = note.terms, replayed.last, dict[str, Any]()
    edges, is_accrued = (0.0, *trace.tape.dates), note.coupon_monitoring == "range_accrual"

    def below(date: int) -> int:
        closes = seen[1][(seen[0] > edges[date]) & (seen[0] < edges[date + 1])]
        count = int((closes < terms.coupon_barriers[date] * JUST_UNDER).sum())
        return count if is_accrued else min(count, 1)

    if note.coupon_monitoring != "observation":
        state["closes_below"] = below(past)
    if terms.pays_at_redemption and not terms.memory and (is_accrued or len(set(terms.coupons)) > 1):
        state["earned_amount"] = sum(trace.total((EARNED, date)) * terms.coupons[date] for date in range(past))
    paid = sum(time <= today + SAME_TIME for time in terms.schedule.all_payment_times[:past])
    if paid < past and is_accrued and not terms.pays_at_redemption:
        state["last_fixing"] = tuple((initial * trace.levels[trace.times == edges[past]][0]).tolist())
        state["closes_below"] = (below(past - 1), below(past))
    elif paid < past:
        due = _secured(note, replayed, past) - _secured(note, replayed, paid)
        state["coupons_due"] = 0 if terms.pays_at_redemption else due
    return state


def _initial_levels(note: Note, history: History, strike_date: datetime.date, last_day: int) -> tuple[float, ...]:
    closes = next_closes(history, np.array([strike_date.toordinal()]), last_day)[0][0]
    if note.initial is None:
        if np.isnan(closes).any():
            raise InputError.missing(
                "initial", f"the history has no close on or soon after {strike_date}. Add it, or give initial."
            )
        return tuple(closes.tolist())
    given = checks.one_each("initial", checks.numbers_of("initial", note.initial), len(closes), "underlying")
    for name, level, close in zip(history.names, given, closes, strict=True):
        if abs(np.log(close / level)) > np.log(1.45):
            raise InputError.bad(
                "initial",
                level,
                f"{name} closed at {close:g} on the strike date. If the history is adjusted for a share split, "
                "adjust initial too, or leave it blank.",
            )
    return given


def _coupon_counts(note: Note, replayed: Replayed, past: int) -> tuple[int, int, int]:
    """The coupons that memory may still pay, those that wait for redemption, and those lost."""
    if not any(note.terms.coupons):
        return 0, 0, 0
    secured = _secured(note, replayed, past)
    if replayed.ended[0]:
        return 0, 0, past - secured
    missed = past - secured if note.terms.memory else 0
    return missed, secured if note.terms.pays_at_redemption else 0, past - secured - missed


def _secured(note: Note, replayed: Replayed, observations: int) -> int:
    """The count of coupons that the first observations earned, or brought back from memory."""
    earned = np.flatnonzero(replayed.flows.earned[0, :observations])
    return int(earned[-1]) + 1 if note.terms.memory and len(earned) else len(earned)


def _latest_closes(history: History, as_of: datetime.date) -> tuple[float, ...]:
    seen = [column[~np.isnan(column)] for column in history.closes[history.days <= as_of.toordinal()].T]
    return tuple(float(column[-1]) for column in seen)


def _staleness_warnings(history: History, as_of: datetime.date, coming: datetime.date) -> list[str]:
    warnings = []
    if coming <= as_of:
        warnings.append(f"The observation of {coming} has no close yet, so it is not counted.")
    for name, column in zip(history.names, history.closes.T, strict=True):
        days = history.days[~np.isnan(column)]
        if days[-1] + longest_ordinary_gap(days) < as_of.toordinal():
            warnings.append(f"The closes of {name} stop on {as_date(days[-1])}: nothing since then is seen.")
    return warnings
