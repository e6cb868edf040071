"""One tape less another, as a tape."""

from dataclasses import replace

import numpy as np

from xlpricer.engine.kernels.layout import Integers
from xlpricer.engine.tape import operations as op
from xlpricer.engine.tape.tape import Entries, Tape


def with_figures_of(tape: Tape, other: Tape) -> Tape:
    """Its figures take the other's numbers, and those that the other lacks are left out."""
    numbers = np.array([other.figures.get(figure, -1) for figure in tape.figures])[tape.entries.figures]
    entries = Entries._make(column[numbers >= 0] for column in tape.entries._replace(figures=numbers))
    return replace(tape, entries=entries, figures=other.figures)


def difference(tape: Tape, other: Tape) -> Tape:
    """Of two with the same dates, basket and figures. The other's rows and looks come after the first's."""

    def moved(rows: Integers) -> Integers:
        return np.where(rows < op.FIRST_ROW, rows, rows + len(tape.constants) - op.FIRST_ROW)

    barriers = tuple(dict.fromkeys(tape.barriers + other.barriers))
    barrier_numbers = np.array([barriers.index(barrier) for barrier in other.barriers], dtype=np.int64)
    operations, constants, codes = other.operations.copy(), other.constants.copy(), other.operations[:, op.CODE]
    has_barrier, has_basket = np.isin(codes, op.WITH_BARRIER), np.isin(codes, op.WITH_BASKET)
    operations[:, op.OUT : op.LOOK] = moved(operations[:, op.OUT : op.LOOK])
    operations[has_basket, op.A] = other.operations[has_basket, op.A]
    operations[has_barrier, op.C] = barrier_numbers[other.operations[has_barrier, op.C]]
    operations[:, op.LOOK] += len(tape.look_times)
    chained = other.operations[np.isin(codes, op.CHAINED), op.OUT]
    constants[chained, 1] = moved(constants[chained, 1].astype(np.int64))
    negated = other.entries._replace(rows=moved(other.entries.rows), amounts=-other.entries.amounts)
    return replace(
        tape,
        operations=np.vstack([tape.operations, operations]),
        constants=np.vstack([tape.constants, constants[op.FIRST_ROW :]]),
        look_times=np.append(tape.look_times, other.look_times),
        times=np.append(tape.times, other.times),
        counts=tape.counts + other.counts,
        barriers=barriers,
        entries=Entries._make(map(np.append, tape.entries, negated)),
    )
