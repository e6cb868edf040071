"""The dates of a term sheet: traded, issued, fixed for the last time, and repaid."""

import datetime
from typing import Any

from xlpricer.batch.reading.desk_rules.draft import Draft
from xlpricer.products.schedules.calendars import Calendar, named_calendar
from xlpricer.products.schedules.schedule import WEEK, add_months, years_between
from xlpricer.terms.values.levels import as_list
from xlpricer.terms.values.reading import Given

_LONGEST_LAG = datetime.timedelta(days=31)
_LONGEST_ROLL = datetime.timedelta(days=4)


def valuation_date_at_the_end(draft: Draft) -> None:
    """Term sheets call the final fixing the Valuation Date."""
    given = draft.first("valuation_date")
    if given is None or given.header.alias != "valuationdate" or draft.own("final_fixing") or not draft.is_note:
        return
    day, end = draft.date(given), _end(draft)
    start = draft.value("strike_date") or draft.date(draft.first("trade_date"))
    if not (day and end and start) or not -_LONGEST_ROLL <= end - day <= _LONGEST_LAG or day - start <= _LONGEST_LAG:
        return
    initial = draft.value("initial")
    has_not_moved = initial is None or set(as_list(initial)) == set(as_list(draft.value("spot")))
    is_ours = given.header.text == "valuation_date"
    is_anniversary = abs(add_months(start, round(12 * years_between(start, day))) - day) <= _LONGEST_ROLL
    is_set = any(entry[0].term == "valuation_date" for entry in draft.fallback)
    is_fixing = (has_not_moved or is_anniversary) if is_set else (has_not_moved and is_anniversary and day < end)
    if is_fixing and not is_ours:
        draft.drop(given)
        draft.given.append(given._replace(header=given.header._replace(term=None, clue="final_fixing")))
        today = "" if is_set else ", and the note is priced on its strike date"
        draft.warn(given, f"read as the final fixing{today}. Head it Final Fixing Date, and give valuation_date.")
        if not is_set:
            draft.give("valuation_date", start, given)
    elif has_not_moved or (is_anniversary and not is_ours):
        draft.warn(
            given,
            "read as today, at the very end of the note. If it is the final fixing, head it Final Fixing Date, "
            "and give today as valuation_date.",
        )


def trade_date(draft: Draft) -> None:
    """Where no strike date is given, a note was struck on the day of its trade."""
    given = draft.first("trade_date")
    if given is None or (day := draft.date(given)) is None:
        return
    today = draft.value("valuation_date")
    if _is_anchored(draft) or day == today:
        draft.drop(given)
    elif today and day < today and draft.is_note and draft.has("initial"):
        draft.reword(given, "strike_date", day)
        if given.header.alias == "pricingdate":
            draft.warn(given, "read as the strike date, not as today. Head it Strike Date to confirm.")
    elif draft.is_note:
        draft.drop(given)
        needed = [term for term in ("valuation_date", "initial") if not draft.has(term)] or ["strike_date"]
        draft.warn(
            given, f"not read, so the note is priced as struck today. If it is running, give {' and '.join(needed)}."
        )


def issue_date(draft: Draft) -> None:
    """It moves no price, unless it is the only sign that the note is running."""
    for given in draft.own("issue_date"):
        day, today = draft.date(given), draft.value("valuation_date")
        if day and (_is_anchored(draft) or (today and today <= day <= today + _LONGEST_LAG)):
            draft.drop(given)


def _is_anchored(draft: Draft) -> bool:
    if draft.is_note:
        return draft.has("strike_date") or draft.has("elapsed")
    return isinstance(draft.value("maturity"), datetime.date)


def final_fixing(draft: Draft) -> None:
    """The final fixing is the last observation, and the gap to the maturity date is the lag of each payment."""
    given = draft.first("final_fixing")
    day = draft.date(given)
    start = draft.value("strike_date") or draft.value("valuation_date")
    if given is None or day is None or start is None or not draft.is_note:
        return
    ends = [(one, draft.read(one, "maturity")) for one in draft.own("maturity")]
    listed = draft.value("observation_dates")
    if (listed and listed[-1] > day) or not all(_agrees(end, start, day) for _, end in ends):
        return
    draft.drop(given, *(one for one, _ in ends))
    if not listed:
        draft.give("maturity", day, given)
    elif listed[-1] < day:
        source = draft.own("observation_dates")
        draft.drop(*source)
        draft.give("observation_dates", [*listed, day], source[0] if source else given)
    for one, end in ends:
        if isinstance(end, datetime.date):
            _lag(draft, day, end, one)


def payment_dates(draft: Draft) -> None:
    """One for each observation, or the last one alone."""
    givens = sorted(draft.own("payment_date"), key=lambda one: one.header.index or 0)
    if not givens or not draft.is_note:
        return
    days: list[Any] = [day for given in givens for day in draft.read(given, "payment_dates") or (None,)]
    listed, end = draft.value("observation_dates") or (), _end(draft)
    if None in days or draft.has("payment_dates"):
        return
    if len(days) == len(listed) and all(map(_soon_after, listed, days)):
        draft.drop(*givens)
        draft.give("payment_dates", days, givens[0])
    elif len(days) == 1 and end and _soon_after(end, days[0]):
        draft.drop(*givens)
        _lag(draft, end, days[0], givens[0])


def _soon_after(earlier: datetime.date, later: datetime.date) -> bool:
    return earlier <= later <= earlier + _LONGEST_LAG


def _agrees(end: Any, start: datetime.date, fixing: datetime.date) -> bool:
    if isinstance(end, datetime.date):
        return _soon_after(fixing, end)
    return end is not None and abs(years_between(start, fixing) - end) <= 1.5 * WEEK


def _end(draft: Draft) -> datetime.date | None:
    if listed := draft.value("observation_dates"):
        return listed[-1]
    maturity = draft.value("maturity")
    start = draft.value("strike_date") or draft.date(draft.first("trade_date"))
    if isinstance(maturity, float):
        return add_months(start, round(12 * maturity)) if start and 0 < maturity <= 100 else None
    return maturity


def _lag(draft: Draft, observed: datetime.date, paid: datetime.date, source: Given) -> None:
    if paid == observed or draft.has("payment_lag") or draft.has("payment_dates"):
        return
    calendar = named_calendar(name) if (name := draft.value("calendar")) else Calendar()
    days = (observed + datetime.timedelta(offset + 1) for offset in range((paid - observed).days))
    draft.give("payment_lag", float(sum(map(calendar.is_open, days))), source)
