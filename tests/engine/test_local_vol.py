import csv
import dataclasses
from pathlib import Path

import numpy as np
import pytest

from tests.market.surfaces import made_up, published
from tests.market.surfaces.made_up import (
    RATE,
    SMALL,
    YIELD,
    call_value,
    mixture_call,
    mixture_grid,
    reference_grid,
    wild_grid,
)
from xlpricer import Curve, Dividends, InputError, Market, Note, Option, Settings, Surface, exact_price, greeks, price
from xlpricer.udfs import (
    AUTOCALL_LADDER,
    AUTOCALL_PRICE,
    AUTOCALL_VEGA_MAP,
    HESTON_FIT,
    SURFACE_VOL,
    VANILLA_EXACT,
    VANILLA_MC,
)

with (Path(__file__).parents[1] / "reference" / "smile_notes.csv").open() as file:
    REFERENCE = {row["id"]: row for row in csv.DictReader(file)}

PHOENIX = {"maturity": 2.5, "frequency": 0.5, "autocall_barrier": 1.0, "coupon_barrier": 0.7, "coupon": 0.05}
PHOENIX["pdi_barrier"] = 0.7
SIMULATED = {"paths": 2**17}
FLAT = Surface([0.5, 3], [0.5, 1, 1.5], np.full((2, 3), 0.25), relative=True)
MIXTURE = Surface(mixture_grid()[0][1:], np.arange(50, 151, 5) / 100, [row[1:] for row in mixture_grid()[1:]])


def terms_of(name):
    terms = {term: cell for term, cell in REFERENCE[name].items() if cell and not term.startswith(("id", "expected"))}
    files = terms.pop("vol_surface").split("|")
    return terms | {"vol": [row for file in files for row in reference_grid(Path(file).stem)]}


def figures(names, terms):
    return dict(AUTOCALL_PRICE(options=terms | {"output": names}))


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_prices_by_simulation(name):
    found, row = figures("price/std_error", terms_of(name) | SIMULATED), REFERENCE[name]
    error = np.hypot(found["std_error"], float(row["expected_error"]))
    assert found["price"] == pytest.approx(float(row["expected_price"]), abs=3 * error + 0.015)


@pytest.mark.parametrize("name", [name for name, row in REFERENCE.items() if row["expected_delta"]])
def test_reference_prices_and_greeks_on_the_grid(name):
    found, row = figures("price/delta/gamma/vega", terms_of(name) | {"method": "grid"}), REFERENCE[name]
    assert found["price"] == pytest.approx(float(row["expected_price"]), abs=0.015)
    assert found["delta"] == pytest.approx(float(row["expected_delta"]), rel=0.01)
    assert found["vega"] == pytest.approx(float(row["expected_vega"]), rel=0.01)
    # The table's gammas are too high by up to 0.001: see the README beside it.
    assert -0.0013 < found["gamma"] - float(row["expected_gamma"]) < 0
    assert name != "phoenix-smile" or found["gamma"] == pytest.approx(-0.01824, rel=0.015)


def test_a_running_note_just_under_its_call_on_a_skew_simulates_to_the_grids_price():
    terms = PHOENIX | {"spot": 85, "initial": 100, "elapsed": 0.7, "autocall_barrier": 0.9, "maturity": 4.0}
    terms |= {"vol": 0.44, "skew": 0.03, "rate": 0.035, "div_yield": 0.02, "tolerance": 4e-5}
    simulated, solved = (AUTOCALL_PRICE(options=terms | {"method": method}) for method in ("monte_carlo", "grid"))
    assert simulated == pytest.approx(solved, abs=0.025)


def test_reference_greeks_by_simulation():
    found = figures("delta/gamma/vega/gamma_std_error", terms_of("running-smile") | SIMULATED)
    for greek in ("delta", "gamma", "vega"):
        allowed = 2 * found["gamma_std_error"] * (greek == "gamma")
        expected = float(REFERENCE["running-smile"][f"expected_{greek}"])
        assert found[greek] == pytest.approx(expected, abs=0.03 * abs(expected) + allowed)


@pytest.mark.parametrize(("strike", "years"), [(0.6, 3.0), (0.8, 5.0), (1.0, 1.0), (1.15, 0.25)])
def test_simulated_puts_give_back_a_jagged_surface(strike, years):
    spot = published.SX5E_SPOT
    vol = SURFACE_VOL(strike, years, spot, published.SX5E, 0.0, 0.0)
    put = call_value(spot, strike * spot, years, vol) + (strike - 1) * spot
    found = VANILLA_MC("put", spot, strike, published.SX5E, 0.0, 0.0, years, None, None, "paths=32768")
    assert found == pytest.approx(put, abs=0.0005 * spot)


def test_steps_are_shortened_for_a_steep_smile_and_own_up_to_their_bias():
    put, market = Option(product="put", strike=90, maturity=10), Market(spot=100, vol=wild_grid(52), rate=0.03)
    found = price(put, market, Settings(paths=2**14))
    assert found.price == pytest.approx(exact_price(put, market), abs=0.05 + 3 * found.std_error)
    coarse = price(put, market, Settings(paths=2**14, steps_per_year=8))
    assert coarse.price > found.price + 0.3
    assert "steps miss a put's price" in "".join(coarse.warnings)


def test_a_smile_that_no_steps_can_follow_is_left_to_the_grid():
    steep = Surface([0.1, 5], [0.7, 1, 1.4], [[1.6, 0.6, 1.3], [0.65, 0.6, 0.6]], relative=True)
    put, market = Option(product="put", strike=100, maturity=5), Market(spot=100, vol=steep, rate=0)
    with pytest.raises(InputError, match="method=grid"):
        price(put, market, Settings(paths=128))
    assert price(put, market, Settings(method="grid")).price == pytest.approx(exact_price(put, market), abs=0.02)


def test_the_closed_forms_read_the_smile_and_its_slope():
    forward, discount = made_up.forward(1.25, 100), np.exp(-RATE * 1.25)
    market = (100.0, 85.0, MIXTURE, RATE, YIELD, 1.25)
    assert VANILLA_EXACT("call", *market) == pytest.approx(discount * mixture_call(forward, 85, 1.25), abs=0.002)
    digital = discount * (mixture_call(forward, 84.99, 1.25) - mixture_call(forward, 85.01, 1.25)) / 0.02
    assert VANILLA_EXACT("digital_call", *market) == pytest.approx(digital, abs=2e-4)
    assert "no closed form" in VANILLA_EXACT("down_and_in_put", *market, 70.0)


def test_curves_and_cash_dividends_leave_every_vanilla_on_the_smile():
    carry = {"rate": Curve([1, 3], [0.01, 0.05]), "dividends": Dividends([0.4, 1.4], [3, 4]), "repo": 0.01}
    market, put = Market(spot=100, vol=MIXTURE, **carry), Option(product="put", strike=80, maturity=2)
    vol = SURFACE_VOL(80.0, 2.0, 100.0, MIXTURE, None, None, carry)
    assert vol == pytest.approx(made_up.mixture_vol(0.8 / made_up.forward(2, 1), 2), abs=1e-4)
    found = price(put, market, Settings(paths=2**15))
    assert found.price == pytest.approx(exact_price(put, Market(spot=100, vol=vol, **carry)), abs=0.03)


@pytest.mark.parametrize(
    ("note", "market"),
    [
        ({}, {"asset_rate": 0.01, "fx_vol": 0.15, "fx_correlation": -0.5}),
        ({}, {"decrement_points": 5.0}),
        ({"pdi_monitoring": "continuous", "maturity": 1.0}, {"dividends": Dividends([0.3], [4])}),
        ({"basket": "average"}, {"spot": [100, 50], "correlation": -0.3}),
    ],
)
def test_a_flat_surface_gives_the_flat_price(note, market):
    trade = Note(**PHOENIX | note)
    smile, flat = (
        price(trade, Market(**{"spot": 100, "rate": 0.03} | market, vol=vol), Settings(paths=2**16))
        for vol in (FLAT, 0.25)
    )
    assert smile.price == pytest.approx(flat.price, abs=4 * np.hypot(smile.std_error, flat.std_error))


def test_a_flat_surface_gives_the_flat_greeks():
    note, market = Note(**PHOENIX | {"maturity": 1.0}), Market(spot=100, vol=0.25, rate=0.03, div_yield=0.01)
    smile, flat = greeks(note, dataclasses.replace(market, vol=FLAT), Settings(paths=2**16)), greeks(note, market)
    for name, greek in flat.items():
        assert smile[name].value == pytest.approx(greek.value, abs=0.01 * abs(greek.value) + 4 * smile[name].std_error)


def test_a_puts_greeks_are_blacks_at_its_strikes_vol_unless_the_smile_moves_with_the_spot():
    put, market = (
        Option(product="put", strike=90, maturity=1),
        Market(spot=100, vol=MIXTURE, rate=RATE, div_yield=YIELD),
    )
    names, settings = ("delta", "gamma", "vega", "rho", "epsilon"), Settings(paths=2**15)
    vol = made_up.mixture_vol(0.9 / made_up.forward(1, 1), 1)
    sticky, black = greeks(put, market, settings, names), greeks(put, dataclasses.replace(market, vol=vol))
    for name in names:
        assert sticky[name].value == pytest.approx(black[name].value, rel=0.02, abs=3 * sticky[name].std_error)

    def true_put(spot):
        forward = made_up.forward(1, spot)
        return np.exp(-RATE) * (mixture_call(forward, 90, 1) - forward + 90)

    floating = greeks(put, dataclasses.replace(market, smile_dynamics="sticky_moneyness"), settings, ["delta"])
    assert floating["delta"].value == pytest.approx((true_put(100.1) - true_put(99.9)) / 0.2, rel=0.02)


@pytest.mark.parametrize("spot", [75.0, 98.0, 115.0])
@pytest.mark.parametrize("dynamics", ["sticky_strike", "sticky_moneyness"])
def test_a_smile_quoted_at_another_spot_follows_its_dynamics(spot, dynamics):
    moved = {"smile_spot": 100.0, "smile_dynamics": dynamics}
    strikes = np.array([70.0, 100.0, 110.0])
    then = SURFACE_VOL(strikes.tolist(), [1.0, 2.5], 100.0, MIXTURE, RATE, YIELD)
    now = strikes * (1 if dynamics == "sticky_strike" else spot / 100)
    assert np.array(SURFACE_VOL(now.tolist(), [1.0, 2.5], spot, MIXTURE, RATE, YIELD, moved)) == pytest.approx(
        np.array(then), abs=3e-4
    )


def test_delta_and_gamma_are_the_slopes_of_a_smooth_ladder():
    _, *rows = AUTOCALL_LADDER(
        "spot", "88/92/96/100/104/108", options=terms_of("phoenix-smile") | {"output": "price/delta/gamma"}
    )
    _, prices, deltas, gammas = np.array(rows).T
    assert np.diff(prices) / 4 == pytest.approx((deltas[1:] + deltas[:-1]) / 2, abs=0.003)
    assert np.diff(deltas) / 4 == pytest.approx((gammas[1:] + gammas[:-1]) / 2, abs=0.0004)


def test_a_spot_ladder_keeps_the_smile_where_it_was():
    terms = terms_of("phoenix-smile") | {"paths": 2**15, "output": "price"}
    _, (_, found) = AUTOCALL_LADDER("spot", 90.0, options=terms)
    assert found == AUTOCALL_PRICE(options=terms | {"spot": 90.0, "initial": 100.0, "smile_spot": 100.0})
    assert found != AUTOCALL_PRICE(options=terms | {"spot": 90.0, "initial": 100.0})


@pytest.mark.parametrize("skew", [0.025, -0.01, 0.055])
@pytest.mark.parametrize("vol", [0.2, "6M:24%|1Y:20%|3Y:22%"])
def test_a_skew_meets_both_its_figures(vol, skew):
    def implied(strike, years):
        return SURFACE_VOL(strike, years, 50.0, vol, 0.04, 0.01, {"skew": skew})

    assert implied("90%", 1.0) - implied("100%", 1.0) == pytest.approx(skew, abs=1e-9)
    assert implied("100%", [0.5, 1.0, 3.0])[0] == pytest.approx([0.2] * 3 if vol == 0.2 else [0.24, 0.2, 0.22])


def test_the_vega_map_adds_up_to_vega_and_lies_on_the_dates_that_count():
    grid = [["strike", "6M", "1Y", "3Y"], *([row[0], row[1], row[2], row[3]] for row in SMALL[1:])]
    terms = PHOENIX | {"spot": 100.0, "vol": grid, "rate": 0.03, "maturity": 1.0, "paths": 2**15}
    header, *rows = AUTOCALL_VEGA_MAP(options=terms)
    assert header == ["strike", 0.5, 1.0, 3.0]
    assert [(row[0], row[3]) for row in rows] == [(80, 0), (100, 0), (120, 0)]
    assert np.sum([row[1:] for row in rows]) == pytest.approx(
        AUTOCALL_PRICE(options=terms | {"output": "vega"}), rel=0.03
    )


def test_a_put_has_its_vega_in_its_own_cell():
    terms = {"product": "reverse_convertible", "maturity": 1.0, "frequency": 1.0, "coupon": 0.0, "pdi_barrier": "none"}
    found = np.array(AUTOCALL_VEGA_MAP(100.0, SMALL, 0.0, options=terms | {"paths": 2**14, "steps_per_year": 96})[1:])[
        :, 1:
    ]
    vega = (call_value(100, 100, 1, 0.2051) - call_value(100, 100, 1, 0.2049)) / 0.02
    assert found == pytest.approx(np.array([[0, 0, 0], [0, -vega, 0], [0, 0, 0]]), abs=0.02)


def test_a_note_on_a_noisy_chain_is_worth_what_it_is_on_the_true_smile():
    terms = PHOENIX | {"rate": RATE, "paths": 2**17}
    true = AUTOCALL_PRICE(options=terms | {"spot": 100.0, "vol": MIXTURE, "div_yield": YIELD})
    assert AUTOCALL_PRICE(options=terms | {"vol": made_up.yfinance(made_up.options())}) == pytest.approx(true, abs=0.08)


def test_black_scholes_takes_the_forwards_vols_and_says_so():
    terms, times = PHOENIX | {"spot": 100.0, "rate": RATE, "div_yield": YIELD}, [0.5, 1.0, 1.5, 2.0, 2.5]
    found = figures("price/message", terms | {"vol": MIXTURE, "model": "black_scholes"})
    curve = Curve(times, [made_up.mixture_vol(1, time) for time in times])
    assert found["price"] == pytest.approx(AUTOCALL_PRICE(options=terms | {"vol": curve}), abs=0.01)
    assert "at-the-money-forward" in found["message"]


def test_heston_with_no_parameters_fits_them():
    put = ("put", 100.0, 90.0, SMALL, 0.03, 0.01, 1.5, None, None)
    fitted = HESTON_FIT(100.0, SMALL, 0.03, 0.01)
    assert VANILLA_EXACT(*put, "model=heston") == pytest.approx(VANILLA_EXACT(*put[:3], None, *put[4:], fitted))


def test_a_price_says_where_it_leaves_the_quotes():
    said = figures("price/message", PHOENIX | {"spot": 100.0, "vol": SMALL, "rate": 0.0, "paths": 1024})["message"]
    assert "pdi_barrier 70 and coupon_barrier 70 are outside the strikes quoted" in said
    assert "beyond the last quoted expiry" in said


@pytest.mark.parametrize(
    ("terms", "said"),
    [
        ({"vol": FLAT, "skew": 0.02}, "a surface is given too"),
        ({"vol": 0.1, "skew": 0.15}, "arbitrage"),
        ({"vol": 0.0, "skew": 0.02}, "vol of 0"),
        ({"vol": FLAT, "model": "heston", "kappa": 1}, "Clear its parameters"),
        ({"vol": FLAT, "smile_dynamics": "sticky"}, "not known"),
    ],
)
def test_what_cannot_go_together_is_named(terms, said):
    with pytest.raises(InputError, match=said):
        Market(spot=100, rate=0, **terms)


def test_a_simulated_theta_on_a_steep_skew_is_the_grids():
    """The first days' local vol decides it, and one long first step would make it a fifth too high."""
    note, market = (
        Note(**PHOENIX | {"maturity": 1.0, "frequency": 0.25}),
        Market(spot=100.0, vol=0.2, rate=0.04, skew=0.035),
    )
    expected, found = (greeks(note, market, Settings(paths=paths), ["theta"])["theta"] for paths in (None, 2**20))
    assert abs(found.value - expected.value) < 3 * found.std_error + 0.02 * expected.value < 0.1 * expected.value


def test_a_simulated_delta_and_gamma_on_a_steep_skew_are_the_grids():
    note, market = Note(**PHOENIX | {"maturity": 2.0}), Market(spot=100.0, vol=0.2, rate=0.04, skew=0.04)
    expected, found = (greeks(note, market, Settings(paths=paths), ["delta", "gamma"]) for paths in (None, 2**20))
    assert found["delta"].value == pytest.approx(expected["delta"].value, abs=0.003)
    assert found["gamma"].value == pytest.approx(expected["gamma"].value, abs=0.002)


def test_a_basket_on_flat_smiles_has_the_greeks_of_black_scholes():
    """Its tilted paths and their weights, against a reverse pass that has neither."""
    note = Note(**PHOENIX | {"maturity": 1.5})
    market = Market(spot=(100.0, 50.0), vol=(0.2, 0.35), rate=0.04, correlation=0.5)
    expected, found = greeks(note, market), greeks(note, dataclasses.replace(market, model="local_vol"))
    gaps = {n: abs(found[n].value - g.value) / np.hypot(found[n].std_error, g.std_error) for n, g in expected.items()}
    assert max(gaps.values()) < 4
    assert not found.valuation.warnings
