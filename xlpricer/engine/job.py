"""A tape and a model: what a method is asked to value."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlpricer.engine.kernels.layout import Floats
from xlpricer.engine.models.model import Model
from xlpricer.engine.scenario import Scenario
from xlpricer.engine.settings import Settings
from xlpricer.engine.tape.tape import Tape
from xlpricer.engine.time_nodes import Nodes
from xlpricer.market.snapshot import Snapshot

_LEAST_COMMON_SHARE = 0.03  # below this, conditioning smooths nothing


@dataclass(frozen=True, eq=False)
class Job:
    """The tape's levels are scale × spot. `extra_times` get nodes, though the tape does not look at them."""

    tape: Tape
    scales: tuple[float, ...]
    model: Model
    extra_times: tuple[float, ...] = ()

    @property
    def market(self) -> Snapshot:
        return self.model.market

    @property
    def settings(self) -> Settings:
        return self.model.settings

    @property
    def base(self) -> Scenario:
        return Scenario(self.market)

    @cached_property
    def nodes(self) -> Nodes:
        return self.model.nodes(self.tape, self.extra_times)

    @cached_property
    def is_conditioned(self) -> bool:
        """Whether some normal variable raises the log of every level by the same amount, and is integrated out."""
        if self.settings.sampler != "auto" or self.market.has_points or not self.tape.can_be_loaded:
            return False
        return self.model.common_share(self.tape.end) > _LEAST_COMMON_SHARE

    @property
    def repeats(self) -> int:
        return self.model.repeats(self.nodes) if self.is_conditioned else 1

    @property
    def is_blurred(self) -> bool:
        """Whether a made-up normal variable stands in for it, in the Greeks."""
        return self.settings.sampler == "auto" and not self.is_conditioned

    def offsets(self, scenario: Scenario, times: Floats) -> Floats:
        """By time and asset: the log of scale × forward."""
        market = scenario.market
        today = np.log([max(scale * u.spot, 1e-300) for scale, u in zip(self.scales, market.underlyings, strict=True)])
        return market.log_growth(scenario.clock(times), quanto=self.model.is_lognormal, since=scenario.later) + today
