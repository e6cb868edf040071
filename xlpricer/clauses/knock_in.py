"""The barrier that brings the put to life."""

import math

from xlpricer import checks
from xlpricer.clauses.draft import KNOCKED_IN, Date, Draft
from xlpricer.engine.tape.events import ALWAYS, JUST_UNDER, NEVER, Event
from xlpricer.errors import InputError

_TERM = "pdi_barrier"


def knock_in(draft: Draft) -> None:
    note, barrier = draft.note, draft.terms.pdi_barrier
    draft.protected = NEVER if note.knocked_in or barrier == math.inf else ALWAYS
    is_watched = note.pdi_monitoring in ("daily", "continuous") and draft.protected == ALWAYS
    lowest = math.inf if note.lowest_close is None else checks.number("lowest_close", note.lowest_close, 0)
    if is_watched and lowest < barrier * JUST_UNDER:
        reason = "it is below pdi_barrier, so the note has knocked in. Give knocked_in=yes, or check it."
        raise InputError.bad("lowest_close", note.lowest_close, reason)
    is_through = draft.basket_of(draft.today) < barrier * JUST_UNDER
    if is_through and draft.protected != NEVER and note.pdi_monitoring == "daily" and draft.fixing is None:
        draft.warnings.append(
            "The spot is below pdi_barrier, watched from the next close. If it closed there, set knocked_in."
        )
    for date in draft.dates:
        if draft.protected != NEVER:
            draft.protected &= _holds(draft, date, barrier)
        draft.record(KNOCKED_IN, date, date.time, unless=draft.protected)


def _holds(draft: Draft, date: Date, barrier: float) -> Event:
    """Through the date's period."""
    monitoring, tape = draft.note.pdi_monitoring, draft.tape
    if monitoring == "maturity" and date != draft.last:
        return ALWAYS
    if monitoring in ("maturity", "observation") or draft.is_fixed(date):
        return tape.above(draft.level(date), barrier, _TERM)
    if monitoring == "daily" or draft.is_replayed:
        return draft.stays_above(date, barrier, _TERM)
    start = max(date.start, draft.watched_from, 0.0)
    if draft.thinning:
        return tape.watch([start], barrier, _TERM) & draft.stays_above(date, barrier * draft.thinning.reach(1), _TERM)
    return tape.watch_throughout(start, date.time, barrier, _TERM)
