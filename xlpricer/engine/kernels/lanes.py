"""Small operations on a row of lanes. numba compiles these far faster than array expressions."""

from typing import Any

from xlpricer.engine.kernels.jit import stage
from xlpricer.engine.kernels.layout import LANES, SCRAMBLES, Floats, Integers
from xlpricer.engine.kernels.special import log, normal_cdf, tail_root

_HUGE = 1e6


@stage
def fill(row: Floats, value: float) -> None:
    for lane in range(LANES):
        row[lane] = value


@stage
def copy(source: Any, row: Floats) -> None:
    for lane in range(LANES):
        row[lane] = source[lane]


@stage
def add(row: Floats, weight: float, source: Any) -> None:
    for lane in range(LANES):
        row[lane] += weight * source[lane]


@stage
def add_product(total: Floats, weight: float, row: Floats, other: Any) -> None:
    for lane in range(LANES):
        total[lane] += weight * row[lane] * other[lane]


@stage
def combine(weights: Floats, scale: float, rows: Any, out: Any) -> None:
    """out = scale × weights @ rows, three rows at a time."""
    last = len(weights) - 1
    for i in range(0, last + 1, 3):
        first, second, third = rows[i], rows[min(i + 1, last)], rows[min(i + 2, last)]
        a, b, c = weights[i], weights[i + 1] if i < last else 0.0, weights[i + 2] if i + 1 < last else 0.0
        for lane in range(LANES):
            out[lane] = (out[lane] if i else 0.0) + scale * (a * first[lane] + b * second[lane] + c * third[lane])


@stage
def add_rows(total: Floats, scale: float, weights: Floats, rows: Floats, chosen: Integers) -> None:
    """total += scale × weights @ rows[chosen], four rows at a time."""
    whole = len(chosen) // 4 * 4
    for i in range(0, whole, 4):
        first, second, third, fourth = rows[chosen[i]], rows[chosen[i + 1]], rows[chosen[i + 2]], rows[chosen[i + 3]]
        a, b, c, d = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        for lane in range(LANES):
            total[lane] += scale * (a * first[lane] + b * second[lane] + c * third[lane] + d * fourth[lane])
    for i in range(whole, len(chosen)):
        add(total, scale * weights[i], rows[chosen[i]])


@stage
def logs(row: Floats) -> None:
    for lane in range(LANES):
        row[lane] = log(row[lane])


@stage
def probabilities_below(thresholds: Floats, shifts: Floats, shift_weight: float, out: Floats) -> None:
    """Φ(threshold − shift_weight × shift). A sharp payoff's thresholds are all huge, which spares the work."""
    if abs(thresholds[0]) > _HUGE and shift_weight == 0.0:
        is_sharp = True
        for lane in range(LANES):
            out[lane], is_sharp = thresholds[lane] > 0.0, is_sharp & (abs(thresholds[lane]) > 8.0)
        if is_sharp:
            return
    for lane in range(LANES):
        out[lane] = tail_root(thresholds[lane] - shift_weight * shifts[lane])
    for lane in range(LANES):  # Two short chains of operations keep the processor busier than one long one.
        out[lane] = normal_cdf(thresholds[lane] - shift_weight * shifts[lane], out[lane])


@stage
def tally(total: Floats, row: Floats, factor: Any) -> None:
    """Adds row × factor to the total of each lane's scramble."""
    for first in range(SCRAMBLES):
        product = 0.0
        for lane in range(first, LANES + first, SCRAMBLES):
            product += row[lane] * factor[lane]
        total[first] += product


@stage
def gather(total: Floats, row: Floats) -> None:
    """`tally`, with no factor."""
    for first in range(SCRAMBLES):
        part = 0.0
        for lane in range(first, LANES + first, SCRAMBLES):
            part += row[lane]
        total[first] += part
