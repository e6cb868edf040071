"""What desks write of a note's knock-in, its gearing, its coupons, its currency and its side."""

from xlpricer.batch.reading.currencies import currency_code
from xlpricer.batch.reading.desk_rules.calls import can_autocall
from xlpricer.batch.reading.desk_rules.draft import Draft
from xlpricer.products.stated_note import ATHENAS
from xlpricer.terms.values.numbers import is_number
from xlpricer.terms.vocabulary.spelling import key_of

_WATCHED = {
    "eki": "European", "europeanbarrier": "European", "europeanki": "European", "aki": "AKI",
    "americanbarrier": "American", "americanki": "American",
}  # fmt: skip
_NO_KNOCK_IN = tuple(map(key_of, ("-", "No KI", "No Knock-in", "노낙인", "없음")))
_SIDES = dict.fromkeys(("buy", "b", "long", "achat"), 1) | dict.fromkeys(("sell", "s", "short", "vente"), -1)


def monitoring_in_header(draft: Draft) -> None:
    """EKI and AKI head a knock-in level, and say when it is watched."""
    for given in draft.own("pdi_barrier"):
        if not given.header.is_tentative or not isinstance(draft.read(given, "pdi_barrier"), float):
            continue
        if given.header.alias in _WATCHED:
            draft.give("pdi_monitoring", _WATCHED[given.header.alias], given)
        is_said = (
            draft.has("pdi_monitoring") or draft.has("monitoring") or draft.value("product") in ("els", "snowball")
        )
        if not given.header.alias.isascii() and not is_said:
            draft.warn(
                given, "read as watched at maturity alone, though most such notes are daily. Give pdi_monitoring."
            )


def no_knock_in(draft: Draft) -> None:
    """A ladder that is sold with no knock-in loses capital below its last rung."""
    cell = draft.first("pdi_barrier") or next((one for one in draft.dashes if one.header.term == "pdi_barrier"), None)
    if cell is None or key_of(str(cell.cell)) not in _NO_KNOCK_IN or draft.value("product") not in ATHENAS:
        return
    rungs = draft.value("autocall_barrier")
    if not isinstance(rungs, tuple) or any(entry[0].term == "pdi_barrier" for entry in draft.fallback):
        return
    draft.drop(*draft.own("pdi_barrier"), *draft.own("pdi_monitoring"), *draft.own("monitoring"))
    level = f"{100 * rungs[-1]:.12g}%"
    draft.give("pdi_barrier", level, cell)
    draft.give("pdi_monitoring", "maturity", cell)
    draft.warn(cell, f"with no knock-in, capital is lost below the last call barrier. Write {level} to confirm.")


def leverage(draft: Draft) -> None:
    given = draft.first("is_leveraged")
    is_leveraged = draft.read(given, "memory") if given else None
    if given is None or is_leveraged is None or not draft.is_note:
        return
    if not draft.own("gearing"):
        draft.reword(given, "gearing", "auto" if is_leveraged else 1.0)
    elif is_leveraged == (draft.value("gearing") != 1):
        draft.drop(given)


def trigger_level(draft: Draft) -> None:
    """It may be any barrier. It is the coupon's where the call has its own, or where the coupon has memory."""
    given = draft.first("trigger_level")
    if given is None or draft.has("coupon_barrier") or draft.value("product") in ATHENAS or not draft.is_note:
        return
    if draft.has("pdi_barrier") and (can_autocall(draft) or draft.own("memory")):
        draft.reword(given, "coupon_barrier", given.cell, given.header.unit)
        draft.warn(given, "read as coupon_barrier. Head it Coupon Barrier to confirm.")


def coupon_period(draft: Draft) -> None:
    """Under Coupon Period, a percentage is one period's coupon, and Quarterly or 3M its length."""
    for given in draft.own("coupon"):
        is_words = given.header.per and isinstance(given.cell, str) and not is_number(given.cell)
        if is_words and draft.read(given, "frequency"):
            draft.reword(given, "frequency", given.cell)


def coupon_type(draft: Draft) -> None:
    given = draft.first("coupon_type")
    kind = key_of(str(given.cell)).removesuffix("coupon") if given else ""
    if given is None or not draft.is_note or draft.value("product") in ATHENAS:
        return
    barrier, memory = draft.value("coupon_barrier"), draft.value("memory")
    if kind in ("fixed", "guaranteed", "unconditional", "fixe", "garanti") and not barrier:
        draft.drop(given)
        if barrier is None:
            draft.give("coupon_barrier", 0.0, given)
    elif kind in ("conditional", "contingent", "conditionnel") and barrier:
        draft.drop(given)
    elif kind in ("memory", "conditionalmemory", "conditionalwithmemory") and barrier and memory is not False:
        draft.reword(given, "memory", "yes")


def underlying_currency(draft: Draft) -> None:
    """It bears on the price only where it is not the note's."""
    for given in draft.own("underlying_currency"):
        if draft.has("fx_vol") or currency_code(given.cell) == currency_code(draft.value("currency")):
            draft.drop(given)


def side(draft: Draft) -> None:
    """It moves no price. The totals go by the sign of the size, so the two must agree."""
    for given in draft.own("side"):
        sign, size = _SIDES.get(key_of(str(given.cell))), draft.value("quantity") or draft.value("notional") or 0
        if sign:
            draft.drop(given)
        if sign and sign * size < 0:
            draft.warn(given, "the totals go by the sign of quantity or notional. Make it negative for a sale alone.")
