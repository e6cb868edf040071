"""A finished tape."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlpricer.engine.kernels.layout import Floats, Integers
from xlpricer.engine.tape import operations as op

LIFE = "life"
_FEW_OWED = 32


class Entries(NamedTuple):
    """Each is an amount times a row. A payment has a time in `paid`, and its leg is its figure. A record has NaN."""

    figures: Integers
    rows: Integers
    amounts: Floats
    decided: Floats
    paid: Floats


class Barrier(NamedTuple):
    """`term` names it for its Greek."""

    level: float
    term: str


class Test(NamedTuple):
    """The first time that a basket is compared with a barrier."""

    time: float
    basket: int
    level: float
    is_continuous: bool


@dataclass(frozen=True, eq=False)
class Tape:
    """It knows nothing of the market, so one tape serves every scenario, model and method.

    `times` holds when each operation's row is known, and `counts` how many there are of each kind, or how many
    looks they take. `dates` are the product's own, and `deciding_times` the coming ones on which a level decides
    a payment. `first_fixing` is the first time that a level counts other than against a barrier.
    `ended_rows` are the events after which nothing more is paid.
    Where initial levels are still to be fixed, by `struck_at`, their rows start at `strikes`.
    Z must not move the levels within `unloaded`: a window, say, that is averaged. With `pays_at_touch`, payment
    times move with the nodes. `forward_strike` adds a forward purchase at that price, which needs no simulation.
    `thinned` writes a rough copy that skips closes, given the vol of what is watched.
    """

    operations: Integers
    constants: Floats
    basket: int
    weights: Floats
    look_times: Floats
    times: Floats
    counts: Counter[int]
    barriers: tuple[Barrier, ...]
    tests: tuple[Test, ...]
    entries: Entries
    figures: dict[Hashable, int]
    dates: tuple[float, ...]
    deciding_times: tuple[float, ...]
    first_fixing: float
    unloaded: tuple[tuple[float, float], ...]
    ended_rows: frozenset[int]
    strikes: int
    struck_at: float
    is_uncapped: bool
    thinned: Callable[[float], "Tape"] | None = None
    pays_at_touch: bool = False
    forward_strike: float | None = None

    @property
    def end(self) -> float:
        return max(self.dates[-1], 0.0)

    @cached_property
    def is_continuous(self) -> bool:
        return any(test.is_continuous for test in self.tests)

    @property
    def is_callable(self) -> bool:
        return bool(self.ended_rows)

    @property
    def can_be_loaded(self) -> bool:
        return sum(end - start for start, end in self.unloaded) < self.end or not self.unloaded

    @cached_property
    def log_barriers(self) -> Floats:
        return np.log([barrier.level for barrier in self.barriers])

    @cached_property
    def payments(self) -> Entries:
        is_paid = ~np.isnan(self.entries.paid)
        return Entries._make(column[is_paid] for column in self.entries)

    @cached_property
    def outputs(self) -> tuple[Integers, Integers]:
        """The rows that are paid, and each payment's place among them."""
        return np.unique(self.payments.rows, return_inverse=True)

    @cached_property
    def compact_operations(self) -> Integers:
        """The same, where a row that nothing reads again is written over. Long tapes then stay in the fastest cache."""
        operations = self.operations.tolist()
        strikes = {each[op.B] for each in operations if each[op.CODE] in op.WITH_BASKET}
        kept = {*self.entries.rows.tolist(), *(row + asset for row in strikes for asset in range(len(self.weights)))}
        last_reads = {row: index for index, each in enumerate(operations) for row in each[op.ROWS_READ[each[op.CODE]]]}
        places: dict[int, int] = {}
        free: list[int] = []
        for index, operation in enumerate(operations):
            row, read = operation[op.OUT], op.ROWS_READ[operation[op.CODE]]
            if operation[op.CODE] in op.PASSING and row not in kept:
                operation[op.OUT] = places[row] = free.pop() if free else row
            operands = operation[read]
            operation[read] = [places.get(operand, operand) for operand in operands]
            free += [
                places.pop(operand) for operand in set(operands) if operand in places and last_reads[operand] == index
            ]
        return np.array(operations, dtype=np.int64).reshape(self.operations.shape)

    def program(self, nodes: Integers) -> op.Program:
        """`nodes` has the node of each look."""
        return op.Program(self.operations, self.constants, self.weights, nodes, self.counts[op.OWED] > _FEW_OWED)
