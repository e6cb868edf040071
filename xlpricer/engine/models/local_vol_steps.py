"""How long a simulation's steps may be on one smile. They are tried on options, whose prices the smile itself gives."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlpricer.engine.kernels.layout import Floats
from xlpricer.engine.models.step_moments import DEVIATIONS, EVEN, levels_at, step_coefficients, without_spikes
from xlpricer.market.surfaces.implied import ImpliedVols
from xlpricer.market.surfaces.smile import Smile

# Steps are halved while a put's error, as a share of spot, or a digital's is above its aim. The aims ease as steps
# grow dear. A price warns if the put's stays above TOLERATED, and is refused above HOPELESS.
_AIMS = ((1.2e-4, 12e-4), (2.2e-4, 15e-4), (3.5e-4, 1.0), (3.5e-4, 1.0))
TOLERATED, HOPELESS = 5e-4, 25e-4
_STRIKES, _TRIED_DATES = np.arange(-1.625, 1.7, 0.25), 5  # in deviations; a digital is a spread between two
# At a fineness of 1, a step is at most this share of the geometric mean of the time and the first deciding date,
# and this many years.
_STEP_SHARE, _LONGEST_STEP = 0.2, 0.125
_FIRST_STEP, _FASTEST_GROWTH = 6e-4, 1.3  # shares of the first deciding date, and of the time gone by
# Where the fineness starts above 1, delta and gamma need these up to the first date, though the price does not.
_STEEP_FINENESS, _STEEP_GROWTH = 3.0, 0.5
# The fineness starts at the root of the local vol's roughness over this, and at most that.
_SMOOTH, _FINEST = 0.28, 6.0
_SPIKE_REACH = 0.15
_NORMALS, _CHANCES = np.polynomial.hermite_e.hermegauss(14)
_PLACES = np.linspace(-4.2, 3.6, 360)  # asinh of the move in deviations


class Plan(NamedTuple):
    """The ends of the steps, which may pass the last date, and the largest error of a put that expires then."""

    marks: Floats
    error: float


@functools.lru_cache(maxsize=256)
def plan(smile: Smile, first_date: float, end: float, steps_per_year: int | None) -> Plan:
    start = steps_per_year * _LONGEST_STEP if steps_per_year else fineness(smile, end)
    for halvings, (put_aim, digital_aim) in enumerate(_AIMS[:1] if steps_per_year else _AIMS):
        found, put, digital = marks(first_date, end, start * 2**halvings, start > 1 and not steps_per_year), 0.0, 0.0
        if not smile.is_flat and len(found) < 3_000:
            put, digital = _errors(smile, np.append(found[found < end * (1 - 1e-9)], end), first_date)
        if (put <= put_aim and digital <= digital_aim) or len(found) > 750:
            break
    return Plan(found, put)


def marks(first_date: float, end: float, fineness: float, is_steep: bool = False) -> Floats:
    """The local vol is steepest at first, so the steps start short. Theta rests on the first few, which are tiny."""
    found, longest = [0.0], _LONGEST_STEP / fineness
    while (time := found[-1]) < end:
        share = _STEP_SHARE / max(fineness, _STEEP_FINENESS * (is_steep and time < first_date))
        early = share * (math.sqrt(time * max(time, first_date)) + share * first_date / 4)
        first = (_STEEP_GROWTH if is_steep else _FASTEST_GROWTH) * time + _FIRST_STEP * first_date
        found.append(time + min(early, first, longest * max(1, math.sqrt(time / 2))))
    return np.array(found)


@functools.lru_cache(maxsize=64)
def fineness(smile: Smile, end: float) -> float:
    """From the curvature of the log local vol in deviations, averaged over where paths are likely to be."""
    times, z = max(end, 1e-4) * np.linspace(0.1, 1, 8), np.linspace(-3, 2, 41)
    variances = ImpliedVols(smile).local_variance(z * np.sqrt(smile.clock(times))[:, None], times / 1.2, times * 1.2)
    paces = variances[:, 1:-1] / (smile.clock(times * 1.2) - smile.clock(times / 1.2) + 1e-12)[:, None]
    curvatures = paces * np.abs(np.diff(np.log(variances), 2)) / (2 * (z[1] - z[0]) ** 2)
    roughness = np.average(curvatures.mean(axis=0), weights=np.exp(-(z[1:-1] ** 2) / 3))
    # In quarters, so that a small change of inputs seldom changes the draws.
    return min(max(round(4 * math.sqrt(roughness / _SMOOTH)) / 4, 1.0), _FINEST)


def spike_reach(smile: Smile, end: float) -> float:
    return _SPIKE_REACH * fineness(smile, end)


def _errors(smile: Smile, times: Floats, first_date: float) -> tuple[float, float]:
    """The largest of a put at the end, and of a digital on some dates from the first, since a barrier is one."""
    from xlpricer.market.surfaces.black import time_value  # scipy is slow to load

    steps = np.minimum(times.searchsorted(np.geomspace(first_date, times[-1], _TRIED_DATES)), len(times) - 1)
    deviations = np.sqrt(smile.clock(times[steps]))[:, None]
    logs, levels = deviations * _STRIKES, np.exp(np.minimum(deviations * np.sinh(_PLACES), 50))
    strikes, spreads = np.exp(logs), np.sqrt(smile.variance(logs, times[steps]))
    puts = time_value(logs, spreads) + np.maximum(strikes - 1, 0)
    masses = np.array([*_masses(smile, times)])[steps - 1]
    misses = np.einsum("dp,dkp->dk", masses, np.maximum(strikes[..., None] - levels[:, None], 0)) - puts
    is_tried = (strikes[-1] <= 1.3) & (_STRIKES < 0.5)
    return float(abs(misses[-1, is_tried]).max()), float(abs(np.diff(misses) / np.diff(strikes)).max())


def _masses(smile: Smile, times: Floats) -> Iterator[Floats]:
    """Carries the law of the level through the steps, with no draws: each mass goes to its three nearest places."""
    vols, deviations = ImpliedVols(smile), np.sqrt(smile.clock(times[1:]))
    levels = levels_at(DEVIATIONS * deviations)
    variances = without_spikes(
        vols.local_variance(levels, times[:-1], times[1:]), levels, spike_reach(smile, times[-1])
    )
    moves, masses, count = np.zeros(1), np.ones(1), len(_PLACES)
    for table, deviation in zip(step_coefficients(variances, np.zeros(1), levels), deviations, strict=True):
        even = moves / (DEVIATIONS * deviation + np.abs(moves))
        mean, spread, bend, twist = (np.interp(even, EVEN, column)[:, None] for column in table.T)
        changes = mean + _NORMALS * (spread + bend * _NORMALS + twist * (_NORMALS**2 - 3))
        reached = np.arcsinh((moves[:, None] + changes) / deviation).ravel()
        place = np.clip((reached - _PLACES[0]) / (_PLACES[1] - _PLACES[0]), 1, count - 2)
        nearest, carried = np.rint(place).astype(np.intp), np.outer(masses, _CHANCES / _CHANCES.sum()).ravel()
        off = place - nearest
        shares = (off * (off - 1) / 2, 1 - off * off, off * (off + 1) / 2)
        masses = np.sum([np.bincount(nearest + at - 1, carried * share, count) for at, share in enumerate(shares)], 0)
        moves = deviation * np.sinh(_PLACES)
        yield masses
