"""Reads back what an add-in was built with."""

import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from openpyxl import load_workbook
from pyopenvba import ExcelFile

from xlpricer.excel.package import ADDIN_TYPE, SETTINGS_SHEET, WORKBOOK_TYPE, retype
from xlpricer.excel.vba_project import shim_modules


@dataclass(frozen=True)
class BuiltFile:
    settings: dict[str, str]
    xlwings_version: str
    formulas: frozenset[str]
    shim: dict[str, str]


def read_built_file(path: Path) -> BuiltFile | None:
    """None if the file is damaged, or is not one of ours."""
    try:
        with ExcelFile(path) as file:
            modules = file.vba_modules()
        rows = _settings_rows(path)
        return BuiltFile(
            settings={str(row[0]).upper(): "" if row[1] is None else str(row[1]) for row in rows},
            xlwings_version=re.findall(r'XLWINGS_VERSION As String = "(.*?)"', modules["xlwings"])[0],
            formulas=frozenset(re.findall(r"^Public Function (\w+)", modules["XlpricerFormulas"], re.MULTILINE)),
            shim={name: modules.get(name, "").replace("\r\n", "\n") for name in shim_modules()},
        )
    except Exception:  # Three parsers, each with errors of its own, and all of them mean the same here.
        return None


def _settings_rows(path: Path) -> list[tuple[Any, ...]]:
    """openpyxl does not know an add-in's content type, so it is given a copy that is typed as a workbook."""
    copy = io.BytesIO()
    retype(path, copy, ADDIN_TYPE, WORKBOOK_TYPE)
    return list(load_workbook(copy)[SETTINGS_SHEET].iter_rows(max_col=2, values_only=True))
