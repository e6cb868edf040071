"""Pathwise and likelihood-ratio derivatives of a European payoff f on lognormal levels.

The final levels are S = F exp(L Z − diag(L Lᵀ) / 2), with Z independent normals. Every Greek is a linear
function of the derivatives of V = E[f(S)] in log F and in L, so only those are estimated. The heat
equation ties the second derivatives to them: with H[i,j] = F[i] F[j] ∂²V/∂F[i]∂F[j], ∂V/∂L = H L.

Pathwise, with G[i] = S[i] ∂f/∂S[i]:   ∂V/∂log F = E[G],  ∂V/∂L[i,j] = E[G[i] (Z[j] − L[i,j])].
    H = (∂V/∂L) L⁻¹ is then the mixed gamma: one derivative on the path, and one on the density.
Likelihood ratio, with W = L⁻ᵀ Z:      ∂V/∂log F = E[f W],  H = E[f (W Wᵀ − (L Lᵀ)⁻¹ − diag W)].
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import LANES
from xlpricer.engine.methods.closed_forms import payoffs
from xlpricer.engine.methods.method import Order
from xlpricer.engine.methods.simulation import driver
from xlpricer.engine.methods.simulation.driver import Work
from xlpricer.engine.methods.simulation.sampling import independent_draws
from xlpricer.engine.methods.simulation.shock_store import NO_SHOCKS, Shocks
from xlpricer.engine.methods.simulation.simulation import Simulation
from xlpricer.market.curves import Floats
from xlpricer.products.option import Option

_PILOT_PATHS = 4_096


class Derivatives(NamedTuple):
    """V, ∂V/∂log F and ∂V/∂L, undiscounted. Each has a leading axis."""

    value: Floats
    by_log_forward: Floats
    by_loading: Floats

    @classmethod
    def of_rows(cls, rows: Floats) -> "Derivatives":
        """From the three side by side, as `Estimator.sums` has them."""
        assets = math.isqrt(rows.shape[1] - 1)
        return cls(rows[:, 0], rows[:, 1 : 1 + assets], rows[:, 1 + assets :].reshape(-1, assets, assets))


@dataclass(frozen=True)
class Estimator:
    """`hedge` and `cash` are a control variate: the payoff cash + hedge · S, whose derivatives are known.
    Taking it off leaves the estimate unbiased, and removes most of the noise of an option in the money."""

    option: Option
    forwards: Floats
    loadings: Floats
    pathwise: bool
    hedge: Floats
    cash: float = 0.0

    def with_control_from(self, normals: Floats) -> "Estimator":
        """Fits the control variate. These normals must not be used again, or the estimate would be biased."""
        levels, payoff, slopes = self._paths(normals)
        growths = levels / self.forwards
        if self.pathwise:
            hedge = (slopes * growths**2).sum(axis=0) / np.maximum((growths**2).sum(axis=0), 1e-300)
        else:
            hedge = np.linalg.lstsq(growths - growths.mean(axis=0), payoff, rcond=1e-6)[0] / self.forwards
        cash = float((payoff - levels @ hedge).mean())
        return Estimator(self.option, self.forwards, self.loadings, self.pathwise, hedge, cash)

    def sums(self, normals: Floats, is_used: Floats) -> Floats:
        """By lane and row, from normals by lane, block and asset. `is_used` is 1 or 0 by lane and block."""
        levels, payoff, slopes = self._paths(normals.reshape(-1, normals.shape[-1]))
        rest = (payoff - self.cash - levels @ self.hedge).reshape(is_used.shape) * is_used
        if self.pathwise:
            gains = ((slopes - self.hedge) * levels).reshape(normals.shape) * is_used[..., None]
            by_log_forward, by_loading = gains.sum(axis=1), gains.transpose(0, 2, 1) @ normals
        else:
            weighted, inverse = normals * rest[..., None], np.linalg.inv(self.loadings.T)
            second = weighted.transpose(0, 2, 1) @ normals - rest.sum(axis=1)[:, None, None] * np.eye(len(inverse))
            by_log_forward, by_loading = weighted.sum(axis=1) @ inverse.T, inverse @ second
        by_loading -= by_log_forward[..., None] * self.loadings
        held, counts = self.hedge * self.forwards, is_used.sum(axis=1)
        values = rest.sum(axis=1) + counts * (self.cash + held.sum())
        return np.column_stack([values, by_log_forward + np.outer(counts, held), by_loading.reshape(LANES, -1)])

    def _paths(self, normals: Floats) -> tuple[Floats, Floats, Floats]:
        """The final levels, the payoff, and the payoff's slope in each level."""
        option = self.option
        levels = self.forwards * np.exp(normals @ self.loadings.T - (self.loadings**2).sum(axis=1) / 2)
        shares = payoffs.underlying_shares(option, levels)
        level = np.einsum("pa,pa->p", shares, levels)
        right = payoffs.right_of(option)
        # On a kink, which has weight only when there is no vol or no time left, this takes half the slope.
        slope = right * np.heaviside(right * (level - (option.strike or 0.0)), 0.5)
        if option.product == "put_spread":
            slope = slope + np.heaviside((option.lower_strike or 0.0) - level, 0.5)
        return levels, payoffs.final_payoff(option, level), shares * slope[:, None]


class EstimatorSimulation(Simulation):
    """Its rows are an estimator's, on the draws of any other simulation."""

    def __init__(self, job: Job, estimator: Estimator) -> None:
        super().__init__(job, Order([job.base]))
        self._draws, self._estimator = independent_draws(job.model.assets, job.settings), estimator
        self.is_smooth, self.path_cost, self.shocks_key = True, 100.0 * job.model.assets, None
        if job.settings.sampler == "auto":
            pilot = np.random.default_rng(job.settings.seed).standard_normal((_PILOT_PATHS, job.model.assets))
            self._estimator = estimator.with_control_from(pilot)

    @property
    def rows(self) -> int:
        return 1 + self.job.model.assets * (1 + self.job.model.assets)

    def run(self, paths: tuple[int, int], work: Work, kept: Shocks = NO_SHOCKS, ready: int = 0) -> Floats:
        numbers = np.arange(paths[0], paths[1] + -paths[1] % LANES).reshape(-1, LANES)
        shocks = np.empty((len(numbers), self.job.model.assets, LANES), dtype=np.float32)
        driver.draw(self.plan.draw_kernel, self._draws, paths[0] // LANES, shocks, work.paths.scratch)
        normals, is_used = shocks.transpose(2, 0, 1).astype(float, order="C"), (paths[1] > numbers.T).astype(float)
        return self._estimator.sums(normals, is_used).T
