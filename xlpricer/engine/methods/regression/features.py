"""What a choice may depend on, written as more operations on its tape."""

import dataclasses
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.tape import operations as op
from xlpricer.engine.tape.events import Recorder
from xlpricer.engine.tape.tape import Barrier, Tape

_MOST_BARRIERS, _MOST_STATES, _HIGHEST_LEVEL, _USUAL_VOL = 3, 6, 3.0, 0.25
_SPREAD_RATES = {op.WORST: (-4.0, -14.0), op.BEST: (4.0, 14.0), op.SUM: (-1.0, 1.0)}
_EVENTS = (op.MARGIN, op.WATCH, op.BRIDGE, op.LESSER, op.GREATER)


class Choice(NamedTuple):
    """`operations` are the choice's own, and then those of its time that follow from it."""

    time: float
    chooser: float
    operations: list[list[int]]
    state_rows: list[tuple[int, int]]  # with the code that wrote each

    @property
    def safe_row(self) -> int:
        """The latest event that is remembered, as that a note has not knocked in."""
        return next((row for row, code in reversed(self.state_rows) if code in _EVENTS), op.ALWAYS_ROW)


class Extension(Recorder):
    """A finished tape, to be written on. Its choices are left out until a rule decides them."""

    def __init__(self, job: Job) -> None:
        tape = job.tape
        super().__init__(tape.basket, tape.weights.tolist())
        self.job, self.choices, self._strikes = job, _choices(tape), tape.strikes
        self.constants = [(first, second) for first, second in tape.constants.tolist()]
        times = np.full(len(tape.constants), -math.inf)
        times[tape.operations[:, op.OUT]] = tape.times
        self.times, self.look_times = times.tolist(), tape.look_times.tolist()
        is_test = np.isin(tape.operations[:, op.CODE], (op.MARGIN, op.WATCH, op.BRIDGE))
        numbers, times = tape.operations[is_test, op.C], tape.times[is_test]
        self._tested = [(tape.barriers[each], times[numbers == each].tolist()) for each in set(numbers.tolist())]

    def features(self, choice: Choice) -> list[int]:
        """Chances of ending above the barriers that matter, at three horizons, and the main ones again by state."""
        time, level = choice.time, self.write(op.EXP, self.log_level(choice.time))
        if choice.chooser < 0:  # A note's value levels off, and a few high paths must not steer the fit.
            level = self.write(op.LESSER, level, self.mix(_HIGHEST_LEVEL, op.ONES, 0.0, op.ZEROS))
        else:
            level = self.mix(1 / float(self.job.market.spots[0]), level, 0.0, op.ZEROS)
        groups = [*self._chances(time), *self._chances_of_average(choice)]
        main = [op.ONES, level, *(group[0] for group in groups)]
        rows = [*main, *(row for group in groups for row in group[1:])]
        rows += [self.write(op.PRODUCT, level, row) for row in main[1:]]
        for state in self._states(choice):
            rows += [state, *(self.write(op.PRODUCT, state, row) for row in main[1:])]
        return list(dict.fromkeys(rows))

    def spreads(self, choice: Choice) -> list[int]:
        """How far each asset stands from the basket, and their vols. A move that all share changes none of them."""
        rows, level = [op.ONES], self.log_level(choice.time)
        for asset in range(len(self.weights) if len(self.weights) > 1 and choice.chooser < 0 else 0):
            for rate in _SPREAD_RATES[self.basket]:
                rows.append(self.write(op.EXP, self.mix(rate, self._level(choice.time, asset), -rate, level)))
        return rows + self._vols(choice)

    def log_level(self, time: float) -> int:
        return self._level(time, self.basket)

    def log_levels(self, time: float) -> list[int]:
        return [self._level(time, basket) for basket in (self.basket, *range(len(self.weights)))]

    def not_below(self, score: int, time: float) -> int:
        """The event that a row is at or above 0."""
        return self.write(op.MARGIN, score, op.ZEROS, len(self.job.tape.barriers), time)

    def total(self, weights: list[float], rows: list[int]) -> int:
        (factor, total), *others = [term for term in zip(weights, rows, strict=True) if term[0]] or [(1.0, op.ZEROS)]
        for weight, row in others or [(0.0, op.ZEROS)]:
            factor, total = 1.0, self.mix(factor, total, weight, row)
        return total

    def decided(self, rules: list[int], late_rows: float = math.inf) -> Tape:
        """Each choice is made where its rule's event holds. Rows from `late_rows` on may depend on it."""
        tape = self.job.tape
        old, new = tape.operations.copy(), np.array(self.operations, dtype=np.int64).reshape(-1, 7)
        is_choice = old[:, op.CODE] == op.CHOICE
        old[is_choice, op.CODE], old[is_choice, op.A], old[is_choice, op.B] = op.GREATER, rules, op.NEVER_ROW
        follows = np.isin(old[:, op.OUT], [each[op.OUT] for choice in self.choices for each in choice.operations])
        operations = np.vstack([old, new])
        times = np.array(self.times)[operations[:, op.OUT]]
        order = np.lexsort((np.append(2 * follows, 1 + 2 * (new[:, op.OUT] >= late_rows)), times))
        counts = tape.counts + Counter(new[:, op.CODE].tolist())
        del counts[op.CHOICE]
        return dataclasses.replace(
            tape,
            operations=operations[order],
            constants=np.array(self.constants),
            look_times=np.array(self.look_times),
            times=times[order],
            counts=counts,
            barriers=(*tape.barriers, Barrier(1.0, "")),
            thinned=None,
        )

    def as_if_made(self, choice: Choice) -> dict[int, int]:
        """For each row that follows from the choice at its time, one that takes it as made."""
        twins = {choice.operations[0][op.OUT]: op.ALWAYS_ROW}
        for code, row, *operands, look, _ in choice.operations[1:]:
            a, b, c = (twins.get(operand, operand) for operand in operands)
            constants = (self.constants[row][0], a) if code in (op.OWED, op.EARNED) else self.constants[row]
            twins[row] = self._append((code, a, b, c, look, 0), constants, choice.time)
        return twins

    def _level(self, time: float, basket: int) -> int:
        return self.write(op.LEVEL, basket, self._strikes, time=time)

    def _barriers(self, horizon: float) -> list[float]:
        """Of each name, the first that is tested from then on. The nameless strike joins a lone one."""
        coming = [(times[bisect_left(times, horizon)], each) for each, times in self._tested if times[-1] >= horizon]
        by_term = {barrier.term: barrier.level for _, barrier in sorted(coming, reverse=True)}
        named = {level for term, level in by_term.items() if term}
        return sorted(named if len(named) > 1 else set(by_term.values()))[:_MOST_BARRIERS] or [1.0]

    def _chances(self, time: float) -> Iterator[list[int]]:
        market, end = self.job.market, self.job.tape.end
        soon = min(next((date for date in self.job.tape.dates if date > time), end), time + (end - time) / 4)
        horizons = [soon if len(self.job.tape.dates) > 1 else (15 * time + end) / 16, (2 * time + end) / 3, end]
        totals = market.variance(np.array([time, *horizons]))
        for horizon, deviations in zip(
            horizons, np.sqrt(np.maximum(totals[1:] - totals[0], 1e-6)).tolist(), strict=True
        ):
            yield from (self._joint(self.log_levels(time), each, deviations) for each in self._barriers(horizon))

    def _chances_of_average(self, choice: Choice) -> Iterator[list[int]]:
        """Where a final average has begun: of what it would come to if the levels stood still."""
        if not (sums := [row for row, code in choice.state_rows if code == op.MIX]):
            return
        tape, last, left = self.job.tape, sums[0], 0.0
        for row, before in tape.operations[tape.operations[:, op.CODE] == op.MIX, op.OUT : op.B].tolist():
            if before == last:
                last, left = row, left + self.constants[row][1]
        levels = [self.write(op.EXP, row) for row in self.log_levels(choice.time)[1:]]
        finals = [self.mix(1.0, so_far, left, level) for so_far, level in zip(sums, levels, strict=True)]
        logs = [self.write(op.LOG, row) for row in (self.total(list(self.weights), finals), *finals)]
        variances = np.diff(self.job.market.variance(np.array([choice.time, tape.end])), axis=0)[0]
        deviations = np.sqrt(np.maximum(variances * left**2 / 2, 1e-6)).tolist()
        yield from (self._joint(logs, barrier, deviations) for barrier in sorted({*self._barriers(tape.end), 1.0}))

    def _joint(self, log_levels: list[int], barrier: float, deviations: list[float]) -> list[int]:
        """From the log level of a sum, and then each asset's."""
        each = [self._chance(row, barrier, own) for row, own in zip(log_levels[1:], deviations, strict=True)]
        if len(each) == 1:
            return each
        if self.basket == op.BEST:
            each = [self.mix(1.0, op.ONES, -1.0, row) for row in each]
        joint = [reduce(partial(self.write, code), each) for code in (op.PRODUCT, op.LESSER)]
        if self.basket == op.SUM:
            joint.insert(0, self._chance(log_levels[0], barrier, 0.8 * sum(deviations) / len(each)))
        return [*joint, self.total([1.0] * len(each), each)]

    def _chance(self, log_level: int, barrier: float, deviation: float) -> int:
        return self.write(op.CHANCE, self.mix(1 / deviation, log_level, -math.log(barrier) / deviation, op.ONES))

    def _states(self, choice: Choice) -> list[int]:
        rows = []
        for row, code in choice.state_rows[-_MOST_STATES:]:
            if code == op.OWED:  # Its worth bends as it grows, and it is 0 just where a coupon was earned.
                (cleared,) = self.job.tape.operations[self.job.tape.operations[:, op.OUT] == row, op.B].tolist()
                rows += [row, self.write(op.PRODUCT, row, row), cleared]
            elif code != op.MIX:
                rows.append(self.write(op.CHANCE, row) if code in _EVENTS else self.write(op.SHARE, row, op.ONES))
        return rows + self._vols(choice)

    def _vols(self, choice: Choice) -> list[int]:
        if not self.job.model.has_random_vols or choice.time <= 0:  # Models keep no vol for today.
            return []
        vols = [self.write(op.STATE, asset, time=choice.time) for asset in range(len(self.weights))]
        vol = self.total([1 / (_USUAL_VOL * len(vols))] * len(vols), vols)
        return [vol, self.write(op.PRODUCT, vol, vol)]


def _choices(tape: Tape) -> list[Choice]:
    operations, times = tape.operations.tolist(), tape.times.tolist()
    last_reads = {
        row: time for each, time in zip(operations, times, strict=True) for row in each[op.ROWS_READ[each[op.CODE]]]
    }
    choices: list[Choice] = []
    following, watched, live = set[int](), set[int](), dict[int, int]()
    for index, (operation, time) in enumerate(zip(operations, times, strict=True)):
        code, row = operation[: op.A]
        if code == op.CHOICE:
            choices.append(Choice(time, float(tape.constants[row, 0]), [operation], []))
            following = {row}
        elif choices and time == choices[-1].time and following.intersection(operation[op.ROWS_READ[code]]):
            choices[-1].operations.append(operation)
            following.add(row)
            # The choice would clear what is owed, or forestall a watch that ends with it, so both count as state.
            for read in [operation[op.A]] if code == op.OWED else watched.intersection(operation[op.ROWS_READ[code]]):
                last_reads[read] = max(last_reads[read], time + 1e-12)
        elif code in (*_EVENTS, op.OWED, op.EARNED, op.MIX) and row not in tape.ended_rows:
            live[row] = code
            if code in (op.WATCH, op.BRIDGE) or watched.intersection(operation[op.ROWS_READ[code]]):
                watched.add(row)
        if choices and time == choices[-1].time and times[index + 1 : index + 2] != [time]:
            live = {each: kind for each, kind in live.items() if last_reads.get(each, time) > time}
            choices[-1].state_rows.extend(live.items())
    return choices
