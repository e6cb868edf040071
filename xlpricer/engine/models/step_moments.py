"""The moments of one step of a diffusion, by span of time and level. `moves` are the levels, and `variances` the
local variance over a step."""

from collections.abc import Callable

import numpy as np

from xlpricer.engine.kernels.layout import Floats

_MOST_BEND, _TWISTS = 0.25, (-0.02, 0.06)  # of the spread
_LARGEST_TWIST = 0.005  # in any case, so that the farthest draws stay tame
_TWIST_SHARE = 0.8  # The higher cumulants, which are left out, undo the rest of the fourth.
_NORMALS, _CHANCES = np.polynomial.hermite_e.hermegauss(5)
# A table's levels are even in move / (width + |move|), where the width is this many deviations.
LEVELS, DEVIATIONS, FIRST, _LAST = 160, 2.5, -0.85, 0.72
EVEN = np.linspace(FIRST, _LAST, LEVELS)
PER_LEVEL = (LEVELS - 1) / (_LAST - FIRST)


def levels_at(widths: Floats) -> Floats:
    return widths[:, None] * EVEN / (1 - np.abs(EVEN))


def step_coefficients(variances: Floats, drifts: Floats, moves: Floats) -> Floats:
    """Those of mean + spread × Z + bend × Z² + twist × (Z³ − 3 Z). `drifts` are a quanto's.

    Each cumulant of the step solves a backward equation, whose source comes from those below it. One implicit step
    of that is right to second order.
    """
    averaged, gaps = _averaging(variances, drifts - variances / 2, moves), np.gradient(moves, axis=1)

    def slope(values: Floats) -> Floats:
        return np.gradient(values, axis=1) / gaps

    quanto = averaged(drifts) if drifts.any() else 0.0
    stretch = np.clip(1 + slope(quanto - averaged(variances) / 2) / 2, 0.5, 1.5)
    variance = averaged(variances * stretch**2)
    third = averaged(1.5 * variances * stretch * slope(variance))
    fourth = averaged(variances * (4 / 3 * stretch * slope(third) + slope(variance) ** 2))
    deviation = np.sqrt(variance)
    twist = deviation * np.clip(_TWIST_SHARE * (fourth - 4 / 3 * third**2 / variance) / (24 * variance**2), *_TWISTS)
    twist, limit = np.clip(twist, -_LARGEST_TWIST, _LARGEST_TWIST), np.minimum(_MOST_BEND * deviation, 0.2)
    bend = np.clip(third / (6 * variance + 36 * deviation * twist), -limit, limit)
    spread = np.sqrt(variance - 2 * bend**2 - 6 * twist**2)
    return np.stack([quanto - _log_growth(spread, bend, twist), spread, bend, twist], axis=-1)


def _log_growth(spread: Floats, bend: Floats, twist: Floats) -> Floats:
    """Of a step with no mean. The quadratic's is known, and the twist is averaged under the law that it tilts Z to."""
    width = 1 / (1 - 2 * bend)
    tilted = np.minimum(spread * width, 3) + np.multiply.outer(_NORMALS, np.sqrt(width))
    twisted = np.average(np.exp(twist * tilted * (tilted * tilted - 3)), axis=0, weights=_CHANCES)
    return np.asarray(width * spread**2 / 2 + np.log(np.sqrt(width) * twisted))


def without_spikes(variances: Floats, moves: Floats, reach: float) -> Floats:
    """A path hurries through a spike in the local vol, but a step can land in it. So what is narrower than `reach`
    steps' variance gives way to its harmonic mean, which is how the diffusion feels it. The rest is put back."""
    still, usual = np.zeros(1), np.median(variances, axis=1, keepdims=True)
    nearby = 1 / _averaging(2 * reach * usual, still, moves)(1 / variances)
    averaged = _averaging(2 * reach * nearby, still, moves)
    slowness = averaged(1 / variances)
    return 1 / (slowness * averaged(1 / (variances * slowness)))


def _averaging(variances: Floats, drifts: Floats, moves: Floats) -> Callable[[Floats], Floats]:
    """What takes a function of the level to its mean along a step."""
    from scipy.linalg.lapack import dgttrf, dgttrs  # scipy is slow to load

    gaps = np.pad(np.diff(moves), ((0, 0), (1, 1)), mode="edge")
    down, up = gaps[:, :-1], gaps[:, 1:]
    below = np.maximum(variances - drifts * up, 0) / (2 * down * (down + up))
    above = np.maximum(variances + drifts * down, 0) / (2 * up * (down + up))
    below[:, 0] = above[:, -1] = 0
    factors = dgttrf(-below.ravel()[1:], (1 + below + above).ravel(), -above.ravel()[:-1])[:5]
    return lambda source: dgttrs(*factors, source.ravel())[0].reshape(source.shape)
