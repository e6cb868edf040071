"""A rough copy and its correction, against the plain payoff, the grid and closed forms."""

import math
import random

import numpy as np
import pytest

from tests.clauses.drawn_notes import FEATURES, combined, new_note, running_note
from tests.clauses.plain_note import listed
from tests.engine.cases import BASKET, CALL, HESTON, PHOENIX, agrees, trade
from xlpricer import details, exact_price, greeks, price
from xlpricer.analysis.pricing import price_like
from xlpricer.analysis.structuring.solver import solve
from xlpricer.clauses.notes import write_note
from xlpricer.engine.effort import effort
from xlpricer.engine.methods import two_levels
from xlpricer.engine.methods.method import Estimates
from xlpricer.engine.methods.sums import Sum
from xlpricer.engine.tape.differences import difference, with_figures_of
from xlpricer.engine.tape.replay import replayed

DAILY = PHOENIX | {"pdi_monitoring": "daily", "method": "monte_carlo"}
DAILY_PRICE = 95.52192  # by quadrature
DAILY_BASKET = BASKET | {"pdi_monitoring": "daily", "maturity": 1.0, "frequency": 0.25, "tolerance": 3e-4}
WATCHED = ("daily_knock_in", "daily_call", "lizard", "daily_coupon", "range_accrual")


@pytest.fixture
def however_short(monkeypatch):
    monkeypatch.setattr(two_levels, "_LEAST_COST", 0)


def test_the_copy_and_its_correction_pay_what_the_note_pays():
    rng, tried = random.Random(2), 0
    while tried < 40:
        if not (terms := combined(sorted({rng.choice(WATCHED), *rng.sample(list(FEATURES), 4)}))):
            continue
        case = running_note(terms, tried) if (tried := tried + 1) % 2 else new_note(terms)
        tape, scales, _ = write_note(trade(case.terms)[0], tuple(listed(case.terms["spot"])))
        rough, rate = with_figures_of(tape.thinned(0.3), tape), case.terms["rate"]
        shape = (128, len(case.plain.ages) - len(case.past), len(scales))
        levels, found = case.levels(np.random.default_rng(tried).standard_normal(shape)), 0.0
        for part in (rough, difference(tape, rough)):
            entries = replayed(part, levels[:, case.plain.places(part.look_times + case.today)] * scales)
            found += 100 * np.nan_to_num(np.exp(-rate * part.entries.paid)) @ entries
        assert found == pytest.approx(case.plain.play(levels).value(rate, case.today or -1e-12), abs=1e-8), case.terms


def test_its_intervals_cover(however_short):
    runs = [price(*trade(DAILY, seed=seed)) for seed in range(60)]
    misses = np.array([(run.price - DAILY_PRICE) / run.std_error for run in runs])
    assert all(run.fine_paths and run.converged for run in runs)
    assert np.mean(abs(misses) < 1.96) > 0.87
    assert abs(misses.mean()) < 0.45


@pytest.mark.parametrize(
    "changes",
    [
        {"spot": 82.0, "initial": 100.0, "elapsed": 1.1, "knocked_in": False},
        {"autocall_monitoring": "daily", "non_call": 0.5, "pdi_monitoring": "maturity", "maturity": 1.5},
    ],
    ids=["near_its_barrier", "daily_calls"],
)
def test_its_greeks_and_details_are_the_grids(however_short, changes):
    simulated, on_the_grid = trade(DAILY | changes, tolerance=4e-4), trade(DAILY | changes, method="grid")
    found, expected = greeks(*simulated), greeks(*on_the_grid)
    assert found.valuation.fine_paths
    pairs = [(found[name], expected[name]) for name in expected]
    found, expected = details(*simulated), details(*on_the_grid)
    pairs += [(found.legs[name], expected.legs[name]) for name in expected.legs]
    pairs += [(found.duration, expected.duration), (found.loss_probability, expected.loss_probability)]
    for ours, theirs in pairs:
        assert ours.value == pytest.approx(theirs.value, abs=4 * math.hypot(ours.std_error, theirs.std_error) + 1e-9)


@pytest.mark.parametrize(("product", "barrier"), [("down_and_out_call", 92.0), ("up_and_out_call", 135.0)])
def test_a_continuous_barrier_with_a_rebate(however_short, product, barrier):
    option = CALL | {"product": product, "barrier": barrier, "rebate": 2.0}
    found = price(*trade(option | HESTON, long_run_vol=CALL["vol"], vol_of_vol=0.0))
    assert found.fine_paths
    assert agrees(found, exact_price(*trade(option)[:2]))


def test_a_continuous_barrier_on_a_basket():
    """Its other names stand too high to be the worst, so it is worth what one underlying's note is."""
    alone = PHOENIX | {"pdi_monitoring": "continuous"}
    found = price(*trade(alone, spot=(100.0, 2000.0), initial=(100.0, 100.0), correlation=0.5, tolerance=2e-4))
    assert found.fine_paths
    assert agrees(found, price(*trade(alone, method="grid")).price)


@pytest.mark.parametrize("changes", [{"paths": 4096}, {"sampler": "plain", "tolerance": 0.01}, {"steps_per_year": 12}])
def test_settings_that_say_how_to_simulate_get_one_level(changes):
    assert price(*trade(DAILY_BASKET)).fine_paths
    assert price(*trade(DAILY_BASKET | changes)).fine_paths is None


def test_a_run_can_be_repeated_on_its_paths():
    first = price(*trade(DAILY_BASKET, seed=2**53))
    again = price_like(first, *trade(DAILY_BASKET, seed=2**53, tolerance=1e-6))
    assert (again.price, again.std_error) == pytest.approx((first.price, first.std_error), abs=1e-9)


@pytest.mark.parametrize("term", ["coupon", "pdi_barrier"])
def test_the_solver_meets_its_target(term):
    solution = solve(term, 92.0, *trade(DAILY_BASKET))
    assert solution.valuation.fine_paths
    assert (solution.valuation.price, solution.warnings) == (pytest.approx(92.0, abs=1e-3), ())


def test_a_budget_bounds_both_levels():
    with effort(2e7):
        stopped = price(*trade(DAILY_BASKET, tolerance=1e-6))
    assert not stopped.converged
    assert stopped.paths < 100_000
    assert stopped.fine_paths < 10_000


class Noise:
    """A run whose one row has this deviation a path."""

    def __init__(self, deviation):
        self.deviation, self.paths = deviation, 1_000

    def estimates(self, weights=None):
        return Estimates(np.ones(1), np.array([self.deviation / math.sqrt(self.paths)]))

    def extend(self, shortfall):
        self.paths = math.ceil(self.paths * shortfall**2)
        return True


@pytest.mark.parametrize("deviations", [(1.0, 0.1), (1.0, 1.0), (0.1, 1.0)])
def test_a_sum_spends_little_more_than_the_least_work(deviations):
    costs, target, runs = (1.0, 10.0), 1e-3, [Noise(deviation) for deviation in deviations]
    total = Sum(runs, costs)
    while (error := total.estimates().errors[0]) > target:
        assert total.extend(error / target)
    least = (np.sqrt(costs) @ deviations / target) ** 2
    assert least <= np.dot(costs, [run.paths for run in runs]) < 1.1 * least
