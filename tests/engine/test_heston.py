"""Heston's limits, schemes, baskets and Greeks."""

import numpy as np
import pytest

from tests.engine.cases import BASKET, CALL, HESTON, PHOENIX, agrees, greek_agrees, trade
from tests.engine.quadrature import quadrature, quadrature_greeks
from xlpricer import InputError, exact_price, greeks, price
from xlpricer.engine.settings import SCHEMES

FLAT = HESTON | {"vol_of_vol": 0.0}


@pytest.mark.parametrize("monitoring", ["maturity", "continuous"])
@pytest.mark.parametrize("kappa", [0.0, 1.5, 20.0])
def test_no_vol_of_vol_gives_black_scholes(monitoring, kappa):
    terms = PHOENIX | {"pdi_monitoring": monitoring}
    assert agrees(price(*trade(terms | FLAT, kappa=kappa)), quadrature(terms)["price"])


def test_no_vol_of_vol_gives_the_black_scholes_greeks():
    found = {name: greek.value for name, greek in greeks(*trade(PHOENIX | FLAT)).items()}
    found["vega"] += found["d_long_run_vol"]
    assert [
        name for name, value in quadrature_greeks(PHOENIX).items() if not greek_agrees(name, found[name], value)
    ] == []


def test_no_vol_of_vol_gives_the_black_scholes_basket():
    expected = price(*trade(BASKET))
    heston = FLAT | {"long_run_vol": BASKET["vol"], "spot_vol_correlation": (-0.7, -0.2, -0.5), "tolerance": 2e-4}
    assert agrees(price(*trade(BASKET | heston)), expected.price, expected.std_error)


def test_identical_underlyings_at_correlation_one_are_one():
    terms = PHOENIX | HESTON | {"spot": (100.0, 100.0), "correlation": 1.0, "tolerance": 2e-4}
    assert agrees(price(*trade(terms)), 96.8998, 0.0042, 0.02)


def test_each_underlying_of_a_basket_keeps_its_own_law():
    terms = CALL | HESTON | {"product": "basket_put", "spot": (100.0, 100.0), "weights": (0, 1), "correlation": 0.5}
    terms |= {"vol_of_vol": (0.2, 0.8), "spot_vol_correlation": (-0.3, -0.7)}
    assert agrees(price(*trade(terms)), exact_price(*trade(CALL | HESTON, product="put", vol_of_vol=0.8)[:2]), 0, 0.02)


def test_no_vol_of_vol_gives_the_greeks_of_the_black_scholes_basket():
    terms = BASKET | {"correlation": (0.6, 0.2, 0.4), "paths": 32_768}
    heston = FLAT | {"kappa": 0.0, "spot_vol_correlation": (-0.7, -0.2, -0.5)}
    expected, found = greeks(*trade(terms)), greeks(*trade(terms | heston))
    gaps = {n: abs(found[n].value - g.value) / np.hypot(found[n].std_error, g.std_error) for n, g in expected.items()}
    assert max(gaps.values()) < 4


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"vol_of_vol": (0.1, 0.3, 0.2), "kappa": (3.0, 1.0, 2.0), "spot_vol_correlation": (-0.7, 0.2, -0.4)},
        {"vol_of_vol": 1.0, "basket": "average", "initial": (110.0, 45.0, 22.0), "elapsed": 0.7},
        {"fx_vol": 0.3, "fx_correlation": 0.8, "asset_rate": 0.01, "pdi_monitoring": "daily", "maturity": 0.5},
    ],
)
def test_the_reverse_pass_agrees_with_wide_bumps(changes):
    terms = BASKET | HESTON | {"maturity": 1.5, "correlation": 0.4, "paths": 8_192} | changes
    found, bumped = (greeks(*trade(terms, greek_method=method)) for method in ("auto", "bump"))
    errors = {name: 4 * np.hypot(greek.std_error, bumped[name].std_error) for name, greek in found.items()}
    assert [name for name in errors if abs(found[name].value - bumped[name].value) > errors[name]] == []


# The variance stays clear of 0, often reaches it, and sticks there.
@pytest.mark.parametrize(("product", "vol_of_vol"), [("put", 0.02), ("call", 0.5), ("put", 0.58), ("put", 1.0)])
def test_greeks_against_the_fourier_price(product, vol_of_vol):
    terms = CALL | HESTON | {"product": product, "strike": 95.0, "vol_of_vol": vol_of_vol}

    def slope(term, step=1e-3):
        up, down = (exact_price(*trade(terms | {term: terms[term] + shift})[:2]) for shift in (step, -step))
        return (up - down) / (2 * step)

    names = {"vega": "vol", "rho": "rate", "epsilon": "div_yield"} | {f"d_{term}": term for term in list(HESTON)[1:]}
    expected = {name: slope(term) / 100 for name, term in names.items()}
    expected |= {"delta": slope("spot"), "theta": -slope("maturity") / 365}
    expected["gamma"] = np.diff([exact_price(*trade(terms, spot=spot)[:2]) for spot in (99.9, 100, 100.1)], 2)[0] / 0.01
    found = greeks(*trade(terms))
    # Half a percent allows for the time steps.
    errors = {name: 4 * found[name].std_error + 0.005 * abs(value) for name, value in expected.items()}
    assert [name for name, value in expected.items() if abs(found[name].value - value) > errors[name]] == []


@pytest.mark.parametrize("scheme", SCHEMES[1:6])
def test_each_euler_scheme_against_a_loop_written_from_its_definition(scheme):
    def keep(variance):
        return variance

    def floor(variance):
        return np.maximum(variance, 0)

    start, reverting, diffusing = {
        "absorption": (floor, floor, floor),
        "reflection": (abs, abs, abs),
        "higham_mao": (keep, keep, abs),
        "partial_truncation": (keep, keep, floor),
        "full_truncation": (keep, floor, floor),
    }[scheme]
    rng, count, dt = np.random.default_rng(5), 400_000, 0.25
    variance, log_level = np.full(count, 0.0625), np.zeros(count)
    for _ in range(8):
        first, second = rng.standard_normal((2, count)) * np.sqrt(diffusing(variance) * dt)
        log_level += (0.03 - diffusing(variance) / 2) * dt - 0.7 * first + np.sqrt(0.51) * second
        variance = start(variance) + 1.5 * (0.04 - reverting(variance)) * dt + first
    paid = np.exp(-0.1) * np.maximum(100 - 100 * np.exp(log_level), 0)
    terms = (
        CALL | HESTON | {"product": "put", "maturity": 2.0, "vol_of_vol": 1.0, "scheme": scheme, "steps_per_year": 4}
    )
    assert agrees(price(*trade(terms)), paid.mean(), paid.std() / np.sqrt(count))


def test_parameters_are_ignored_beside_an_explicit_black_scholes():
    assert price(*trade(PHOENIX | HESTON, model="black_scholes", kappa=-1.0)) == price(*trade(PHOENIX))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": None}, "kappa = 1.5.*model=heston"),
        ({"vol_of_vol": None}, "vol_of_vol is missing"),
        ({"kappa": -1.0}, "kappa = -1"),
        ({"spot_vol_correlation": -1.2}, "spot_vol_correlation = -1.2"),
        ({"spot": (1.0, 1.0), "correlation": 0.9, "spot_vol_correlation": (-0.9, 0.5)}, "cannot exist"),
    ],
)
def test_bad_parameters_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        trade(PHOENIX | HESTON | changes)
