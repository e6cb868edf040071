"""A workbook that a user filled in and saved with the first release: as it is, and upgraded."""

import shutil

import pytest

from tests.calc.buttons import checks_of, press
from tests.office.examples import CALL_PRICE
from tests.sheets.pricer import FORMAT_1
from xlpricer.sheets.actions import ACTIONS
from xlpricer.sheets.builder import write_plain_workbook
from xlpricer.sheets.upgrade import carrying
from xlpricer.sheets.upgrade.old_file import OldFile

# Its note, at a nominal of 1,000, by quadrature. Its own option is Krick and Laprerie's put.
PRICE, WITH_MEMORY, PUT = 969.3864, 970.9109, 0.044381


def assert_the_users_work_is_live(office):
    office.recalculate()
    assert office.cells_in_error() == []
    assert office.value("formulas_live") == 1
    price = office.value("out_price")
    assert price == pytest.approx(PRICE, abs=0.4)
    own = dict(office.get("My desk.A1:B9"))
    assert [own[label] for label in ("Price", "By address", "Coupon", "Own formula", "Margin")] == pytest.approx(
        [price, 2 * price, 0.05, CALL_PRICE, 0.02 * price]
    )
    assert own["Ladder"] == pytest.approx(sum(value for (value,) in office.get("ladder_price")))
    assert office.value("main.U4") == pytest.approx(price - office.value("out_legs"))
    assert office.value("vanilla.P15") == pytest.approx(PUT, abs=1e-6)
    office.put("in_greeks", "No")
    office.put("My desk.B1", 50)
    assert office.value("dates_forward") == pytest.approx(50 * 1.01005, rel=1e-5)
    office.go_to("termsheets.I5")
    assert "13 priced, 0 failed" in press(office, "price_term_sheets")
    assert office.value("termsheets.B17") == pytest.approx(WITH_MEMORY / 10, abs=0.04)


def test_it_recalculates_and_every_button_works_on_it(office):
    office.open(shutil.copy(FORMAT_1, office.folder / "old.xlsx"))
    assert_the_users_work_is_live(office)
    office.put("in_maturity", 1)
    office.put("vanilla_vol", 0.3)
    pressed = {"price_term_sheets", "new_pricer"}
    changes, says = checks_of(office, pressed)

    changes("solve", "out_solution")
    changes("apply_solution", "in_coupon")
    assert office.value("out_price") == pytest.approx(975, abs=0.4)
    assert not office.value("call_solve_stale")
    changes("price", "call_summary_saved")
    assert office.get("call_summary_saved")[0][1] == office.value("out_price")
    changes("greeks", "call_greeks_saved")
    changes("price_vanillas", "vanilla_saved_price")
    for key in ("price", "exact", "proxy", "std_error"):
        saved, shown = (
            [value for (value,) in office.get(name)[:10]] for name in (f"vanilla_saved_{key}", f"vanilla_{key}")
        )
        assert [value or "n/a" for value in saved] == pytest.approx([value or "n/a" for value in shown])
    changes("simulate_paths", "path_points")
    changes("studies", "study_barrier_grid")
    changes("backtest", "backtest_summary")
    assert not any("STALE" in office.value(f"out_{name}_status") for name in ("paths", "studies", "backtest"))
    changes("note_to_table", "termsheets.I18:M18")
    says("load_samples", "Clear it first")
    # These fill cells that format 1 does not have.
    for action in ("solve_variants", "row_to_main", "grids", "fit_surface", "book_risk"):
        says(action, "--upgrade")
    says("check_setup", "has every formula")
    says("help", "XLPRICER_ERROR")
    assert office.cells_in_error() == []
    assert pressed == {action.id for action in ACTIONS}
    # Its charts draw these columns by their place.
    assert office.get("study_barrier")[0] == ["Barrier", "Closed form", "Monte Carlo", "Std error"]


def test_upgraded_it_gives_the_same_figures(office, monkeypatch):
    monkeypatch.setattr(carrying, "PRESSED", ("price", "greeks"))
    write_plain_workbook(office.folder / "new.xlsx", carrying.upgraded_plan(OldFile(FORMAT_1))[0])
    office.open(office.folder / "new.xlsx")
    assert office.value("xlpricer_format") == 2
    assert_the_users_work_is_live(office)
