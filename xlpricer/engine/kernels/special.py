"""exp, log and the normal law as polynomials, since calls to the C library stop a loop from vectorising.

The coefficients are near-minimax fits, highest power first.
"""

import math
from typing import Any

import numpy as np

from xlpricer.engine.kernels.jit import scalar

# A plain number would turn a kernel's arithmetic back to double precision, at half the speed.
ZERO, HALF, ONE, TWO, TAIL_FROM = np.array([0, 0.5, 1, 2, 6], np.float32)
_LOG_2 = math.log(2)
_ROUNDER, _ROUNDER_32 = 1.5 * 2.0**52, np.float32(1.5 * 2.0**23)
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SQRT_HALF_BITS_32 = int(np.float32(math.sqrt(0.5)).view(np.int32))

# fmt: off
_EXP = (  # exp(r), for |r| ≤ log(2) / 2
    2.7649405975853787e-06, 2.4885022797049953e-05, 0.00019841147895541348, 0.0013888800476772423,
    0.008333333403076093, 0.041666667049288564, 0.16666666666506605, 0.4999999999942022, 1.0, 1.0,
)
_LOG = (  # 2 atanh(s) / s, in s²
    0.19608020195960243, 0.2217423558731824, 0.28572167159995965, 0.39999994871628486, 0.6666666667971686, 2.0,
)
_TAIL = (  # (2 Φ(−x)) ** (−1 / 16), for x up to 8
    3.501050391819771e-09, -6.933416149943938e-08, 7.230693207578542e-07, -3.6033495110146956e-06,
    1.3864867327718919e-05, 4.075480184056063e-05, 3.732972228384777e-05, 0.003283733403449621,
    0.021137762119036223, 0.04986778542763245, 1.0,
)
_DENSITY = tuple(map(np.float32, (  # 2 ** r / √(2π), for |r| ≤ ½
    0.000529275542, 0.003859949975, 0.02214425917, 0.09583440032, 0.2765256246, 0.3989423087,
)))
_LOG_32 = tuple(map(np.float32, (0.4129490918, 0.6665226673, 2.000000236)))
_CENTRAL_QUANTILE = tuple(map(np.float32, (  # Φ⁻¹((1 + y) / 2) / y, in w − 3, where w = −log(1 − y²) < 6
    -8.137483911e-09, 4.772740388e-07, -2.629903757e-06, -1.691276827e-05, 0.0002762388962,
    -0.001185209699, -0.008115202003, 0.3417187948, 2.296035125,
)))
_TAIL_QUANTILE = tuple(map(np.float32, (  # the same beyond, in √w − 3.5
    -0.0002453990617, 0.000788841095, -0.001080025153, 0.001428069808, -0.002860898405,
    0.004662620432, 1.424627709, 4.717087967,
)))
_EXPONENTIAL = tuple(map(np.float32, (  # −log Φ(−z), in z − 1
    -1.415957847e-07, 2.292734037e-06, -1.221807119e-05, -1.402072978e-06, 0.0004018203886,
    -0.003324084037, 0.01950206406, 0.4004726078, 1.525129415, 1.841018621,
)))
# fmt: on


@scalar
def lesser(a: Any, b: Any) -> Any:
    return a if a < b else b


@scalar
def greater(a: Any, b: Any) -> Any:
    return a if a > b else b


@scalar
def _polynomial(coefficients: Any, x: Any) -> Any:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@scalar
def exp(x: float) -> float:
    """Relative error under 1e-12. Saturates beyond ±700."""
    x = lesser(greater(x, -700.0), 700.0)
    shifted = x * (1 / _LOG_2) + _ROUNDER  # leaves the nearest whole power of 2 in the low bits
    power_of_2 = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return _polynomial(_EXP, x - (shifted - _ROUNDER) * _LOG_2) * power_of_2


@scalar
def log(x: float) -> float:
    """For a positive x. Error under 1e-12."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return np.float64(np.int32(exponent)) * _LOG_2 + s * _polynomial(_LOG, s * s)


@scalar
def tail_root(z: float) -> float:
    """The first half of the work of `normal_cdf`."""
    return _polynomial(_TAIL, lesser(abs(z), 8.0))


@scalar
def normal_cdf(z: float, root: float) -> float:
    """From `tail_root`. Error under 1e-10. Exactly 0 or 1 beyond eight deviations."""
    for _ in range(4):
        root *= root
    tail = 0.5 / root if abs(z) < 8.0 else 0.0
    return tail if z < 0.0 else 1.0 - tail


@scalar
def normal_density(x: Any) -> Any:
    """In single precision: the error is under 1e-7. Exactly 0 beyond eight deviations."""
    power = lesser(x * x, np.float32(64.0)) * np.float32(-0.5 / _LOG_2)
    shifted = power + _ROUNDER_32
    power_of_2 = np.int32((np.float32(shifted).view(np.int32) + 127) << 23).view(np.float32)
    density = _polynomial(_DENSITY, power - (shifted - _ROUNDER_32)) * power_of_2
    return density if abs(x) < np.float32(8.0) else np.float32(0.0)


@scalar
def single_log(x: Any) -> Any:
    """For a positive x, in single precision."""
    bits = np.float32(x).view(np.int32)
    exponent = np.int32(np.int32(bits - _SQRT_HALF_BITS_32) >> 23)
    mantissa = np.int32(bits - (exponent << 23)).view(np.float32)
    s = (mantissa - ONE) / (mantissa + ONE)
    return np.float32(exponent) * np.float32(_LOG_2) + s * _polynomial(_LOG_32, s * s)


@scalar
def exponential_from_normal(z: Any) -> tuple[Any, Any]:
    """−log Φ(−z) and its slope, in single precision. Below z = −0.85 they stay as they are there."""
    x, value, slope = greater(z, np.float32(-0.85)) - ONE, _EXPONENTIAL[0], ZERO
    for coefficient in _EXPONENTIAL[1:]:
        value, slope = value * x + coefficient, slope * x + value
    return value, slope


@scalar
def centred(bits: Any) -> tuple[Any, Any]:
    """y = 2 (bits + ½) / 2³² − 1, and w = −log(1 − y²), from which `central_quantile` makes a normal draw."""
    is_upper = np.int32(bits) < 0
    from_edge = np.int32(~bits if is_upper else bits)  # counted from the nearer edge, to keep the tail's digits
    both_tails = (np.float32(from_edge) + HALF) * np.float32(2.0**-31)
    return ONE - both_tails if is_upper else both_tails - ONE, abs(single_log(both_tails * (TWO - both_tails)))


@scalar
def central_quantile(y: Any, w: Any) -> Any:
    return y * _polynomial(_CENTRAL_QUANTILE, w - np.float32(3.0))


@scalar
def tail_quantile(y: Any, w: Any) -> Any:
    return y * _polynomial(_TAIL_QUANTILE, np.sqrt(w) - np.float32(3.5))


@scalar
def normal_from_bits(bits: Any) -> Any:
    """The normal quantile of (bits + ½) / 2³², in single precision. Relative error about 1e-6."""
    y, w = centred(bits)
    return central_quantile(y, w) if w < TAIL_FROM else tail_quantile(y, w)
