"""The spots' move over one of Heston's nodes, and its reverse pass.

Given the variances, a node's remaining moves are normal, with a covariance that differs from path to path. It is
factored in the other assets' gaps to the first, and then the first. The last factor so moves every log level alike.
"""

import math
from typing import Any

from xlpricer.engine.kernels.jit import scalar, section, stage
from xlpricer.engine.kernels.lanes import add, add_product, copy, fill
from xlpricer.engine.kernels.layout import LANES, Floats, Paths
from xlpricer.engine.kernels.special import greater
from xlpricer.engine.models.heston.variance_steps import BLOCK, COEFFICIENTS, DEVIATION, VARIANCE
from xlpricer.engine.models.model import Packed

# `tables` is [entry, kind of node, asset, column]: a step's coefficients, these, and a row of each of three matrices.
START, SCHEME, SKEW, MATRICES = range(COEFFICIENTS, COEFFICIENTS + 4)
# The root of the variances' correlation; what turns the steps' products of deviations into the remaining covariance;
# and a covariance that is added to that. `by_step` holds each node's kind.
ROOT, SHARES, ADDED = range(3)

_NO_PIVOT = 1e-8


@stage
def _divide(row: Floats, pivot: Floats) -> None:
    for lane in range(LANES):
        row[lane] = row[lane] / pivot[lane] if pivot[lane] > _NO_PIVOT else 0.0


@stage
def add_products(rows: Any, stride: int, deviations: Floats, products: Floats, is_first: bool) -> None:
    for i in range(len(deviations)):
        copy(rows[i * stride + DEVIATION :], deviations[i])
        for j in range(i + 1):
            if is_first:
                fill(products[i, j], 0.0)
            add_product(products[i, j], 1.0, deviations[i], deviations[j])


@stage
def factor(table: Floats, products: Floats, lower: Floats, moves: Floats) -> None:
    """Row k of `lower` becomes factor k's loadings on gaps 0 to k. `moves` lose half of their variances."""
    assets = len(table)
    for i in range(assets):
        for j in range(i + 1):
            fill(lower[i, j], table[i, MATRICES + ADDED * assets + j])
            add(lower[i, j], table[i, MATRICES + SHARES * assets + j], products[i, j])
        add(moves[i], -0.5, lower[i, i])
        for j in range(i + 1 if i else 0):
            add(lower[i, j], -1.0, lower[0, 0])
            if j:
                add(lower[i, j], -1.0, lower[i, 0])
                add(lower[i, j], -1.0, lower[j, 0])
    for k in range(assets - 1, -1, -1):
        pivot = lower[k, k]
        for lane in range(LANES):
            pivot[lane] = math.sqrt(greater(pivot[lane], 0.0))
        for i in range(k):
            _divide(lower[k, i], pivot)
            for j in range(i + 1):
                add_product(lower[i, j], -1.0, lower[k, i], lower[k, j])


@stage
def _advance(before: Floats, drift: Floats, sign: float, gaps: Floats, asset: int, moves: Floats) -> None:
    own, first, gap = sign if asset else 0.0, gaps[0], gaps[asset]
    for lane in range(LANES):
        moves[lane] = before[lane] + drift[lane] + sign * first[lane] + own * gap[lane]


@scalar
def _first_spot_shock(packed: Packed, node: int, repeat: int, assets: int) -> int:
    """Each pair of repeats after the first has its shocks after the variances'."""
    before = repeat // 2 * len(packed.direction) + (packed.last_step[-1] if repeat > 1 else 0)
    return (before + node - 1) * assets


@section
def close_node(packed: Packed, table: Floats, shocks: Any, node: int, paths: Paths) -> None:
    nodes, assets, moves = len(paths.loadings), len(table), paths.moves
    gaps, drifts = paths.by_asset[0], paths.by_asset[1]
    products, lower = paths.by_asset[2:], paths.by_asset[2 + assets :]
    factor(table, products, lower, drifts)
    for repeat in range(len(moves) // nodes):
        first, at = _first_spot_shock(packed, node, repeat, assets), repeat * nodes + node
        for i in range(0 if repeat % 2 else assets):
            fill(gaps[i], 0.0)
            for k in range(i, assets):
                add_product(gaps[i], 1.0, lower[k, i], shocks[first + k])
        for i in range(assets):
            _advance(moves[at - 1, i], drifts[i], -1.0 if repeat % 2 else 1.0, gaps, i, moves[at, i])
    copy(paths.loadings[node - 1], paths.loadings[node])
    add(paths.loadings[node], packed.direction[node - 1], lower[0, 0])
    for asset in range(assets):
        if len(paths.variances):
            copy(products[asset, asset], paths.variances[node, asset])
            fill(paths.skews[node, asset], table[asset, SKEW])
        if len(paths.vols):
            for lane in range(LANES):
                paths.vols[node, asset, lane] = math.sqrt(greater(paths.store[asset * BLOCK + VARIANCE + lane], 0.0))


@section
def undo_moves(packed: Packed, shocks: Any, node: int, by_moves: Floats, by_lower: Floats, paths: Paths) -> None:
    """Into `by_lower`, and the slopes against the drifts into the second row of `paths.by_asset`."""
    nodes, assets, by_first, by_drifts = len(paths.loadings), by_moves.shape[1], paths.scratch[2], paths.by_asset[1]
    for k in range(assets):
        fill(by_drifts[k], 0.0)
        for i in range(k + 1):
            fill(by_lower[k, i], 0.0)
    for repeat in range(len(by_moves) // nodes):
        first, at = _first_spot_shock(packed, node, repeat, assets), repeat * nodes + node
        fill(by_first, 0.0)
        for i in range(assets):
            add(by_first, 1.0, by_moves[at, i])
            add(by_drifts[i], 1.0, by_moves[at, i])
            add(by_moves[at - 1, i], 1.0, by_moves[at, i])
        for k in range(assets):
            for i in range(k + 1):
                by_gap = by_moves[at, i] if i else by_first
                add_product(by_lower[k, i], -1.0 if repeat % 2 else 1.0, by_gap, shocks[first + k])


@stage
def undo_factors(lower: Floats, by_moves: Floats, by_lower: Floats) -> None:
    """`by_lower` becomes the slopes against the covariance."""
    assets = len(by_moves)
    for k in range(assets):
        for i in range(k):
            for j in range(k):
                add_product(by_lower[k, i], -2.0 if i == j else -1.0, by_lower[max(i, j), min(i, j)], lower[k, j])
            _divide(by_lower[k, i], lower[k, k])
            add_product(by_lower[k, k], -1.0, by_lower[k, i], lower[k, i])
        add(lower[k, k], 1.0, lower[k, k])
        _divide(by_lower[k, k], lower[k, k])
    for i in range(assets - 1, 0, -1):
        for j in range(i, -1, -1):
            add(by_lower[0, 0], -1.0, by_lower[i, j])
            if j:
                add(by_lower[i, 0], -1.0, by_lower[i, j])
                add(by_lower[j, 0], -1.0, by_lower[i, j])
    for i in range(assets):
        add(by_lower[i, i], -0.5, by_moves[i])
