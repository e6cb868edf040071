"""Where the grid puts its points and its steps. Each level has twice as many of both as the one before."""

import math

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import Floats, Integers
from xlpricer.engine.methods.grid.states import BRIDGED, FIRST_CUT, States
from xlpricer.engine.time_nodes import SAME_NODE, Nodes, nodes_through

_POINTS_A_UNIT = 5.0  # of asinh(distance / width), about each centre
_STEPS_IN_ALL, _SHAPES = 10, 20
_EVEN_FROM = 0.15  # a stretch's length, over the time to its end
_OFTEN = 24  # looks at one barrier


def mesh_of(job: Job, states: States, level: int) -> tuple[Floats, int]:
    """Logs of level / forward, and the place of 0. They crowd about the spot, and where a barrier is watched often."""
    times, market = states.times, job.market
    deviations = np.sqrt(np.maximum(market.variance(times)[:, 0], 1e-12))
    whole, first = deviations[-1], deviations[min(1, len(times) - 1)]
    at_cuts = np.repeat(np.arange(len(times)), np.diff(states.stages[:, FIRST_CUT]))
    bridged = np.flatnonzero(states.stages[:, BRIDGED] >= 0)
    barriers, at = np.append(states.cuts, states.stages[bridged, BRIDGED]), np.append(at_cuts, bridged)
    places = job.tape.log_barriers[barriers] - job.offsets(job.base, times)[at, 0]
    low = max(min(-6 * whole, places.min(initial=0) - 2 * whole), -25 * whole) - whole**2 / 2
    low, high = min(low, -7.0) if market.has_points else low, 5 * whole + whole**2 / 2
    if not job.model.is_lognormal:
        # A smile's tails are far longer than its vol at the money tells, and it bends most near the spot, early on.
        low, high, first = low + max(2 * low, -3.0), high + min(high, 1.5), min(first, 0.05 * whole)
    centres = [(0.0, min(0.6 * whole, 1.0), 1.0)] + [(0.0, first, 0.5)] * bool(first < 0.3 * whole)
    looks = np.bincount(barriers, np.where(np.arange(len(barriers)) < len(states.cuts), 1, _OFTEN))
    often = np.flatnonzero(looks >= _OFTEN)
    for barrier in often[:: math.ceil(len(often) / 3) or 1]:
        own = places[barriers == barrier]
        centres.append((float(np.median(own)), max(float(np.ptp(own)) / 2, 0.1 * whole), 0.7))
    middles, widths, weights = np.array(centres).T[:, :, None]
    fine = np.unique(np.clip(middles + widths * np.sinh(np.linspace(-12, 12, 1_201)), low, high))
    counts = (weights * (np.arcsinh((fine - middles) / widths) + np.arcsinh(middles / widths))).sum(axis=0)
    below, above = (2**level * math.ceil(_POINTS_A_UNIT * abs(count)) for count in counts[[0, -1]])
    even = np.arange(-below, above + 1) * min(-counts[0] / below, counts[-1] / above)
    mesh = np.interp(even, counts, fine)
    mesh[below] = 0.0
    return mesh, below


def steps_of(job: Job, states: States, level: int) -> tuple[Nodes, Integers]:
    """Nodes for the stages, and the steps at which the local vol is read anew. Early steps are the shortest."""
    end = job.tape.end
    times = nodes_through([*states.times.tolist(), *job.model.changes(job.tape)], end).times
    clock = np.sqrt(times / end) if end else times
    # With few looks, each stretch needs steps of its own to smooth the last one's jump.
    lengths = np.diff(times)
    least = np.maximum(1 + (lengths > max(end / 64, 0.01)), np.round(4 * lengths / np.maximum(times[1:], 1e-300)))
    counts = np.maximum(np.ceil(_STEPS_IN_ALL * np.diff(clock) - 0.01), least).astype(np.int64) * 2**level
    last_step = np.append(0, counts.cumsum())
    marks = np.interp(np.arange(last_step[-1] + 1), last_step, clock)
    # Later on they are even between two nodes, so that they share a matrix.
    even = np.interp(np.arange(last_step[-1] + 1), last_step, times)
    step_times = np.where(np.append(False, np.repeat(lengths < _EVEN_FROM * times[1:], counts)), even, end * marks**2)
    step_times[last_step] = times
    firsts = np.unique(marks[:-1].searchsorted(np.linspace(0, 1, _SHAPES * 2**level, False) - SAME_NODE))
    return Nodes(times, step_times, last_step), firsts[firsts < last_step[-1]]
