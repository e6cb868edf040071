"""Calls: by a barrier, on a date or at any close, and by the issuer."""

import math
from collections.abc import Iterator
from functools import reduce
from operator import and_

from xlpricer import checks
from xlpricer.clauses.draft import COUNTED, ISSUER, Call, Draft
from xlpricer.clauses.thinning import Close
from xlpricer.engine.tape.builder import Moment
from xlpricer.engine.tape.events import ALWAYS, NEVER, Event
from xlpricer.errors import InputError
from xlpricer.products.schedules.schedule import SAME_TIME

AUTOCALL_MONITORINGS = ("observation", "daily")
_TERM = "autocall_barrier"


def autocall(draft: Draft) -> None:
    tape, counted = draft.tape, _counted_so_far(draft)
    chances = list(_chances_to_call(draft))
    _warn_of_a_call_today(draft, chances)
    for call, barrier in chances:
        time, is_observation = call.moment.time, call.moment.time == call.date.time
        if counted is None:
            reached = tape.above(draft.level(call.date) if is_observation else tape.level(time), barrier, _TERM)
        else:
            for asset in draft.assets:
                level = draft.level(call.date, asset) if is_observation else tape.level(time, asset)
                counted[asset] |= tape.above(level, barrier, _TERM)
                if draft.is_replayed:
                    tape.record((COUNTED, asset), time, counted[asset])
            reached = reduce(and_, counted)
        draft.call(call._replace(when=reached))


def issuer_call(draft: Draft) -> None:
    """A call that has been announced is certain, and leaves the issuer no other."""
    note, numbers = draft.note, draft.terms.issuer_call_dates
    if note.issuer_call_date is None:
        for date in draft.dates:
            if date.number in numbers and not (draft.is_fixed(date) or draft.is_replayed):
                draft.call(Call(date, date.moment, draft.tape.choice(date.time, by_holder=False), kind=ISSUER))
        return
    number = draft.number_at(draft.age_of(note.issuer_call_date, "issuer_call_date"))
    if number is None or number not in numbers:
        reason = "the issuer cannot call then. Give a callable observation before the last, beside issuer_call=yes."
        raise InputError.bad("issuer_call_date", note.issuer_call_date, reason)
    if number < draft.dates[0].number:
        reason = "the note ended on that date. Give last_fixing if its payment is still to come."
        raise InputError.bad("issuer_call_date", note.issuer_call_date, reason)
    date = draft.dates[number - draft.dates[0].number]
    draft.call(Call(date, date.moment, ALWAYS, kind=ISSUER))


def _chances_to_call(draft: Draft) -> Iterator[tuple[Call, float]]:
    """A close takes the barrier of the next callable date, and is paid with the lag of its own period."""
    barriers, first_close = draft.terms.call_barriers, _first_callable_close(draft)
    for date in draft.dates:
        if first_close < date.time + SAME_TIME:
            barrier = next((barrier for barrier in barriers[date.number :] if barrier < math.inf), math.inf)
            *early, last = draft.closes(date) or [Close(date.time)]
            for close, _, reach in early:
                if close > first_close - SAME_TIME:
                    moment = Moment(close, close + date.moment.paid - date.time)
                    yield Call(date, moment, NEVER, (close - date.start) / (date.time - date.start)), barrier / reach
            is_first = first_close > date.time - SAME_TIME
            yield Call(date, date.moment, NEVER), barrier if is_first else barrier / last.reach
        elif barriers[date.number] < math.inf:
            yield Call(date, date.moment, NEVER), barriers[date.number]


def _warn_of_a_call_today(draft: Draft, chances: list[tuple[Call, float]]) -> None:
    """An observation of today has its own warning."""
    date = draft.dates[0]
    is_watched = max(draft.watched_from, date.start) < -SAME_TIME and _first_callable_close(draft) <= SAME_TIME
    if is_watched and draft.fixing is None and draft.basket_of(draft.today) >= chances[0][1]:
        draft.warnings.append(
            "The spot is at or above autocall_barrier, watched from the next close. If it closed there, the note "
            "has been called."
        )


def _first_callable_close(draft: Draft) -> float:
    note, schedule = draft.note, draft.terms.schedule
    if checks.choice("autocall_monitoring", note.autocall_monitoring, AUTOCALL_MONITORINGS) != "daily":
        return math.inf
    if min(draft.terms.call_barriers) == math.inf:
        raise InputError.bad("autocall_monitoring", "daily", "no autocall_barrier is there to watch. Give one.")
    number = draft.number_at(note.non_call) if note.non_call else None
    return note.non_call - schedule.elapsed if number is None else schedule.all_times[number]


def _counted_so_far(draft: Draft) -> list[Event] | None:
    """None where calls have no memory, which a single underlying has no use for."""
    note, terms = draft.note, draft.terms
    if not checks.flag("autocall_memory", note.autocall_memory) or len(draft.assets) == 1:
        return None
    if note.basket != "worst_of":
        raise InputError.bad("autocall_memory", True, f"it is priced on worst_of only, not {note.basket}. Change one.")
    if note.autocall_counted is not None:
        flags = tuple(checks.flag("autocall_counted", flag) for flag in checks.as_tuple("flags", note.autocall_counted))
        if all(flags):
            raise InputError.bad("autocall_counted", flags, "all are counted, so the note was called. Check them.")
        return [
            ALWAYS if flag else NEVER
            for flag in checks.one_each("autocall_counted", flags, len(draft.assets), "underlying")
        ]
    was_watched = draft.watched_from < 0 and _first_callable_close(draft) <= 0
    if was_watched or min(terms.call_barriers[: terms.first_open], default=math.inf) < math.inf:
        mend = "autocall_memory depends on it. Give yes or no for each underlying, such as yes/no/no."
        raise InputError.missing("autocall_counted", mend)
    return [NEVER] * len(draft.assets)
