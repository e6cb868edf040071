"""Values run backwards on the mesh, and chances forwards. Each sweep is the other's transpose, so they agree.

Four scenarios run at once, as quads: a step waits on each point in turn, and four take no longer than one.
"""

import math
from typing import NamedTuple

from xlpricer.engine.kernels.jit import entry, scalar, section, stage
from xlpricer.engine.kernels.layout import FAR, Floats, Integers
from xlpricer.engine.methods.grid.quads import Quad, is_over, least, load, most, root, store
from xlpricer.engine.methods.grid.states import BRIDGED, CHOOSER, ENDED, FIRST_CASE, FIRST_CUT, FIRST_STATE, SIDE

_IMPLICIT = 1 - math.sqrt(0.5)
_HUGE = 1e300  # A bound that never binds keeps a product from fusing into the sum that each point waits for.
VARIANCE, QUANTO, POINTS, BARRIER = range(4)  # the columns of a step
FORWARD, SOFTNESS = range(2)  # of a stage's figures
_FREE, _BRIDGED, _SHAPE = range(3)  # of a step's kinds
_WEIGHTS, _GAINS, _SHARES, _NOTHING = range(4)  # scratch rows; a step borrows the first two
SCRATCH_ROWS = 4


class Lattice(NamedTuple):
    """Mesh points and barriers are shares of the forward. Values are present ones. The first five hold quads."""

    shapes: Floats  # [shape, point]: local variance over that at the money
    steps: Floats  # [step, column]
    by_stage: Floats  # A softness is 1 or, while the level is still certain, next to 0.
    cuts: Floats
    paid: Floats  # [payout, 2]: a constant, and a multiple of the level
    mesh: Floats
    kinds: Integers  # [step, column]: steps of one kind have one matrix
    zones: Integers  # [cut, 2]: the range of points that it may part
    last_steps: Integers  # [stage]
    stages: Integers
    moves: Integers
    payouts: Integers
    touched: Integers


class Sheets(NamedTuple):
    """The first four hold quads."""

    values: Floats  # [2, state, point]
    matrices: Floats  # [free or bridged, point, 3]: the pivot, and the weights of the points before and after
    scratch: Floats
    masses: Floats  # [payout, 2]: its chance, and the same times the level
    choices: Floats  # [case with a choice, point]: the share that says yes, in the first scenario; or empty
    factored: Integers  # [free or bridged]: the kind of each matrix


@section
def _factor(mesh: Floats, shape: Floats, step: Floats, side: int, turn: int, matrix: Floats) -> None:
    """The implicit step's matrix, for values that are 0 beyond a barrier on the other `side`, if that is not 0.
    It is exact on straight lines. With a `turn` of 1, it is transposed."""
    zero, last = most(0.0, 0.0), len(mesh) - 1
    low, high = load(step, BARRIER) if side > 0 else zero, load(step, BARRIER) if side < 0 else zero + FAR
    pivot = before = zero
    for i in range(last + 1):
        level, below, above = mesh[i], zero, zero
        if 0 < i < last:
            variance = load(shape, i) * load(step, VARIANCE)
            down = most(level - most(mesh[i - 1], low), 1e-14 * level)
            up = most(least(mesh[i + 1], high) - level, 1e-14 * level)
            fall = load(step, QUANTO) * root(variance) * level + load(step, POINTS)
            spread = most(variance * level * level, most(zero - fall * up, fall * down))  # no weight may be negative
            scale = _IMPLICIT / (down * up * (down + up))
            below, above = (spread + fall * up) * up * scale, (spread - fall * down) * down * scale
        store(matrix, 3 * i + 2, (below if turn else before) * pivot)
        pivot = is_over(level, low) * is_over(high, level) / (1.0 + below + above - below * before * pivot)
        store(matrix, 3 * i, pivot)
        store(matrix, 3 * i + 1, (before if turn else below) * pivot)
        before = above


@section
def _step(matrix: Floats, values: Floats, one: int, other: int, scratch: Floats) -> None:
    """Two implicit stages, which are of second order and damp a barrier's jump at once. Two states take turns, unless
    the other is −1, so that neither's wait is idle."""
    points = len(matrix)
    first, second = one * points, other * points
    for weight in (1 / _IMPLICIT - 1, 1.0):
        a = b = most(0.0, 0.0)
        for i in range(points):
            pivot, before = load(matrix, 3 * i), load(matrix, 3 * i + 1)
            a = before * a + least(_HUGE, load(values, first + i) * pivot)
            store(scratch, i, a)
            if other >= 0:
                b = before * b + least(_HUGE, load(values, second + i) * pivot)
                store(scratch, points + i, b)
        after = most(0.0, 0.0)
        for i in range(points - 1, -1, -1):
            a = after * a + load(scratch, i)
            store(values, first + i, weight * a + (1.0 - weight) * load(values, first + i))
            if other >= 0:
                b = after * b + load(scratch, points + i)
                store(values, second + i, weight * b + (1.0 - weight) * load(values, second + i))
            after = load(matrix, 3 * i + 2)


@stage
def _add_touched(touched: Integers, weight: float, turn: int, values: Floats) -> None:
    for state, other in enumerate(touched):
        row, added = values[other if turn else state], values[state if turn else other]
        for i in range(len(row) if other >= 0 else 0):
            store(row, i, load(row, i) + weight * load(added, i))


@stage
def _diffuse(lattice: Lattice, number: int, values: Floats, turn: int, sheets: Sheets) -> None:
    """Over the steps that lead to a stage. A state that a touch would change is carried as its gain over that."""
    own, first, end = lattice.stages[number], lattice.last_steps[number - 1], lattice.last_steps[number]
    touched = lattice.touched[own[FIRST_STATE] : lattice.stages[number + 1, FIRST_STATE]]
    _add_touched(touched, 2.0 * turn - 1.0, turn, values)
    for count in range(first, end):
        index = count if turn else first + end - 1 - count
        for is_bridged in range(2 if own[BRIDGED] >= 0 else 1):
            matrix, kinds, waiting = sheets.matrices[is_bridged], lattice.kinds[index], -1
            if sheets.factored[is_bridged] != kinds[is_bridged]:
                sheets.factored[is_bridged], shape = kinds[is_bridged], lattice.shapes[kinds[_SHAPE]]
                _factor(lattice.mesh, shape, lattice.steps[index], own[SIDE] * is_bridged, turn, matrix)
            for state in range(len(touched) + 1):
                if state == len(touched) or (touched[state] >= 0) == is_bridged:
                    if waiting >= 0:
                        _step(matrix, values, waiting, state if state < len(touched) else -1, sheets.scratch)
                    waiting = state if waiting < 0 else -1
    _add_touched(touched, 1.0 - 2.0 * turn, turn, values)


@scalar
def _share_above(gap: Quad, down: Quad, up: Quad) -> Quad:
    """Of a point's tent, which falls to 0 at its neighbours, above a cut that is `gap` over the point."""
    under, over = most(down + least(gap, 0.0), 0.0), most(up - most(gap, 0.0), 0.0)
    return (down - under * (under / down) + over * (over / up)) / (down + up)


@section
def _region(lattice: Lattice, number: int, region: int, weights: Floats) -> tuple[int, int]:
    """Its range of points, and its share of each. Sharing a point between regions makes the error smooth, wherever
    between points a barrier falls."""
    mesh, cut, zones = lattice.mesh, lattice.stages[number, FIRST_CUT] + region, lattice.zones
    is_top, softness = cut == lattice.stages[number + 1, FIRST_CUT], load(lattice.by_stage[number], SOFTNESS)
    first, end = zones[cut - 1, 0] if region else 0, len(mesh) if is_top else zones[cut, 1]
    for i in range(first, end):
        store(weights, i, 1.0)
    for edge in range(cut - 1 if region else cut, cut if is_top else cut + 1):
        for i in range(zones[edge, 0], zones[edge, 1]):
            down = (mesh[i] - mesh[i - 1 if i else 0] + 1e-14 * mesh[i]) * softness
            up = (mesh[i + 1 if i + 1 < len(mesh) else i] - mesh[i] + 1e-14 * mesh[i]) * softness
            share = _share_above(load(lattice.cuts, edge) - mesh[i], down, up)
            store(weights, i, load(weights, i) - (share if edge == cut else 1.0 - share))
    return first, end


@section
def _choose(chooser: int, softness: Quad, first: int, end: int, gains: Floats, shares: Floats) -> None:
    """A holder chooses so often that a shared point would cost too much in all."""
    for i in range(first, end):
        if chooser > 0:
            store(shares, i, is_over(load(gains, i), 0.0))
        else:
            change = load(gains, i + 1 if i + 1 < len(gains) else i) - load(gains, i - 1 if i else 0)
            slope = (0.5 * most(change, 0.0 - change) + 1e-14) * softness
            store(shares, i, _share_above(load(gains, i), slope, slope))


@entry
def sweep(lattice: Lattice, sheets: Sheets, turn: int) -> None:
    """Backwards, it leaves today's values in the first row. Then, with a `turn` of 1, forwards from that row."""
    count, scratch, mesh, zero = len(lattice.by_stage), sheets.scratch, lattice.mesh, most(0.0, 0.0)
    weights, gains, shares, nothing = scratch[_WEIGHTS], scratch[_GAINS], scratch[_SHARES], scratch[_NOTHING]
    chosen, sheets.factored[_FREE], sheets.factored[_BRIDGED] = 0 if turn else len(sheets.choices), -1, -1
    for index in range(count):
        number = index if turn else count - 1 - index
        own, following, figures = lattice.stages[number], lattice.stages[number + 1], lattice.by_stage[number]
        here, later = sheets.values[number % 2], sheets.values[(number + 1) % 2]
        states, regions = following[FIRST_STATE] - own[FIRST_STATE], following[FIRST_CUT] - own[FIRST_CUT] + 1
        options, forward, cleared = 2 if own[CHOOSER] else 1, load(figures, FORWARD), later if turn else here
        if turn and number:
            _diffuse(lattice, number, here, turn, sheets)
        for i in range((len(later) if turn else states) * len(mesh)):
            store(cleared, i, 0.0)
        chosen -= 0 if turn else states * regions * (options - 1)
        for region in range(regions):
            first, end = _region(lattice, number, region, weights)
            for state in range(states):
                case, row = own[FIRST_CASE] + (state * regions + region) * options, here[state]
                choice = chosen + state * regions + region
                if own[CHOOSER] and not turn:
                    no, yes = lattice.paid[lattice.payouts[case]], lattice.paid[lattice.payouts[case + 1]]
                    constant, slope = load(yes, 0) - load(no, 0), (load(yes, 1) - load(no, 1)) * forward
                    no = nothing if lattice.moves[case] == ENDED else later[lattice.moves[case]]
                    yes = nothing if lattice.moves[case + 1] == ENDED else later[lattice.moves[case + 1]]
                    for i in range(first - 1 if first else 0, end + 1 if end < len(mesh) else end):
                        store(gains, i, constant + slope * mesh[i] + load(yes, i) - load(no, i))
                    _choose(own[CHOOSER], load(figures, SOFTNESS), first, end, gains, shares)
                for i in range(first, end if own[CHOOSER] and len(sheets.choices) else first):
                    if turn:
                        store(shares, i, sheets.choices[choice, i])
                    else:
                        sheets.choices[choice, i] = shares[i, 0]
                for option in range(options):
                    move, payout = lattice.moves[case + option], lattice.payouts[case + option]
                    constant, slope = load(lattice.paid[payout], 0), load(lattice.paid[payout], 1) * forward
                    after, mass, moment = nothing if move == ENDED else later[move], zero, zero
                    for i in range(first, end):
                        weight = load(weights, i)
                        if options > 1:
                            weight = weight * (load(shares, i) if option else 1.0 - load(shares, i))
                        if turn:
                            weight = weight * load(row, i)
                            mass, moment = mass + weight, moment + weight * mesh[i]
                            if move != ENDED:
                                store(after, i, load(after, i) + weight)
                        else:
                            store(row, i, load(row, i) + weight * (constant + slope * mesh[i] + load(after, i)))
                    masses = sheets.masses[payout]
                    store(masses, 0, load(masses, 0) + mass)
                    store(masses, 1, load(masses, 1) + moment * forward)
        chosen += states * regions * (options - 1) if turn else 0
        if not turn and number:
            _diffuse(lattice, number, here, turn, sheets)
