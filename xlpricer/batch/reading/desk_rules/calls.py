"""What desks write of a note's early end: when it can come, at what levels, and at whose choice."""

import re

from xlpricer.batch.reading.desk_rules.draft import Draft
from xlpricer.batch.reading.doubts.features import ISSUER_CALL, features_in
from xlpricer.terms.gathering import ON_OBSERVATION_DATES
from xlpricer.terms.labels.headers import CALL_MONITORING
from xlpricer.terms.values.levels import as_list
from xlpricer.terms.values.numbers import is_number
from xlpricer.terms.values.words import says_no
from xlpricer.terms.vocabulary.spelling import folded, key_of

_RUNG = r"(\d{2,3}(?:\.\d+)?) ?%? ?(?:\( ?l? ?(\d{2}(?:\.\d+)?) ?%? ?\))?"
_LADDER = re.compile(rf"{_RUNG}(?: ?[-/,] ?{_RUNG})+")


def can_autocall(draft: Draft) -> bool:
    return draft.has("autocall_barrier") and draft.value("autocall_barrier") != "none"


def call_monitoring(draft: Draft) -> None:
    """KO Type says when the call is tested, and often whether it has memory too."""
    for given in (*draft.own("autocall_monitoring"), *draft.own(CALL_MONITORING)):
        when, has_memory = re.subn(r"(with)?memory", "", key_of(str(given.cell)))
        is_daily = when in ("daily", "dailyclose", "continuous", "american")
        if says_no(given.cell) or when in ("", *ON_OBSERVATION_DATES) or is_daily:
            draft.drop(given)
            if is_daily:
                draft.give("autocall_monitoring", "daily", given)
            elif given.header.text == "autocall_monitoring" and given.header.term:
                draft.give("autocall_monitoring", "observation", given)
            if when in ("continuous", "american"):
                draft.warn(given, "read as a call on any daily close. Write daily to confirm.")
            if has_memory and _is_basket(draft) and not draft.own("autocall_memory"):
                draft.give("autocall_memory", "yes", given)


def memory_of_calls(draft: Draft) -> None:
    """A guaranteed coupon is never missed, so beside one a bare Memory is that of the call."""
    given = draft.first("memory")
    if given is None or says_no(given.cell) or draft.has("autocall_memory"):
        return
    barrier = draft.value("coupon_barrier")
    is_guaranteed = barrier == 0 or (barrier is None and draft.value("product") in ("fcn", "reverse_convertible"))
    if not is_guaranteed or not can_autocall(draft) or "coupon" in given.header.alias:
        return
    if not _is_basket(draft) or draft.value("memory") is not True:
        return
    if given.header.text == "memory":
        draft.warn(given, "it changes nothing, as the coupon is guaranteed. If the call has it, give autocall_memory.")
    else:
        draft.reword(given, "autocall_memory", "yes")
        draft.warn(given, "read as autocall_memory, since the coupon is guaranteed. Head it KO Memory to confirm.")


def _is_basket(draft: Draft) -> bool:
    return max(len(as_list(draft.value(term))) for term in ("underlying", "spot", "vol")) > 1


def issuer_call(draft: Draft) -> None:
    """A note that is named callable, with no level at which it calls itself, is called by its issuer."""
    named = [one for one in draft.remarks if any(found is ISSUER_CALL for _, found in features_in(str(one.cell)))]
    periods = [one for one in draft.own("periods_without_call") if not says_no(one.cell)]
    if not (named or periods) or draft.has("issuer_call") or can_autocall(draft) or not draft.is_note:
        return
    if named and (periods or draft.own("non_call") or "name" in key_of(named[0].header.text)):
        draft.give("issuer_call", "yes", named[0])
        draft.warn(named[0], "read as issuer_call = yes. Give that column to confirm.")


def periods_without_call(draft: Draft) -> None:
    for given in (*draft.own("periods_without_autocall"), *draft.own("periods_without_call")):
        if draft.own("non_call") or not draft.is_note:
            return
        is_count = given.header.unit in (None, "periods") and is_number(str(given.cell))
        if says_no(given.cell):
            draft.drop(given)
        elif not is_count:
            draft.reword(given, "non_call", given.cell, given.header.unit)
        elif (period := draft.value("autocall_frequency") or draft.value("frequency")) and (
            isinstance(count := draft.read(given, "missed_coupons"), int)
        ):
            draft.drop(given)
            months = round(12 * period * (count + 1), 6)
            draft.give("non_call", f"{months:g}M", given)
            draft.warn(
                given, f"read as a count of dates skipped: the first call is at {months:g}M. Write that to confirm."
            )


def signed_step(draft: Draft) -> None:
    """Under Step Up/Down, a barrier that falls has a minus sign."""
    given = draft.first("signed_step")
    step = draft.read(given, "step_down") if given else None
    if given is None or step is None or draft.own("step_down"):
        return
    draft.drop(given)
    if step:
        draft.give("step_down", f"{-100 * step:.12g}%", given)
    if step > 0:
        draft.warn(given, "read as a barrier that rises. For one that falls, write it with a minus sign.")
    elif step and given.header.unit is None and "%" not in str(given.cell):
        draft.warn(given, f"read as a fall of {-100 * step:.6g}% a date. Write it with % to confirm.")


def lizards(draft: Draft) -> None:
    """In a ladder such as 80-75(45)-75, the brackets hold a lizard barrier on that date."""
    given = draft.first("autocall_barrier")
    if given is None or not isinstance(given.cell, str) or "(" not in (text := folded(given.cell[:2000]))[1:]:
        return
    period = draft.value("autocall_frequency") or draft.value("frequency")
    if not _LADDER.fullmatch(text) or not period:
        return
    rungs = re.findall(_RUNG, text)
    first = max(draft.value("non_call") or 0.0, period)
    found = [(round(12 * (first + place * period), 6), level) for place, (_, level) in enumerate(rungs) if level]
    draft.give("lizard_barrier", "/".join(f"{level}%" for _, level in found), given)
    draft.give("lizard_time", "/".join(f"{months:g}M" for months, _ in found), given)
    draft.drop(given)
    draft.given.append(given._replace(cell="/".join(f"{level}%" for level, _ in rungs)))
    if not draft.has("lizard_coupon"):
        draft.warn(given, "the brackets are read as a lizard barrier that pays coupon. Give lizard_coupon to confirm.")


def count_of_observations(draft: Draft) -> None:
    """On a note it says what frequency does, and must agree with it."""
    given = draft.first("observations")
    if given is None or not draft.is_note or not isinstance(count := draft.read(given, "observations"), int):
        return
    maturity, period, listed = (draft.value(term) for term in ("maturity", "frequency", "observation_dates"))
    if listed or (isinstance(maturity, float) and period):
        if count == (len(listed) if listed else round(maturity / period)):
            draft.drop(given)
    elif isinstance(maturity, float) and count > 0 and not draft.has("frequency"):
        draft.reword(given, "frequency", f"{12 * maturity / count:.12g}M")
