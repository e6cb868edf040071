"""What every method offers: the values of a job's scenarios, to an accuracy that can be raised."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import Floats, Integers
from xlpricer.engine.scenario import Scenario

WORK_LIMIT = 6e10  # in rough nanoseconds of one core, which are counted and not timed: about a minute
_UNSEEN_OUTCOMES = 0.004  # over the fewest paths, a fiftieth of a basis point
_ROUNDING = 1e-13


class Estimates(NamedTuple):
    values: Floats
    errors: Floats


class Order(NamedTuple):
    """What to value. The rows of a run are the first scenario's value, each other's gain over it, and then the
    first's `figures`, by their numbers on the tape.

    `is_slight` says that every bump is so small that its gain is linear in it. `focus` is an early time that
    matters as much as a deciding date. A price has a `size`, which its tolerance is a share of.
    `fine_paths`, beside the `paths` of the settings, repeats a run in two levels.
    """

    scenarios: Sequence[Scenario]
    figures: Sequence[int] = ()
    is_slight: bool = False
    focus: float = math.inf
    fewest_paths: int = 2_048
    work_limit: float = WORK_LIMIT
    size: float = 0.0
    fine_paths: int | None = None


class Run(Protocol):
    paths: int

    def estimates(self, weights: Floats | None = None) -> Estimates:
        """Of its rows, or of these linear combinations of them."""

    def extend(self, shortfall: float) -> bool:
        """Works towards an error `shortfall` times smaller. False when the work limit leaves no room."""

    def narrow(self, scenarios: Integers) -> None:
        """From now on, has rows for these scenarios only. The first stays."""


class Method(NamedTuple):
    """`refusal` says what the method takes, where a job is not of that kind. It starts on the job as `prepared`.

    `in_bumps` takes its place where scenarios are compared.
    """

    name: str
    refusal: Callable[[Job], str | None]
    start: Callable[[Job, Order], Run]
    is_simulated: bool = True
    prepared: Callable[[Job], Job] = lambda job: job
    in_bumps: "Method | None" = None


def with_unseen(error: float, size: float, paths: int) -> float:
    """A price's error. Outcomes too rare to be drawn leave no trace in the spread between scrambles, so one that
    has any error at all has a least one."""
    return max(error, _UNSEEN_OUTCOMES * size / paths if paths else 0.0) if error > _ROUNDING * size else 0.0
