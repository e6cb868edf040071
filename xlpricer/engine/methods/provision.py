"""The provision for random rates: a value under Hull-White less that without, both at at-the-money vols.

A model that has no random rates of its own gains it as a second run, added to that of any method.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import Floats, Integers
from xlpricer.engine.laws.law import vanilla
from xlpricer.engine.methods.method import Method, Order, Run
from xlpricer.engine.methods.simulation.run_loop import SimulationRun
from xlpricer.engine.methods.simulation.simulation import Simulation
from xlpricer.engine.methods.sums import Sum, on_other_draws
from xlpricer.engine.methods.two_levels import in_levels
from xlpricer.engine.models import model_of
from xlpricer.engine.models.hull_white import HullWhiteModel
from xlpricer.engine.scenario import Scenario
from xlpricer.market.curves import Curve
from xlpricer.market.snapshot import Snapshot

_SHARE_OF_TOLERANCE = 0.2  # a provision is small, so it is wanted more closely than a price
_MOST_EXPIRIES = 8


class Provision:
    """Of a job whose market has random rates. `size` is what the tolerance is a share of."""

    def __init__(self, job: Job, size: float) -> None:
        self.target = _SHARE_OF_TOLERANCE * job.settings.tolerance * size
        dates = np.array([time for time in job.tape.deciding_times if time > 0])
        self._expiries = dates[np.unique(np.geomspace(1, len(dates), _MOST_EXPIRIES).round().astype(int)) - 1]
        self._curves: dict[Hashable, Curve] = {}
        self._job = job
        if not job.model.has_random_rates:
            model = HullWhiteModel(self._at_the_money(job.market), on_other_draws(job.settings, 2))
            self._job = Job(model.discounted(job.tape), job.scales, model)
        _ = self._job.nodes  # they refuse a vol that leaves no room for the rate's

    def start(self, order: Order) -> Run:
        """The run of a single scenario has reached its target."""
        scenarios = [each._replace(market=self._at_the_money(each.market)) for each in order.scenarios]
        run = in_levels(_start_difference, self._job, order._replace(scenarios=scenarios))
        while len(scenarios) == 1 and (shortfall := run.estimates().errors[0] / self.target) > 1:
            if not run.extend(shortfall):
                break
        return run

    def added_to(self, method: Method) -> Method:
        def start(job: Job, order: Order) -> Run:
            return Sum([method.start(job, order), self.start(order)], size=order.size)

        return method._replace(start=start)

    def _at_the_money(self, market: Snapshot) -> Snapshot:
        if model_of(replace(market, rates=None)).is_lognormal:
            return market
        alone = [replace(market, underlyings=(u,), correlation=np.eye(1), rates=None) for u in market.underlyings]
        underlyings = tuple(one.underlyings[0]._replace(vol=self._vols(one), heston=None, smile=None) for one in alone)
        return replace(market, underlyings=underlyings, model="black_scholes")

    def _vols(self, market: Snapshot) -> Curve:
        """The implied vols at the forwards of its one underlying."""
        model = model_of(market)
        if (key := model.paths_key(Scenario(market))) not in self._curves:
            forwards = market.spots[0] * np.exp(market.log_growth(self._expiries)[:, 0])
            vols = []
            for forward, years in zip(forwards.tolist(), self._expiries.tolist(), strict=True):
                law = model.law(forward, years)
                assert law is not None
                share = min(vanilla(law, 1, forward) / forward, 1 - 1e-12)
                vols.append(2 * NormalDist().inv_cdf((1 + share) / 2) / math.sqrt(years))
            self._curves[key] = Curve(self._expiries.tolist(), vols)
        return self._curves[key]


class _Difference(Simulation):
    """Each row less what it is on the same draws with no `rate_vol`."""

    def __init__(self, job: Job, order: Order) -> None:
        super().__init__(job, order)
        self._without = Simulation(job, order._replace(scenarios=_with_still_rates(order.scenarios)))
        self.path_cost *= 2

    def narrow(self, kept: Integers) -> None:
        super().narrow(kept)
        self._without.narrow(kept)
        self.path_cost *= 2

    def sums(self, first_path: int, end_path: int) -> Floats:
        return super().sums(first_path, end_path) - self._without.sums(first_path, end_path)


def _start_difference(job: Job, order: Order) -> Run:
    return SimulationRun(_Difference(job, order), job.settings.paths, order)


def _with_still_rates(scenarios: Sequence[Scenario]) -> list[Scenario]:
    return [
        each._replace(market=replace(each.market, rates=each.market.rates and each.market.rates._replace(vol=0.0)))
        for each in scenarios
    ]
