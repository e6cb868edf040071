"""One step of one asset's variance, forwards and backwards, in single precision.

A step reads a row of coefficients, and works in a block of rows of lanes. The block is flat, so that the compiler can
see that its rows do not overlap.
"""

from typing import Any

import numpy as np

from xlpricer.engine.kernels.jit import scalar, stage
from xlpricer.engine.kernels.layout import LANES
from xlpricer.engine.kernels.special import HALF, ONE, TWO, ZERO, exponential_from_normal, greater, single_log

QE, ABSORPTION, REFLECTION, HIGHAM_MAO, PARTIAL_TRUNCATION, FULL_TRUNCATION = range(6)

# From a variance v, the next has the mean v + PULL − REVERTED v, and the variance XI² (SPREAD + SPREAD_SLOPE v).
# Its surprise is in units of XI, so nothing cancels as that goes to zero. The spot moves by EXPOSURE for each unit.
# The step's integral of the variance is BASE + MEMORY v + END_WEIGHT × the surprise, and QUANTO takes off its root.
PULL, REVERTED, SPREAD, SPREAD_SLOPE, XI, EXPOSURE, BASE, MEMORY, END_WEIGHT, QUANTO, COEFFICIENTS = range(11)

# The rows of a block, by where they start. MOMENT is the square of the martingale correction's factor. A row BY_ is the
# value's slope against that, and those against the coefficients come last.
(
    VARIANCE, SHOCK, DEVIATION, MOVE, MOMENT, _EXCESS, _EXCESS_SLOPE,
    BY_VARIANCE, BY_SHOCK, BY_DEVIATION, BY_MOVE, _BY_INTEGRAL,
) = range(0, 12 * LANES, LANES)  # fmt: skip
# These have a second row, for the exponential law. Writing it over some lanes of the first is slow on many processors.
(
    _SURPRISE, _CORRECTION, _FACTOR, _BY_MEAN, _BY_SPREAD, _BY_XI, _BY_EXPOSURE, _BY_SHOCK, BY_COEFFICIENTS,
) = range(12 * LANES, 30 * LANES, 2 * LANES)  # fmt: skip
BLOCK, KEPT = BY_COEFFICIENTS + COEFFICIENTS * LANES, MOVE  # the sizes of a block, and of what `undo_step` needs of it

_QUADRATIC_UP_TO, _LEAST_MEAN, _LEAST_ROOM, _QUARTER = np.array([1.5, 1e-12, 1e-3, 0.25], np.float32)
_LEAST = np.float32(1e-30)


@scalar
def _moments(step: Any, variance: Any) -> tuple[Any, Any, bool]:
    """The next variance's mean and spread, and whether its law is the exponential one."""
    mean = greater(variance + (step[PULL] - step[REVERTED] * variance), _LEAST_MEAN)
    spread = step[SPREAD] + step[SPREAD_SLOPE] * variance
    return mean, spread, step[XI] * step[XI] * spread > _QUADRATIC_UP_TO * mean * mean


@scalar
def _quadratic(step: Any, mean: Any, spread: Any) -> tuple[Any, Any, Any, Any]:
    """The next variance is (√centre + XI √scale × z)². Then the root of their product, and the correction's room."""
    centre = np.sqrt(greater(mean * mean - HALF * step[XI] * step[XI] * spread, _QUARTER * mean * mean))
    scale = HALF * spread / (mean + centre)
    return centre, scale, np.sqrt(scale * centre), greater(ONE - TWO * step[EXPOSURE] * step[XI] * scale, _LEAST_ROOM)


@scalar
def _exponential(step: Any, mean: Any, spread: Any) -> tuple[Any, Any]:
    """The next variance is 0, or exponential with this mean. Then the correction's room."""
    size = HALF * (step[XI] * step[XI] * spread / mean + mean)
    return size, greater(ONE - step[EXPOSURE] / step[XI] * size, _LEAST_ROOM)


@scalar
def _either(block: Any, place: int, is_exponential: bool) -> Any:
    quadratic, exponential = block[place], block[place + LANES]
    return exponential if is_exponential else quadratic


@scalar
def coefficients_of(row: Any) -> Any:
    """As a tuple, which stays in registers."""
    one = np.float32
    first = one(row[0]), one(row[1]), one(row[2]), one(row[3]), one(row[4])
    return (*first, one(row[5]), one(row[6]), one(row[7]), one(row[8]), one(row[9]))


@stage
def _excesses(step: Any, block: Any) -> None:
    """The exponential law's draw, in units of its mean."""
    for lane in range(LANES):
        block[_EXCESS + lane], block[_EXCESS_SLOPE + lane] = exponential_from_normal(block[SHOCK + lane])
    for lane in range(LANES):
        mean, spread, _ = _moments(step, block[VARIANCE + lane])
        odds = HALF * (step[XI] * step[XI] * spread / (mean * mean) + ONE)
        block[_EXCESS + lane] = greater(block[_EXCESS + lane] - single_log(odds), ZERO)


@stage
def quadratic_exponential_step(step: Any, block: Any) -> None:
    """Andersen (2008), with the martingale correction. At an XI of zero it is Black-Scholes exactly."""
    xi, exposure, has_exponential = step[XI], step[EXPOSURE], False
    for lane in range(LANES):
        mean, spread, is_exponential = _moments(step, block[VARIANCE + lane])
        (_, scale, root, room), z = _quadratic(step, mean, spread), block[SHOCK + lane]
        has_exponential |= is_exponential
        block[_SURPRISE + lane] = TWO * root * z + xi * scale * (z * z - ONE)
        block[_CORRECTION + lane] = exposure * scale * (TWO * exposure * mean - xi) / room
        block[_FACTOR + lane] = room
    if has_exponential:
        _excesses(step, block)
        for lane in range(LANES):
            mean, spread, _ = _moments(step, block[VARIANCE + lane])
            (size, room), lift = _exponential(step, mean, spread), exposure / xi * mean
            block[_SURPRISE + LANES + lane] = (size * block[_EXCESS + lane] - mean) * (ONE / xi)
            block[_CORRECTION + LANES + lane], factor = -lift, room / (room + lift)
            block[_FACTOR + LANES + lane] = factor * factor
    for lane in range(LANES):
        variance = block[VARIANCE + lane]
        mean, _, law = _moments(step, variance)
        surprise, correction = _either(block, _SURPRISE + lane, law), _either(block, _CORRECTION + lane, law)
        deviation = np.sqrt(greater(step[BASE] + step[MEMORY] * variance + step[END_WEIGHT] * surprise, ZERO))
        block[VARIANCE + lane], block[DEVIATION + lane] = greater(mean + xi * surprise, ZERO), deviation
        block[MOVE + lane] += exposure * surprise - correction - step[QUANTO] * deviation
        block[MOMENT + lane] *= _either(block, _FACTOR + lane, law)


@stage
def euler_step(scheme: int, step: Any, block: Any) -> None:
    """The five fixes for a negative variance: where it is floored or mirrored. MEMORY is the step's length."""
    for lane in range(LANES):
        variance, shock = block[VARIANCE + lane], block[SHOCK + lane]
        mended = abs(variance) if scheme == REFLECTION or scheme == HIGHAM_MAO else greater(variance, ZERO)  # noqa: SIM109
        start = mended if scheme == ABSORPTION or scheme == REFLECTION else variance  # noqa: SIM109
        reverting = mended if scheme == FULL_TRUNCATION else start
        block[DEVIATION + lane] = deviation = np.sqrt(mended * step[MEMORY])
        block[VARIANCE + lane] = start + (step[PULL] - step[REVERTED] * reverting) + step[XI] * deviation * shock
        block[MOVE + lane] += deviation * (step[EXPOSURE] * (shock - HALF * step[EXPOSURE] * deviation) - step[QUANTO])


@stage
def _undo_exponential(step: Any, block: Any) -> None:
    xi, per_xi, lean = step[XI], ONE / step[XI], step[EXPOSURE] / step[XI]
    _excesses(step, block)
    for lane in range(LANES):
        mean, spread, _ = _moments(step, block[VARIANCE + lane])
        (size, room), excess, per_mean = _exponential(step, mean, spread), block[_EXCESS + lane], ONE / mean
        by_move, by_end = block[BY_MOVE + lane], step[END_WEIGHT] * per_xi * block[_BY_INTEGRAL + lane]
        by_next, by_lifted = block[BY_VARIANCE + lane] + by_end + lean * by_move, by_move / (room + lean * mean)
        by_excess, by_room = by_next * size if excess > ZERO else ZERO, by_move / room - by_lifted
        by_size = by_next * (excess - ONE if excess > ZERO else ZERO) - lean * by_room
        by_lean, surprise = by_move * size * excess - by_lifted * mean - by_room * size, (size * excess - mean) * per_xi
        by_mean = (by_excess + by_size * (mean - size)) * per_mean - by_end - lean * by_lifted
        by_xi = by_size * xi * spread * per_mean - by_lean * lean * per_xi - by_end * surprise
        block[_BY_MEAN + LANES + lane] = by_mean
        block[_BY_SPREAD + LANES + lane] = HALF * xi * xi * by_size * per_mean
        block[_BY_XI + LANES + lane] = by_xi
        block[_BY_EXPOSURE + LANES + lane] = by_lean * per_xi
        block[_BY_SHOCK + LANES + lane] = by_excess * block[_EXCESS_SLOPE + lane]
        block[_SURPRISE + LANES + lane] = surprise


@stage
def undo_step(step: Any, block: Any) -> None:
    """Takes BY_VARIANCE back over a quadratic-exponential step, whose KEPT rows are as they were in it.

    The jump between the two laws is left out: they share two moments, so on average it is worth next to nothing.
    """
    xi, exposure, has_exponential = step[XI], step[EXPOSURE], False
    for lane in range(LANES):
        deviation, by_move = block[DEVIATION + lane], block[BY_MOVE + lane]
        by_deviation = block[BY_DEVIATION + lane] - step[QUANTO] * by_move
        block[_BY_INTEGRAL + lane] = HALF * by_deviation / deviation if deviation > ZERO else ZERO
        block[BY_COEFFICIENTS + QUANTO * LANES + lane] -= by_move * deviation
    for lane in range(LANES):
        mean, spread, is_exponential = _moments(step, block[VARIANCE + lane])
        (centre, scale, root, room), z = _quadratic(step, mean, spread), block[SHOCK + lane]
        by_move, by_next, per_room = block[BY_MOVE + lane], block[BY_VARIANCE + lane], ONE / room
        by_surprise = exposure * by_move + xi * by_next + step[END_WEIGHT] * block[_BY_INTEGRAL + lane]
        by_root, bend, tilt = by_surprise * z / greater(root, _LEAST), z * z - ONE, TWO * exposure * mean - xi
        surprise, pulled = TWO * root * z + xi * scale * bend, by_move * scale * per_room
        by_scale = by_root * centre + by_surprise * xi * bend - by_move * exposure * per_room * (tilt * per_room + xi)
        by_half_spread, correction = by_scale / (mean + centre), exposure * scale * tilt * per_room
        by_square = (by_root - by_half_spread) * scale / centre  # half the slope against the centre's square
        has_exponential |= is_exponential
        block[_BY_MEAN + lane] = (
            by_next - TWO * exposure * exposure * pulled - by_half_spread * scale + by_square * mean
        )
        block[_BY_SPREAD + lane] = HALF * by_half_spread - _QUARTER * xi * xi * by_square
        by_xi = by_next * surprise + by_surprise * scale * bend - HALF * xi * spread * by_square
        block[_BY_XI + lane] = by_xi - TWO * exposure * pulled * correction
        block[_BY_EXPOSURE + lane] = by_move * surprise - TWO * pulled * (TWO * exposure * mean + xi * correction)
        block[_BY_SHOCK + lane], block[_SURPRISE + lane] = TWO * by_surprise * (root + xi * scale * z), surprise
    if has_exponential:
        _undo_exponential(step, block)
    for lane in range(LANES):
        variance, law = block[VARIANCE + lane], _moments(step, block[VARIANCE + lane])[2]
        by_mean, by_spread = _either(block, _BY_MEAN + lane, law), _either(block, _BY_SPREAD + lane, law)
        by_integral, totals = block[_BY_INTEGRAL + lane], BY_COEFFICIENTS + lane
        by_variance = by_mean - step[REVERTED] * by_mean + step[SPREAD_SLOPE] * by_spread
        block[BY_VARIANCE + lane] = by_variance + step[MEMORY] * by_integral
        block[totals + PULL * LANES] += by_mean
        block[totals + REVERTED * LANES] -= by_mean * variance
        block[totals + SPREAD * LANES] += by_spread
        block[totals + SPREAD_SLOPE * LANES] += by_spread * variance
        block[totals + XI * LANES] += _either(block, _BY_XI + lane, law)
        block[totals + EXPOSURE * LANES] += _either(block, _BY_EXPOSURE + lane, law)
        block[totals + BASE * LANES] += by_integral
        block[totals + MEMORY * LANES] += by_integral * variance
        block[totals + END_WEIGHT * LANES] += by_integral * _either(block, _SURPRISE + lane, law)
        block[BY_SHOCK + lane] = _either(block, _BY_SHOCK + lane, law)
