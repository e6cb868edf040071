"""Black-Scholes: lognormal levels, with vols that may change in time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xlpricer.engine.kernels.jit import callback
from xlpricer.engine.kernels.lanes import add, fill, tally
from xlpricer.engine.kernels.layout import LANES, Floats, Integers, Paths
from xlpricer.engine.laws.law import Law, Lognormal
from xlpricer.engine.models import correlations
from xlpricer.engine.models.model import KERNEL, REVERSE_KERNEL, Factors, Model, Packed, kinds_of
from xlpricer.engine.scenario import Scenario
from xlpricer.engine.time_nodes import Nodes

# `tables` is [entry, kind, asset, factor], and then each asset's variance. Steps that are alike are of one kind.
_KIND, _LOADING = range(2)  # the columns of `by_step`
_NOTHING = np.empty((0, 0, 0))


@callback(KERNEL)
def lognormal_paths(packed: Packed, entry: int, shocks: Any, paths: Paths) -> None:
    assets = paths.moves.shape[1]
    for node in range(1, len(paths.moves)):
        matrix = packed.tables[entry, int(packed.by_step[entry, node - 1, _KIND])]
        fill(paths.loadings[node], packed.by_step[entry, node - 1, _LOADING])
        factors = shocks[(node - 1) * assets :]
        for asset in range(assets):
            moves, before = paths.moves[node, asset], paths.moves[node - 1, asset]
            weight, variance = matrix[asset, 0], matrix[asset, assets]
            for lane in range(LANES):
                moves[lane] = before[lane] - 0.5 * variance + weight * factors[0, lane]
            for factor in range(1, assets, 2):
                other = min(factor + 1, assets - 1)
                weight, other_weight = matrix[asset, factor], matrix[asset, other] if other > factor else 0.0
                for lane in range(LANES):
                    moves[lane] += weight * factors[factor, lane] + other_weight * factors[other, lane]
            if len(paths.variances):
                fill(paths.variances[node, asset], variance)


@callback(REVERSE_KERNEL)
def _slopes(
    packed: Packed, entry: int, shocks: Any, paths: Paths, by_moves: Floats, by_loadings: Floats, totals: Floats
) -> None:
    assets, later, ones, halves = by_moves.shape[1], paths.by_asset[0], paths.scratch[0], paths.scratch[1]
    by_step = totals[packed.tables[entry].size :]
    fill(ones, 1.0)
    fill(halves, -0.5)
    for asset in range(assets):
        fill(later[asset], 0.0)
    for node in range(len(by_moves) - 1, 0, -1):
        tally(by_step[2 * (node - 1) + _LOADING], by_loadings[node], ones)
        for asset in range(assets):
            first = (int(packed.by_step[entry, node - 1, _KIND]) * assets + asset) * (assets + 1)
            add(later[asset], 1.0, by_moves[node, asset])
            tally(totals[first + assets], later[asset], halves)
            for factor in range(assets):
                tally(totals[first + factor], later[asset], shocks[(node - 1) * assets + factor])


class BlackScholesModel(Model):
    title = "Black-Scholes"
    kernel, reverse_kernel = lognormal_paths, _slopes
    is_lognormal = has_local_variances = True

    @property
    def factors(self) -> tuple[Factors, ...]:
        return (Factors(self.assets),)

    @property
    def step_cost(self) -> float:
        return 0.3 + 0.1 * self.assets

    def common_share(self, time: float) -> float:
        if self.assets == 1:
            return 1.0
        return correlations.common_share(self.market.correlation, self.market.variance(np.array([time]))[0])

    def law(self, forward: float, years: float) -> Law:
        return Lognormal(forward, float(self.market.variance(np.array([years]))[0, 0]))

    def pack(self, scenarios: Sequence[Scenario], nodes: Nodes, direction: Floats) -> Packed:
        deviations = np.array([scenario.step_deviations(nodes) for scenario in scenarios])
        by_step = np.empty((len(scenarios), len(direction), 2))
        if self.assets == 1:
            tables, common = np.concatenate([deviations, deviations * deviations], 2)[:, :, None], deviations[..., 0]
            by_step[..., _KIND] = np.arange(len(direction))
        else:
            firsts, kinds = kinds_of(deviations, scenarios, nodes)
            by_step[..., _KIND] = kinds
            roots, deviations = self._roots(scenarios, nodes, firsts), deviations[:, firsts]
            loadings, common = _factor_loadings(deviations, roots, bool(direction.any()))
            tables, common = np.concatenate([loadings, deviations[..., None] ** 2], axis=3), common[:, kinds]
        by_step[..., _LOADING] = (direction * common).cumsum(axis=1)
        return Packed(np.ascontiguousarray(tables), by_step, _NOTHING, nodes.last_step, direction)

    def _roots(self, scenarios: Sequence[Scenario], nodes: Nodes, firsts: Integers) -> Floats:
        """[root or inverse, entry, kind, asset, factor]"""
        axes = correlations.principal_axes(self.market.correlation, self.market.variance(np.ones(1))[0])
        roots = np.empty((len(scenarios), len(firsts), 2, self.assets, self.assets))
        for by_kind, scenario in zip(roots, scenarios, strict=True):
            by_kind[:] = correlations.roots_along(axes, scenario.market.correlation)
            if scenario.shake is not None:
                by_kind[firsts < scenario.shaken_nodes(nodes)] = correlations.roots_along(
                    axes, scenario.shaken_correlation()
                )
        return np.moveaxis(roots, 2, 0)


def _factor_loadings(deviations: Floats, roots: Floats, is_conditioned: bool) -> tuple[Floats, Floats]:
    """Each asset's loading on each factor. When conditioned, the factors are reflected so that the first moves
    every log level by the same amount, which is returned too."""
    root, inverse = roots
    mirror = np.einsum("...fa,...a->...f", inverse, 1 / deviations)
    common = 1 / np.sqrt((mirror * mirror).sum(axis=-1))
    if is_conditioned:
        mirror *= common[..., None]
        mirror[..., 0] += 1
        along = np.einsum("...af,...f->...a", root, mirror)
        root = along[..., None] * (mirror / mirror[..., :1])[..., None, :] - root
    return deviations[..., None] * root, common
