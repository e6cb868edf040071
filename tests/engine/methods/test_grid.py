"""The grid, against quadrature and closed forms."""

import random

import pytest

from tests.engine.cases import (
    BASKET,
    CALL,
    HESTON,
    PHOENIX,
    agrees,
    black_scholes_call,
    greek_agrees,
    random_note,
    trade,
)
from tests.engine.quadrature import quadrature, quadrature_greeks
from xlpricer import Curve, Dividends, InputError, details, exact_price, greeks, price, udfs
from xlpricer.analysis.problem import set_up
from xlpricer.engine.methods.grid.grid import GridRun
from xlpricer.engine.methods.method import Order
from xlpricer.engine.scenario import Scenario


@pytest.mark.parametrize("seed", range(40))
def test_random_notes_within_the_grids_own_error(seed):
    terms = random_note(random.Random(seed))
    expected, found = quadrature(terms), details(*trade(terms, method="grid"))
    assert agrees(found.valuation, expected["price"])
    assert {name: leg.value for name, leg in found.legs.items()} == pytest.approx(
        {name: expected[name] for name in found.legs}, abs=5e-3
    )
    assert sum(leg.value for leg in found.legs.values()) == pytest.approx(found.valuation.price, abs=1e-8)
    assert [date.recall_probability.value for date in found.observations] == pytest.approx(expected["recall"], abs=2e-4)
    assert found.duration.value == pytest.approx(expected["duration"], abs=1e-3)


@pytest.mark.parametrize("seed", range(200, 208))
def test_greeks(seed):
    terms = random_note(random.Random(seed))
    found = greeks(*trade(terms, method="grid"))
    assert {n: v for n, v in quadrature_greeks(terms).items() if not greek_agrees(n, found[n].value, v)} == {}


@pytest.mark.parametrize(
    "terms",
    [
        {"vol": Curve([0.4, 2], [0.15, 0.3]), "dividends": Dividends([0.3, 0.8], [3.0, 4.0])},
        {"asset_rate": 0.01, "fx_vol": 0.12, "fx_correlation": -0.5},
        {"product": "digital_put"},
        {"product": "down_and_out_call", "barrier": 95.0, "rebate": 2.0},
        {"product": "up_and_in_put", "barrier": 108.0},
    ],
)
def test_options_against_their_closed_forms(terms):
    option, market, settings = trade(CALL | terms, method="grid", tolerance=1e-5)
    assert agrees(price(option, market, settings), exact_price(option, market), allowance=3e-4)


def test_a_steep_wing_is_not_cut_off():
    option, market, settings = trade(
        CALL, product="digital_put", strike=60.0, payout=100.0, vol=0.15, skew=0.03, method="grid", tolerance=1e-6
    )
    assert agrees(price(option, market, settings), exact_price(option, market), allowance=2e-5)


@pytest.mark.filterwarnings("error")
def test_a_note_on_a_smile_at_its_expiry():
    terms = PHOENIX | {"skew": 0.03, "initial": 200.0, "elapsed": 2.5, "method": "grid"}
    assert price(*trade(terms)).price == pytest.approx(50)


@pytest.mark.parametrize("strike", [97.0, 100.3, 101.1, 104.0])
def test_gamma_is_steady_wherever_a_jump_falls_between_points(strike):
    terms = CALL | {"product": "digital_call", "strike": strike, "payout": 100.0, "maturity": 0.02}
    low, middle, high = (exact_price(*trade(terms, spot=spot)[:2]) for spot in (99.99, 100.0, 100.01))
    found = greeks(*trade(terms, method="grid"), names=("gamma",))["gamma"]
    assert found.value == pytest.approx((low - 2 * middle + high) / 1e-4, abs=3 * found.std_error)


def test_greeks_do_not_depend_on_the_threads_or_on_the_others_asked_for(monkeypatch):
    monkeypatch.setenv("XLPRICER_THREADS", "3")
    together = greeks(*trade(NEAR, memory=True, missed_coupons=1))
    monkeypatch.setenv("XLPRICER_THREADS", "1")
    for name in ("vega", "d_pdi_barrier"):
        alone = greeks(*trade(NEAR, memory=True, missed_coupons=1), names=(name,))
        assert alone[name].value == pytest.approx(together[name].value, rel=1e-7)


def test_a_spot_may_move_far_beyond_the_mesh():
    option, market, settings = trade(CALL, maturity=0.05, method="grid")
    job, spots = set_up(option, market, settings).job, (100.0, 1e-9, 30.0, 97.0, 108.0, 400.0)
    moved = [Scenario(trade(CALL, spot=spot)[1].snapshot) for spot in spots]
    value, *gains = GridRun(job, Order(moved)).estimates().values
    expected = [black_scholes_call(spot, 100, 0.25, 0.05, 0.02, 0.05) for spot in spots[1:]]
    assert [value + gain for gain in gains] == pytest.approx(expected, abs=1e-3)


def test_decrement_points_agree_with_simulation():
    terms = PHOENIX | {"decrement_points": 6.0, "div_yield": 0.0}
    solved, simulated = price(*trade(terms)), price(*trade(terms, method="monte_carlo"))
    assert (solved.method, simulated.method) == ("grid", "monte_carlo")
    assert agrees(solved, simulated.price, simulated.std_error)


NEAR = PHOENIX | {"pdi_monitoring": "daily", "initial": 139.0, "elapsed": 2.2, "knocked_in": False}


@pytest.mark.parametrize(
    ("terms", "method"),
    [
        (PHOENIX, "monte_carlo"),
        (PHOENIX | {"pdi_monitoring": "daily"}, "monte_carlo"),
        (NEAR, "grid"),
        (NEAR | {"paths": 256}, "monte_carlo"),
        (PHOENIX | {"autocall_monitoring": "daily", "maturity": 0.5}, "grid"),
        (PHOENIX | {"issuer_call": True}, "grid"),
    ],
)
def test_auto_takes_the_grid_only_where_simulation_is_slow_or_biased(terms, method):
    assert price(*trade(terms)).method == method


def test_vanilla_mc_simulates():
    options = "decrement_points=5; output=method"
    assert udfs.VANILLA_MC("put", 100, 100, 0.2, 0.03, 0, 1, options=options) == "monte_carlo"


@pytest.mark.parametrize(
    ("terms", "reason"),
    [(BASKET, "one underlying"), (PHOENIX | HESTON, "Heston"), (PHOENIX | {"forward_start": 0.2}, "strike to come")],
)
def test_what_it_does_not_take_is_refused_by_name(terms, reason):
    with pytest.raises(InputError, match=f"method = grid: .*{reason}.*monte_carlo"):
        price(*trade(terms, method="grid"))
