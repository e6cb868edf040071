"""Heston, in time steps."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from xlpricer.engine.kernels.layout import TINY, Floats
from xlpricer.engine.laws.law import Law, Lognormal
from xlpricer.engine.models import correlations
from xlpricer.engine.models.heston.paths import heston_paths, heston_slopes
from xlpricer.engine.models.heston.variance_steps import BLOCK, KEPT, QE
from xlpricer.engine.models.model import Factors, Model, Packed, Parameter, kinds_of
from xlpricer.engine.scenario import Scenario
from xlpricer.engine.settings import SCHEMES
from xlpricer.engine.tape.tape import Tape
from xlpricer.engine.time_nodes import Nodes, cut_evenly
from xlpricer.market.curves import points
from xlpricer.market.snapshot import Heston, Snapshot

_NO_VOL_OF_VOL = 1e-14
# Of 4 κ θ / vol of vol². Below it the variance sticks at 0, and its slopes rest on a few paths that break away.
_TAME_FROM = 0.7
_NOTHING = np.empty((0, 0, 0))


class HestonModel(Model):
    title = "Heston"
    has_random_vols, takes_slight_bumps = True, False
    kernel, reverse_kernel = heston_paths, heston_slopes

    @property
    def factors(self) -> tuple[Factors, ...]:
        return Factors(self.assets), Factors(self.assets, by_step=True, importance=2.0)

    @property
    def step_cost(self) -> float:
        return 3 + 0.25 * self.assets

    @property
    def keeps_parity(self) -> bool:
        return self.settings.scheme == "qe" and not self.market.underlyings[0].fx_covariance

    def common_share(self, time: float) -> float:
        if self.assets == 1:
            return 1.0
        return correlations.common_share(self.market.residual_correlation(), self.market.variance(np.array([time]))[0])

    def paths_key(self, scenario: Scenario) -> Hashable:
        return super().paths_key(scenario), *scenario.market.hestons

    def has_steady_slopes(self, scenario: Scenario) -> bool:
        def variances(market: Snapshot) -> Hashable:
            return market.correlation.tobytes(), *((u.vol, u.heston and u.heston[:3]) for u in market.underlyings)

        is_tame = all(4 * h.kappa * h.long_run_vol**2 >= _TAME_FROM * h.vol_of_vol**2 for h in self.market.hestons)
        return is_tame or (not scenario.later and variances(scenario.market) == variances(self.market))

    def can_reverse(self, nodes: Nodes) -> bool:
        """A long step can reach the bounds that keep the martingale correction finite, and these have no slopes."""
        longest = np.diff(nodes.step_times).max() * max(heston.vol_of_vol for heston in self.market.hestons)
        is_free = self.assets == 1 or np.linalg.eigvalsh(self.market.residual_correlation())[0] > 0.02
        is_shared = max(abs(heston.spot_vol_correlation) for heston in self.market.hestons) > 0.95
        return self.settings.scheme == "qe" and longest < 0.1 and is_free and not (is_shared or self.market.rates)

    def nodes(self, tape: Tape, extra_times: Sequence[float] = ()) -> Nodes:
        nodes = super().nodes(tape, extra_times)
        return cut_evenly(nodes.times, self._steps_a_year(tape)) if tape.end else nodes

    def nodes_a_year(self, tape: Tape) -> float:
        if tape.is_continuous:
            return self.settings.steps_per_year or max(2 * self._steps_a_year(tape), 100, 64 / tape.end)
        return super().nodes_a_year(tape)

    def repeats(self, nodes: Nodes) -> int:
        """Sobol points leave little of the variances' noise, and much of the spots'."""
        steps = nodes.last_step[-1] / (len(nodes.times) - 1)
        return 2 if self.assets == 1 or steps < 2 else 4 if steps < 5 else 8

    def store_size(self, steps: int) -> int:
        return self.assets * (BLOCK + steps * KEPT)

    def pack(self, scenarios: Sequence[Scenario], nodes: Nodes, direction: Floats) -> Packed:
        lengths = np.array([np.diff(scenario.clock(nodes.times)) for scenario in scenarios])
        firsts, kinds = kinds_of(np.stack([lengths, lengths / np.diff(nodes.last_step)], 2), scenarios, nodes)
        steps = (lengths / np.diff(nodes.last_step))[:, firsts]
        tables = np.array([self._table(scenario.market, dt) for scenario, dt in zip(scenarios, steps, strict=True)])
        for table, scenario in zip(tables, scenarios, strict=True):
            if scenario.shake is not None:
                (i, j, amount), shaken = scenario.shake, scenario.shaken_nodes(nodes)
                early = scenario.step_deviations(nodes)[:shaken]
                added = (1 + (i == j)) * amount * (early[:, i] @ early[:, j]) / nodes.times[shaken]
                table[:, max(i, j), min(i, j) - self.assets] = added * lengths[0, firsts] * (firsts < shaken)
        by_step = np.tile(kinds[:, None], (len(scenarios), 1, 1)).astype(float)
        return Packed(tables, by_step, _NOTHING, nodes.last_step, direction)

    def _table(self, market: Snapshot, steps: Floats) -> Floats:
        """By kind of node, asset and column, from the length of each kind's steps."""
        (kappa, long_run_vol, xi, rho), dt = np.array(market.hestons).T, steps[:, None]
        start, fx_covariance = np.array([(points(u.vol)[0] ** 2, u.fx_covariance) for u in market.underlyings]).T
        kappa, theta, scheme = np.maximum(kappa, 1e-9), long_run_vol**2, SCHEMES.index(self.settings.scheme)
        reverted = -np.expm1(-kappa * dt) if scheme == QE else kappa * dt
        memory = reverted / kappa
        weight = memory / (2 - reverted) if scheme == QE else dt / 2  # of a step's last variance in its integral
        shared = rho**2 * np.minimum(2 * weight / np.maximum(dt, TINY), 1)
        exposure = rho * (1 + kappa * weight) - shared * weight * xi / 2 if scheme == QE else rho
        spreads = theta * reverted * memory / 2, (1 - reverted) * memory
        integral = theta * (dt - memory), memory, weight * xi, fx_covariance * np.sqrt(dt)
        columns = theta * reverted, reverted, *spreads, xi, exposure, *integral, start, scheme, xi * rho * dt
        own = np.sqrt(1 - shared)
        shares = own[:, :, None] * own[:, None] * (market.residual_correlation() if self.assets > 1 else 1)
        root = correlations.roots_along(correlations.principal_axes(self.market.correlation), market.correlation)[0]
        return np.dstack([*np.broadcast_arrays(*columns), root + 0 * shares, shares, 0 * shares])

    def parameters(self) -> dict[str, Parameter]:
        def parameter(term: str) -> Parameter:
            lowest = min(getattr(heston, term) for heston in self.market.hestons)
            step = 0.002 if term == "long_run_vol" else 0.02
            return Parameter(max(step, 0.06 * lowest * (term != "spot_vol_correlation")), partial(self._moved, term))

        return {term: parameter(term) for term in Heston._fields}

    def law(self, forward: float, years: float) -> Law | None:
        underlying, heston = self.market.underlyings[0], self.market.hestons[0]
        if underlying.fx_covariance:
            return None
        if heston.vol_of_vol <= _NO_VOL_OF_VOL:
            return Lognormal(forward, float(self.market.variance(np.array([years]))[0, 0]))
        from xlpricer.engine.laws.heston import HestonLaw  # scipy is slow to load

        return HestonLaw(forward, years, points(underlying.vol)[0], heston)

    def finite_moment_until(self, power: float) -> float:
        return min(heston.explosion_time(power) for heston in self.market.hestons)

    def _moved(self, term: str, shift: float) -> Snapshot | None:
        hestons = [heston._replace(**{term: getattr(heston, term) + shift}) for heston in self.market.hestons]
        if any(min(heston[:3]) < 0 or abs(heston.spot_vol_correlation) > 1 for heston in hestons):
            return None
        pairs = zip(self.market.underlyings, hestons, strict=True)
        market = replace(self.market, underlyings=tuple(u._replace(heston=heston) for u, heston in pairs))
        return market if market.can_exist else None

    def _steps_a_year(self, tape: Tape) -> float:
        """Keeps the bias of the default scheme under two basis points; `benchmarks/step_bias.py` measures it."""
        if self.settings.steps_per_year:
            return self.settings.steps_per_year
        wanted = max(16.0, 16 / tape.end, *(max(8 * h.kappa, 24 * h.vol_of_vol) for h in self.market.hestons))
        if self.assets > 1:
            wanted *= 2  # A step's skewed variance draws are a little less correlated than the normals behind them.
        elif not tape.is_continuous and tape.look_times.min(initial=tape.end) >= 5:
            wanted /= 2  # Over so long a stretch, the errors of single steps have averaged out.
        # Rounded up to a few counts, so that a small change of inputs seldom changes the draws.
        return 2 ** (math.ceil(2 * math.log2(wanted) - 1e-9) / 2)
