"""One mesh, and the values of scenarios on it."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import TINY, Floats
from xlpricer.engine.methods.grid.mesh import mesh_of, steps_of
from xlpricer.engine.methods.grid.quads import WIDTH
from xlpricer.engine.methods.grid.states import BRIDGED, CHOOSER, FIRST_CASE, FIRST_CUT, FIRST_STATE, States
from xlpricer.engine.methods.grid.sweeps import BARRIER, SCRATCH_ROWS, Lattice, Sheets, sweep
from xlpricer.engine.methods.simulation.packing import figure_entries
from xlpricer.engine.scenario import Scenario

_POINT_COST = 4  # rough nanoseconds for one step of one state at one point, in a quad of scenarios
_SAME, _CERTAIN = 1e-10, 1e-12  # a relative change, and a variance
_REACH = 0.8  # deviations to the first date
_NEIGHBOURS = 3  # on each side of a spot that is read between points


class Lane(NamedTuple):
    """A scenario's part of a `Lattice`."""

    shapes: Floats
    steps: Floats
    by_stage: Floats
    cuts: Floats
    paid: Floats

    def is_like(self, other: "Lane") -> bool:
        return all(a is b or (abs(a - b) <= _SAME * abs(b)).all() for a, b in zip(self, other, strict=True))


class Level:
    """`cost` is that of solving a quad. `choices` and `variances` count the figures that fill the memory."""

    def __init__(self, job: Job, states: States, number: int) -> None:
        (self._mesh, self._spot), (nodes, firsts) = mesh_of(job, states, number), steps_of(job, states, number)
        self._job, self._times, stages = job, nodes.step_times, states.stages
        self._last_steps, self._ends = nodes.last_step[nodes.at(states.times)], np.append(firsts, len(self._times) - 1)
        self._shape_of = np.repeat(np.arange(len(firsts)) * (not job.model.is_lognormal), np.diff(self._ends))
        self._shapes: dict[Hashable, Floats] = {None: np.ones((1, len(self._mesh)))}
        steps, counts = np.diff(self._last_steps, prepend=0), np.diff(stages, axis=0)
        self._stage_of_cut = np.repeat(self._last_steps, counts[:, FIRST_CUT])
        self._bridged = np.repeat(stages[:-1, BRIDGED], steps)
        self.cost = _POINT_COST * len(self._mesh) * float(steps @ (2 + counts[:, FIRST_STATE]))
        self.choices = len(self._mesh) * int(counts[stages[:-1, CHOOSER] != 0, FIRST_CASE].sum()) // 2
        self.variances = len(self._mesh) * int(self._shape_of[-1] + 1)
        self._reach = _reach(job, states)

    def start_of(self, scenario: Scenario) -> float:
        """Where on the mesh it sets out. A spot that has moved a little leaves the mesh where it is. The barriers then
        keep their places among the points, which steadies gamma."""
        moved = scenario.market.underlyings[0].spot / self._job.market.underlyings[0].spot
        return math.log(moved) if 1 / self._reach < moved < self._reach else 0.0

    def value_at(self, values: Floats, start: float) -> float:
        if not start:
            return float(values[self._spot])
        first = min(max(int(self._mesh.searchsorted(start)) - _NEIGHBOURS, 0), len(values) - 2 * _NEIGHBOURS)
        near = slice(first, first + 2 * _NEIGHBOURS)
        gaps = np.expm1(self._mesh[near] - start)
        others = ~np.eye(len(gaps), dtype=bool)
        return float(np.prod(gaps / np.where(others, gaps - gaps[:, None], 1), axis=1, where=others) @ values[near])

    def lane(self, scenario: Scenario, states: States) -> Lane:
        job, tape, underlying = self._job, self._job.tape, scenario.market.underlyings[0]
        clock, start, barriers = scenario.clock(self._times), self.start_of(scenario), scenario.log_barriers(tape)
        offsets, totals = job.offsets(scenario, self._times)[:, 0] - start, underlying.variance(clock)
        middles, lengths = (offsets[1:] + offsets[:-1]) / 2, clock[1:] - clock[:-1]
        steps = np.zeros((4, len(lengths)))
        steps[0] = np.maximum(totals[1:] - totals[:-1], 0)
        if underlying.fx_covariance and not job.model.is_lognormal:
            steps[1] = np.sqrt(lengths) * underlying.fx_covariance
        if underlying.decrement_points:
            steps[2] = underlying.decrement_points / underlying.spot * lengths * np.exp(offsets[0] + start - middles)
        if tape.is_continuous:
            count = len(self._bridged)
            steps[BARRIER, :count] = np.exp(np.append(barriers, 0.0)[self._bridged] - middles[:count])
        amounts = np.zeros(len(tape.entries.rows))
        amounts[~np.isnan(tape.entries.paid)] = scenario.payment_values(tape)
        paid = np.bincount(states.places, states.shares * amounts[states.entries], 2 * states.payouts.max() + 2)
        softness = np.where(totals[self._last_steps] - totals[0] < _CERTAIN, TINY, 1.0)
        return Lane(
            self._shapes_of(scenario, clock[self._ends], totals[self._ends], start),
            steps.T,
            np.array([np.exp(offsets[self._last_steps]), softness]).T,
            np.exp(barriers[states.cuts] - offsets[self._stage_of_cut]),
            paid.reshape(-1, 2).astype(float),
        )

    def solve(self, lanes: Sequence[Lane], states: States, figures: Sequence[int]) -> tuple[Floats, Floats]:
        """Today's values by lane and point, and the figures of the first lane, which is the base case's."""
        lattice, points = self._lattice(lanes, states), len(self._mesh)
        sheets = Sheets(
            np.zeros((2, np.diff(states.stages[:, FIRST_STATE]).max(), points, WIDTH)),
            np.zeros((2, points, 3, WIDTH)),
            np.zeros((SCRATCH_ROWS, points, WIDTH)),
            np.zeros_like(lattice.paid),
            np.empty((self.choices // points if len(figures) else 0, points)),
            np.empty(2, dtype=np.int64),
        )
        sweep(lattice, sheets, 0)
        values = sheets.values[0, 0].T.copy()
        if not len(figures):
            return values, np.zeros(0)
        sheets.values[0, 0] = (np.arange(points) == self._spot)[:, None]
        sweep(lattice, sheets, 1)
        places, amounts = (part[states.entries] for part in figure_entries(self._job.tape, self._job.base, figures))
        masses = sheets.masses[..., 0].ravel()[states.places]
        return values, np.bincount(places + 1, masses * states.shares * amounts, len(figures) + 1)[1:].astype(float)

    def _shapes_of(self, scenario: Scenario, times: Floats, totals: Floats, start: float) -> Floats:
        model = self._job.model
        key = None if model.is_lognormal or not self._job.tape.end else (model.paths_key(scenario), start)
        if key not in self._shapes:
            # A local vol is dear, so every other point's is interpolated.
            found = model.local_variances(scenario, times, np.append(self._mesh[::2], self._mesh[-1]) - start)
            logs, shapes = (
                np.log(np.column_stack([found[:, 0], found, found[:, -1]])),
                np.empty((len(found), len(self._mesh))),
            )
            between = (9 * (logs[:, 1:-2] + logs[:, 2:-1]) - logs[:, :-3] - logs[:, 3:]) / 16
            shapes[:, ::2], shapes[:, 1::2] = found[:, :-1], np.exp(between[:, : len(self._mesh) // 2])
            self._shapes[key] = shapes * (np.diff(times) / np.maximum(np.diff(totals), 1e-300))[:, None]
        return self._shapes[key]

    def _lattice(self, lanes: Sequence[Lane], states: States) -> Lattice:
        filled, mesh = [*lanes, *[lanes[0]] * (WIDTH - len(lanes))], np.exp(self._mesh)
        quads = Lane._make(np.ascontiguousarray(np.stack(parts, axis=-1)) for parts in zip(*filled, strict=True))
        is_new = (abs(quads.steps[1:] - quads.steps[:-1]) > _SAME * abs(quads.steps[1:])).reshape(-1, 4 * WIDTH)
        is_free_new = is_new[:, : BARRIER * WIDTH].any(axis=1) | (self._shape_of[1:] != self._shape_of[:-1])
        kinds = np.zeros((len(quads.steps), 3), dtype=np.int64)
        kinds[1:, 0], kinds[1:, 1], kinds[:, 2] = is_free_new.cumsum(), np.arange(1, len(kinds)), self._shape_of
        zones = mesh.searchsorted(np.column_stack([quads.cuts.min(axis=1), quads.cuts.max(axis=1)]))
        zones = np.clip(zones + np.array([-1, 1]), 0, len(mesh))
        return Lattice(
            *quads, mesh, kinds, zones, self._last_steps, states.stages, states.moves, states.payouts, states.touched
        )


def _reach(job: Job, states: States) -> float:
    """The factor on the spot within which today's values can be read between points. It is 1 if they jump or kink."""
    variances = job.market.variance(np.append(states.times, job.tape.deciding_times[0]))[:, 0]
    decides = np.diff(states.stages[:, FIRST_CUT]) + abs(states.stages[:-1, CHOOSER])
    if job.tape.is_continuous or decides[variances[:-1] < _CERTAIN].any():
        return 1.0
    return math.exp(_REACH * math.sqrt(variances[-1]))
