"""The grid, as a method. It solves on three meshes, extrapolates, and takes its error from how they differ."""

import math

import numpy as np

from xlpricer.engine.effort import OverBudget, current_effort
from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import Floats, Integers
from xlpricer.engine.methods.grid.lattices import Level
from xlpricer.engine.methods.grid.quads import WIDTH
from xlpricer.engine.methods.grid.states import TAKEN, States, states_of
from xlpricer.engine.methods.method import Estimates, Method, Order
from xlpricer.engine.methods.simulation.threads import map_in_order
from xlpricer.engine.scenario import Scenario

_FIRST_LEVELS, _FINEST_LEVEL = 3, 7
_FIRST_LEVELS_COST = 1 + 4 + 16
_MOST_CHOICES, _MOST_VARIANCES = 1.5e7, 1e7
_THREADS_FROM, _QUADS_AT_ONCE = 5e5, 8
_LEAST_ERROR = 0.02  # of the last two meshes' difference, since two extrapolations can agree by chance


def states_in(job: Job, scenario: Scenario) -> States | None:
    return states_of(job.tape, tuple(scenario.log_barriers(job.tape).argsort(kind="stable").argsort().tolist()))


def _refusal(job: Job) -> str | None:
    if job.model.assets > 1:
        return "the grid takes one underlying"
    if not job.model.has_local_variances:
        return f"the grid takes models in which the level alone is random, and {job.model.title} is not one"
    if not TAKEN.issuperset(job.tape.counts) or job.tape.strikes:
        return "the grid takes payoffs that remember no level, as an average or a strike to come does"
    return None if states_in(job, job.base) else "the grid takes payoffs with few states, and this one has too many"


class GridRun:
    paths = 0

    def __init__(self, job: Job, order: Order) -> None:
        self._last: Level
        states = states_in(job, job.base)
        assert states is not None
        self._job, self._states, self._scenarios, self._figures = job, states, list(order.scenarios), order.figures
        self._work_left = min(order.work_limit, current_effort().budget)
        self._levels = [self._solved(level) for level in range(_FIRST_LEVELS)]

    def estimates(self, weights: Floats | None = None) -> Estimates:
        rows = np.array(self._levels[-3:])
        coarse, middle, fine = rows if weights is None else np.einsum("ws,ls->lw", weights, rows)
        earlier, latest = middle + (middle - coarse) / 3, fine + (fine - middle) / 3
        return Estimates(latest, np.hypot((latest - earlier) / 2, _LEAST_ERROR * (fine - middle)))

    def extend(self, shortfall: float) -> bool:
        variances = self._last.variances * (len(self._scenarios) + 2 * WIDTH)
        is_large = self._last.choices > _MOST_CHOICES or variances > _MOST_VARIANCES
        if is_large or len(self._levels) > _FINEST_LEVEL or 4 * self._work() > self._work_left:
            return False
        self._levels.append(self._solved(len(self._levels)))
        return True

    def narrow(self, scenarios: Integers) -> None:
        self._scenarios = [self._scenarios[number] for number in scenarios]
        self._levels = [rows[scenarios] for rows in self._levels]

    def _solved(self, number: int) -> Floats:
        job, scenarios = self._job, self._scenarios
        level = self._last = Level(job, self._states, number)
        if number == 0 and self._work() * _FIRST_LEVELS_COST > current_effort().budget:
            raise OverBudget
        self._work_left -= self._work()
        # A moved barrier may pass another, and have other states. A moved spot mostly has the base case's own solution.
        states = [
            self._states if each.moved_barrier is None else states_in(job, each) or self._states for each in scenarios
        ]
        lanes, starts = list(map(level.lane, scenarios, states)), list(map(level.start_of, scenarios))
        groups: dict[int, list[int]] = {}
        for index, lane in enumerate(lanes):
            if not (starts[index] and lane.is_like(lanes[0])):
                groups.setdefault(id(states[index]), []).append(index)
        quads = [group[first : first + WIDTH] for group in groups.values() for first in range(0, len(group), WIDTH)]

        def solve(quad: list[int]) -> tuple[Floats, Floats]:
            return level.solve([lanes[index] for index in quad], states[quad[0]], () if quad[0] else self._figures)

        found: list[tuple[Floats, Floats]] = []
        for first in range(0, len(quads), _QUADS_AT_ONCE):
            current_effort().report(first / len(quads))
            found += map_in_order(solve, quads[first : first + _QUADS_AT_ONCE], 8 if level.cost > _THREADS_FROM else 1)
        solved = {
            index: rows[lane] for quad, (rows, _) in zip(quads, found, strict=True) for lane, index in enumerate(quad)
        }
        values = np.array([level.value_at(solved.get(index, solved[0]), start) for index, start in enumerate(starts)])
        return np.concatenate([values[:1], values[1:] - values[0], found[0][1]])

    def _work(self) -> float:
        return self._last.cost * math.ceil(len(self._scenarios) / WIDTH)


GRID = Method("grid", _refusal, GridRun, is_simulated=False)
