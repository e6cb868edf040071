"""Each study shows what its caption says."""

import numpy as np
import pytest

from xlpricer import Curve, Market, Note
from xlpricer.analysis.studies import all_studies, barrier_grid_study

# By quadrature, and by eight million paths with the variance drawn from its exact law.
NOTE_PRICE, HESTON_PRICE = 96.938639, 96.8998


@pytest.fixture(scope="module")
def tables():
    note = Note(maturity=2.5, frequency=0.5, autocall_barrier=1, coupon_barrier=0.7, coupon=0.05, pdi_barrier=0.7)
    studies = all_studies(note, Market(spot=100, vol=0.2, rate=0.04, div_yield=0.02), lambda *_: None)
    return {name: dict(zip(study.columns, np.array(study.rows).T, strict=True)) for name, study in studies.items()}


def test_the_bands_hold_the_price_and_the_default_is_narrowest(tables):
    table = tables["convergence"]
    widths = {name: table[f"{name} high"] - table[f"{name} low"] for name in ("Plain", "Antithetic", "Default")}
    for name, width in widths.items():
        assert (abs(table[name] - NOTE_PRICE) < width).all()
    assert (widths["Default"] < widths["Plain"] / 5).all()


@pytest.mark.parametrize(("name", "axis", "published_at"), [("barrier", "Barrier", 70), ("vol", "Vol", 0.15)])
def test_the_put_follows_its_closed_form(tables, name, axis, published_at):
    table = tables[name]
    assert (abs(table["Monte Carlo"] - table["Closed form"]) <= 4 * table["Std error"] + 1e-4).all()
    assert table["Closed form"][table[axis] == published_at] == pytest.approx([4.4381], abs=1e-4)


def test_only_the_bridge_is_free_of_the_step(tables):
    table = tables["monitoring"]
    assert table["With bridge"] == pytest.approx(table["Closed form (continuous)"], abs=0.02)
    assert (np.diff([4.4381, *table["Without bridge"]]) > 0).all()


def test_the_default_scheme_has_the_least_bias(tables):
    table = tables["schemes"]
    assert abs(table["qe"][0]) < 3 * table["Std error"][0]
    assert abs(table["qe"][-1]) < table["full_truncation"][-1] < table["absorption"][-1] < table["reflection"][-1]


def test_the_exact_scheme_comes_last_and_has_no_bias(tables):
    table = tables["schemes"]
    assert list(table)[-2:] == ["Std error", "broadie_kaya"]
    assert (abs(table["broadie_kaya"]) < 3 * table["Std error"]).all()


def test_the_grid_holds_the_reference_prices(tables):
    table = tables["barrier_grid"]
    at_the_money = table["Recall barrier"] == 1
    assert table["Black-Scholes, PDI 70%"][at_the_money] == pytest.approx([NOTE_PRICE], abs=0.02)
    assert table["Heston, PDI 70%"][at_the_money] == pytest.approx([HESTON_PRICE], abs=0.07)


def test_the_grid_takes_an_athena_on_a_vol_curve():
    note = Note(
        product="athena", maturity=1, frequency=1, autocall_barrier=1, coupon_barrier=1, coupon=0.05, pdi_barrier=0
    )
    study = barrier_grid_study(note, Market(spot=50, vol=Curve([1, 2], [0.2, 0.25]), rate=0.01))
    assert "sample parameters" in study.caption
    assert all(row[1] > row[2] > row[3] and row[4] > row[5] > row[6] for row in study.rows)
