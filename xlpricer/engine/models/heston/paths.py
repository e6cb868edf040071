"""Heston's paths, and their reverse pass. The variances move step by step, and the spots once for each node."""

from typing import Any

import numpy as np

from xlpricer.engine.kernels.jit import callback, stage
from xlpricer.engine.kernels.lanes import add, add_product, copy, fill, gather, logs, tally
from xlpricer.engine.kernels.layout import LANES, Floats, Paths
from xlpricer.engine.models.heston import spots
from xlpricer.engine.models.heston import variance_steps as steps
from xlpricer.engine.models.heston.spots import ADDED, MATRICES, ROOT, SCHEME, SHARES, START
from xlpricer.engine.models.heston.variance_steps import BLOCK, DEVIATION, KEPT, MOMENT, MOVE, SHOCK, VARIANCE
from xlpricer.engine.models.model import KERNEL, REVERSE_KERNEL, Packed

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


@callback(KERNEL)
def heston_paths(packed: Packed, entry: int, shocks: Any, paths: Paths) -> None:
    """`paths.store` has a block for each asset. For a reverse pass it goes on with what is kept of each step."""
    nodes, assets, store, moment = len(paths.loadings), paths.moves.shape[1], paths.store, paths.scratch[0]
    for asset in range(assets):
        _clear(store[asset * BLOCK + VARIANCE :], packed.tables[entry, 0, asset, START])
    for node in range(1, nodes):
        table = packed.tables[entry, int(packed.by_step[entry, node - 1, 0])]
        first, end = packed.last_step[node - 1], packed.last_step[node]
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
            spots.add_products(store, BLOCK, paths.by_asset[0], paths.by_asset[2:], step == first)
        spots.close_node(packed, table, shocks, node, paths)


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
            spots.add_products(store[assets * (BLOCK + step * KEPT) :], KEPT, deviations, products, step == first)
        spots.factor(table, products, lower, deviations)
        spots.undo_moves(packed, shocks, node, by_moves, by_lower, paths)
        add(by_lower[0, 0], packed.direction[node - 1], by_loadings[node])
        add(by_loadings[node - 1], 1.0, by_loadings[node])
        spots.undo_factors(lower, by_drifts, by_lower)
        for i in range(assets):
            block, own = store[i * BLOCK :], totals[(kind * assets + i) * columns + MATRICES :]
            _carry(by_drifts[i], block[steps.BY_MOVE :], LANES)
            for j in range(i + 1):
                tally(own[SHARES * assets + j], by_lower[i, j], products[i, j])
                gather(own[ADDED * assets + j], by_lower[i, j])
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
                    share = table[max(i, j), MATRICES + SHARES * assets + min(i, j)] * (2.0 if i == j else 1.0)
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
                gather(own[MATRICES + ROOT * assets + j], by_root[i, j])
    for i in range(assets):
        tally(totals[i * columns + START], ones, store[i * BLOCK + steps.BY_VARIANCE :])
