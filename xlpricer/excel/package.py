"""Builds the .xlsm and the .xlam, for this interpreter and its xlwings."""

import io
import tempfile
import zipfile
from pathlib import Path
from typing import IO, TYPE_CHECKING

import xlsxwriter

from xlpricer.excel.computer import Computer
from xlpricer.excel.ribbon import ribbon_xml
from xlpricer.excel.vba_project import PROJECT_NAME, build_project, code_name, vba_modules

if TYPE_CHECKING:
    from xlpricer.sheets.layout.plan import Plan

SETTINGS_SHEET = f"{PROJECT_NAME}.conf"
FORMAT_VERSION = 1

WORKBOOK_TYPE = b"application/vnd.ms-excel.sheet.macroEnabled.main+xml"
ADDIN_TYPE = b"application/vnd.ms-excel.addin.macroEnabled.main+xml"
# Excel recalculates, on opening, a file from an older calculation engine. This is Excel 365's.
_CALCULATION_ENGINE = 191029


def build_workbook(path: str | Path, computer: Computer | None = None, plan: "Plan | None" = None) -> None:
    """Writes the pricer workbook, with its VBA and its ribbon."""
    from xlpricer.sheets.builder import write_sheets

    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    write_sheets(workbook, plan)
    _add_settings(workbook, computer or Computer()).hide()
    close_with_macros(workbook, vba_modules(), ribbon_xml("xlpricer_workbook", "Pricer"))
    Path(path).write_bytes(content.getvalue())


def build_addin(path: str | Path, computer: Computer | None = None) -> None:
    """Writes the add-in, which gives every workbook the formulas and the ribbon."""
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    workbook.set_properties({"title": "xlpricer", "comments": "Prices autocallable notes and options in cells."})
    _add_settings(workbook, computer or Computer())
    close_with_macros(workbook, vba_modules(), ribbon_xml("xlpricer_addin", "xlpricer"))
    retype(content, path, WORKBOOK_TYPE, ADDIN_TYPE)


def retype(original: str | Path | IO[bytes], copy: str | Path | IO[bytes], old: bytes, new: bytes) -> None:
    """The content type is all that makes a workbook an add-in."""
    with zipfile.ZipFile(original) as source, zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as retyped:
        for name in source.namelist():
            part = source.read(name)
            retyped.writestr(name, part.replace(old, new) if name == "[Content_Types].xml" else part)


def close_with_macros(workbook: xlsxwriter.Workbook, modules: dict[str, str], ribbon: bytes) -> None:
    """Adds the VBA project and the ribbon to a workbook that has all its sheets, and closes it."""
    sheets = workbook.worksheets()
    for index, sheet in enumerate(sheets):
        sheet.set_vba_name(code_name(index))
    workbook.add_vba_project(io.BytesIO(build_project(len(sheets), modules)), is_stream=True)
    # With macros off, a recalculation on opening would turn every stored price into #NAME?.
    workbook.set_calc_mode("auto", calc_id=_CALCULATION_ENGINE)
    workbook.calc_on_load = False
    with tempfile.TemporaryDirectory() as folder:
        ribbon_file = Path(folder) / "ribbon.xml"
        ribbon_file.write_bytes(ribbon)
        workbook.add_custom_ui(ribbon_file)
        workbook.close()


def _add_settings(workbook: xlsxwriter.Workbook, computer: Computer) -> xlsxwriter.worksheet.Worksheet:
    """xlwings reads this sheet from A1 down to the first blank, and a key that is here wins even when blank."""
    settings = {
        "XLPRICER_FORMAT": str(FORMAT_VERSION),
        # With the workbook's folder on the path, a workbook in OneDrive breaks every import.
        "ADD_WORKBOOK_TO_PYTHONPATH": "false",
    }
    if computer.platform in ("win32", "darwin"):
        settings[computer.interpreter_key] = computer.interpreter_for_excel
    sheet = workbook.add_worksheet(SETTINGS_SHEET)
    sheet.set_column(0, 1, 40)
    for row, (key, value) in enumerate(settings.items()):
        sheet.write_string(row, 0, key)
        sheet.write_string(row, 1, value)
    return sheet
