"""The Greeks against rates, barriers, vols, time and correlations."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from xlpricer.analysis.greeks.bumps import Bumps
from xlpricer.analysis.greeks.differences import PATHWISE, Weights, combined
from xlpricer.analysis.greeks.names import DAYS_A_YEAR, indexed
from xlpricer.engine.models.model import Parameter
from xlpricer.engine.scenario import Scenario
from xlpricer.market.correlation import nearest_correlation
from xlpricer.market.curves import points, shifted

_MOVED_OTHERS = "A pair's correlation cannot move alone, so its cega moves the others as far as needed."
# Where a call's barrier equals a coupon's the price has a kink. Both slopes are from the side where coupons come first.
_BARRIER_DIRECTIONS = {"autocall_barrier": 1, "coupon_barrier": -1, "pdi_barrier": 1}


def add_term_greeks(bumps: Bumps, wanted: Collection[str], is_note: bool) -> None:
    builders: dict[str, Callable[[Bumps], Weights]] = {"rho": _rho, "epsilon": _epsilon, "vega": _vega, "theta": _theta}
    builders |= {f"d_{term}": partial(_barrier, term=term) for term in _BARRIER_DIRECTIONS if is_note}
    builders |= {"cega": _cega} if len(bumps.assets) > 1 else {}
    builders |= {f"d_{term}": partial(_parameter, parameter=own) for term, own in bumps.job.model.parameters().items()}
    for name, build in builders.items():
        if name in wanted:
            bumps.greeks[name], bumps.width = {}, bumps.widths.get(name, 1.0)  # holds its place ahead of its parts
            bumps.greeks[name] = build(bumps)


def _rate_step(bumps: Bumps) -> float:
    end = max(bumps.job.tape.end, 1e-6)
    deviation = math.sqrt(bumps.base.market.variance(np.array([end])).mean())
    return min(max(0.1 * deviation / end, 1e-4), 0.005)


def _rho(bumps: Bumps) -> Weights:
    rate = bumps.base.market.rate
    return bumps.slope(lambda shift: bumps.with_market(rate=shifted(rate, shift)), _rate_step(bumps))


def _epsilon(bumps: Bumps) -> Weights:
    return bumps.slope(
        lambda shift: bumps.with_underlyings(lambda _, u: u._replace(div_yield=shifted(u.div_yield, shift))),
        _rate_step(bumps),
    )


def _barrier(bumps: Bumps, term: str) -> Weights:
    levels = [barrier.level for barrier in bumps.job.tape.barriers if barrier.term == term]
    if not levels:
        return {}
    # A continuous barrier is not moved across the spot.
    room = min(levels) * math.expm1(min(bumps.sizes.barrier_distance, 50)) if term == "pdi_barrier" else math.inf
    return bumps.slope(
        lambda shift: bumps.base._replace(moved_barrier=(term, shift)),
        _BARRIER_DIRECTIONS[term] * min(levels) * min(0.1 * bumps.sizes.deviation, 0.02),
        lambda shift: shift * (room or 1) < 0 or abs(shift) < 0.9 * abs(room),
    )


def _vega(bumps: Bumps) -> Weights:
    vegas = [_vega_of(bumps, [asset]) for asset in bumps.assets]
    if len(vegas) > 1:
        bumps.greeks |= {indexed("vega", len(vegas), asset): vega for asset, vega in enumerate(vegas)}
    return _vega_of(bumps, bumps.assets) if bumps.sizes.is_locked else combined((1.0, vega) for vega in vegas)


def _vega_of(bumps: Bumps, assets: Collection[int]) -> Weights:
    lowest = min(min(points(bumps.base.market.underlyings[asset].vol)) for asset in assets)
    return bumps.slope(
        lambda shift: bumps.with_underlyings(lambda i, u: u._replace(vol=shifted(u.vol, shift)) if i in assets else u),
        max(0.06 * lowest, 0.001),
        lambda shift: lowest + shift >= 0,
    )


def _theta(bumps: Bumps) -> Weights:
    horizon = bumps.sizes.clock_horizon
    if bumps.job.tape.payments.paid.max(initial=bumps.job.tape.end) <= 0:
        return {}

    def bump(later: float) -> Scenario:
        return bumps.base._replace(later=later, horizon=horizon or math.inf)

    if horizon == 0:  # Nothing is left to observe, so time moves only the discounting.
        return bumps.differences.first(bump, 1e-6, PATHWISE, 1 / DAYS_A_YEAR)
    return bumps.slope(bump, 0.08 * horizon, lambda later: later > 0, 1 / DAYS_A_YEAR)


def _cega(bumps: Bumps) -> Weights:
    pairs = list(combinations(bumps.assets, 2))
    cegas = [_cega_of(bumps, [pair]) for pair in pairs]
    bumps.greeks |= {indexed("cega", len(bumps.assets), *p): cega for p, cega in zip(pairs, cegas, strict=True)}
    return _cega_of(bumps, pairs) if bumps.sizes.is_locked else combined((1.0, cega) for cega in cegas)


def _cega_of(bumps: Bumps, pairs: list[tuple[int, int]]) -> Weights:
    market = bumps.base.market
    change = np.zeros_like(market.correlation)
    for i, j in pairs:
        change[i, j] = change[j, i] = 1.0

    def can_exist(shift: float) -> bool:
        return replace(market, correlation=market.correlation + shift * change).can_exist

    def bump(shift: float) -> Scenario:
        moved = market.correlation + shift * change
        if not can_exist(shift):
            moved = nearest_correlation(moved)
            if _MOVED_OTHERS not in bumps.warnings:
                bumps.warnings.append(_MOVED_OTHERS)
        return bumps.with_market(correlation=moved)

    room = 1 - max(abs(market.correlation[pair]) for pair in pairs)
    return bumps.slope(bump, min(max(0.15 * room, 0.005), 0.03), can_exist)


def _parameter(bumps: Bumps, parameter: Parameter) -> Weights:
    return bumps.slope(
        lambda shift: Scenario(parameter.moved(shift) or bumps.base.market),
        parameter.step,
        lambda shift: parameter.moved(shift) is not None,
    )
