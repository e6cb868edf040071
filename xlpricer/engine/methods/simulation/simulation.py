"""Runs scenarios of one tape on common random numbers."""

import threading
from collections.abc import Hashable

import numpy as np

from xlpricer.engine.effort import current_effort
from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import LANES, SCRAMBLES, Floats, Integers, aligned, new_paths
from xlpricer.engine.methods.method import Order
from xlpricer.engine.methods.simulation import driver
from xlpricer.engine.methods.simulation.draws import ANTITHETIC, SOBOL, draw_shocks
from xlpricer.engine.methods.simulation.driver import Plan, Work
from xlpricer.engine.methods.simulation.packing import Scenarios, in_turn, pack_scenarios, reading_of
from xlpricer.engine.methods.simulation.sampling import plan_draws, shape_of
from xlpricer.engine.methods.simulation.shock_store import NO_SHOCKS, Shocks, kept_shocks
from xlpricer.engine.methods.simulation.threads import map_in_order
from xlpricer.engine.tape import operations as op
from xlpricer.engine.tape.forward import forward

# Costs are rough nanoseconds, worked out from sizes alone so that no figure depends on the clock.
_SMALLEST_TASK, _LARGEST_TASK = 6e5, 3e7
_TASKS_AT_ONCE = 32
_UNUSED_PATH = 2**28  # beyond the limit on paths
_LONG_RUN = 4_096  # paths that repay the compacting of a tape
_SCRATCH_BYTES, _RESULT_BYTES = 400e6, 50e6


class Simulation:
    """Sums of paths by independent group, in the rows that an `Order` describes."""

    _keeps_rows = False

    def __init__(self, job: Job, order: Order) -> None:
        self.job, self._figures = job, len(order.figures)
        shape = shape_of(job, order.focus, order.is_slight)
        draws, direction = plan_draws(shape, job.settings)
        packed, scenarios = pack_scenarios(job, order.scenarios, direction)
        is_blurred = len(order.scenarios) > 1 and job.is_blurred
        self.plan = Plan(
            draw_shocks.address,
            job.model.kernel.address,
            forward.address,
            draws,
            packed,
            job.tape.program(job.nodes.at(job.tape.look_times)),
            reading_of(job, order.figures, is_blurred),
            scenarios,
            in_turn(packed, scenarios.entries),
        )
        self.is_smooth = job.is_conditioned or is_blurred
        self.groups = {SOBOL: SCRAMBLES, ANTITHETIC: LANES // 2}.get(draws.sampler, LANES)
        self.path_cost = self._path_cost()
        self.shocks_key: Hashable = (shape, draws.seed) if draws.sampler == SOBOL else None
        self._work: dict[int, Work] = {}
        if scenarios.tilts.size:
            usual = float(self.run((_UNUSED_PATH, _UNUSED_PATH + LANES), self.new_work())[0].mean())
            self.plan = self.plan._replace(reading=self.plan.reading._replace(usual_value=usual))

    @property
    def rows(self) -> int:
        return len(self.plan.order) + self._figures

    def narrow(self, kept: Integers) -> None:
        scenarios = Scenarios._make(array[kept] if len(array) else array for array in self.plan.scenarios)
        self.plan = self.plan._replace(scenarios=scenarios, order=in_turn(self.plan.packed, scenarios.entries))
        self.path_cost = self._path_cost()

    def new_work(self, with_vols: bool = False) -> Work:
        job, with_vols = self.job, with_vols or op.STATE in self.job.tape.counts
        store = job.model.store_size(int(job.nodes.last_step[-1]) * self._keeps_rows)
        paths = new_paths(len(job.nodes.times), job.model.assets, job.tape.is_continuous, with_vols, store, job.repeats)
        shocks = aligned(len(self.plan.draws.dimensions), LANES, dtype=np.float32)
        decremented = np.zeros(paths.moves.shape if job.market.has_points else (0, 0, 0))
        return Work(shocks, paths, decremented, op.new_rows(len(job.tape.constants)))

    def run(self, paths: tuple[int, int], work: Work, kept: Shocks = NO_SHOCKS, ready: int = 0) -> Floats:
        sums = np.zeros((self.rows, LANES))
        driver.simulate(*paths, self.plan, kept, ready, work, sums)
        return sums

    def sums(self, first_path: int, end_path: int) -> Floats:
        """The tasks, and the order in which they are added, do not depend on the count of threads."""
        if end_path - first_path > _LONG_RUN and not self._keeps_rows:
            self.plan = self.plan._replace(
                program=self.plan.program._replace(operations=self.job.tape.compact_operations)
            )
        task_cost = min(max((end_path - first_path) * self.path_cost / _TASKS_AT_ONCE, _SMALLEST_TASK), _LARGEST_TASK)
        size = LANES * max(1, round(task_cost / self.path_cost / LANES))
        tasks = [(start, min(start + size, end_path)) for start in range(first_path, end_path, size)]
        shock_rows, tape_rows = len(self.plan.draws.dimensions), len(self.job.tape.constants)
        most_threads = max(1, int(_SCRATCH_BYTES / (20 * LANES * (shock_rows + tape_rows + 2 * self.rows))))
        end_block = -(-end_path // LANES) if self.shocks_key else 0
        total = np.zeros((self.rows, self.groups))
        with kept_shocks(self.shocks_key, shock_rows, first_path // LANES, end_block) as (kept, ready):

            def run_task(paths: tuple[int, int]) -> Floats:
                thread = threading.get_ident()
                if thread not in self._work:
                    self._work[thread] = self.new_work()
                return self.by_group(self.run(paths, self._work[thread], kept, ready))

            at_once = max(2, min(_TASKS_AT_ONCE, int(_RESULT_BYTES / total.nbytes)))
            for wave in range(0, len(tasks), at_once):
                current_effort().report(wave / len(tasks))
                for sums in map_in_order(run_task, tasks[wave : wave + at_once], most_threads):
                    total += sums
        return total

    def by_group(self, by_lane: Floats) -> Floats:
        if self.plan.draws.sampler == ANTITHETIC:
            return by_lane[..., ::2] + by_lane[..., 1::2]
        if by_lane.shape[-1] == self.groups:
            return by_lane
        return by_lane.reshape(*by_lane.shape[:-1], -1, self.groups).sum(axis=-2)

    def _path_cost(self) -> float:
        job, counts = self.job, self.job.tape.counts
        assets, levels = job.model.assets, len(job.nodes.times) * job.model.assets
        is_sum = any(test.basket == op.SUM for test in job.tape.tests)
        tape = 10 + 0.4 * counts.total() + counts[op.CHANCE] + 3 * (counts[op.PART] + counts[op.OWED])
        tape += (counts[op.LEVEL] + counts[op.WATCH]) * (0.1 + assets * (0.2 + 1.5 * is_sum))
        tape += 0.05 * counts[op.SHARE] * counts[op.EARNED] + levels * job.tape.is_continuous * (2.5 + 5 * is_sum)
        scenario = job.repeats * len(self.plan.reading.blur_weights) * tape + 3 * levels * job.market.has_points
        paths = int(job.nodes.last_step[-1]) * assets * job.model.step_cost
        return 1.5 * len(self.plan.draws.dimensions) + self._scenario_costs(paths, scenario)

    def _scenario_costs(self, paths: float, tape: float) -> float:
        entries = self.plan.scenarios.entries.tolist()
        return len(set(entries)) * paths + len(entries) * tape
