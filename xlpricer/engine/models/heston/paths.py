"""Heston's paths, and their reverse pass. The variances move step by step, and the spots once for each node.

Given the variances, a node's remaining moves are normal, with a covariance that differs from path to path. It is
factored in the other assets' gaps to the first, and then the first. The last factor so moves every log level alike.
"""

import math
from typing import Any

import numpy as np

from xlpricer.engine.kernels.jit import callback, scalar, section, stage
from xlpricer.engine.kernels.lanes import add, add_product, copy, fill, gather, logs, tally
from xlpricer.engine.kernels.layout import LANES, Floats, Paths
from xlpricer.engine.kernels.special import greater
from xlpricer.engine.models.heston import variance_steps as steps
from xlpricer.engine.models.heston.variance_steps import BLOCK, DEVIATION, KEPT, MOMENT, MOVE, SHOCK, VARIANCE
from xlpricer.engine.models.model import KERNEL, REVERSE_KERNEL, Packed

# `tables` is [entry, kind of node, asset, column]: a step's coefficients, these, and a row of each of three matrices.
START, SCHEME, SKEW, MATRICES = range(steps.COEFFICIENTS, steps.COEFFICIENTS + 4)
# The root of the variances' correlation; what turns the steps' products of deviations into the remaining covariance;
# and a covariance that is added to that. `by_step` holds each node's kind.
_ROOT, _SHARES, _ADDED = range(3)

_NO_PIVOT = 1e-8
_STEPS_PER_LOG = 16  # few enough that a product of corrections cannot overflow


@stage
def _carry(source: Any, target: Any, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@stage
def _clear(row: Any, value: float) -> None:
    for lane in range(LANES):
        row[lane] = value


@stage
def _mix(weights: Floats, shocks: Any, row: Any) -> None:
    _clear(row, 0.0)
    for factor in range(len(weights)):
        weight, shock = np.float32(weights[factor]), shocks[factor]
        for lane in range(LANES):
            row[lane] += weight * shock[lane]


@stage
def _divide(row: Floats, pivot: Floats) -> None:
    for lane in range(LANES):
        row[lane] = row[lane] / pivot[lane] if pivot[lane] > _NO_PIVOT else 0.0


@stage
def _add_products(rows: Any, stride: int, deviations: Floats, products: Floats, is_first: bool) -> None:
    for i in range(len(deviations)):
        copy(rows[i * stride + DEVIATION :], deviations[i])
        for j in range(i + 1):
            if is_first:
                fill(products[i, j], 0.0)
            add_product(products[i, j], 1.0, deviations[i], deviations[j])


@stage
def _factor(table: Floats, products: Floats, lower: Floats, moves: Floats) -> None:
    """Row k of `lower` becomes factor k's loadings on gaps 0 to k. `moves` lose half of their variances."""
    assets = len(table)
    for i in range(assets):
        for j in range(i + 1):
            fill(lower[i, j], table[i, MATRICES + _ADDED * assets + j])
            add(lower[i, j], table[i, MATRICES + _SHARES * assets + j], products[i, j])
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
def _close_node(packed: Packed, table: Floats, shocks: Any, node: int, paths: Paths) -> None:
    nodes, assets, moves = len(paths.loadings), len(table), paths.moves
    gaps, products, lower, drifts = (
        paths.by_asset[0],
        paths.by_asset[2:],
        paths.by_asset[2 + assets :],
        paths.by_asset[1],
    )
    _factor(table, products, lower, drifts)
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


@callback(KERNEL)
def heston_paths(packed: Packed, entry: int, shocks: Any, paths: Paths) -> None:
    """`paths.store` has a block for each asset. For a reverse pass it goes on with what is kept of each step."""
    nodes, assets, store, moment = len(paths.loadings), paths.moves.shape[1], paths.store, paths.scratch[0]
    for asset in range(assets):
        _clear(store[asset * BLOCK + VARIANCE :], packed.tables[entry, 0, asset, START])
    for node in range(1, nodes):
        table, first, end = (
            packed.tables[entry, int(packed.by_step[entry, node - 1, 0])],
            packed.last_step[node - 1],
            packed.last_step[node],
        )
        for step in range(first, end):
            for asset in range(assets):
                row, block, moves = table[asset], store[asset * BLOCK :], paths.by_asset[1, asset]
                kept = store[assets * BLOCK + (step * assets + asset) * KEPT :]
                if (step - first) % _STEPS_PER_LOG == 0:
                    _clear(block[MOVE:], 0.0)
                    _clear(block[MOMENT:], 1.0)
                _mix(row[MATRICES : MATRICES + assets], shocks[(nodes - 1 + step) * assets :], block[SHOCK:])
                _carry(block, kept, min(len(kept), DEVIATION))
                if row[SCHEME] == steps.QE:
                    steps.quadratic_exponential_step(steps.coefficients_of(row), block)
                else:
                    steps.euler_step(int(row[SCHEME]), steps.coefficients_of(row), block)
                _carry(block[DEVIATION:], kept[DEVIATION:], min(len(kept), LANES))
                if step == first:
                    fill(moves, 0.0)
                if step == end - 1 or (step - first) % _STEPS_PER_LOG == _STEPS_PER_LOG - 1:
                    copy(block[MOMENT:], moment)
                    logs(moment)
                    add(moves, 0.5, moment)
                    add(moves, 1.0, block[MOVE:])
            _add_products(store, BLOCK, paths.by_asset[0], paths.by_asset[2:], step == first)
        _close_node(packed, table, shocks, node, paths)


@section
def _undo_spots(packed: Packed, shocks: Any, node: int, by_moves: Floats, by_lower: Floats, paths: Paths) -> None:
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
def _undo_factors(lower: Floats, by_moves: Floats, by_lower: Floats) -> None:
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


@callback(REVERSE_KERNEL)
def heston_slopes(
    packed: Packed, entry: int, shocks: Any, paths: Paths, by_moves: Floats, by_loadings: Floats, totals: Floats
) -> None:
    nodes, assets, store, columns = len(by_loadings), by_moves.shape[1], paths.store, packed.tables.shape[3]
    deviations, products, lower = paths.by_asset[0], paths.by_asset[2:], paths.by_asset[2 + assets :]
    by_lower, by_root = paths.by_asset[2 + 2 * assets :], paths.by_asset[2 + 3 * assets :]
    ones, total, by_drifts, kind = paths.scratch[0], paths.scratch[1], paths.by_asset[1], -1
    fill(ones, 1.0)
    for asset in range(assets):
        _clear(store[asset * BLOCK + steps.BY_VARIANCE :], 0.0)
    for node in range(nodes - 1, 0, -1):
        is_new, kind = packed.by_step[entry, node - 1, 0] != kind, int(packed.by_step[entry, node - 1, 0])
        table, first, end = packed.tables[entry, kind], packed.last_step[node - 1], packed.last_step[node]
        for step in range(first, end):
            _add_products(store[assets * (BLOCK + step * KEPT) :], KEPT, deviations, products, step == first)
        _factor(table, products, lower, deviations)
        _undo_spots(packed, shocks, node, by_moves, by_lower, paths)
        add(by_lower[0, 0], packed.direction[node - 1], by_loadings[node])
        add(by_loadings[node - 1], 1.0, by_loadings[node])
        _undo_factors(lower, by_drifts, by_lower)
        for i in range(assets):
            block, own = store[i * BLOCK :], totals[(kind * assets + i) * columns + MATRICES :]
            _carry(by_drifts[i], block[steps.BY_MOVE :], LANES)
            for j in range(i + 1):
                tally(own[_SHARES * assets + j], by_lower[i, j], products[i, j])
                gather(own[_ADDED * assets + j], by_lower[i, j])
            for j in range(assets if is_new else 0):
                fill(by_root[i, j], 0.0)
            for column in range(steps.COEFFICIENTS if is_new else 0):
                _clear(block[steps.BY_COEFFICIENTS + column * LANES :], 0.0)
        for step in range(end - 1, first - 1, -1):
            kept = store[assets * (BLOCK + step * KEPT) :]
            for i in range(assets):
                block = store[i * BLOCK :]
                _carry(kept[i * KEPT :], block, KEPT)
                fill(total, 0.0)
                for j in range(assets):
                    share = table[max(i, j), MATRICES + _SHARES * assets + min(i, j)] * (2.0 if i == j else 1.0)
                    add_product(total, share, by_lower[max(i, j), min(i, j)], kept[j * KEPT + DEVIATION :])
                _carry(total, block[steps.BY_DEVIATION :], LANES)
                steps.undo_step(steps.coefficients_of(table[i]), block)
                copy(block[steps.BY_SHOCK :], total)
                for j in range(assets if assets > 1 else 0):
                    add_product(by_root[i, j], 1.0, total, shocks[(nodes - 1 + step) * assets + j])
        for i in range(assets if node == 1 or packed.by_step[entry, node - 2, 0] != kind else 0):
            block, own = store[i * BLOCK :], totals[(kind * assets + i) * columns :]
            for column in range(steps.COEFFICIENTS):
                tally(own[column], ones, block[steps.BY_COEFFICIENTS + column * LANES :])
            for j in range(assets):
                gather(own[MATRICES + _ROOT * assets + j], by_root[i, j])
    for i in range(assets):
        tally(totals[i * columns + START], ones, store[i * BLOCK + steps.BY_VARIANCE :])
