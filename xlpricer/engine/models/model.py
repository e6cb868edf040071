"""What every model offers to the methods."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from xlpricer.engine.kernels.jit import Callback, caller, signature_of
from xlpricer.engine.kernels.layout import Floats, Integers, new_paths
from xlpricer.engine.laws.law import Law
from xlpricer.engine.scenario import Scenario
from xlpricer.engine.settings import Settings
from xlpricer.engine.tape.operations import BEST
from xlpricer.engine.tape.tape import Tape
from xlpricer.engine.time_nodes import Nodes, nodes_through
from xlpricer.market.curves import Curve
from xlpricer.market.snapshot import Snapshot

BEFORE_EX_DATE = 1e-7
_CORNER_NODES = 768


class Packed(NamedTuple):
    """A model's parameters, laid out as its kernel likes. There is an entry for each distinct set of paths."""

    tables: Floats  # [entry, ·, ·, ·]
    by_step: Floats  # [entry, ·, ·]
    by_asset: Floats  # [entry, ·, ·]
    last_step: Integers  # [node]
    direction: Floats  # [node − 1]: the share of Z in the first factor's shock; zeros if nothing is integrated out


class Factors(NamedTuple):
    """Independent normal shocks, `width` for each node or step. Their importance earns them good Sobol dimensions."""

    width: int
    by_step: bool = False
    importance: float = 1.0


class Parameter(NamedTuple):
    """One of a model's own, which has a Greek. `moved` gives None for a shift that is out of range."""

    step: float
    moved: Callable[[float], Snapshot | None]


_CUBE, _TABLE, _SHOCKS = np.zeros((1, 1, 1)), np.zeros((1, 1)), np.zeros((1, 1), np.float32)
_EXAMPLES = (Packed(_CUBE[None], _CUBE, _CUBE, np.zeros(1, np.int64), np.zeros(1)), 0, _SHOCKS, new_paths(1, 1))
# kernel(packed, entry, shocks, paths) fills the paths, from the shocks of each of `factors` in turn.
KERNEL = signature_of(*_EXAMPLES)
# reverse_kernel(…, by_moves, by_loadings, totals) tallies the slopes against an entry's `tables`, then its `by_step`.
# It may write over the slopes that it is given.
REVERSE_KERNEL = signature_of(*_EXAMPLES, _CUBE, _TABLE, _TABLE)
call_kernel, call_reverse_kernel = caller(KERNEL), caller(REVERSE_KERNEL)


def kinds_of(figures: Floats, scenarios: Sequence[Scenario], nodes: Nodes) -> tuple[Integers, Integers]:
    """Runs of nodes whose figures, by scenario, node and column, are alike: where each starts, and each node's run.
    One starts wherever a shake ends."""
    is_new = np.append(True, (abs(np.diff(figures, axis=1)) > 1e-11 * figures[:, 1:]).any(axis=(0, 2)))
    is_new[[scenario.shaken_nodes(nodes) % len(is_new) for scenario in scenarios]] = True
    return np.flatnonzero(is_new), is_new.cumsum() - 1


class Model(ABC):
    """A lognormal model has known variances, so the quanto drift is in its forwards. Any other adds that itself."""

    title: ClassVar[str]
    kernel: ClassVar[Callback]
    reverse_kernel: ClassVar[Callback | None] = None
    has_random_rates: ClassVar[bool] = False
    is_lognormal: ClassVar[bool] = False
    has_local_variances: ClassVar[bool] = False  # nothing but the level is random, so a grid can take it
    takes_slight_bumps: ClassVar[bool] = True  # its paths are precise and continuous in its parameters
    has_random_vols: ClassVar[bool] = False
    # In deviations to the first date, and as a share of the spot.
    largest_spot_step: ClassVar[tuple[float, float]] = (math.inf, 0.06)

    def __init__(self, market: Snapshot, settings: Settings) -> None:
        self.market, self.settings, self.assets = market, settings, len(market.underlyings)

    @property
    @abstractmethod
    def factors(self) -> tuple[Factors, ...]:
        """The first moves the spots."""

    @property
    @abstractmethod
    def step_cost(self) -> float:
        """Rough nanoseconds for one step of one asset."""

    @abstractmethod
    def pack(self, scenarios: Sequence[Scenario], nodes: Nodes, direction: Floats) -> Packed: ...

    @abstractmethod
    def common_share(self, time: float) -> float:
        """The deviation of the normal move that all log levels share, over their mean deviation; 0 with none."""

    def paths_key(self, scenario: Scenario) -> Hashable:
        """Scenarios with equal keys have the same moves."""
        market = scenario.market
        return scenario.later, scenario.shake, market.correlation.tobytes(), *(u.vol for u in market.underlyings)

    def nodes(self, tape: Tape, extra_times: Sequence[float] = ()) -> Nodes:
        needed = [*extra_times, *self.knots(), *(self.changes(tape) if tape.is_continuous else ())]
        return nodes_through(tape.look_times.tolist() + needed, tape.end, self.nodes_a_year(tape) if tape.end else 0)

    def repeats(self, nodes: Nodes) -> int:
        """How often the spots are drawn on each path of the other factors, which cost more: in mirrored pairs."""
        return 1

    def tilts(self, scenario: Scenario, nodes: Nodes) -> Floats:
        """What the kernel adds to each of the first shocks. The driver weights each path to make up for it."""
        return np.empty(0)

    def store_size(self, steps: int) -> int:
        """That of `Paths.store`, where this many steps are to be reversed."""
        return 0

    def can_reverse(self, nodes: Nodes) -> bool:
        return self.reverse_kernel is not None

    def has_steady_slopes(self, scenario: Scenario) -> bool:
        """Whether a path's slope towards this scenario is no noisier than its gain from a wide bump."""
        return True

    def knots(self) -> list[float]:
        """A step's covariance is right only while the underlyings' vols keep their proportions."""
        curves = [u.vol for u in self.market.underlyings if isinstance(u.vol, Curve) and self.assets > 1]
        return [time for curve in curves for time in curve.times]

    def nodes_a_year(self, tape: Tape) -> float:
        """How close the nodes must be where a formula between them is not exact."""
        if not tape.is_continuous:
            return 12 if self.market.has_points else 0
        if self.settings.steps_per_year:
            return self.settings.steps_per_year
        if self.assets > 1:
            return max(100, 128 / tape.end)
        return max(24, 16 / tape.end) if self.market.has_points else 0

    def discounted(self, tape: Tape) -> Tape:
        """With whatever discounting each path needs beside today's."""
        return tape

    def local_variances(self, scenario: Scenario, step_times: Floats, moves: Floats) -> Floats:
        """The mean variance a year, by step and by log of level / forward. The grid asks no lognormal model."""
        raise NotImplementedError

    def step_warnings(self, tape: Tape) -> tuple[str, ...]:
        """Where a simulation's steps are known to bias the price."""
        return ()

    def parameters(self) -> dict[str, Parameter]:
        return {}

    def law(self, forward: float, years: float) -> Law | None:
        """That of a single underlying's level, where it is known."""
        return None

    def finite_moment_until(self, power: float) -> float:
        return math.inf

    @property
    def keeps_parity(self) -> bool:
        """Whether a simulated call may be priced as a put and a forward, for the put's bounded paths."""
        return False

    def changes(self, tape: Tape) -> list[float]:
        """A bridge or a grid needs a node wherever the drift or the vol changes, and both sides of a dividend."""
        times: list[float] = []
        for underlying in self.market.underlyings:
            quotes = (self.market.rate, underlying.asset_rate, underlying.vol, underlying.div_yield, underlying.repo)
            times += [time for quote in quotes if isinstance(quote, Curve) for time in quote.times]
            if underlying.cash_dividends is not None:
                times += [time - gap for time in underlying.cash_dividends.times for gap in (0, BEFORE_EX_DATE)]
        if not self.settings.steps_per_year and any(test.basket == BEST for test in tape.tests):
            # A best-of knocks in only if all dip at one instant, which their bridges cannot tell.
            times += (tape.end * np.linspace(0, 1, _CORNER_NODES) ** 2).tolist()
        return times
