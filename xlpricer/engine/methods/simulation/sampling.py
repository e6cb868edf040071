"""Which Sobol dimension moves which part of a path, and which direction is integrated out."""

import functools
import heapq
import math
from bisect import bisect_left, bisect_right
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import Floats
from xlpricer.engine.methods.simulation.draws import Draws
from xlpricer.engine.methods.simulation.sobol import direction_numbers
from xlpricer.engine.models.model import Factors
from xlpricer.engine.settings import SAMPLERS, Settings
from xlpricer.engine.time_nodes import SAME_NODE, Nodes

# The bridge runs on a clock of time ** power. A low power gives the early dates, where most notes are
# called, more of the first dimensions and a larger loading on the variable that is integrated out.
_OFTEN_CALLABLE_POWER, _CALLABLE_POWER, _OTHER_POWER = 0.3, 0.4, 0.8
_SLOPES_POWER = 0.2  # for the Greeks of one underlying or near a barrier: they come from paths at one, and gain more
_OFTEN = 36  # dates
_DIP_IMPORTANCE = 0.25  # beside 1 for a spot


class Shape(NamedTuple):
    """All that the draws depend on, but for the sampler and the seed."""

    step_times: bytes
    last_step: bytes
    deciding_times: tuple[float, ...]
    is_callable: bool
    factors: tuple[Factors, ...]
    conditioned: tuple[int, ...]  # the factors whose first draw is integrated out
    unloaded: tuple[tuple[float, float], ...]
    is_for_slopes: bool = False


def shape_of(job: Job, focus: float, is_slight: bool = False) -> Shape:
    tape, nodes, deciding_times = job.tape, job.nodes, job.tape.deciding_times
    if is_near := 0 < focus < deciding_times[0] / 4:
        deciding_times = (float(nodes.times[max(1, nodes.last_by(focus))]), *deciding_times)
    factors = job.model.factors
    dips = (Factors(job.model.assets, importance=_DIP_IMPORTANCE),) * tape.is_continuous
    return Shape(
        nodes.step_times.tobytes(),
        nodes.last_step.tobytes(),
        tuple(dict.fromkeys(deciding_times)),
        tape.is_callable,
        factors + factors[:1] * ((job.repeats - 1) // 2) + dips,
        (0, *range(len(factors), len(factors) + (job.repeats - 1) // 2)) if job.is_conditioned else (),
        tape.unloaded if job.is_conditioned else (),
        is_slight and tape.is_callable and (is_near or job.model.assets == 1) and len(deciding_times) <= _OFTEN,
    )


def plan_draws(shape: Shape, settings: Settings) -> tuple[Draws, Floats]:
    """The draws, and the direction that is integrated out."""
    *bridges, direction = _bridges(shape)
    return Draws(SAMPLERS.index(settings.sampler), settings.seed, direction_numbers(), *bridges), direction


def independent_draws(count: int, settings: Settings) -> Draws:
    shape = Shape(np.arange(2.0).tobytes(), np.arange(2).tobytes(), (1.0,), False, (Factors(count),), (), ())
    return plan_draws(shape, settings)[0]


@functools.lru_cache(maxsize=128)
def _bridges(shape: Shape) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """One Brownian bridge for each factor. The heaviest splits of all get the first Sobol dimensions."""
    step_times, last_step = np.frombuffer(shape.step_times), np.frombuffer(shape.last_step, dtype=np.int64)
    nodes = Nodes(step_times[last_step], step_times, last_step)
    anchors = np.array([0.0, *shape.deciding_times])
    callable_power = _OFTEN_CALLABLE_POWER if len(shape.deciding_times) > _OFTEN else _CALLABLE_POWER
    callable_power = _SLOPES_POWER if shape.is_for_slopes else callable_power
    clock = anchors ** (callable_power if shape.is_callable else _OTHER_POWER)

    def weights_of(times: Floats) -> Floats:
        weights = np.diff(np.interp(times, anchors, clock))
        for start, end in shape.unloaded:
            weights[(times[1:] > start + SAME_NODE) & (times[:-1] < end - SAME_NODE)] = 0
        weights = np.maximum(weights, 1e-30)
        return weights / weights.sum()

    node_weights, deciding_nodes = weights_of(nodes.times), nodes.at(shape.deciding_times)
    by_node = by_step = _bisect(node_weights.tolist(), deciding_nodes.tolist())
    if len(step_times) > len(last_step):
        by_step = _bisect(weights_of(step_times).tolist(), last_step[deciding_nodes].tolist())
    splits, rotations = [], []
    priorities: list[float] = []
    for number, (factors, is_by_step, importance) in enumerate(shape.factors):
        first_row, (cuts, shares, sizes) = len(priorities), by_step if is_by_step else by_node
        for factor in range(factors):
            splits.append(first_row + factor + factors * np.array(cuts))
            rotations += shares
            priorities += [importance * size for size in sizes]
        if number in shape.conditioned:
            priorities[first_row] = math.inf
    dimensions = np.argsort(np.argsort(np.negative(priorities), kind="stable")) - len(shape.conditioned)
    direction = np.sqrt(node_weights) * bool(shape.conditioned)
    return dimensions, np.concatenate(splits), np.array(rotations, dtype=np.float32), direction


def _bisect(
    weights: list[float], preferred: list[int]
) -> tuple[list[tuple[int, int]], list[tuple[float, float]], list[float]]:
    """Halves the heaviest run of steps until none is left, cutting at a preferred step where there is one."""
    clock = [0.0, *accumulate(weights)]
    preferred_clock = [clock[step] for step in preferred]
    splits, rotations, sizes = [(0, 0)], [(1.0, 0.0)], [1.0]
    runs = [(-1.0, 0, len(weights))]
    while runs:
        _, start, end = heapq.heappop(runs)
        if end - start < 2:
            continue
        half = (clock[start] + clock[end]) / 2
        first, beyond = bisect_right(preferred, start), bisect_left(preferred, end)
        if first < beyond:
            cut = preferred[_nearest(preferred_clock, half, first, beyond)]
        else:
            cut = _nearest(clock, half, start + 1, end)
        left, right = math.fsum(weights[start:cut]), math.fsum(weights[cut:end])
        splits.append((start, cut))
        rotations.append((math.sqrt(left / (left + right)), math.sqrt(right / (left + right))))
        # Rounded, so that runs of equal weight keep their order when an input moves a little.
        sizes.append(round((left + right) / (4 if first < beyond else 16), 9))
        heapq.heappush(runs, (-round(left, 9), start, cut))
        heapq.heappush(runs, (-round(right, 9), cut, end))
    return splits, rotations, sizes


def _nearest(values: list[float], target: float, first: int, beyond: int) -> int:
    above = min(bisect_left(values, target, first, beyond), beyond - 1)
    below = max(above - 1, first)
    return below if target - values[below] <= values[above] - target + 1e-12 else above
