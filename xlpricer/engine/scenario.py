"""A market and a clock under which a tape is valued: the base case, or a bump of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlpricer.engine.kernels.layout import TINY, Floats
from xlpricer.engine.tape.tape import Tape
from xlpricer.engine.time_nodes import Nodes
from xlpricer.market.snapshot import Snapshot


class Scenario(NamedTuple):
    """With `later`, the clock has run on by that many years, and the times up to `horizon` close up.

    `shake` is (i, j, amount), and acts up to `horizon`: it adds to the correlation of assets i and j or,
    where they are the same, scales that asset's deviation by 1 + amount and keeps its covariances.
    `moved_barrier` is a term, and what is added to each barrier of that name.
    With `tilt_by`, a model may drive its paths most of the way back to the base case's by then: see `Model.tilts`.
    """

    market: Snapshot
    later: float = 0.0
    horizon: float = 0.0
    shake: tuple[int, int, float] | None = None
    moved_barrier: tuple[str, float] | None = None
    tilt_by: float = 0.0

    def clock(self, times: Floats) -> Floats:
        return times + self.later * np.maximum(1 - times / self.horizon, 0) if self.later else times

    def step_deviations(self, nodes: Nodes) -> Floats:
        """Of the log levels, from each node to the next and by asset."""
        variance = self.market.variance(self.clock(nodes.times))
        deviations = np.sqrt(np.maximum(variance[1:] - variance[:-1], TINY * TINY))
        if self.shake is not None and self.shake[0] == self.shake[1]:
            deviations[: self.shaken_nodes(nodes), self.shake[0]] *= 1 + self.shake[2]
        return deviations

    def shaken_nodes(self, nodes: Nodes) -> int:
        return nodes.last_by(self.horizon) if self.shake else 0

    def shaken_correlation(self) -> Floats:
        assert self.shake is not None
        (i, j, amount), correlation = self.shake, self.market.correlation.copy()
        if i == j:
            others = np.arange(len(correlation)) != i
            correlation[i, others] = correlation[others, i] = correlation[i, others] / (1 + amount)
        else:
            correlation[[i, j], [j, i]] += amount
        return correlation

    def discount(self, times: Sequence[float] | Floats) -> Floats:
        if not self.later:
            return self.market.discount(np.asarray(times))
        factors = self.market.discount(np.maximum(np.append(0.0, times), self.later))
        return factors[1:] / factors[0]

    def log_barriers(self, tape: Tape) -> Floats:
        if self.moved_barrier is None:
            return tape.log_barriers
        term, shift = self.moved_barrier
        return np.log([barrier.level + shift * (barrier.term == term) for barrier in tape.barriers])

    def payment_values(self, tape: Tape) -> Floats:
        """Each payment's amount, discounted."""
        paid = tape.payments.paid
        return tape.payments.amounts * self.discount(self.clock(paid) if tape.pays_at_touch else paid)

    def known_value(self, tape: Tape) -> float:
        """The part of the value that needs no simulation."""
        if tape.forward_strike is None:
            return 0.0
        growth = self.market.log_growth(np.array([tape.end]), since=self.later)[0, 0]
        forward = self.market.underlyings[0].spot * math.exp(growth)
        return float(self.discount([tape.end])[0]) * (forward - tape.forward_strike)
