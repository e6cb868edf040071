"""From each asset's level to a basket's, and what a basket may touch between two nodes."""

import math

from xlpricer.engine.kernels.jit import scalar, section, stage
from xlpricer.engine.kernels.lanes import add, copy, fill, logs
from xlpricer.engine.kernels.layout import FAR, LANES, TINY, Floats, Paths
from xlpricer.engine.kernels.special import exp, greater, lesser
from xlpricer.engine.tape.operations import BEST, SUM, WORST, ZEROS, Program, View


@stage
def _worst_of_three(moves: Floats, offsets: Floats, out: Floats) -> int:
    """The first assets in one pass, for the commonest basket. Returns their count."""
    last = min(len(offsets), 3) - 1
    first, second, third, a, b, c = (
        moves[0],
        moves[last // 2],
        moves[last],
        offsets[0],
        offsets[last // 2],
        offsets[last],
    )
    for lane in range(LANES):
        out[lane] = lesser(first[lane] + a, lesser(second[lane] + b, third[lane] + c))
    return last + 1


@stage
def basket_level(program: Program, view: View, node: int, basket: int, strikes: int, rows: Floats, out: Floats) -> None:
    first, end = (basket, basket + 1) if basket >= 0 else (0, len(program.weights))
    if basket == SUM:
        fill(out, 0.0)
    elif basket == WORST and strikes == ZEROS:
        first = _worst_of_three(view.moves[node], view.offsets[node], out)
    for asset in range(first, end):
        moves, offset = view.moves[node, asset], view.offsets[node, asset]
        strike = rows[strikes + asset if strikes != ZEROS else ZEROS]
        if basket == SUM:
            weight = program.weights[asset]
            for lane in range(LANES):
                out[lane] += weight * exp(moves[lane] + offset - strike[lane])
        elif basket >= 0 or asset == 0:
            for lane in range(LANES):
                out[lane] = moves[lane] + offset - strike[lane]
        elif basket == WORST:
            for lane in range(LANES):
                out[lane] = lesser(out[lane], moves[lane] + offset - strike[lane])
        else:
            for lane in range(LANES):
                out[lane] = greater(out[lane], moves[lane] + offset - strike[lane])
    if basket == SUM:
        logs(out)


@stage
def fold(side: float, margins: Floats, out: Floats) -> None:
    """The lesser of each pair or, on side −1, the greater."""
    for lane in range(LANES):
        out[lane] = side * lesser(side * out[lane], side * margins[lane])


@scalar
def _larger_root(start: float, start_loading: float, end: float, end_loading: float, product: float) -> float:
    """Of (start + start_loading × Z)(end + end_loading × Z) = product."""
    square, linear = start_loading * end_loading, start_loading * end + end_loading * start
    gap = start_loading * end - end_loading * start
    root = math.sqrt(gap * gap + 4.0 * square * product)
    rising = linear > 0.0
    return (2.0 * (product - start * end) if rising else root - linear) / (linear + root if rising else 2.0 * square)


@stage
def _step_margins(
    side: float, barrier: float, node: int, dips: Floats, variances: Floats, skews: Floats, paths: Paths
) -> None:
    """From the levels in the first two scratch rows, into the first.

    A Brownian bridge touches a barrier when the product of its two distances from it is below dip × variance.
    The variance is that half way to the barrier, which makes it a shift of both distances.
    """
    starts, ends, start_loadings, end_loadings = (
        paths.scratch[0],
        paths.scratch[1],
        paths.loadings[node - 1],
        paths.loadings[node],
    )
    for lane in range(LANES):
        shift = -0.25 * side * skews[lane] * dips[lane]
        start, end = side * (starts[lane] - barrier), side * (ends[lane] - barrier)
        first, second = greater(start_loadings[lane], TINY), greater(end_loadings[lane], TINY)
        product = dips[lane] * variances[lane] + shift * shift
        starts[lane] = -side * _larger_root(start - shift, first, end - shift, second, product)


@stage
def _sum_variance(program: Program, view: View, node: int, strikes: int, rows: Floats, paths: Paths) -> None:
    """Of a sum's log over the step, and its skew, into the third and fourth scratch rows."""
    levels, variance, skew, exposure = paths.scratch[1], paths.scratch[2], paths.scratch[3], paths.scratch[4]
    exposures = paths.by_asset[0]
    fill(variance, 0.0)
    fill(skew, 0.0)
    for asset in range(len(exposures)):
        shares, variances, skews = exposures[asset], paths.variances[node, asset], paths.skews[node, asset]
        basket_level(program, view, node, asset, strikes, rows, shares)
        for lane in range(LANES):
            share = program.weights[asset] * exp(shares[lane] - levels[lane])
            skew[lane] += share * skews[lane] / greater(variances[lane], TINY)
            shares[lane] = share * math.sqrt(variances[lane])
    for factor in range(len(exposures)):
        fill(exposure, 0.0)
        for asset in range(len(exposures)):
            add(exposure, view.correlation_root[asset, factor], exposures[asset])
        for lane in range(LANES):
            variance[lane] += exposure[lane] * exposure[lane]
    for lane in range(LANES):
        skew[lane] *= variance[lane]


@section
def bridge_margins(
    program: Program,
    view: View,
    paths: Paths,
    nodes: tuple[int, int],
    basket: int,
    strikes: int,
    barrier: float,
    side: float,
    rows: Floats,
    out: Floats,
) -> None:
    """Each asset of a worst-of or best-of has a bridge of its own."""
    scratch, step = paths.scratch, paths.scratch[5]
    fill(out, side * FAR * FAR)
    for node in range(nodes[0] + 1, nodes[1] + 1):
        for asset in range(len(program.weights) if basket in (WORST, BEST) else 1):
            watched = asset if basket != SUM else SUM
            basket_level(program, view, node - 1, watched, strikes, rows, scratch[0])
            basket_level(program, view, node, watched, strikes, rows, scratch[1])
            variances, skews = paths.variances[node, asset], paths.skews[node, asset]
            if basket == SUM:
                _sum_variance(program, view, node, strikes, rows, paths)
                variances, skews = scratch[2], scratch[3]
            _step_margins(side, barrier, node, paths.dips[node, asset], variances, skews, paths)
            if asset == 0:
                copy(scratch[0], step)
            else:
                fold(1.0 if basket == WORST else -1.0, scratch[0], step)
        fold(side, step, out)
