"""How far to bump. Each size follows the scale on which the price bends, so the eve of a call is no special case."""

import math
from typing import NamedTuple

import numpy as np

from xlpricer.analysis.greeks.differences import Stencil
from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import Floats
from xlpricer.engine.methods.simulation.gradient import can_differentiate
from xlpricer.engine.tape.operations import BEST, SUM, WORST
from xlpricer.engine.tape.tape import Test

_WIDE_FROM = 0.5  # of the spot step that no near barrier narrows
_SMALLEST_DEVIATION = 4e-4
_LOCKED_BELOW = 0.02
_SHORTEST_TILT = 0.06  # years: over less, the weights are too noisy
_OUT_OF_REACH = 3.3  # deviations: one path in a thousand goes so far, and most of those at the last moment
_NARROW_UP_TO = 0.1  # deviations: three spots then err by a thousandth of gamma, and are less noisy than five


class BumpSizes(NamedTuple):
    """`is_smooth` means that a path's value has no jumps or steep cliffs, so a tiny bump gives its derivative.
    With `is_reversed`, one pass backwards gives all of those.
    `can_shake` means that gamma can then be had from the variance before each asset's time in `horizons`,
    by which it can reach no barrier.
    `is_locked` means that some underlyings move as one. The price can then have a kink where they tie, and
    moving them all together is not the sum of moving each.

    `deviation` is that of the log level up to the first date that matters. `spot_steps` are shares of each
    spot. Nodes before `clock_horizon` mark nothing, so they can close up when the clock runs on.
    `barrier_distance` is the log of the level over a continuous barrier.
    """

    is_smooth: bool
    is_reversed: bool
    can_shake: bool
    is_locked: bool
    deviation: float
    spot_steps: list[float]
    joint_step: float
    spot_stencil: Stencil
    barrier_distance: float
    horizons: list[float]
    clock_horizon: float
    tilt_by: float


def bump_sizes(job: Job, is_simulated: bool = True) -> BumpSizes:
    tape, market = job.tape, job.market
    first_date = min(tape.deciding_times[0], tape.first_fixing) or tape.deciding_times[0]
    deviations = np.sqrt(market.variance(np.array([first_date]))[0])
    distance, horizons, narrowing = math.inf, np.full(len(deviations), first_date), 1.0
    for test in tape.tests:
        if test.is_continuous:
            distance = _log_distance_above(job, test)
        elif 0 < test.time < first_date and deviations.max() > 0:
            # Close to a barrier that is watched often, the price bends on the scale of the distance to it.
            first_look, reach = test.time / first_date, (_log_distance_above(job, test) / deviations.max()) ** 2
            own = np.log(market.spots * job.scales / test.level) / np.maximum(deviations, _SMALLEST_DEVIATION)
            reaches = np.maximum(reach, own**2 * (test.basket in (WORST, BEST)))
            horizons = np.minimum(horizons, first_date * np.maximum(first_look, reaches / _OUT_OF_REACH**2))
            narrowing = min(narrowing, math.sqrt(max(first_look, reach / 4)))
    ex_dates = [u.cash_dividends.times[0] for u in market.underlyings if u.cash_dividends is not None]
    # The lowest eigenvalue of the correlation: how freely the underlyings move against each other.
    freedom = np.linalg.eigvalsh(market.correlation)[0] if len(deviations) > 1 else 1.0
    can_be_smooth = is_simulated and freedom > 1e-4 and deviations.min() > 0
    can_be_smooth &= not (tape.is_continuous and len(deviations) > 1)
    is_conditioned = can_be_smooth and job.is_conditioned and job.model.common_share(first_date) > 0.15
    is_reversed = is_conditioned and can_differentiate(job)
    is_blurred = can_be_smooth and job.is_blurred and freedom >= _LOCKED_BELOW
    is_smooth = is_reversed or ((is_conditioned or is_blurred) and job.model.takes_slight_bumps)
    can_shake = is_reversed or (is_conditioned and job.model.is_lognormal and not tape.is_continuous)
    if job.model.has_random_vols and narrowing > _WIDE_FROM:
        # An early close can have next to no loading, and its slope is then far noisier than a wide difference.
        can_shake &= not any(0 < test.time < first_date for test in tape.tests)
    deviations = np.maximum(deviations * narrowing, _SMALLEST_DEVIATION)
    most_deviations, largest_step = job.model.largest_spot_step
    share = min(_share_of_deviation(job, is_smooth) if is_simulated else 0.15, most_deviations)
    steps = np.minimum(share * deviations, largest_step)
    stencil = Stencil((-1, 1), (-2, 2)) if is_blurred and share <= _NARROW_UP_TO else Stencil((-2, -1, 1, 2), (-3, 3))
    if (room := abs(distance) / 3.2) < steps.max():
        # The price has a kink at the barrier, so the stencil stays on the spot's side of it.
        if room > steps.max() / 4:
            steps *= room / steps.max()
        else:
            side = 1 if distance > 0 else -1
            steps, stencil = steps / 2, Stencil((side, 2 * side, 3 * side, 4 * side), (6 * side,))
    return BumpSizes(
        is_smooth=is_smooth,
        is_reversed=is_reversed,
        can_shake=can_shake and not ex_dates,
        is_locked=bool(not is_smooth and freedom < _LOCKED_BELOW),
        deviation=float(deviations.mean()),
        spot_steps=(steps * _own_shares(market.correlation)).tolist(),
        joint_step=float(steps.min()),
        spot_stencil=stencil,
        barrier_distance=distance,
        horizons=horizons.tolist(),
        clock_horizon=min([*horizons.tolist(), *job.model.knots(), *(0.999 * time for time in ex_dates)]),
        tilt_by=next((time for time in tape.deciding_times if time >= _SHORTEST_TILT), 0.0) * is_blurred,
    )


def _share_of_deviation(job: Job, is_smooth: bool) -> float:
    """A five-point stencil errs by about the fourth power of this, while a smaller one is noisier."""
    has_one_date = len(job.tape.dates) == 1
    if not job.is_conditioned and not has_one_date:
        return 0.4
    if not job.model.is_lognormal:
        return 0.2
    return 0.05 if is_smooth and job.is_conditioned and len(job.nodes.times) <= 3 and has_one_date else 0.25


def _own_shares(correlation: Floats) -> Floats | float:
    """The share of each asset's deviation that the others do not explain. The price bends on that scale."""
    if len(correlation) == 1:
        return 1.0
    return np.maximum(np.diag(np.linalg.inv(correlation + 1e-9 * np.eye(len(correlation)))) ** -0.5, 0.3)


def _log_distance_above(job: Job, test: Test) -> float:
    parts = job.market.spots * job.scales
    baskets = {WORST: parts.min(), BEST: parts.max(), SUM: parts @ job.tape.weights}
    return math.log(baskets.get(test.basket, parts[max(test.basket, 0)]) / test.level)
