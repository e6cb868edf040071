"""How a rough copy of a product skips closes. Its error is measured and added back, so it need only be near."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from xlpricer.engine.tape.events import ABOVE, ALWAYS, NEVER, Event, Recorder

_LONGEST_GAP = 11  # closes
_EARLY_GAP = 0.5  # as a share of the time gone by
_OVERSHOOT = 0.5826  # of a random walk over a barrier, in deviations of a step (Broadie, Glasserman and Kou, 1997)


class Close(NamedTuple):
    """It stands for `count` closes. A barrier that is nearer by the factor `reach` is about as likely to be
    crossed at this one as the true barrier is at any of those."""

    time: float
    count: int = 1
    reach: float = 1.0


def kept_closes(times: Sequence[float], rough_vol: float | None, spacing: float, start: float = 0.0) -> list[Close]:
    """All of them or, for a level with `rough_vol`, a few and the last.

    More are kept just after the `start`, where a near barrier is touched or left behind within days.
    """
    if rough_vol is None or not times:
        return [Close(time) for time in times]
    runs = math.ceil(len(times) / _LONGEST_GAP)
    kept, count, overshoot = list[Close](), 0, _OVERSHOOT * min(rough_vol * math.sqrt(spacing), 0.2)
    for number, time in enumerate(times, 1):
        count += 1
        if number * runs % len(times) < runs or count * spacing > _EARLY_GAP * (time - start):
            kept.append(Close(time, count, math.exp(overshoot * (math.sqrt(count) - 1))))
            count = 0
    return kept


def watch(tape: Recorder, closes: Sequence[Close], barrier: float, term: str = "", side: float = ABOVE) -> Event:
    """As `Recorder.watch`."""
    held = ALWAYS if side == ABOVE else NEVER
    for reach in dict.fromkeys(close.reach for close in closes):
        event = tape.watch([close.time for close in closes if close.reach == reach], barrier * reach**side, term, side)
        held = held & event if side == ABOVE else held | event
    return held
