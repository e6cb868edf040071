"""Runs a tape backwards: from the slope of the value against its rows, that against every level and barrier."""

from typing import Any, NamedTuple

import numpy as np

from xlpricer.engine.kernels.jit import callback, caller, signature_of, stage
from xlpricer.engine.kernels.lanes import add, add_product, copy, fill, gather
from xlpricer.engine.kernels.layout import LANES, TINY, Floats, Integers, Paths
from xlpricer.engine.kernels.special import exp, greater, normal_density
from xlpricer.engine.tape import operations as op
from xlpricer.engine.tape.baskets import basket_level
from xlpricer.engine.tape.forward import EXAMPLES, margins
from xlpricer.engine.tape.operations import Program, View

UNDONE = frozenset(range(op.LOG + 1)) - {op.BRIDGE}  # the operations that can be run backwards


class Slopes(NamedTuple):
    """`operations` are the compact ones, which give each slope its row. Each is left at 0 once it is handed on."""

    operations: Integers
    rows: Floats
    moves: Floats  # [node, asset, lane]
    loadings: Floats  # [node, lane]
    barriers: Floats  # [barrier, scramble]: totals


_TABLE = np.zeros((1, 1))
_SIGNATURE = signature_of(*EXAMPLES, Slopes(_TABLE.astype(np.int64), _TABLE, _TABLE[None], _TABLE, _TABLE))
call_backward = caller(_SIGNATURE)


@stage
def _take_where_equal(left: Floats, row: Floats, other: Floats, taken: Floats) -> int:
    """The count of slopes taken."""
    count = 0
    for lane in range(LANES):
        taken[lane] = left[lane] if row[lane] == other[lane] else 0.0
        count += taken[lane] != 0.0
    add(left, -1.0, taken)
    return count


@stage
def _densities(
    bounds: Floats, shifts: Floats, shift_weight: float, factors: Floats, spare: Floats, out: Floats
) -> None:
    """The middle loop holds singles alone, so that it takes twice the lanes at a time."""
    singles = spare.view(np.float32)
    for lane in range(LANES):
        singles[lane] = bounds[lane] + shift_weight * shifts[lane]
    for lane in range(LANES):
        singles[lane] = normal_density(singles[lane])
    for lane in range(LANES):
        out[lane] = factors[lane] * singles[lane]


@stage
def _margin(slope: Floats, values: Floats, loadings: Floats, by_loadings: Floats, by_barrier: Floats) -> None:
    """Leaves `slope` as that against the level."""
    for lane in range(LANES):
        slope[lane] /= greater(loadings[lane], TINY)
    add_product(by_loadings, -1.0, slope, values)
    gather(by_barrier, slope)


@stage
def _owed(slope: Floats, links: Any, total: float, constants: Floats, by_chance: Floats, by_row: Floats) -> None:
    for lane in range(LANES):
        link, own = links[lane], slope[lane]
        by_chance[lane] -= own * (total - constants[link, 0])
        by_row[link, lane] += own


@stage
def _level(
    program: Program,
    view: View,
    operation: Integers,
    node: int,
    levels: Floats,
    slope: Floats,
    paths: Paths,
    rows: Floats,
    slopes: Slopes,
) -> None:
    basket, strikes, own, share = operation[op.A], operation[op.B], paths.scratch[3], paths.scratch[4]
    first, end = (basket, basket + 1) if basket >= 0 else (0, len(program.weights))
    for asset in range(first, end):
        if basket < 0:
            basket_level(program, view, node, asset, strikes, rows, own)
        if basket == op.SUM:
            for lane in range(LANES):
                share[lane] = slope[lane] * program.weights[asset] * exp(own[lane] - levels[lane])
        elif basket < 0:
            _take_where_equal(slope, own, levels, share)
        else:
            copy(slope, share)
        add(slopes.moves[node, asset], 1.0, share)
        if strikes != op.ZEROS:
            add(slopes.rows[strikes + asset], -1.0, share)


@callback(_SIGNATURE)
def backward(program: Program, view: View, paths: Paths, rows: Floats, slopes: Slopes) -> None:
    """`slopes.barriers` gains the slope against each barrier's fall."""
    scratch, other, third, spare = paths.scratch[0], paths.scratch[1], paths.scratch[2], paths.scratch[3]
    by_row = slopes.rows
    for index in range(len(program.operations) - 1, -1, -1):
        operation = program.operations[index]
        code, row, a, b, c = operation[op.CODE], operation[op.OUT], operation[op.A], operation[op.B], operation[op.C]
        places, out, look = slopes.operations[index], rows[row], operation[op.LOOK]
        slope, by_a, by_b = (
            by_row[places[op.OUT]],
            by_row[places[op.A] if code > op.BRIDGE else 0],
            by_row[places[op.B]],
        )
        if code in (op.GREATER, op.LESSER):
            first = rows[a]
            for lane in range(LANES):
                whole = slope[lane]  # read on both branches, since a masked read is slow
                taken = whole if first[lane] == out[lane] else 0.0
                by_a[lane] += taken
                slope[lane] = whole - taken
            add(by_b, 1.0, slope)
        elif code == op.CHANCE:
            _densities(rows[a], rows[a], 0.0, slope, spare, scratch)
            add(by_a, 1.0, scratch)
        elif code == op.MARGIN:
            node = program.nodes[look]
            _margin(slope, out, paths.loadings[node], slopes.loadings[node], slopes.barriers[c])
            add(by_a, 1.0, slope)
        elif code == op.LEVEL and a >= 0 and b == op.ZEROS:
            add(slopes.moves[program.nodes[look], a], 1.0, slope)
        elif code == op.LEVEL:
            _level(program, view, operation, program.nodes[look], out, slope, paths, rows, slopes)
        elif code == op.OWED:
            _owed(slope, rows[row + 1].view(np.uint64), program.constants[row, 0], program.constants, by_b, by_row)
        elif code == op.WATCH:
            for later in range(look, look + operation[op.LOOKS]):
                node = program.nodes[later]
                basket_level(program, view, node, a, b, rows, scratch)
                margins(scratch, view.barriers[c], paths.loadings[node], other)
                if _take_where_equal(slope, other, out, third):
                    _margin(third, out, paths.loadings[node], slopes.loadings[node], slopes.barriers[c])
                    _level(program, view, operation, node, scratch, third, paths, rows, slopes)
        elif code == op.PART:
            node = program.nodes[look]
            levels, loadings = rows[a], paths.loadings[node]
            for lane in range(LANES):
                third[lane] = slope[lane] * exp(levels[lane] + 0.5 * loadings[lane] * loadings[lane])
            _densities(rows[b], loadings, 1.0, third, spare, scratch)
            _densities(rows[c], loadings, 1.0, third, spare, other)
            add(by_b, 1.0, scratch)
            add(by_row[places[op.C]], -1.0, other)
            add_product(by_a, 1.0, slope, out)
            for lane in range(LANES):
                scratch[lane] += slope[lane] * out[lane] * loadings[lane] - other[lane]
            add(slopes.loadings[node], 1.0, scratch)
        elif code == op.EARNED:
            add(by_b, 1.0, slope)
        elif code == op.SHARE:
            while a != op.ZEROS:
                first, second, amount = rows[a], rows[b], program.constants[a, 0]
                for lane in range(LANES):
                    scratch[lane] = slope[lane] if first[lane] < second[lane] else 0.0
                add(by_row[a], amount, scratch)
                add(by_b, amount, slope)
                add(by_b, -amount, scratch)
                a = int(program.constants[a, 1])
        elif code == op.MIX:
            add(by_a, program.constants[row, 0], slope)
            add(by_b, program.constants[row, 1], slope)
        elif code == op.EXP:
            add_product(by_a, 1.0, slope, out)
        elif code == op.LOG:
            for lane in range(LANES):
                scratch[lane] = slope[lane] / rows[a, lane]
            add(by_a, 1.0, scratch)
        fill(slope, 0.0)
