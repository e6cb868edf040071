"""The expected slope of the value against everything the kernels are given, from one pass over the paths.

A slightly bumped scenario changes those inputs slightly, so its gain is their change times these slopes.
The cost is that of about three prices, however many scenarios there are.
"""

from itertools import accumulate, pairwise

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import SCRAMBLES, Floats, Integers, aligned
from xlpricer.engine.methods.method import Order
from xlpricer.engine.methods.simulation import driver
from xlpricer.engine.methods.simulation.driver import Work
from xlpricer.engine.methods.simulation.shock_store import NO_SHOCKS, Shocks
from xlpricer.engine.methods.simulation.simulation import Simulation
from xlpricer.engine.tape.backward import UNDONE, Slopes, backward

_MOST_CHANGES = 20_000_000
_COST_IN_PRICES = 2


def can_differentiate(job: Job) -> bool:
    if job.settings.greek_method != "auto" or not (job.is_conditioned and UNDONE.issuperset(job.tape.counts)):
        return False
    assets = job.model.assets
    slopes, scenarios = (len(job.nodes.times) + len(job.tape.dates) * assets) * (assets + 2), assets * (assets + 2) + 8
    return slopes * scenarios <= _MOST_CHANGES and job.model.can_reverse(job.nodes)


class GradientSimulation(Simulation):
    """It adds up slopes, and turns them into the gains of its scenarios. The first row is left at 0."""

    _keeps_rows = True

    def __init__(self, job: Job, order: Order) -> None:
        super().__init__(job, order)
        self.plan = self.plan._replace(program=self.plan.program._replace(keeps_links=True))
        scenarios, packed, count = self.plan.scenarios, self.plan.packed, len(order.scenarios)
        parameters = np.hstack([part.reshape(len(part), -1) for part in (packed.tables, packed.by_step)])
        inputs = (scenarios.weights, scenarios.offsets, parameters[scenarios.entries], -scenarios.barriers)
        self._changes = np.hstack([(part - part[0]).reshape(count, -1) for part in inputs])
        self._ends = [0, *accumulate(part[0].size for part in inputs)]
        assert job.model.reverse_kernel is not None
        self._reverse_kernels = backward.address, job.model.reverse_kernel.address
        self._slopes: dict[int, Slopes] = {}

    @property
    def rows(self) -> int:
        return self._ends[-1]

    def narrow(self, kept: Integers) -> None:
        self._changes = self._changes[kept]

    def sums(self, first_path: int, end_path: int) -> Floats:
        # Not a matrix product, whose order of sums would depend on the threads of the linear algebra library.
        return np.asarray(np.einsum("sk,kg->sg", self._changes, super().sums(first_path, end_path)))

    def run(self, paths: tuple[int, int], work: Work, kept: Shocks = NO_SHOCKS, ready: int = 0) -> Floats:
        sums = aligned(self.rows, SCRAMBLES)
        *totals, by_barrier = [sums[start:end] for start, end in pairwise(self._ends)]
        if id(work) not in self._slopes:
            by_lane = [aligned(*like.shape) for like in (work.rows, work.paths.moves, work.paths.loadings, by_barrier)]
            self._slopes[id(work)] = Slopes(self.job.tape.compact_operations, *by_lane)
        slopes = self._slopes[id(work)]._replace(barriers=by_barrier)
        driver.differentiate(*paths, self.plan, kept, ready, work, self._reverse_kernels, slopes, tuple(totals))
        return sums

    def _scenario_costs(self, paths: float, tape: float) -> float:
        return _COST_IN_PRICES * (paths + tape) + 0.5 * len(self.job.nodes.times) * self.job.model.assets**2
