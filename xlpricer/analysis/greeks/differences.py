"""Derivatives as weighted sums of bumped scenarios."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from xlpricer.engine.scenario import Scenario

# The weight on each scenario's gain over the base, by the scenario's number. The base is number 0.
# The real parts give a derivative. The imaginary parts give its bump's bias, which so follows it through every sum.
Weights = dict[int, complex]
Bump = Callable[[float], Scenario]


class Stencil(NamedTuple):
    """Multiples of a step. What the wider `checks` would change in a derivative is its bias."""

    multiples: tuple[int, ...]
    checks: tuple[int, ...] = ()


PATHWISE = Stencil((1,))


def combined(parts: Iterable[tuple[float, Weights]]) -> Weights:
    total: Weights = defaultdict(complex)
    for factor, weights in parts:
        for scenario, weight in weights.items():
            total[scenario] += factor * weight
    return total


@functools.cache
def _coefficients(stencil: Stencil) -> list[list[complex]]:
    """By power, the weights that give the coefficients of the polynomial through the base and these points."""
    points, count = np.array([*stencil.multiples, *stencil.checks], dtype=float), len(stencil.multiples)
    powers = points[:, None] ** np.arange(1, len(points) + 1)
    plain = np.pad(np.linalg.inv(powers[:count, :count]), ((0, 0), (0, len(stencil.checks))))
    return (plain + 1j * (plain - np.linalg.inv(powers)[:count]) if stencil.checks else plain).tolist()


class Differences:
    """Collects the scenarios that the derivatives need."""

    def __init__(self) -> None:
        self.bumped: list[Scenario] = []
        self.wide = set[int]()  # those whose gains are not linear in their bumps

    def first(self, bump: Bump, step: float, stencil: Stencil, unit: float) -> Weights:
        """The slope of the value against the bump's argument, times `unit`."""
        numbers = self._add(bump, step, stencil)
        return {n: weight * unit / step for n, weight in zip(numbers, _coefficients(stencil)[0], strict=True)}

    def first_and_second(self, bump: Bump, stencil: Stencil) -> tuple[Weights, Weights]:
        """Against the bump's argument, in whole steps."""
        numbers, (slopes, halves, *_) = self._add(bump, 1.0, stencil), _coefficients(stencil)
        return dict(zip(numbers, slopes, strict=True)), {n: 2 * half for n, half in zip(numbers, halves, strict=True)}

    def _add(self, bump: Bump, step: float, stencil: Stencil) -> range:
        first = len(self.bumped) + 1
        self.bumped += [bump(multiple * step) for multiple in (*stencil.multiples, *stencil.checks)]
        numbers = range(first, len(self.bumped) + 1)
        self.wide.update(() if stencil == PATHWISE else numbers)
        return numbers
