"""Dupire's local vol: the one diffusion that gives back every option price of a smile.

A step moves a log level by a cubic in one normal draw. Its coefficients are tabulated by level, so that the step has
the diffusion's own variance, third cumulant and most of its fourth, and keeps the forward exactly.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from xlpricer.engine.kernels.jit import callback, stage
from xlpricer.engine.kernels.lanes import add, combine, copy, fill
from xlpricer.engine.kernels.layout import LANES, Floats, Integers, Paths
from xlpricer.engine.kernels.special import exp, greater, lesser, log
from xlpricer.engine.laws.law import Law
from xlpricer.engine.laws.smile import SmileLaw
from xlpricer.engine.models import correlations, local_vol_steps
from xlpricer.engine.models.model import KERNEL, Factors, Model, Packed
from xlpricer.engine.models.step_moments import (
    DEVIATIONS,
    FIRST,
    LEVELS,
    PER_LEVEL,
    levels_at,
    step_coefficients,
    without_spikes,
)
from xlpricer.engine.scenario import Scenario
from xlpricer.engine.tape.tape import Tape
from xlpricer.engine.time_nodes import Nodes
from xlpricer.errors import InputError
from xlpricer.market.surfaces.anchored import LARGEST_SLIDE

# `tables` is [table, span, level, coefficient]. Short steps share a span, and scale its coefficients.
_SPAN, _WIDTH, _SCALE, _PER_ROOT_YEAR, _POINTS, _TILT = range(6)  # the columns of `by_step`, for each table
_SPREAD, _BEND = 1, 2
_TABLE, _ROOT, _LOADINGS = range(3)  # those of `by_asset`: the asset's table, and its row of a numbered root
_NOTHING_LEFT = 1e-200
_TILTED_SHARE = 0.65  # The noise of the weights and that of the crossings are least together about here.
_HELD = 7  # the row of scratch that says whose moves each asset holds


@stage
def _place(levels: Floats, width: float, parts: Floats, cells: Any) -> None:
    """Each level's cell in a table, and how far through it the level lies."""
    for lane in range(LANES):
        even = levels[lane] / (width + abs(levels[lane]))
        place = lesser(greater((even - FIRST) * PER_LEVEL, 0.0), LEVELS - 1.000001)
        parts[lane], cells[lane] = place - np.floor(place), np.int32(place)


@stage
def _read(table: Floats, column: int, scale: float, parts: Floats, cells: Any, out: Floats) -> None:
    for lane in range(LANES):
        low = table[cells[lane], column]
        out[lane] = scale * (low + parts[lane] * (table[cells[lane] + 1, column] - low))


@stage
def _move(table: Floats, scale: float, parts: Floats, cells: Any, normals: Floats, changes: Floats) -> None:
    """`normals` are scaled already. Indices are unsigned and the table flat, which spares every check."""
    flat = table.reshape(4 * LEVELS)
    for lane in range(LANES):
        at, normal = np.uint32(4 * cells[lane]), normals[lane]
        hump = normal * normal - 3.0 * scale
        low = scale * flat[at] + normal * (flat[at + 1] + normal * flat[at + 2] + hump * flat[at + 3])
        high = scale * flat[at + 4] + normal * (flat[at + 5] + normal * flat[at + 6] + hump * flat[at + 7])
        changes[lane] = low + parts[lane] * (high - low)


@stage
def _walk(packed: Packed, row: Floats, asset: int, shocks: Any, paths: Paths) -> None:
    tables, steps, assets = packed.tables[int(row[_TABLE])], packed.by_step[int(row[_TABLE])], paths.moves.shape[1]
    parts, cells, normals = paths.scratch[0], paths.scratch[1].view(np.uint32), paths.scratch[2]
    changes, left, levels = paths.scratch[3], paths.scratch[4], paths.scratch[5]
    fill(left, 1.0)
    for node in range(1, len(paths.moves)):
        moves = paths.moves[node, asset]
        copy(paths.moves[node - 1, asset], moves)
        for index in range(packed.last_step[node - 1], packed.last_step[node]):
            step = steps[index]
            table, scale, root, points = tables[int(step[_SPAN])], step[_SCALE], math.sqrt(step[_SCALE]), step[_POINTS]
            if points:  # The vol is that at the index's own level, after its points.
                for lane in range(LANES):
                    lost = points * exp(-moves[lane])
                    levels[lane] = moves[lane] + log(greater(left[lane] - 0.5 * lost, _NOTHING_LEFT))
                    left[lane] -= lost
            _place(levels if points else moves, step[_WIDTH], parts, cells)
            combine(row[_LOADINGS:], root, shocks[index * assets :], normals)
            if step[_TILT]:
                for lane in range(LANES):
                    normals[lane] += root * step[_TILT]
            _move(table, scale, parts, cells, normals, changes)
            add(moves, 1.0, changes)
            if len(paths.vols):
                _read(table, _SPREAD, root * step[_PER_ROOT_YEAR], parts, cells, paths.vols[node, asset])
                if index == 0:
                    copy(paths.vols[node, asset], paths.vols[0, asset])
            if len(paths.variances):
                variances, skews = paths.variances[node, asset], paths.skews[node, asset]
                if index == packed.last_step[node - 1]:
                    fill(variances, 0.0)
                _read(table, _SPREAD, root, parts, cells, normals)
                _read(table, _BEND, 4.0 * scale, parts, cells, skews)
                for lane in range(LANES):
                    at_start = normals[lane] * normals[lane]
                    variances[lane] += greater(at_start + 0.5 * skews[lane] * changes[lane], 0.25 * at_start)


@callback(KERNEL)
def _local_vol_paths(packed: Packed, entry: int, shocks: Any, paths: Paths) -> None:
    """A bump moves one asset or two, so the others keep their moves. Each block starts with entry 0."""
    for asset in range(paths.moves.shape[1]):
        row, held = packed.by_asset[entry, asset], paths.by_asset[_HELD, asset]
        if entry == 0 or held[_TABLE] != row[_TABLE] or held[_ROOT] != row[_ROOT]:
            held[_TABLE], held[_ROOT] = row[_TABLE], row[_ROOT]
            _walk(packed, row, asset, shocks, paths)


class _Spans(NamedTuple):
    """Runs of steps that share a table: each one's first step, and each step's span."""

    firsts: Integers
    of_step: Integers


class LocalVolModel(Model):
    has_local_variances = True
    title = "local vol"
    kernel = _local_vol_paths
    largest_spot_step = (0.1, LARGEST_SLIDE / 3.3)

    @property
    def factors(self) -> tuple[Factors, ...]:
        return (Factors(self.assets, by_step=True),)

    @property
    def step_cost(self) -> float:
        return 2.8 + 0.15 * self.assets + 3 * self.market.has_points

    @property
    def keeps_parity(self) -> bool:
        return not self.market.underlyings[0].fx_covariance

    def common_share(self, time: float) -> float:
        return 0.0

    def knots(self) -> list[float]:
        return []

    def paths_key(self, scenario: Scenario) -> Hashable:
        return scenario.market.correlation.tobytes(), *(_key(scenario, asset) for asset in range(self.assets))

    def law(self, forward: float, years: float) -> Law | None:
        if self.market.underlyings[0].fx_covariance:
            return None
        return SmileLaw(forward, years, self.market.implied_vols(0))

    def nodes_a_year(self, tape: Tape) -> float:
        if tape.is_continuous:
            return self.settings.steps_per_year or max(100, 64 / tape.end)
        return 24 if self.market.has_points else 0

    def nodes(self, tape: Tape, extra_times: Sequence[float] = ()) -> Nodes:
        """The local vol is steepest at first, so the steps start short."""
        times = super().nodes(tape, extra_times).times
        if not tape.end:
            return Nodes(times, times, np.arange(2))
        marks = max((plan.marks for plan in self._plans(tape)), key=len)
        counts = np.interp(times, marks, np.arange(len(marks)))
        last_step = np.append(0, np.cumsum(np.maximum(np.ceil(np.diff(counts) - 0.1), 1))).astype(np.int64)
        step_times = np.interp(np.interp(np.arange(last_step[-1] + 1), last_step, counts), np.arange(len(marks)), marks)
        step_times[last_step] = times
        return Nodes(times, step_times, last_step)

    def step_warnings(self, tape: Tape) -> tuple[str, ...]:
        if not tape.end or (error := max(plan.error for plan in self._plans(tape))) <= local_vol_steps.TOLERATED:
            return ()
        fault = f"the simulation's steps miss a put's price by {1e4 * error:,.0f} basis points of spot"
        if error > local_vol_steps.HOPELESS and not self.settings.steps_per_year:
            mend = "Check the quotes for an arbitrage, give steps_per_year, or use method=grid for one underlying."
            raise InputError(f"vol has so steep a local vol that {fault}. {mend}")
        return (f"The local vol is so steep that {fault}, which std_error leaves out. Raise steps_per_year.",)

    def _plans(self, tape: Tape) -> list[local_vol_steps.Plan]:
        first_date = min(tape.deciding_times[0], tape.first_fixing or math.inf) or tape.end
        smiles = [each.smile.smile for each in self.market.underlyings if each.smile]
        return [local_vol_steps.plan(smile, first_date, tape.end, self.settings.steps_per_year) for smile in smiles]

    def local_variances(self, scenario: Scenario, step_times: Floats, moves: Floats) -> Floats:
        return _summed_variances(scenario, 0, step_times, moves) / np.maximum(np.diff(step_times), 1e-30)[:, None]

    def pack(self, scenarios: Sequence[Scenario], nodes: Nodes, direction: Floats) -> Packed:
        spans, axes = self._spans(nodes), correlations.principal_axes(self.market.correlation)
        places: dict[Hashable, tuple[int, Scenario, int]] = {}
        roots: dict[bytes, int] = {}
        by_asset = np.empty((len(scenarios), self.assets, _LOADINGS + self.assets))
        for rows, scenario in zip(by_asset, scenarios, strict=True):
            rows[:, _ROOT] = roots.setdefault(scenario.market.correlation.tobytes(), len(roots))
            rows[:, _LOADINGS:] = correlations.roots_along(axes, scenario.market.correlation)[0]
            for asset, row in enumerate(rows):
                row[_TABLE] = places.setdefault(_key(scenario, asset), (len(places), scenario, asset))[0]
        tables = np.empty((len(places), len(spans.firsts), LEVELS, 4))
        by_step = np.empty((len(places), len(spans.of_step), 6))
        for place, scenario, asset in places.values():
            tables[place], by_step[place, :, :_TILT] = self._table(scenario, asset, nodes.step_times, spans)
            by_step[place, :, _TILT] = self._pulls(scenario, nodes.step_times)[:, asset]
        return Packed(tables, by_step, by_asset, nodes.last_step, direction)

    def tilts(self, scenario: Scenario, nodes: Nodes) -> Floats:
        inverse = correlations.roots_along(
            correlations.principal_axes(self.market.correlation), self.market.correlation
        )[1]
        return np.einsum("fa,sa->sf", inverse, self._pulls(scenario, nodes.step_times)).ravel()

    def _pulls(self, scenario: Scenario, times: Floats) -> Floats:
        """By step and asset, what is added to its normal. A path that a bump hardly moves seldom crosses a barrier,
        and the weight that it takes instead is smooth."""
        if not scenario.tilt_by:
            return np.zeros((len(times) - 1, self.assets))
        market, base, end = scenario.market, self.market, times[-1:]
        growth = market.log_growth(end, quanto=False) - base.log_growth(end, quanto=False)
        gaps = np.outer(np.minimum(times / scenario.tilt_by, 1), np.log(market.spots / base.spots)) + np.outer(
            times / end, growth
        )
        return -_TILTED_SHARE * np.diff(gaps, axis=0) / np.sqrt(np.outer(np.diff(times) / end, base.variance(end)))

    def _spans(self, nodes: Nodes) -> _Spans:
        """Only steps that are short because the nodes are close, as daily ones are, share a table."""
        times, counts = nodes.step_times, np.diff(nodes.last_step)
        smiles = [each.smile.smile for each in self.market.underlyings if each.smile]
        fineness = 2 * max(local_vol_steps.fineness(smile, times[-1]) for smile in smiles)
        marks = local_vol_steps.marks(times[-1] / 16 or 1.0, times[-1], fineness)
        is_first = np.repeat((counts > 1) | (len(counts) < len(marks)), counts)
        is_first[1:] |= is_first[:-1].copy()
        is_first[np.append(0, np.minimum(times.searchsorted(marks[:-1]), len(is_first) - 1)).astype(int)] = True
        return _Spans(np.flatnonzero(is_first), np.cumsum(is_first) - 1)

    def _table(self, scenario: Scenario, asset: int, times: Floats, spans: _Spans) -> tuple[Floats, Floats]:
        underlying, clock = scenario.market.underlyings[asset], scenario.clock(times)
        assert underlying.smile is not None
        ends, lengths = np.append(spans.firsts, len(times) - 1), np.maximum(np.diff(clock), 1e-30)
        # The levels are the base case's, so that a bump changes the table and nothing else.
        widths = DEVIATIONS * np.sqrt(self.market.underlyings[asset].variance(np.maximum(times[ends[1:]], 1e-9)))
        moves = levels_at(widths)
        # A span's table is that of a typical step of it, as measured by the variance at the money.
        gains = np.maximum(np.diff(underlying.variance(clock)), 1e-30)
        totals = np.add.reduceat(gains, spans.firsts)
        typical = np.add.reduceat(gains**2, spans.firsts) / totals
        shares = (typical / totals)[:, None]
        variances = np.maximum(_summed_variances(scenario, asset, clock[ends], moves) * shares, 1e-40)
        variances = without_spikes(variances, moves, local_vol_steps.spike_reach(underlying.smile.smile, times[-1]))
        years = np.add.reduceat(lengths, spans.firsts)[:, None] * shares
        points = np.zeros(len(lengths))
        if underlying.decrement_points:
            middles = (clock[:-1] + clock[1:]) / 2
            growth = underlying.log_growth(scenario.market.rate, middles, quanto=False, since=scenario.later)
            points = underlying.decrement_points / underlying.spot * lengths * np.exp(-growth)
        span = spans.of_step
        by_step = np.array([span, widths[span], gains / typical[span], lengths**-0.5, points]).T
        return step_coefficients(variances, -underlying.fx_covariance * np.sqrt(variances * years), moves), by_step


def _summed_variances(scenario: Scenario, asset: int, times: Floats, moves: Floats) -> Floats:
    """From each time on the scenario's clock to the next, at log(level / forward): a row for each, or one for all."""
    market, moves = scenario.market, np.broadcast_to(moves, (len(times) - 1, moves.shape[-1]))
    if scenario.later:
        # The local vol stays with its level and its date, while the forward sets out later.
        growth, middles = market.underlyings[asset].log_growth, (times[:-1] + times[1:]) / 2
        later = growth(market.rate, middles, quanto=False, since=scenario.later)
        moves = moves + (later - growth(market.rate, middles, quanto=False))[:, None]
    return market.implied_vols(asset).local_variance(moves, times[:-1], times[1:])


def _key(scenario: Scenario, asset: int) -> Hashable:
    return asset, scenario.later, scenario.market.rate, scenario.market.underlyings[asset]
