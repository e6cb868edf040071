"""Heston by exact simulation: one step from each node to the next, with no bias from its length.

A step draws the last variance from its noncentral chi-square law, as a gamma whose shape has a Poisson count, then
the variance's integral given both ends, and then the spot, which is normal given those (Broadie and Kaya).
Given the count, the integral is a series of such gammas (Glasserman and Kim; Choi and Kwok). Its first terms are
drawn, and the rest, which is tiny and nearly constant, as an inverse Gaussian of the same mean and variance.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from xlpricer.engine.kernels.jit import callback
from xlpricer.engine.kernels.layout import LANES, Floats, Paths
from xlpricer.engine.kernels.special import greater
from xlpricer.engine.kernels.variates import gamma, inverse_gaussian, key_of, normal, poisson
from xlpricer.engine.models.heston.model import HestonModel
from xlpricer.engine.models.model import KERNEL, Factors, Model, Packed
from xlpricer.engine.scenario import Scenario
from xlpricer.engine.settings import Settings
from xlpricer.engine.tape.tape import Tape
from xlpricer.engine.time_nodes import Nodes
from xlpricer.errors import InputError
from xlpricer.market.curves import points
from xlpricer.market.snapshot import Snapshot

# `by_asset` holds v0, κ, θ, vol of vol and the spot-vol correlation. `by_step` holds these, and then the mean and
# the variance of the rest of the series: each for a unit of the two ends' variances, and for a unit of shape.
_LENGTH, _TERMS, _SCALE, _DECAY, _REST = range(5)
_LEAST_VOL_OF_VOL = 1e-5  # a move divides by it
_SHORTEST_STEP = 1e-12
_MOST_TERMS = 4  # for the longest step; the scale of the first one left out is the same for any
_SUMMED_TERMS = 2_000
_NOTHING = np.empty((0, 0, 0, 0))


@callback(KERNEL)
def _exact_paths(packed: Packed, entry: int, shocks: Any, paths: Paths) -> None:
    """Beside the spot's, a step has two shocks for the variance, and three for the first term and the rest."""
    steps, parameters = len(paths.moves) - 1, packed.by_asset[entry, 0]
    kappa, theta, xi, rho = parameters[1], parameters[2], parameters[3], parameters[4]
    least_shape = 2.0 * kappa * theta / (xi * xi)
    for lane in range(LANES):
        variance = parameters[0]
        for step in range(steps):
            own, row, series_row = packed.by_step[entry, step], steps + 2 * step, 3 * (steps + step)
            length, key = own[_LENGTH], key_of(shocks[row, lane], shocks[row + 1, lane])
            count = poisson(variance * own[_DECAY] / own[_SCALE], float(shocks[row, lane]))
            last = own[_SCALE] * gamma(least_shape + count, float(shocks[row + 1, lane]), key, 0)
            ends, shape = variance + last, least_shape + 2.0 * count
            integral = inverse_gaussian(
                ends * own[_REST] + shape * own[_REST + 1],
                ends * own[_REST + 2] + shape * own[_REST + 3],
                float(shocks[series_row + 2, lane]),
                key,
                1,
            )
            for term in range(1, int(own[_TERMS]) + 1):
                first = float(shocks[series_row, lane]) if term == 1 else normal(key, 3 * term)
                second = float(shocks[series_row + 1, lane]) if term == 1 else normal(key, 3 * term + 1)
                wave = (math.pi * term) ** 2
                weight = 1.0 / (wave + 0.25 * (kappa * length) ** 2)
                jumps = poisson(4.0 * ends * wave * weight / (xi * xi * length), first)
                integral += 0.5 * (xi * length) ** 2 * weight * gamma(shape + jumps, second, key, 3 * term + 2)
            shared = (last - variance + kappa * (integral - theta * length)) / xi
            deviation = math.sqrt(greater((1.0 - rho * rho) * integral, 0.0))
            move = rho * shared - 0.5 * integral + deviation * shocks[step, lane]
            paths.moves[step + 1, 0, lane] = paths.moves[step, 0, lane] + move
            paths.loadings[step + 1, lane] = paths.loadings[step, lane] + packed.direction[step] * deviation
            if len(paths.variances):
                paths.variances[step + 1, 0, lane], paths.skews[step + 1, 0, lane] = integral, xi * rho * length
            if len(paths.vols):
                paths.vols[step + 1, 0, lane] = math.sqrt(last)
            variance = last


@functools.lru_cache(maxsize=4096)
def _step(length: float, terms: float, kappa: float, xi: float) -> tuple[float, ...]:
    """A row of `by_step`. The sums over the rest of the series end in an integral."""
    abscissas, weights = _quadrature()
    edge = terms + _SUMMED_TERMS + 0.5
    waves = (math.pi * np.append(np.arange(terms + 1, edge), edge / abscissas)) ** 2
    counts = np.append(np.ones(_SUMMED_TERMS), weights * edge / abscissas**2)
    shares = 1 / (waves + 0.25 * (kappa * length) ** 2)
    scales, rates = 0.5 * (xi * length) ** 2 * shares, 4 * waves * shares / (xi * xi * length)
    rest = ((counts * part).sum() for part in (rates * scales, scales, 2 * rates * scales**2, scales**2))
    memory = -math.expm1(-kappa * length) / kappa if kappa else length
    return length, terms, 0.5 * xi * xi * memory, math.exp(-kappa * length), *rest


@functools.cache
def _quadrature() -> tuple[Floats, Floats]:
    """Gauss-Legendre, from 0 to 1."""
    abscissas, weights = np.polynomial.legendre.leggauss(16)
    return (abscissas + 1) / 2, weights / 2


class BroadieKayaModel(HestonModel):
    kernel = _exact_paths

    def __init__(self, market: Snapshot, settings: Settings) -> None:
        super().__init__(market, settings)
        if self.assets > 1 or market.underlyings[0].fx_covariance:
            what = "a basket's variances" if self.assets > 1 else "a quanto's drift"
            raise InputError.bad("scheme", settings.scheme, f"no exact law is known for {what}. Use scheme=qe.")

    @property
    def factors(self) -> tuple[Factors, ...]:
        return Factors(1), Factors(2, importance=2.0), Factors(3, importance=0.3)

    @property
    def step_cost(self) -> float:
        return 400

    @property
    def keeps_parity(self) -> bool:
        return True

    @property
    def _fewest_nodes_a_year(self) -> int:
        """A longer step would be as exact, but its series would need more terms."""
        return max(math.ceil(self.market.hestons[0].vol_of_vol), 1)

    def repeats(self, nodes: Nodes) -> int:
        return 1

    def nodes(self, tape: Tape, extra_times: Sequence[float] = ()) -> Nodes:
        return Model.nodes(self, tape, extra_times)

    def nodes_a_year(self, tape: Tape) -> float:
        return max(super().nodes_a_year(tape), self._fewest_nodes_a_year)

    def pack(self, scenarios: Sequence[Scenario], nodes: Nodes, direction: Floats) -> Packed:
        shares = np.diff(nodes.times) * self._fewest_nodes_a_year
        by_step, by_asset, terms = [], [], np.maximum(np.ceil(_MOST_TERMS * shares - 1e-6), 1).tolist()
        for scenario in scenarios:
            vol, heston = points(scenario.market.underlyings[0].vol)[0], scenario.market.hestons[0]
            xi = max(heston.vol_of_vol, _LEAST_VOL_OF_VOL)
            lengths = np.maximum(np.diff(scenario.clock(nodes.times)).round(12), _SHORTEST_STEP).tolist()
            by_step.append([_step(*each, heston.kappa, xi) for each in zip(lengths, terms, strict=True)])
            by_asset.append([(vol**2, heston.kappa, heston.long_run_vol**2, xi, heston.spot_vol_correlation)])
        return Packed(_NOTHING, np.array(by_step), np.array(by_asset), nodes.last_step, direction)
