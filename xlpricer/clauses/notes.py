"""Writes a note to a tape, per unit of nominal and from today on."""

import functools
from collections.abc import Callable
from typing import NamedTuple

from xlpricer.clauses import calls, coupons, extras, fixings, knock_in, lizard, redemption
from xlpricer.clauses.draft import Closes, Draft, levels_of
from xlpricer.engine.tape.tape import Tape
from xlpricer.products.note import Note

# In the order that a term sheet applies them. A rule whose terms are blank writes nothing.
RULES: tuple[Callable[[Draft], None], ...] = (
    fixings.strike,
    fixings.final_average,
    calls.autocall,
    calls.issuer_call,
    lizard.lizard,
    knock_in.knock_in,
    coupons.coupons,
    coupons.coupons_in_transit,
    extras.call_premium,
    extras.bonus_coupon,
    extras.fixed_coupons,
    extras.participation,
    redemption.principal,
    redemption.one_star,
    redemption.short_put,
    redemption.twin_win,
)


class Written(NamedTuple):
    """The tape's levels are scale × spot. There is a warning for anything that had to be assumed."""

    tape: Tape
    scales: tuple[float, ...]
    warnings: tuple[str, ...]


def write_note(
    note: Note, spots: tuple[float, ...], with_records: bool = False, closes: Closes | None = None
) -> Written:
    initials = spots if note.initial is None else levels_of("initial", note.initial, len(spots))
    today = tuple([spot / initial for spot, initial in zip(spots, initials, strict=True)])
    warnings, fixing = list(note.terms.warnings), None
    if note.terms.first_open < note.terms.schedule.past:
        if note.last_fixing is None and note.final_average is None:
            warnings.append("The last observation is past, and today's spot stands in for it. Give last_fixing.")
        levels = spots if note.last_fixing is None else levels_of("last_fixing", note.last_fixing, len(spots))
        fixing = tuple([level / initial for level, initial in zip(levels, initials, strict=True)])
    if not 0.02 < min(today) <= max(today) < 50:
        farthest = max(today, key=lambda performance: max(performance, 1 / performance))
        warnings.append(f"spot is {farthest:.4g} times initial. Check that both are levels in the same unit.")
    tape, assumed = _written(note, today, fixing, with_records, closes)
    return Written(tape, tuple([1 / initial for initial in initials]), (*warnings, *assumed))


@functools.lru_cache(maxsize=32)
def _written(
    note: Note,
    today: tuple[float, ...],
    fixing: tuple[float, ...] | None,
    with_records: bool,
    closes: Closes | None,
    rough_vol: float | None = None,
) -> tuple[Tape, list[str]]:
    draft = Draft(note, today, fixing, with_records, closes, rough_vol)
    for rule in RULES:
        rule(draft)

    def thinned(vol: float) -> Tape:
        return _written.__wrapped__(note, today, fixing, with_records, closes, vol)[0]

    return draft.tape.finish(thinned), list(dict.fromkeys(draft.warnings))
