"""How a period earns its coupon: on its observation, at every close, or close by close."""

from collections.abc import Iterator
from typing import NamedTuple

from xlpricer import checks
from xlpricer.clauses.draft import AUTOCALL, EARNED, Call, Date, Draft
from xlpricer.engine.tape.builder import Moment
from xlpricer.engine.tape.events import ALWAYS, NEVER, Event
from xlpricer.errors import InputError
from xlpricer.products.schedules.schedule import SAME_TIME

COUPON_MONITORINGS = ("observation", "daily", "range_accrual")
_TERM = "coupon_barrier"

Parts = list[tuple[float, Event]]  # amounts, each earned on its own event


class Coupon(NamedTuple):
    """A period's coupon or, with `call`, as much of it as a call within the period pays."""

    moment: Moment
    parts: Parts
    call: Event | None = None


def coupons_due(draft: Draft) -> Iterator[Coupon]:
    """In order of time."""
    monitoring, calls = _monitoring(draft), dict[int, list[Call]]()
    for call in draft.calls:
        if call.accrued < 1:
            calls.setdefault(call.date.place, []).append(call)
    for date in draft.dates:
        amount, early = draft.terms.coupons[date.number], calls.get(date.place, [])
        if monitoring == "observation":
            for call in early:
                draft.record(EARNED, date, call.moment.time, call.when)
                yield Coupon(call.moment, [(amount * call.accrued, ALWAYS)], call.when)
            # A call earns its date's coupon. The issuer's does so only where nothing else can.
            called = draft.called(date.time) if draft.note.is_athena else draft.called(date.time, AUTOCALL)
            shares = [
                (1.0, draft.tape.above(draft.level(date), draft.terms.coupon_barriers[date.number], _TERM) | called)
            ]
        else:
            so_far = _held if monitoring == "daily" else _in_range
            for call in early:
                shares = so_far(draft, date, call.moment.time, call.accrued)
                if monitoring == "daily" and draft.with_records:
                    draft.record(EARNED, date, call.moment.time, shares[0][1] & call.when)
                yield Coupon(call.moment, [(amount * share, event) for share, event in shares], call.when)
            shares = so_far(draft, date, date.time, 1.0)
        for share, event in shares:
            draft.record(EARNED, date, date.time, event, amount=share)
        yield Coupon(date.moment, [(amount * share, event) for share, event in shares])


def _monitoring(draft: Draft) -> str:
    monitoring = checks.choice("coupon_monitoring", draft.note.coupon_monitoring, COUPON_MONITORINGS)
    if monitoring != "observation" and draft.note.is_athena:
        raise InputError.bad("coupon_monitoring", monitoring, "an athena has no coupon barrier to watch. Use phoenix.")
    if monitoring == "range_accrual" and draft.terms.memory:
        raise InputError.bad("coupon_monitoring", monitoring, "it is not priced beside memory. Leave one out.")
    return monitoring


def _held(draft: Draft, date: Date, until: float, accrued: float) -> Parts:
    barrier = draft.terms.coupon_barriers[date.number]
    if _closes_below(draft, date):
        return [(accrued, NEVER)]
    if until == date.time:
        return [(accrued, draft.stays_above(date, barrier, _TERM))]
    held = ALWAYS
    for _, event in _tests(draft, date, until):
        held &= event
    return [(accrued, held)]


def _in_range(draft: Draft, date: Date, until: float, _accrued: float) -> Parts:
    past = draft.closes_past(date)
    share = 1 / (past + sum(count for count, _ in _tests(draft, date, date.time)))
    in_range = max(past - _closes_below(draft, date), 0)
    return [(in_range * share, ALWAYS), *((count * share, event) for count, event in _tests(draft, date, until))]


def _tests(draft: Draft, date: Date, until: float) -> list[tuple[int, Event]]:
    tape, barrier = draft.tape, draft.terms.coupon_barriers[date.number]
    if draft.is_fixed(date):
        return [(1, tape.above(draft.level(date), barrier))]
    closes = draft.closes(date)
    return [(count, tape.above(tape.level(time), barrier, _TERM)) for time, count, _ in closes if time <= until]


def _closes_below(draft: Draft, date: Date) -> int:
    """A real close can come before the first of the evenly spaced ones, so a count is taken even then."""
    begun = [each for each in draft.dates[:2] if max(each.start, draft.watched_from) < -SAME_TIME]
    if date not in begun or not draft.terms.coupon_barriers[date.number]:
        return 0
    if draft.note.closes_below is None:
        if not draft.closes_past(date):
            return 0
        mend = "this period's coupon depends on it. Give the count of its closes below coupon_barrier so far."
        raise InputError.missing("closes_below", mend)
    given = checks.as_tuple("closes_below", draft.note.closes_below)
    if any(given[len(begun) :]) or (len(given) < len(begun) and any(given)):
        raise InputError.bad("closes_below", given, f"{len(begun)} period(s) are open. Give a count for each.")
    count = checks.whole_number("closes_below", given[min(begun.index(date), len(given) - 1)], 0, 10**6)
    # A calendar can hold a few more closes than the evenly spaced ones.
    if count > 1.05 * draft.closes_past(date) + 3:
        raise InputError.bad("closes_below", count, f"only {draft.closes_past(date)} closes are past. Lower it.")
    return count
