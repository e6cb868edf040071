"""Where draws, model and tape meet. Each is a kernel of its own, handed in by address."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from xlpricer.engine.kernels.jit import entry, stage
from xlpricer.engine.kernels.lanes import add, add_rows, combine, copy, fill, gather, logs, probabilities_below, tally
from xlpricer.engine.kernels.layout import LANES, Floats, Integers, Paths
from xlpricer.engine.kernels.special import exp, greater, log
from xlpricer.engine.methods.simulation.draws import Draws, call_draws
from xlpricer.engine.methods.simulation.packing import Reading, Scenarios
from xlpricer.engine.models.model import Packed, call_kernel, call_reverse_kernel
from xlpricer.engine.tape.backward import Slopes, call_backward
from xlpricer.engine.tape.forward import call_forward
from xlpricer.engine.tape.operations import Program, View

_NOTHING_LEFT = 1e-200


class Plan(NamedTuple):
    """`order` runs through the scenarios so that those with the same paths come together."""

    draw_kernel: int
    model_kernel: int
    tape_kernel: int
    draws: Draws
    packed: Packed
    program: Program
    reading: Reading
    scenarios: Scenarios
    order: Integers


class Work(NamedTuple):
    """One thread's scratch space, for a block of paths."""

    shocks: NDArray[Any]  # [row, lane]: those of each of the model's factors in turn, and then the dips'
    paths: Paths
    decremented: Floats  # as the moves, after decrement points; or empty
    rows: Floats


@stage
def _draw_dips(root: Floats, shocks: Any, paths: Paths) -> None:
    """They are correlated as the assets are, so that assets which move as one dip as one."""
    nodes, assets, normals = len(paths.dips), len(root), paths.scratch[1]
    for node in range(1, nodes):
        for asset in range(assets):
            combine(root[asset], 1.0, shocks[len(shocks) - (nodes - node) * assets :], normals)
            probabilities_below(normals, normals, 2.0, paths.scratch[0])
            logs(paths.scratch[0])
            fill(paths.dips[node, asset], 0.0)
            add(paths.dips[node, asset], -0.5, paths.scratch[0])


@stage
def _deduct_points(offsets: Floats, points: Floats, paths: Paths, decremented: Floats) -> None:
    """An index that loses D points a year stands at G (S − D ∫ dt / G), where G is its growth without them."""
    left, before = paths.scratch[0], paths.scratch[1]
    for asset in range(paths.moves.shape[1]):
        fill(left, 1.0)
        fill(before, 1.0)
        for node in range(1, len(paths.moves)):
            carry, moves = offsets[node, asset] - offsets[0, asset], paths.moves[node, asset]
            out, lost = decremented[node, asset], 0.5 * points[node, asset]
            for lane in range(LANES):
                shrink = exp(-carry - moves[lane])
                left[lane] -= lost * (before[lane] + shrink)
                before[lane] = shrink
            for lane in range(LANES):
                out[lane] = moves[lane] + log(greater(left[lane], _NOTHING_LEFT))


@stage
def _weigh(tilts: Floats, shocks: Any, usual: float, pulls: Floats, values: Floats) -> None:
    """By the ratio of the shocks' density where they were moved to and where they were drawn."""
    square, count = 0.0, 0
    for index, tilt in enumerate(tilts):
        square, count = square + tilt * tilt, index + 1 if tilt else count
    if count:
        combine(tilts[:count], 1.0, shocks, pulls)
        for lane in range(LANES):
            values[lane] = usual + (values[lane] - usual) * exp(-pulls[lane] - 0.5 * square)


@entry
def simulate(first_path: int, end_path: int, plan: Plan, kept: Any, ready: int, work: Work, sums: Floats) -> None:
    """Adds up the rows of a run by lane, from `first_path`, which starts a block.

    `work` is left holding the last block's paths. `kept` has room for the shocks of the first blocks, of which
    `ready` are drawn already.
    """
    scenarios, reading, paths, rows = plan.scenarios, plan.reading, work.paths, work.rows
    base, gain = paths.scratch[6], paths.scratch[7]
    for block in range(first_path // LANES, (end_path + LANES - 1) // LANES):
        used, moved = min(LANES, end_path - block * LANES), -1
        shocks = kept[block] if block < len(kept) else work.shocks
        if block >= ready:
            call_draws(plan.draw_kernel, (plan.draws, block, shocks, paths.scratch))
        if len(paths.dips):
            _draw_dips(scenarios.roots[0], shocks, paths)
        for scenario in plan.order:
            offsets, moves = scenarios.offsets[scenario], paths.moves
            if scenarios.entries[scenario] != moved:
                moved = scenarios.entries[scenario]
                call_kernel(plan.model_kernel, (plan.packed, moved, shocks, paths))
            if len(scenarios.points):
                _deduct_points(offsets, scenarios.points[scenario], paths, work.decremented)
                moves = work.decremented
            fill(gain, 0.0)
            for first_node in range(0, len(moves), len(offsets)):
                view = View(moves[first_node:], offsets, scenarios.barriers[scenario], scenarios.roots[scenario])
                for blur, blur_weight in enumerate(reading.blur_weights):
                    for node in range(reading.blurs.shape[1]):
                        fill(paths.loadings[node], reading.blurs[blur, node])
                    call_forward(plan.tape_kernel, (plan.program, view, paths, rows))
                    add_rows(gain, blur_weight, scenarios.weights[scenario], rows, reading.outputs)
                for index in range(0 if scenario else len(reading.figures)):
                    total, values = sums[len(plan.order) + reading.figures[index]], rows[reading.rows[index]]
                    amount = reading.amounts[index]
                    for lane in range(used):
                        total[lane] += amount * values[lane]
            if scenarios.tilts.size:
                _weigh(scenarios.tilts[scenario], shocks, reading.usual_value, paths.scratch[0], gain)
            if scenario == 0:
                copy(gain, base)
            else:
                add(gain, -1.0, base)
            for lane in range(used):
                sums[scenario, lane] += gain[lane]


@entry
def differentiate(
    first_path: int,
    end_path: int,
    plan: Plan,
    kept: Any,
    ready: int,
    work: Work,
    reverse_kernels: tuple[int, int],
    slopes: Slopes,
    totals: tuple[Floats, ...],
) -> None:
    """As `simulate`, but adds up by scramble the base case's slopes: against the weights, the offsets and the
    model's parameters."""
    scenarios, paths, rows, (by_weight, by_offset, by_parameter) = plan.scenarios, work.paths, work.rows, totals
    shares, base, nodes, assets = paths.scratch[7], scenarios.entries[0], len(paths.loadings), paths.moves.shape[1]
    for block in range(first_path // LANES, (end_path + LANES - 1) // LANES):
        shocks = kept[block] if block < len(kept) else work.shocks
        if block >= ready:
            call_draws(plan.draw_kernel, (plan.draws, block, shocks, paths.scratch))
        call_kernel(plan.model_kernel, (plan.packed, base, shocks, paths))
        for lane in range(LANES):
            shares[lane] = plan.reading.blur_weights[0] if block * LANES + lane < end_path else 0.0
        for node in range(nodes):
            fill(slopes.loadings[node], 0.0)
        for first_node in range(0, len(paths.moves), nodes):
            view = View(paths.moves[first_node:], scenarios.offsets[0], scenarios.barriers[0], scenarios.roots[0])
            own = Slopes(slopes.operations, slopes.rows, slopes.moves[first_node:], slopes.loadings, slopes.barriers)
            call_forward(plan.tape_kernel, (plan.program, view, paths, rows))
            for node in range(nodes):
                for asset in range(assets):
                    fill(own.moves[node, asset], 0.0)
            for output, row in enumerate(plan.reading.outputs):
                add(slopes.rows[row], scenarios.weights[0, output], shares)
                tally(by_weight[output], rows[row], shares)
            call_backward(reverse_kernels[0], (plan.program, view, paths, rows, own))
            for node in range(nodes):
                for asset in range(assets):
                    gather(by_offset[node * assets + asset], own.moves[node, asset])
        arguments = (plan.packed, base, shocks, paths, slopes.moves, slopes.loadings, by_parameter)
        call_reverse_kernel(reverse_kernels[1], arguments)


@entry
def draw(kernel: int, draws: Draws, first_block: int, shocks: Any, scratch: Floats) -> None:
    """Fills blocks of shocks, for paths that are worked out elsewhere."""
    for block in range(len(shocks)):
        call_draws(kernel, (draws, first_block + block, shocks[block], scratch))
