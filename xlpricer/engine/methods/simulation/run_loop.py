"""Simulates until the errors are small enough, and says honestly how large they are."""

import math

import numpy as np

from xlpricer.engine.effort import current_effort
from xlpricer.engine.kernels.layout import LANES, Floats, Integers
from xlpricer.engine.methods.method import WORK_LIMIT, Estimates, Order
from xlpricer.engine.methods.simulation.draws import SOBOL
from xlpricer.engine.methods.simulation.simulation import Simulation
from xlpricer.errors import InputError
from xlpricer.limits import MAX_PATHS

_FEWEST_ROUGH_PATHS = 32_768  # a payoff with jumps must meet its rare outcomes before its error means anything
_HALF_STEPS_FROM, _QUARTER_STEPS_FROM = 16_384, 98_304
# Edgeworth's expansion gives 1.1. A sample that has missed a rare outcome shows too little of its skew.
_FOR_SKEW, _MOST_SKEW = 4.0, 1.5


class SimulationRun:
    """A simulation's sums so far, and more of them on request."""

    def __init__(self, simulation: Simulation, fixed_paths: int | None, order: Order) -> None:
        self._simulation, self._is_fixed = simulation, fixed_paths is not None
        work_limit = min(WORK_LIMIT if fixed_paths else order.work_limit, current_effort().budget)
        affordable = max(work_limit / simulation.path_cost, 2 * LANES)
        fewest = max(order.fewest_paths, 0 if simulation.is_smooth else _FEWEST_ROUGH_PATHS)
        self.paths = fixed_paths or fewest
        if self.paths > affordable:
            self.paths = 2 ** int(math.log2(affordable))
        self.sums = simulation.sums(0, self.paths)
        self._work_left = work_limit - self.paths * simulation.path_cost

    def extend(self, shortfall: float) -> bool:
        simulation = self._simulation
        most = int(min(MAX_PATHS, self.paths + self._work_left / simulation.path_cost)) // LANES * LANES
        paths = min(_next_count(self.paths, shortfall, simulation), most)
        if self._is_fixed or paths <= self.paths:
            return False
        self.sums += simulation.sums(self.paths, paths)
        self._work_left -= (paths - self.paths) * simulation.path_cost
        self.paths = paths
        return True

    def narrow(self, scenarios: Integers) -> None:
        self._simulation.narrow(scenarios)
        self.sums = self.sums[scenarios]

    def estimates(self, weights: Floats | None = None) -> Estimates:
        # Not a matrix product, whose order of sums would depend on the threads of the linear algebra library.
        sums = self.sums if weights is None else np.einsum("ws,sg->wg", weights, self.sums)
        values, errors = _mean_and_error(sums, self.paths, self._simulation)
        if not math.isfinite(values.sum() + errors.sum()):
            raise InputError("The simulation overflowed: these terms are too extreme. Check vol, rates and steps.")
        return Estimates(values, errors)


def _next_count(paths: int, shortfall: float, simulation: Simulation) -> int:
    shortfall = min(shortfall, 1e6)
    if simulation.plan.draws.sampler != SOBOL:
        return LANES * math.ceil(paths * min(max(1.1 * shortfall**2, 1.25), 16) / LANES)
    # Sobol points are balanced at powers of 2, and nearly so halfway or, in a long run, at the quarters.
    # Errors seldom fall faster than 1 / paths, and more slowly in a run that has grown long.
    wanted = paths * min(max(shortfall, 1.01) ** (1.3 if paths >= _HALF_STEPS_FROM else 1), 16)
    power = 2 ** math.ceil(math.log2(wanted))
    parts = 8 if paths >= _QUARTER_STEPS_FROM else 4 if paths >= _HALF_STEPS_FROM else 1
    return power // parts * math.ceil(wanted * parts / power)


def _mean_and_error(sums: Floats, paths: int, simulation: Simulation) -> tuple[Floats, Floats]:
    """The error comes from the spread between independent groups, widened so that ±1.96 of it is Student's
    95% interval, and further where the groups are skewed, as rare outcomes make them."""
    values = sums.sum(axis=1) / paths
    groups, counts = simulation.groups, paths / simulation.groups
    if paths % LANES:
        by_group = simulation.by_group(paths // LANES + (np.arange(LANES) < paths % LANES).astype(float))
        gaps = sums - np.outer(values, by_group)
        groups = int(np.count_nonzero(by_group))
    else:
        gaps = sums - (values * counts)[:, None]
    squares = gaps * gaps
    spread = squares.sum(axis=1)
    skew_squared = np.einsum("ij,ij->i", squares, gaps) ** 2 * groups / (spread**3 + 1e-300)
    widening = (
        1 + (1.21 + _FOR_SKEW * np.minimum(skew_squared, _MOST_SKEW**2)) / (groups - 1) + 1.44 / (groups - 1) ** 2
    )
    return values, np.sqrt(spread) * widening * (math.sqrt(groups / (groups - 1)) / paths)
