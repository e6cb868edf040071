"""How a rough copy of a product skips closes. Its error is measured and added back, so it need only be near."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from xlpricer.engine.tape.events import ABOVE, ALWAYS, NEVER, Event, Recorder

_LAST_GAP = 24  # closes. Gaps grow as the root of time: early on, more paths are alive and Z smooths them less
_EARLY_GAP = 0.25  # as a share of the time gone by: a near barrier is touched or left behind within days
_OVERSHOOT = 0.5826  # of a random walk over a barrier, in deviations of a step (Broadie, Glasserman and Kou, 1997)


class Close(NamedTuple):
    """It stands for the closes of so many `days`. A barrier that is nearer by the factor `reach` is about as likely
    to be crossed at this one as the true barrier is at any of those."""

    time: float
    days: int = 1
    reach: float = 1.0


class Thinning(NamedTuple):
    """Of closes `spacing` years apart, from `start` to `end`, of a level that has `vol`."""

    vol: float
    spacing: float
    start: float
    end: float

    def reach(self, count: int) -> float:
        """How much nearer a barrier that is looked at every `count` closes must be, to act as a continuous one."""
        return math.exp(_OVERSHOOT * min(self.vol * math.sqrt(self.spacing), 0.2) * math.sqrt(count))

    def kept(self, times: Sequence[float]) -> list[Close]:
        """A few of a period's closes, and its last."""
        if not times:
            return []
        gone = ((times[0] + times[-1]) / 2 - self.start) / (self.end - self.start)
        runs, kept, count = math.ceil(len(times) / (_LAST_GAP * math.sqrt(gone))), list[Close](), 0
        for number, time in enumerate(times, 1):
            count += 1
            if number * runs % len(times) < runs or count * self.spacing > _EARLY_GAP * (time - self.start):
                kept.append(Close(time, count, self.reach(count) / self.reach(1)))
                count = 0
        return kept


def watch(tape: Recorder, closes: Sequence[Close], barrier: float, term: str = "", side: float = ABOVE) -> Event:
    """As `Recorder.watch`."""
    held = ALWAYS if side == ABOVE else NEVER
    for reach in dict.fromkeys(close.reach for close in closes):
        event = tape.watch([close.time for close in closes if close.reach == reach], barrier * reach**side, term, side)
        held = held & event if side == ABOVE else held | event
    return held
