"""Issuer calls and American options: on the grid, and by regression."""

import math
import random
from datetime import date

import numpy as np
import pytest

from tests.engine.cases import CALL, HESTON, PHOENIX, agrees, black_scholes_call, random_note, trade
from tests.engine.quadrature import quadrature
from xlpricer import Dividends, details, exact_price, greeks, ladder, price, udfs
from xlpricer.analysis.structuring.solver import solve

CALLABLE = PHOENIX | {"autocall_barrier": "none", "issuer_call": True, "coupon": 0.09, "non_call": 0.5}
WORST_OF_3 = CALLABLE | {
    "spot": (100.0,) * 3, "vol": (0.17, 0.22, 0.25), "div_yield": (0.013, 0.007, 0.012), "correlation": 0.75,
    "maturity": 3.0, "frequency": 0.25, "coupon": 0.1, "pdi_barrier": 0.6,
}  # fmt: skip
MEMORY = {"vol": 0.35, "frequency": 0.25, "coupon": 0.14, "non_call": 1.0, "memory": True}
DAILY = {"vol": 0.3, "maturity": 1.0, "frequency": 0.25, "coupon_barrier": 0.0, "pdi_monitoring": "daily"}


# By backward induction outside the project: Crank-Nicolson, and Gaussian convolution on a lattice for the basket.
@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({}, (100.8468, 0.18182, -0.01813, -0.43618)),
        (MEMORY, (99.6214, 0.36511, -0.01278, -0.67063)),
        (DAILY, (96.8141, 0.35025, -0.01841, -0.48567)),
    ],
)
def test_reference_notes(terms, expected):
    found = greeks(*trade(CALLABLE | terms), names=("delta", "gamma", "vega"))
    assert agrees(found.valuation, expected[0], 0.0005)
    assert [greek.value for greek in found.values()] == pytest.approx(expected[1:], rel=0.01)


def test_the_reference_basket_on_any_count_of_threads(monkeypatch):
    runs = []
    for threads in "13":
        monkeypatch.setenv("XLPRICER_THREADS", threads)
        runs.append(price(*trade(WORST_OF_3)))
    assert runs[0] == runs[1]
    assert agrees(runs[0], 99.4973, 0.0021, allowance=0.015)


RUNNING = CALLABLE | {"memory": True, "missed_coupons": 0, "pdi_barrier": 0.6, "div_yield": 0.02, "initial": 100.0}
KNOCKED_IN = RUNNING | {
    "spot": (111.1, 80.9), "vol": (0.3, 0.2), "correlation": 0.34, "maturity": 4.0, "frequency": 0.25, "elapsed": 1.1,
    "coupon": 0.1, "coupon_barrier": 0.6, "pdi_monitoring": "observation", "knocked_in": True,
}  # fmt: skip
ESCAPING = RUNNING | {
    "spot": (83.3, 74.4, 92.0), "vol": (0.31, 0.28, 0.23), "correlation": 0.13, "rate": 0.01, "maturity": 3.0,
    "elapsed": 0.6, "coupon": 0.22, "autocall_barrier": 1.1,
}  # fmt: skip


# On lattices as above, with a state for each count of missed coupons: the price, its error, delta for 1% and vega.
@pytest.mark.parametrize(
    ("terms", "expected"),
    [(KNOCKED_IN, (90.3029, 0.0001, 0.5915, -1.0377)), (ESCAPING, (81.128, 0.003, 1.3585, -1.5735))],
)
def test_running_baskets_with_memory_against_a_lattice(terms, expected):
    assert price(*trade(terms, tolerance=4e-5)).price == pytest.approx(expected[0], abs=0.017 + 2 * expected[1])
    found = greeks(*trade(terms), names=("delta_1pct", "vega"))
    for name, value in zip(("delta_1pct", "vega"), expected[2:], strict=True):
        assert found[name].value == pytest.approx(value, abs=2 * found[name].std_error)
        assert found[name].std_error < 0.025 * abs(value)


def test_a_baskets_delta_is_smooth_along_a_ladder():
    short = trade(WORST_OF_3, maturity=1.0, tolerance=2e-4)
    deltas = [rung["delta_1pct"].value for rung in ladder("spot", [98.0, 99.0, 100.0, 101.0], *short)]
    assert np.all(np.diff(deltas) < 0)
    assert np.abs(np.diff(deltas, 2)).max() < 0.005


def _random_callable(seed):
    terms = random_note(random.Random(seed)) | {"issuer_call": True, "autocall_floor": None, "step_down": None}
    return terms | {"autocall_barrier": "none", "product": None, "coupon_barrier": terms["coupon_barrier"] or 0.8}


@pytest.mark.parametrize("seed", range(16))
def test_a_callable_is_worth_no_more_than_with_no_call_or_any_autocall(seed):
    terms = _random_callable(seed)
    found = price(*trade(terms)).price
    # An autocall at or above the coupon barrier is one of the rules that the issuer could follow.
    for barrier in ("none", max(terms["coupon_barrier"], 0.9), 1.0, 1.2):
        other = quadrature(terms | {"autocall_barrier": barrier, "twin_win": terms.get("twin_win")})
        # The issuer cannot call on the last date, where a twin-win's holder would lose by it, and others gain.
        assert found <= other["price"] + 2e-3 or (terms.get("twin_win") and barrier != "none")


@pytest.mark.parametrize(
    "terms",
    [
        *(_random_callable(seed) for seed in (0, 3, 7, 13)),
        CALLABLE | {"memory": True, "coupon_barrier": 1.0, "coupon": 0.2},
        CALLABLE | {"product": "athena", "autocall_barrier": 1.2, "coupon_barrier": None, "call_premium": 0.01},
        CALLABLE | {"vol": 0.4, "coupon": 0.05, "autocall_barrier": 1.0, "lizard_time": 1.0, "lizard_barrier": 0.8},
    ],
)
def test_regression_and_the_grid_agree(terms):
    solved, learnt = price(*trade(terms)), price(*trade(terms, method="monte_carlo", tolerance=2e-4))
    assert agrees(learnt, solved.price, allowance=0.03)


def test_a_knock_in_that_is_remembered_moves_the_issuers_edge():
    assert agrees(price(*trade(CALLABLE | DAILY, method="monte_carlo", tolerance=2e-5)), 96.8141, allowance=0.004)


def test_the_issuer_sees_the_final_average_so_far():
    terms = CALLABLE | {"vol": 0.35, "rate": 0.03, "div_yield": 0.0, "maturity": 3.0, "frequency": 0.25, "non_call": 0}
    terms |= {"coupon": 0.1, "coupon_barrier": 0.6, "pdi_barrier": 0.8}
    strike, *dates = (date(2026 + month // 12, 1 + month % 12, 15) for month in range(0, 37, 3))
    found = price(*trade(terms, strike_date=strike, valuation_date=strike, final_dates=tuple(dates)))
    assert agrees(found, 98.1092, allowance=0.01)  # on a lattice of the level and its sum so far


def test_an_issuer_may_call_below_the_coupon_barrier_to_escape_what_is_owed():
    terms = CALLABLE | {"memory": True, "coupon_barrier": 1.0, "coupon": 0.25, "maturity": 3.0, "frequency": 0.25}
    assert agrees(price(*trade(terms, method="monte_carlo", tolerance=2e-4)), price(*trade(terms)).price, 0, 0.02)


@pytest.mark.parametrize("seed", range(4))
def test_a_few_lucky_paths_do_not_make_an_issuer_call_a_note_that_is_far_under_water(seed):
    terms = WORST_OF_3 | {"initial": (330.0, 110.0, 105.0), "elapsed": 1.2, "frequency": 0.5, "vol": 0.25, "seed": seed}
    uncalled = price(*trade(terms, issuer_call=False, tolerance=1e-5))
    assert price(*trade(terms, tolerance=1e-5)).price == pytest.approx(uncalled.price, abs=0.005)


def test_heston_with_a_still_variance_is_black_scholes():
    assert agrees(price(*trade(CALLABLE | HESTON, vol_of_vol=1e-3)), 100.8468, allowance=0.03)


def test_an_issuer_who_always_gains_calls_at_once():
    terms = CALLABLE | {"coupon_barrier": 0.0, "pdi_barrier": 0.0, "non_call": 1.0}
    found, paid = details(*trade(terms)), 4.5 * math.exp(-0.02) + 104.5 * math.exp(-0.04)
    assert found.valuation.price == pytest.approx(paid)
    assert [date.recall_probability.value for date in found.observations] == pytest.approx([0, 1, 0, 0, 0], abs=1e-9)


def test_the_value_of_the_right():
    options = "; ".join(f"{term}={value}" for term, value in CALLABLE.items()) + "; output=call_value"
    assert udfs.AUTOCALL_PRICE(options=options) == pytest.approx(quadrature(CALLABLE)["price"] - 100.8468, abs=0.03)


def test_the_solver_follows_the_issuers_choices():
    assert solve("coupon", 100.8468, *trade(CALLABLE, coupon=0.05)).value == pytest.approx(0.09, abs=2e-5)


def _tree(right, spot, strike, vol, rate, div_yield, maturity):
    def on(steps):
        up, growth = math.exp(vol * math.sqrt(maturity / steps)), math.exp((rate - div_yield) * maturity / steps)
        chance, discount = (growth - 1 / up) / (up - 1 / up), math.exp(-rate * maturity / steps)
        levels = spot * up ** np.arange(-steps, steps + 1, 2.0)
        values = np.maximum(right * (levels - strike), 0)
        for _ in range(steps):
            levels = levels[1:] / up
            values = np.maximum(
                discount * (chance * values[1:] + (1 - chance) * values[:-1]), right * (levels - strike)
            )
        return values[0]

    return (on(3_000) + on(3_001)) / 2


@pytest.mark.parametrize(
    "case", [(-1, 36, 40, 0.2, 0.06, 0, 1), (-1, 100, 135, 0.35, 0.04, 0, 0.5), (1, 100, 80, 0.3, 0.02, 0.07, 0.5)]
)
def test_american_options_against_a_binomial_tree(case):
    terms = dict(zip(("spot", "strike", "vol", "rate", "div_yield", "maturity"), case[1:], strict=True))
    option, market, simulated = trade(terms, product="american_call" if case[0] > 0 else "american_put", paths=65_536)
    assert exact_price(option, market) == pytest.approx(_tree(*case), abs=0.5e-4 * terms["spot"])
    assert price(option, market, simulated).price == pytest.approx(_tree(*case), abs=6e-4 * terms["spot"])


# Ikonen and Toivanen's values. At a spot of 8 the put is exercised at once.
@pytest.mark.parametrize(("spot", "expected", "allowed"), [(8.0, 2.0, 1e-9), (10.0, 0.5200, 0.003)])
def test_an_american_put_under_heston(spot, expected, allowed):
    heston = {"model": "heston", "kappa": 5.0, "long_run_vol": 0.4, "vol_of_vol": 0.9, "spot_vol_correlation": 0.1}
    terms = {"product": "american_put", "spot": spot, "strike": 10.0, "vol": 0.25, "rate": 0.1, "maturity": 0.25}
    assert price(*trade(terms | heston)).price == pytest.approx(expected, abs=allowed)


def test_a_call_with_no_dividend_is_european():
    option, market, _ = trade(CALL, product="american_call", div_yield=0.0)
    assert exact_price(option, market) == pytest.approx(black_scholes_call(100, 100, 0.25, 0.05, 0, 1), abs=1e-3)


def test_a_call_is_exercised_just_before_a_dividend_that_takes_nearly_all():
    option, market, _ = trade(CALL, product="american_call", div_yield=0.0, dividends=Dividends([0.5], [90.0]))
    assert exact_price(option, market) == pytest.approx(black_scholes_call(100, 100, 0.25, 0.05, 0, 0.5), abs=1e-3)


def test_american_greeks_against_the_tree():
    case = {"spot": 36.0, "strike": 40.0, "vol": 0.2, "rate": 0.06, "div_yield": 0.0, "maturity": 0.5}
    found = greeks(*trade(case, product="american_put"), names=("delta", "vega", "theta"))
    for name, term, step, unit in (
        ("delta", "spot", 0.3, 1),
        ("vega", "vol", 0.01, 0.01),
        ("theta", "maturity", 0.03, -1 / 365),
    ):
        up, down = (_tree(-1, **case | {term: case[term] + shift}) for shift in (step, -step))
        assert found[name].value == pytest.approx(unit * (up - down) / (2 * step), rel=0.02)
