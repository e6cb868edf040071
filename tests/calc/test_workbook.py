"""The built workbook in a real LibreOffice, with macros off: live formulas, the menu, and saving."""

import re
import shutil
import zipfile

import openpyxl
import pytest
import xlsxwriter

from tests.calc.buttons import checks_of, press
from tests.office.examples import CALL_PRICE, as_cells
from xlpricer.excel.package import build_workbook
from xlpricer.sheets.actions import ACTIONS

XLSX = "Calc MS Excel 2007 XML"
CALL = 'VANILLA_EXACT("call",100,100,Sheet1!$B$1,0.05,0,1)'


@pytest.fixture(scope="module")
def built(running_office):
    path = running_office.folder / "built.xlsm"
    build_workbook(path)
    return path


@pytest.fixture
def pricer(office, built):
    office.path = shutil.copy(built, office.folder / "mon évaluation.xlsm")
    office.open(office.path)
    return office


def parts_of(path):
    with zipfile.ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


def spellings(path):
    """How the saved sheets spell one of our formulas."""
    sheets = b"".join(part for name, part in parts_of(path).items() if name.startswith("xl/worksheets/"))
    return set(re.findall(rb"[\w.]*VANILLA_EXACT", sheets))


def test_recalculating_gives_the_stored_values_and_no_error(pricer, built):
    pricer.recalculate()
    # Were the formulas dead, the sheets would show what the buttons last wrote, which is the same.
    assert pricer.value("formulas_live") == 1
    assert pricer.cells_in_error() == []
    for sheet in openpyxl.load_workbook(built, data_only=True).worksheets:
        live = pricer.sheet(sheet.title)
        for row, stored_row in enumerate(as_cells(list(sheet.values))):
            for column, stored in enumerate(stored_row):
                if stored != "":
                    expected = stored if isinstance(stored, str) else pytest.approx(float(stored), rel=1e-9, abs=1e-12)
                    assert live[row][column] == expected, (sheet.title, row + 1, column + 1)


def test_the_results_follow_the_switches_on_main(pricer):
    def price_after(name, value):
        pricer.put(name, value)
        assert pricer.cells_in_error() == []
        return pricer.value("out_price")

    def greeks():
        return [value for row in pricer.get("out_greeks") for value in row if isinstance(value, float)]

    phoenix = pricer.value("out_price")
    assert greeks()
    assert price_after("in_greeks", "no") == phoenix
    assert not greeks()
    assert pricer.value("out_black_scholes") == phoenix
    # Its coupons are paid only when it is called.
    assert price_after("in_product", "Athena") < phoenix - 1
    assert pricer.value("out_black_scholes") == "press Price"
    assert all("STALE" in pricer.value(f"out_{name}_status") for name in ("ladder", "paths", "studies", "backtest"))


def test_price_finishes_what_an_edit_left_rough(pricer):
    pricer.put("in_greeks", "no")
    pricer.put("in_recall_barriers", [[None] * 5])
    pricer.put("in_clauses", [["Tolerance", "0.01bp"]])
    assert "first estimate" in pricer.value("out_message") and pricer.value("out_std_error") > 0.0001
    press(pricer, "price")
    assert pricer.value("out_message") == "" and pricer.value("out_std_error") <= 0.0001


def test_bad_input_on_main_is_explained(pricer):
    pricer.put("in_vol", -0.05)
    assert pricer.error("out_price")
    assert "vol = -0.05" in pricer.value("out_message")
    assert "vol = -0.05" in press(pricer, "price")


def test_an_error_in_an_input_is_named_by_its_term_and_a_grey_one_does_no_harm(pricer):
    price = pricer.value("out_price")
    pricer.put("in_kappa", "=1/0")
    assert pricer.value("out_price") == price
    pricer.put("in_vol", "=NA()")
    assert pricer.error("out_price")
    assert pricer.value("out_message").startswith("main!C7: vol = #N/A")


def test_rows_may_be_inserted_and_deleted(pricer):
    price, second = pricer.value("out_price"), pricer.get("vanilla_price")[1]
    for where, command in (("main.B6", "InsertRowsBefore"), ("market.E20", "DeleteRows"), ("vanilla.B6", "DeleteRows")):
        pricer.go_to(where)
        pricer.dispatch(f".uno:{command}")
    assert (pricer.value("out_price"), pricer.get("vanilla_price")[0]) == (price, second)
    assert pricer.cells_in_error() == []
    pricer.put("in_vol", -1)
    assert pricer.value("out_message").startswith("main!C8: ")


def test_a_cleared_input_is_missing_and_not_zero(pricer):
    for cleared, message, term in (
        ("in_pdi_barrier", "out_message", "pdi_barrier"),
        ("vanilla_vol", "vanilla_message", "vol"),
    ):
        pricer.put(cleared, None)
        assert f"{term} is missing" in pricer.value(message)
    assert pricer.error("out_price")
    assert pricer.error("vanilla_price")


def test_the_menu_has_every_action(sheet):
    assert sheet.menu("xlpricer") == [[action.label, f"org.xlpricer:{action.id}"] for action in ACTIONS]


def test_each_action_does_its_work(pricer):
    pricer.put("in_greeks", "no")
    pricer.put("in_maturity", 1)
    pricer.put("vanilla_vol", 0.3)
    pressed = set()
    changes, says = checks_of(pricer, pressed)

    changes("price", "recall_table")
    assert pricer.value("out_black_scholes") == pricer.value("out_price")
    changes("solve", "out_solution")
    changes("apply_solution", "in_coupon")
    changes("greeks", "ladder_price")
    changes("solve_variants", "variants_results")
    changes("simulate_paths", "path_points")
    changes("price_vanillas", "vanilla_saved")
    pricer.put("quote_columns", [[2, *[None] * 6]])
    changes("grids", "quote_grid")
    pricer.put("surface.N6", 0.2)
    changes("fit_surface", "surface_errors")
    changes("studies", "study_barrier_grid")
    changes("backtest", "backtest_summary")
    assert [
        name for name in ("ladder", "solve", "variants", "paths", "backtest") if pricer.value(f"call_{name}_stale")
    ] == []
    changes("note_to_table", "termsheets.I5:K5")
    says("load_samples", "Clear it first")
    changes("price_term_sheets", "termsheets_outcome")
    changes("book_risk", "risk_var")
    assert not pricer.value("call_risk_stale")
    pricer.put("in_underlying", "another")
    pricer.go_to("termsheets.I5")
    changes("row_to_main", "in_underlying")
    assert pricer.value("out_price") == pytest.approx(pricer.value("termsheets.B5"))
    says("check_setup", "has every formula")
    says("help", "XLPRICER_ERROR")
    assert pricer.cells_in_error() == []
    assert pressed | {"new_pricer"} == {action.id for action in ACTIONS}


def test_new_pricer_opens_a_live_workbook(sheet):
    assert press(sheet, "new_pricer") == ""
    sheet.switch_to("pricer.xlsx")
    sheet.recalculate()
    assert sheet.value("formulas_live") == 1
    assert (sheet.folder / "home/pricer.xlsx").exists()


def test_price_term_sheets_fills_the_table_marks_a_bad_row_and_leaves_the_inputs(pricer):
    press(pricer, "load_samples")
    rows = pricer.sheet("termsheets")
    top = next(number for number, row in enumerate(rows) if "vol" in row)
    header = rows[top]
    price, status, message, vol = (header.index(name) for name in ("price", "status", "message", "vol"))
    first_input = header.index(pricer.value("termsheets_table"))
    for offset, value in ((1, 0.45), (2, "=1-2")):
        pricer.put(f"termsheets.{openpyxl.utils.get_column_letter(vol + 1)}{top + offset + 1}", value)
    before = pricer.sheet("termsheets")
    assert "1 failed" in press(pricer, "price_term_sheets")
    after = pricer.sheet("termsheets")
    assert [row[first_input:] for row in after[top:]] == [row[first_input:] for row in before[top:]]
    repriced, bad, *others = (row for row in after[top + 1 :] if row[first_input])
    assert repriced[price] != before[top + 1][price]
    assert (bad[price], bad[status]) == ("", "error")
    assert "vol" in bad[message]
    assert all(isinstance(row[price], float) for row in (repriced, *others))


def test_a_term_sheet_that_is_edited_is_struck_through_until_it_is_priced_again(pricer, built):
    formats = openpyxl.load_workbook(built)["termsheets"].conditional_formatting
    (rule,) = (rule.formula[0] for cells in formats for rule in cells.rules if rule.dxf.font.strike)

    def struck():
        # A conditional format shows only on the screen, so its rule is worked out in cells.
        tests = (
            re.sub(
                r"\$([EH])(\$3|5)", lambda at, row=row: f"$termsheets.${at[1]}{at[2].replace('5', str(row))}", rule
            ).replace(",", ";")
            for row in range(4, 9)
        )
        pricer.put("main.V1", [[f"={test}"] for test in tests])
        return [row for row, (flag,) in enumerate(pricer.get("main.V1:V5"), start=4) if flag]

    press(pricer, "load_samples")
    assert struck() == []
    pricer.put("termsheets.M5", 0.21)
    pricer.put("termsheets.S7", "6M")
    assert struck() == [5, 7]
    press(pricer, "price_term_sheets")
    assert struck() == []


def test_saving_keeps_the_names_and_the_macros_that_excel_needs(pricer, built):
    pricer.add_sheet("mine")
    for _ in range(2):
        pricer.save()
        original, saved = parts_of(built), parts_of(pricer.path)
        assert spellings(pricer.path) == {b"VANILLA_EXACT"}
        assert saved["xl/vbaProject.bin"] == original["xl/vbaProject.bin"]
        assert saved["customUI/customUI14.xml"]
        assert _code_names(saved) == _code_names(original)
        assert not pricer.has_warning_bar()
    pricer.save(pricer.folder / "plain.xlsx", XLSX)
    assert spellings(pricer.folder / "plain.xlsx") == {b"VANILLA_EXACT"}


def _code_names(parts):
    found = {name: re.findall(rb'codeName="(\w+)"', part) for name, part in parts.items() if name.endswith(".xml")}
    return {name: names for name, names in found.items() if names}


def test_macros_edited_in_calc_are_kept_with_a_warning(pricer, built):
    pricer.edit_macro("XlpricerRibbon")
    pricer.save()
    assert parts_of(pricer.path)["xl/vbaProject.bin"] != parts_of(built)["xl/vbaProject.bin"]
    assert pricer.has_warning_bar()


@pytest.fixture
def from_excel(office):
    """A small workbook as Excel would write it, open."""
    with xlsxwriter.Workbook(office.folder / "small.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row("A1", [f'=IF(B1>0,{CALL},"VANILLA_EXACT()")', 0.2, "=named", f"=_xludf.{CALL}"])
        workbook.define_name("named", f"={CALL}")
    office.open(office.folder / "small.xlsx")


def test_opening_makes_any_workbook_live_and_is_no_edit(office, from_excel):
    assert office.get("A1:D1") == [pytest.approx([CALL_PRICE, 0.2, CALL_PRICE, CALL_PRICE])]
    assert (office.is_modified(), office.has_warning_bar()) == (False, False)
    office.put("B1", 0.0)
    assert office.value("A1") == "VANILLA_EXACT()"


def test_a_copy_cannot_be_mended_so_it_gets_a_warning(office, from_excel):
    office.save(office.folder / "copy.xlsx", XLSX, copy=True)
    assert office.has_warning_bar()


def test_an_ods_opens_live_again(office, from_excel):
    office.save(office.folder / "small.ods", "calc8")
    office.close_all()
    office.open(office.folder / "small.ods")
    office.recalculate()
    assert office.value("A1") == pytest.approx(CALL_PRICE)
