"""The bumped scenarios of one job, and the weights that turn their values into Greeks."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from xlpricer.analysis.greeks.bump_sizes import BumpSizes
from xlpricer.analysis.greeks.differences import PATHWISE, Bump, Differences, Stencil, Weights
from xlpricer.analysis.greeks.names import POINT
from xlpricer.engine.job import Job
from xlpricer.engine.scenario import Scenario
from xlpricer.market.snapshot import Underlying

# The first that is allowed is used.
_STENCILS = (Stencil((-1, 1), (2,)), Stencil((-1, 1), (-2,)), Stencil((1, 2), (3,)), Stencil((-1, -2), (-3,)))
_PATHWISE_STEP = 1e-4  # as a share of the step that a rough payoff needs


class Bumps:
    """`widths` scales the steps of each family of Greeks. `width` is that of the family in hand."""

    def __init__(self, job: Job, sizes: BumpSizes, widths: Mapping[str, float]) -> None:
        self.job, self.base, self.sizes, self.widths, self.width = job, job.base, sizes, widths, 1.0
        self.assets = range(job.model.assets)
        self.differences = Differences()
        self.greeks: dict[str, Weights] = {}
        self.warnings: list[str] = []

    @property
    def scenarios(self) -> list[Scenario]:
        return [self.base, *self.differences.bumped]

    def is_slight(self, name: str) -> bool:
        return self.differences.wide.isdisjoint(self.greeks[name])

    def slope(
        self, bump: Bump, step: float, is_allowed: Callable[[float], bool] = lambda _shift: True, unit: float = POINT
    ) -> Weights:
        if self.sizes.is_smooth and is_allowed(step * _PATHWISE_STEP):
            slight = bump(step * _PATHWISE_STEP)
            if self.job.model.has_steady_slopes(slight):
                return self.differences.first(lambda _: slight, step * _PATHWISE_STEP, PATHWISE, unit)
        step *= self.width
        allowed = (s for s in _STENCILS if all(is_allowed(multiple * step) for multiple in s.multiples + s.checks))
        return self.differences.first(bump, step, next(allowed, Stencil((-1, -2))), unit)

    def with_market(self, **changes: Any) -> Scenario:
        return Scenario(replace(self.base.market, **changes), tilt_by=self.sizes.tilt_by)

    def with_underlyings(self, change: Callable[[int, Underlying], Underlying]) -> Scenario:
        return self.with_market(underlyings=tuple(change(*item) for item in enumerate(self.base.market.underlyings)))
