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
    VARIANCE, SHOCK, DEVIATION, MOVE, MOMENT, _MEAN, _SPREAD, _CENTRE, _SCALE, _ROOT, _ODDS, _EXCESS, _EXCESS_SLOPE,
    BY_VARIANCE, BY_SHOCK, BY_DEVIATION, BY_MOVE, _BY_INTEGRAL,
) = range(0, 18 * LANES, LANES)  # fmt: skip
# These have a second row, for the exponential law. Writing it over some lanes of the first is slow on many processors.
(
    _SURPRISE, _CORRECTION, _FACTOR, _BY_MEAN, _BY_SPREAD, _BY_XI, _BY_EXPOSURE, _BY_SHOCK, BY_COEFFICIENTS,
) = range(18 * LANES, 36 * LANES, 2 * LANES)  # fmt: skip
BLOCK, KEPT = BY_COEFFICIENTS + COEFFICIENTS * LANES, MOVE  # the sizes of a block, and of what `undo_step` needs of it

_QUADRATIC_UP_TO, _LEAST_MEAN, _LEAST_ROOM, _QUARTER = np.array([1.25, 1e-12, 1e-3, 0.25], np.float32)
_LEAST = np.float32(1e-30)


@stage
def _laws(step: Any, block: Any) -> bool:
    """The next variance is (√CENTRE + XI √SCALE × z)², where ROOT is that of their product. Or, beyond the quadratic
    law's reach, it is exponential with a chance of 1 / ODDS, and else 0. Returns whether any lane's is so.

    Here and below, several short loops keep the processor busier than one long chain of operations.
    """
    square, has_exponential = HALF * step[XI] * step[XI], False
    for lane in range(LANES):
        variance = block[VARIANCE + lane]
        block[_MEAN + lane] = mean = greater(variance + (step[PULL] - step[REVERTED] * variance), _LEAST_MEAN)
        block[_SPREAD + lane] = spread = step[SPREAD] + step[SPREAD_SLOPE] * variance
        block[_CENTRE + lane] = np.sqrt(greater(mean * mean - square * spread, _QUARTER * mean * mean))
        block[_ODDS + lane] = square * spread / (mean * mean) + HALF
    for lane in range(LANES):
        block[_SCALE + lane] = scale = HALF * block[_SPREAD + lane] / (block[_MEAN + lane] + block[_CENTRE + lane])
        block[_ROOT + lane] = np.sqrt(scale * block[_CENTRE + lane])
        has_exponential |= block[_ODDS + lane] > _QUADRATIC_UP_TO
    if has_exponential:
        for lane in range(LANES):
            block[_EXCESS + lane], block[_EXCESS_SLOPE + lane] = exponential_from_normal(block[SHOCK + lane])
        for lane in range(LANES):
            block[_EXCESS + lane] = greater(block[_EXCESS + lane] - single_log(block[_ODDS + lane]), ZERO)
    return has_exponential


@scalar
def _room(taken: Any) -> Any:
    """What keeps the martingale correction finite."""
    return greater(ONE - taken, _LEAST_ROOM)


@scalar
def _either(block: Any, row: int, lane: int) -> Any:
    quadratic, exponential = block[row + lane], block[row + LANES + lane]
    return exponential if block[_ODDS + lane] > _QUADRATIC_UP_TO else quadratic


@scalar
def coefficients_of(row: Any) -> Any:
    """As a tuple, which stays in registers."""
    one = np.float32
    first = one(row[0]), one(row[1]), one(row[2]), one(row[3]), one(row[4])
    return (*first, one(row[5]), one(row[6]), one(row[7]), one(row[8]), one(row[9]))


@stage
def quadratic_exponential_step(step: Any, block: Any) -> None:
    """Andersen (2008), with the martingale correction. At an XI of zero it is Black-Scholes exactly."""
    xi, exposure, per_xi = step[XI], step[EXPOSURE], ONE / step[XI]
    if _laws(step, block):
        for lane in range(LANES):
            mean, size = block[_MEAN + lane], block[_MEAN + lane] * block[_ODDS + lane]
            room, lift = _room(exposure * per_xi * size), exposure * per_xi * mean
            block[_SURPRISE + LANES + lane] = (size * block[_EXCESS + lane] - mean) * per_xi
            block[_CORRECTION + LANES + lane], factor = -lift, room / (room + lift)
            block[_FACTOR + LANES + lane] = factor * factor
    for lane in range(LANES):
        scale, z = block[_SCALE + lane], block[SHOCK + lane]
        block[_SURPRISE + lane] = TWO * block[_ROOT + lane] * z + xi * scale * (z * z - ONE)
        block[_FACTOR + lane] = room = _room(TWO * exposure * xi * scale)
        block[_CORRECTION + lane] = exposure * scale * (TWO * exposure * block[_MEAN + lane] - xi) / room
    for lane in range(LANES):
        variance, surprise = block[VARIANCE + lane], _either(block, _SURPRISE, lane)
        deviation = np.sqrt(greater(step[BASE] + step[MEMORY] * variance + step[END_WEIGHT] * surprise, ZERO))
        block[VARIANCE + lane], block[DEVIATION + lane] = greater(block[_MEAN + lane] + xi * surprise, ZERO), deviation
        block[MOVE + lane] += exposure * surprise - _either(block, _CORRECTION, lane) - step[QUANTO] * deviation
        block[MOMENT + lane] *= _either(block, _FACTOR, lane)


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
    for lane in range(LANES):
        mean, spread, excess = block[_MEAN + lane], block[_SPREAD + lane], block[_EXCESS + lane]
        size, per_mean = mean * block[_ODDS + lane], ONE / mean
        room = _room(lean * size)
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
    xi, exposure, has_exponential = step[XI], step[EXPOSURE], _laws(step, block)
    for lane in range(LANES):
        deviation, by_move = block[DEVIATION + lane], block[BY_MOVE + lane]
        by_deviation = block[BY_DEVIATION + lane] - step[QUANTO] * by_move
        block[_BY_INTEGRAL + lane] = HALF * by_deviation / deviation if deviation > ZERO else ZERO
        block[BY_COEFFICIENTS + QUANTO * LANES + lane] -= by_move * deviation
    for lane in range(LANES):
        mean, spread, centre = block[_MEAN + lane], block[_SPREAD + lane], block[_CENTRE + lane]
        scale, root, z = block[_SCALE + lane], block[_ROOT + lane], block[SHOCK + lane]
        room = _room(TWO * exposure * xi * scale)
        by_move, by_next, per_room = block[BY_MOVE + lane], block[BY_VARIANCE + lane], ONE / room
        by_surprise = exposure * by_move + xi * by_next + step[END_WEIGHT] * block[_BY_INTEGRAL + lane]
        by_root, bend, tilt = by_surprise * z / greater(root, _LEAST), z * z - ONE, TWO * exposure * mean - xi
        surprise, pulled = TWO * root * z + xi * scale * bend, by_move * scale * per_room
        by_scale = by_root * centre + by_surprise * xi * bend - by_move * exposure * per_room * (tilt * per_room + xi)
        by_half_spread, correction = by_scale / (mean + centre), exposure * scale * tilt * per_room
        by_square = (by_root - by_half_spread) * scale / centre  # half the slope against the centre's square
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
        variance = block[VARIANCE + lane]
        by_mean, by_spread = _either(block, _BY_MEAN, lane), _either(block, _BY_SPREAD, lane)
        by_integral, totals = block[_BY_INTEGRAL + lane], BY_COEFFICIENTS + lane
        by_variance = by_mean - step[REVERTED] * by_mean + step[SPREAD_SLOPE] * by_spread
        block[BY_VARIANCE + lane] = by_variance + step[MEMORY] * by_integral
        block[totals + PULL * LANES] += by_mean
        block[totals + REVERTED * LANES] -= by_mean * variance
        block[totals + SPREAD * LANES] += by_spread
        block[totals + SPREAD_SLOPE * LANES] += by_spread * variance
        block[totals + XI * LANES] += _either(block, _BY_XI, lane)
        block[totals + EXPOSURE * LANES] += _either(block, _BY_EXPOSURE, lane)
        block[totals + BASE * LANES] += by_integral
        block[totals + MEMORY * LANES] += by_integral * variance
        block[totals + END_WEIGHT * LANES] += by_integral * _either(block, _SURPRISE, lane)
        block[BY_SHOCK + lane] = _either(block, _BY_SHOCK, lane)
