"""Vega by strike and expiry. The bumps add up to a rise of every vol, so the map adds up to vega."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from xlpricer.analysis.greeks.names import POINT
from xlpricer.analysis.problem import Problem, Product, set_up
from xlpricer.engine.kernels.layout import Floats
from xlpricer.engine.methods.method import Order
from xlpricer.engine.methods.simulation.monte_carlo import MONTE_CARLO
from xlpricer.engine.scenario import Scenario
from xlpricer.engine.settings import DEFAULT_SETTINGS, Settings
from xlpricer.errors import InputError
from xlpricer.market.market import Market

_SHARES = np.array([0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.3])
_EXPIRIES = np.array([1 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50])
_MOST_QUOTED_CELLS, _MOST_EXPIRIES = 400, 6
# Slight, since a bump of one strike's vol bends the smile sharply.
_BUMP = 1e-6
# A simulation's longer steps would spread more of each cell over its neighbours.
_STEPS_A_YEAR = 24
_LEVEL_END = [(1, 0.0), (2, 0.0)]
# At the default tolerance, each underlying's sum is done at this share of itself, or of nominal for a point.
_RELATIVE_ERROR, _FLOOR = 0.005, 1e-5
_FEWEST_PATHS, _WORK_LIMIT = 8_192, 1.2e10


class VegaMap(NamedTuple):
    """`values` and `errors` are by underlying, strike and expiry, for one vol point. Strikes are shares of spot."""

    shares: Floats
    expiries: Floats
    values: Floats
    errors: Floats
    warnings: tuple[str, ...]


def vega_map(product: Product, market: Market, settings: Settings = DEFAULT_SETTINGS) -> VegaMap:
    """A flat vol or a curve is taken as a flat smile."""
    if market.snapshot.model != "local_vol" and any(each.smile or each.heston for each in market.snapshot.underlyings):
        raise InputError.bad("model", market.model, "a vega map needs each strike's vol. Clear it, or use local_vol.")
    if settings.sampler != "auto":
        raise InputError.bad("sampler", settings.sampler, "a vega map needs the smoothing of auto. Clear it.")
    problem = set_up(product, replace(market, model="local_vol"), settings).for_bumps()
    if problem.method is MONTE_CARLO and not settings.steps_per_year:
        problem = set_up(product, replace(market, model="local_vol"), replace(settings, steps_per_year=_STEPS_A_YEAR))
    shares, expiries = _axes(problem)
    values, errors = np.zeros((2, problem.job.model.assets, len(shares), len(expiries)))
    # An expiry after the first that is past the maturity has no part in the price.
    reach = min(int(expiries.searchsorted(problem.job.tape.end - 1e-9)) + 1, len(expiries))
    warnings = list(problem.warnings)
    for asset in range(len(values)):
        values[asset, :, :reach], errors[asset, :, :reach] = _of_one(problem, asset, shares, expiries[:reach], warnings)
    return VegaMap(shares, expiries, values, errors, tuple(dict.fromkeys(warnings)))


def _axes(problem: Problem) -> tuple[Floats, Floats]:
    """A lone underlying's own grid; or else round strikes and expiries."""
    first, *others = problem.job.market.underlyings
    if not others and first.smile and (quoted := first.smile.calibration):
        strikes, expiries = np.unique(quoted.strikes), np.unique(quoted.surface.expiries)
        if len(strikes) * len(expiries) <= _MOST_QUOTED_CELLS:
            return strikes / first.spot, expiries
    return _SHARES, _EXPIRIES[: _EXPIRIES.searchsorted(problem.job.tape.end - 1e-9) + 1][-_MOST_EXPIRIES:]


def _of_one(problem: Problem, asset: int, shares: Floats, expiries: Floats, warnings: list[str]) -> Floats:
    job = problem.job
    underlyings, own = job.market.underlyings, job.market.underlyings[asset]
    assert own.smile is not None
    scenarios = [job.base]
    for heights in np.eye(len(shares)):
        across = make_interp_spline(np.log(shares * own.spot), _BUMP * heights, k=5, bc_type=(_LEVEL_END, _LEVEL_END))
        for weights in np.eye(len(expiries)):
            smile = replace(own.smile, rise=partial(_rise, across, expiries, weights))
            bumped = (*underlyings[:asset], own._replace(smile=smile), *underlyings[asset + 1 :])
            scenarios.append(Scenario(replace(job.market, underlyings=bumped)))
    cells = np.eye(len(scenarios))[1:] * POINT / _BUMP
    rows = np.vstack([cells, cells.sum(axis=0)])
    run = problem.method.start(
        job, Order(scenarios, (), False, math.inf, _FEWEST_PATHS, _WORK_LIMIT / len(underlyings))
    )
    while True:
        values, errors = run.estimates(rows)
        target = max(_RELATIVE_ERROR * abs(values[-1]), _FLOOR * problem.size)
        shortfall = errors[-1] / target * DEFAULT_SETTINGS.tolerance / job.settings.tolerance
        if shortfall <= 1 or not run.extend(shortfall):
            break
    if shortfall > 4 and job.settings.paths is None:
        warnings.append(f"The work limit stopped the vega map at {run.paths:,} paths. Mind output=std_error.")
    return problem.unit * np.array([values[:-1], errors[:-1]]).reshape(2, len(shares), len(expiries))


def _rise(
    across: BSpline, expiries: Floats, by_expiry: Floats, log_strikes: Floats, times: Floats
) -> tuple[Floats, Floats, Floats]:
    """Beyond the first and last strikes, their bumps hold flat."""
    inside, weights = np.clip(log_strikes, across.t[0], across.t[-1]), np.interp(times, expiries, by_expiry)[:, None]
    return weights * across(inside), weights * across(inside, 1), weights * across(inside, 2)
