"""Packs a job's scenarios into the arrays that the driver reads."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import Floats, Integers
from xlpricer.engine.models.correlations import common_share, symmetric_roots
from xlpricer.engine.models.model import Packed
from xlpricer.engine.scenario import Scenario
from xlpricer.engine.tape.tape import LIFE, Tape

_BLUR_SHARE, _LEAST_SHARED = 0.2, 0.2


class Scenarios(NamedTuple):
    """The base case, then each bumped one. All run on the same draws."""

    entries: Integers  # [scenario]: in the model's parameters
    offsets: Floats  # [scenario, node, asset]: log of scale × forward
    barriers: Floats  # [scenario, barrier]
    weights: Floats  # [scenario, output]: the value of a unit of each row that is paid
    roots: Floats  # [scenario, asset, asset]: of the correlation
    points: Floats  # [scenario, node, asset]: decrement points up to the node, as a share of spot; or empty
    tilts: Floats  # [scenario, shock]: as `Model.tilts`; or empty


class Reading(NamedTuple):
    """How values and figures are read off a tape's rows."""

    outputs: Integers
    figures: Integers  # [entry]: each adds its amount of its row to this figure
    rows: Integers
    amounts: Floats
    blurs: Floats  # [pass, node]: loadings to put in place of the model's; or empty
    blur_weights: Floats  # [pass]
    usual_value: float = 0.0  # A tilted path's weight acts on its gap to this.


def pack_scenarios(job: Job, scenarios: Sequence[Scenario], direction: Floats) -> tuple[Packed, Scenarios]:
    tape, times, (outputs, places) = job.tape, job.nodes.times, job.tape.outputs
    distinct: dict[Hashable, tuple[int, Scenario]] = {}
    entries = [distinct.setdefault(job.model.paths_key(each), (len(distinct), each))[0] for each in scenarios]
    roots = [symmetric_roots(each.market.correlation)[0] for each in scenarios] if tape.is_continuous else []
    is_tilted = any(each.tilt_by for each in scenarios)
    # Bumps of a barrier or a covariance leave the market and the clock as they are.
    alike = [(id(each.market), each.later, each.later and each.horizon) for each in scenarios]
    once = dict(zip(alike, scenarios, strict=True)).items()
    offsets = {key: job.offsets(each, times) for key, each in once}
    weights = {key: np.bincount(places, each.payment_values(tape), len(outputs)) for key, each in once}
    return job.model.pack([scenario for _, scenario in distinct.values()], job.nodes, direction), Scenarios(
        np.array(entries),
        np.array([offsets[key] for key in alike], order="C"),
        np.array([scenario.log_barriers(tape) for scenario in scenarios]),
        np.array([weights[key] for key in alike], dtype=float),
        np.array(roots) if roots else np.empty((len(scenarios), 0, 0)),
        np.array([_points(each, times) for each in scenarios]) if job.market.has_points else np.empty((0, 0, 0)),
        np.array([job.model.tilts(each, job.nodes) for each in scenarios]) if is_tilted else np.empty((0, 0)),
    )


def in_turn(packed: Packed, entries: Integers) -> Integers:
    """An order for the scenarios. Each entry follows the one with most assets alike, whose moves a kernel may keep."""
    if packed.by_asset.shape[1] < 2:
        return entries.argsort(kind="stable")
    turns, left, last = np.zeros(len(packed.by_asset)), np.unique(entries)[1:], 0
    for turn in range(1, len(left) + 1):
        last = left[(packed.by_asset[left] != packed.by_asset[last]).any(axis=2).sum(axis=1).argmin()]
        turns[last], left = turn, left[left != last]
    return turns[entries].argsort(kind="stable")


def reading_of(job: Job, figures: Sequence[int], is_blurred: bool) -> Reading:
    """Where no Z can be integrated out, a made-up one steadies the Greeks. It blurs every level by a small share
    of its deviation, and twice the value at that blur less the value at √2 times it cancels the bias."""
    tape, blurs, blur_weights = job.tape, np.empty((0, 0)), np.full(1, 1 / job.repeats)
    if is_blurred:
        blur = _BLUR_SHARE * _shared_deviations(job)
        blurs, blur_weights = np.array([blur, math.sqrt(2) * blur]), np.array([2.0, -1.0])
    places, amounts = figure_entries(tape, job.base, figures)
    wanted = places >= 0
    return Reading(
        tape.outputs[0], places[wanted], tape.entries.rows[wanted], amounts[wanted] / job.repeats, blurs, blur_weights
    )


def _shared_deviations(job: Job) -> Floats:
    """By node. Where the underlyings share little of their moves, a wide blur would be a large change of their law."""
    variances = job.market.variance(job.nodes.times)
    shared = common_share(job.market.correlation, variances[-1]) * np.sqrt(variances).mean(axis=1)
    return np.maximum(shared, np.minimum(np.sqrt(variances.min(axis=1)), _LEAST_SHARED))


def figure_entries(tape: Tape, base: Scenario, figures: Sequence[int]) -> tuple[Integers, Floats]:
    """For each entry, its place among these figures or −1, and its amount: discounted, if it is a payment."""
    places, amounts = np.full(len(tape.figures), -1), tape.entries.amounts
    places[list(figures)] = np.arange(len(figures))
    if any(figure != tape.figures[LIFE] for figure in figures):
        amounts = amounts.copy()
        amounts[~np.isnan(tape.entries.paid)] = base.payment_values(tape)
    return places[tape.entries.figures], amounts


def _points(scenario: Scenario, times: Floats) -> Floats:
    times = scenario.clock(times)
    shares = [underlying.decrement_points / underlying.spot for underlying in scenario.market.underlyings]
    return np.outer(np.diff(times, prepend=times[0]), shares)
