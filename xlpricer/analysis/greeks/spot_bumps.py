"""Delta and gamma. The tape is kept, so barriers stay put while the spot moves."""

from collections.abc import Collection
from functools import partial
from itertools import combinations, combinations_with_replacement

from xlpricer.analysis.greeks.bumps import Bumps
from xlpricer.analysis.greeks.differences import PATHWISE, Weights, combined
from xlpricer.analysis.greeks.names import POINT, indexed
from xlpricer.engine.scenario import Scenario

_SHAKE = 1e-6


def add_deltas(bumps: Bumps, with_gammas: bool) -> None:
    if bumps.sizes.can_shake:
        deltas, gammas = _pathwise_deltas(bumps), _shaken_gammas(bumps) if with_gammas else {}
    else:
        deltas, gammas = _stencil_deltas_and_gammas(bumps, with_gammas)
    _add_deltas(bumps, deltas)
    _add_gammas(bumps, gammas if with_gammas else {})
    if bumps.sizes.is_locked:
        _move_all_spots_together(bumps)


def _with_spots_moved(bumps: Bumps, assets: Collection[int], steps: float) -> Scenario:
    shares = bumps.sizes.spot_steps
    return bumps.with_underlyings(lambda i, u: u._replace(spot=u.spot * (1 + steps * shares[i])) if i in assets else u)


def _pathwise_deltas(bumps: Bumps) -> list[Weights]:
    """Like the two functions below, in cash: S ∂V/∂S, and S S ∂²V/∂S∂S."""
    return [
        bumps.slope(partial(_with_spots_moved, bumps, [asset]), 1.0, unit=1 / bumps.sizes.spot_steps[asset])
        for asset in bumps.assets
    ]


def _shaken_gammas(bumps: Bumps) -> dict[tuple[int, int], Weights]:
    """By Itô, covariance added before anything is observed changes the value by cash gamma times itself.

    So gamma is a first derivative too, with no bump to choose, and far less noise than a second difference.
    """
    nodes, horizons = bumps.job.nodes, bumps.sizes.horizons
    deviations = bumps.base.step_deviations(nodes)

    def gamma(i: int, j: int) -> Weights:
        horizon = min(horizons[i], horizons[j])
        early = deviations[: nodes.last_by(horizon)]
        unit = 1 / float(early[:, i] @ early[:, j])
        return bumps.differences.first(
            lambda amount: bumps.base._replace(horizon=horizon, shake=(i, j, amount)), _SHAKE, PATHWISE, unit
        )

    return {pair: gamma(*pair) for pair in combinations_with_replacement(bumps.assets, 2)}


def _stencil_deltas_and_gammas(bumps: Bumps, with_pairs: bool) -> tuple[list[Weights], dict[tuple[int, int], Weights]]:
    def along(*assets: int) -> tuple[Weights, Weights]:
        bump = partial(_with_spots_moved, bumps, assets)
        return bumps.differences.first_and_second(bump, bumps.sizes.spot_stencil)

    shares = bumps.sizes.spot_steps
    slopes, bends = zip(*(along(asset) for asset in bumps.assets), strict=True)
    gammas = {(i, i): combined([(shares[i] ** -2, bends[i])]) for i in bumps.assets}
    for i, j in combinations(bumps.assets, 2) if with_pairs else ():
        half = 0.5 / (shares[i] * shares[j])
        gammas[i, j] = combined([(half, along(i, j)[1]), (-half, bends[i]), (-half, bends[j])])
    return [combined([(1 / share, slope)]) for share, slope in zip(shares, slopes, strict=True)], gammas


def _move_all_spots_together(bumps: Bumps) -> None:
    share = bumps.sizes.joint_step
    slope, bend = bumps.differences.first_and_second(
        lambda steps: bumps.with_underlyings(lambda _, u: u._replace(spot=u.spot * (1 + steps * share))),
        bumps.sizes.spot_stencil,
    )
    bumps.greeks["delta_1pct"] = combined([(POINT / share, slope)])
    bumps.greeks["gamma_1pct"] = combined([((POINT / share) ** 2, bend)])
    bumps.warnings.append(
        "Some underlyings move as one. Where they tie, the Greeks of each need not add up to those of all."
    )


def _add_deltas(bumps: Bumps, cash_deltas: list[Weights]) -> None:
    spots = bumps.base.market.spots.tolist()
    for asset, delta in enumerate(cash_deltas):
        bumps.greeks[indexed("delta", len(spots), asset)] = combined([(1 / spots[asset], delta)])
    bumps.greeks["delta_1pct"] = combined((POINT, delta) for delta in cash_deltas)


def _add_gammas(bumps: Bumps, cash_gammas: dict[tuple[int, int], Weights]) -> None:
    spots = bumps.base.market.spots.tolist()
    for (i, j), gamma in sorted(cash_gammas.items()):
        bumps.greeks[indexed("gamma", len(spots), i, j)] = combined([(1 / (spots[i] * spots[j]), gamma)])
    bumps.greeks["gamma_1pct"] = combined(
        ((1 if i == j else 2) * POINT**2, gamma) for (i, j), gamma in cash_gammas.items()
    )
