"""Levels and events, which write their operations as they are used."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from xlpricer.engine.tape import operations as op
from xlpricer.engine.tape.operations import ALWAYS_ROW, NEVER_ROW, ONES, ZEROS
from xlpricer.engine.tape.tape import Barrier, Test

# A level within rounding of a barrier is on it.
JUST_UNDER = 1 - 1e-12
EVERYWHERE = (0.0, math.inf)
ABOVE, BELOW = 1.0, -1.0
_OF_NO_ROW = (op.LEVEL, op.STATE)  # their `a` is not a row


class Event(NamedTuple):
    """Something that holds on a path if it holds on a lower one. A payment takes its opposite as `unless`."""

    row: int
    recorder: "Recorder | None" = None

    def __and__(self, other: "Event") -> "Event":
        return self._joined(other, op.LESSER, ALWAYS_ROW)

    def __or__(self, other: "Event") -> "Event":
        return self._joined(other, op.GREATER, NEVER_ROW)

    def _joined(self, other: "Event", code: int, neutral: int) -> "Event":
        if other.row in (neutral, self.row):
            return self
        if self.row == neutral or other.recorder is None:
            return other
        if self.recorder is None:
            return self
        return Event(self.recorder.write(code, self.row, other.row), self.recorder)


ALWAYS, NEVER = Event(ALWAYS_ROW), Event(NEVER_ROW)


class Observed(NamedTuple):
    """A basket at a time or, with a `row`, a log level that was worked out by then."""

    time: float
    basket: int
    row: int | None = None


Level = Observed | float  # a number is a level that is already fixed


class Recorder:
    """`basket` is the one that levels are of, unless another is named. `weights` are those of a SUM."""

    def __init__(self, basket: int, weights: Sequence[float]) -> None:
        self.basket, self.weights = (basket if len(weights) > 1 else 0), weights
        self.operations: list[tuple[int, ...]] = []
        self.constants = [(0.0, 0.0)] * op.FIRST_ROW
        self.times = [-math.inf] * op.FIRST_ROW  # by row: when it is known
        self.look_times: list[float] = []
        self.barriers: dict[Barrier, int] = {}
        self.tests: dict[tuple[int, float], Test] = {}
        self.level_times: set[float] = set()
        self.first_fixing = math.inf
        self.unloaded: list[tuple[float, float]] = []
        self._strikes = ZEROS
        self._looks: dict[float, int] = {}
        self._written: dict[tuple[float, ...], int] = {}

    def level(self, time: float, basket: int | None = None) -> Observed:
        return Observed(time, self.basket if basket is None else basket)

    def above(self, level: Level, barrier: float, term: str = "") -> Event:
        """At or above."""
        if barrier <= 0 or barrier == math.inf:
            return ALWAYS if barrier <= 0 else NEVER
        if not isinstance(level, Observed):
            return ALWAYS if level >= barrier * JUST_UNDER else NEVER
        if level.row is None:
            self._note_test(level.time, level.basket, barrier, False)
        number = self._barrier(barrier, term)
        return Event(self.write(op.MARGIN, self._row_of(level), ZEROS, number, level.time), self)

    def watch(self, times: Sequence[float], barrier: float, term: str = "", side: float = ABOVE) -> Event:
        """The basket is at or above the barrier at all these times or, on the side BELOW, at any."""
        return self._watch(op.WATCH, times, barrier, term, side)

    def watch_throughout(self, start: float, end: float, barrier: float, term: str = "", side: float = ABOVE) -> Event:
        return self._watch(op.BRIDGE, (start, end), barrier, term, side)

    def choice(self, time: float, by_holder: bool) -> Event:
        """It holds where that serves the holder or, if it is not theirs, the issuer."""
        self.level_times.add(time)
        if EVERYWHERE not in self.unloaded:
            self.unloaded.append(EVERYWHERE)  # no rule for it need rise with Z
        self.first_fixing = min(self.first_fixing, time) if time > 0 else self.first_fixing
        return Event(self.write(op.CHOICE, ZEROS, time=time, constants=(1.0 if by_holder else -1.0, 0.0)), self)

    def opposite(self, event: Event) -> Event:
        """Only for a tape on which Z moves nothing."""
        if event.recorder is None:
            return NEVER if event == ALWAYS else ALWAYS
        return Event(self.mix(-1.0, event.row, 0.0, ZEROS), self)

    def sum_of(self, parts: Sequence[tuple[float, Level]]) -> Level:
        """For positive weights."""
        fixed = sum(weight * level for weight, level in parts if not isinstance(level, Observed))
        observed = [(weight, level) for weight, level in parts if isinstance(level, Observed)]
        total, factor = ONES, fixed
        for weight, level in observed:
            total, factor = self.mix(factor, total, weight, self.write(op.EXP, self.fixing(level))), 1.0
        return self._worked_out(self.write(op.LOG, total)) if observed else fixed

    def extreme_of(self, levels: Sequence[Level], basket: int) -> Level:
        row = self.fixing(levels[0])
        for level in levels[1:]:
            row = self.write(op.LESSER if basket == op.WORST else op.GREATER, row, self.fixing(level))
        return self._worked_out(row)

    def ratio(self, level: Level, other: Level) -> Level:
        return self._worked_out(self.mix(1.0, self.fixing(level), -1.0, self.fixing(other)))

    def strike_at(self, levels: Sequence[Level]) -> None:
        """From here on, each asset's level is a share of its own among these."""
        rows = [self.fixing(level) for level in levels]
        time = max(self.times[row] for row in rows)
        self._strikes = len(self.times)
        for row in rows:
            self._append((op.MIX, row, ZEROS, 0, 0, 0), (1.0, 0.0), time)
        self.unloaded.append((0.0, time))

    def fixing(self, level: Level) -> int:
        """The row of a level that counts for its own sake."""
        if not isinstance(level, Observed):
            return self.mix(math.log(level), ONES, 0.0, ZEROS)
        self.first_fixing = min(self.first_fixing, level.time if level.row is None else math.inf)
        return self._row_of(level)

    def chance(self, event: Event) -> int:
        if event.recorder is None:
            return ONES if event.row == ALWAYS_ROW else ZEROS
        return self.write(op.CHANCE, event.row)

    def mix(self, weight: float, row: int, other_weight: float, other: int) -> int:
        return self.write(op.MIX, row, other, constants=(weight, other_weight))

    def write(
        self,
        code: int,
        a: int,
        b: int = ZEROS,
        c: int = ZEROS,
        time: float | None = None,
        constants: tuple[float, float] = (0.0, 0.0),
    ) -> int:
        """The row of this operation on rows `a` and `b`, which is written only once."""
        key = (code, a, b, c, time or 0.0, *constants)
        if (row := self._written.get(key)) is None:
            times, look, known = self.times, 0, self.times[b]
            if code not in _OF_NO_ROW and times[a] > known:
                known = times[a]
            if time is not None:
                look, known = self._look(time), max(known, time, times[c if code == op.PART else b])
            row = self._written[key] = self._append((code, a, b, c, look, 0), constants, known)
        return row

    def _append(self, operation: tuple[int, ...], constants: tuple[float, float], time: float) -> int:
        row, count = len(self.times), op.OWED_ROWS if operation[0] == op.OWED else 1
        if operation[0] == op.MIX:
            operation = (*operation[:3], row, 0, 0)
        self.operations.append((operation[0], row, *operation[1:]))
        self.constants += [constants] * count
        self.times += [time] * count
        return row

    def _watch(self, code: int, times: Sequence[float], barrier: float, term: str, side: float) -> Event:
        if barrier <= 0 or not times:
            return ALWAYS if side == ABOVE or times else NEVER
        self._note_test(times[0], self.basket, barrier, code == op.BRIDGE)
        operation = (code, self.basket, self._strikes, self._barrier(barrier, term), len(self.look_times), len(times))
        self.look_times += times
        return Event(self._append(operation, (side, 0.0), times[-1]), self)

    def _row_of(self, level: Observed) -> int:
        self.level_times.add(level.time)
        return self.write(op.LEVEL, level.basket, self._strikes, time=level.time) if level.row is None else level.row

    def _worked_out(self, row: int) -> Observed:
        return Observed(self.times[row], self.basket, row)

    def _look(self, time: float) -> int:
        if (look := self._looks.setdefault(time, len(self.look_times))) == len(self.look_times):
            self.look_times.append(time)
        return look

    def _barrier(self, level: float, term: str) -> int:
        return self.barriers.setdefault(Barrier(level * JUST_UNDER, term), len(self.barriers))

    def _note_test(self, time: float, basket: int, barrier: float, is_continuous: bool) -> None:
        earlier = self.tests.get((basket, barrier))
        if earlier is None or time < earlier.time:
            self.tests[basket, barrier] = Test(time, basket, barrier * JUST_UNDER, is_continuous)
