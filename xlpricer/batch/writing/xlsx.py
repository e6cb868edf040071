"""Writes results as a formatted workbook, in which no cell is a formula."""

import datetime
import math
import re
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.utility import xl_rowcol_to_cell

from xlpricer.batch.pricing.priced_table import PricedTable
from xlpricer.batch.reading.cell_grid import Percent, text_of
from xlpricer.batch.row_result import DESCRIPTION, ERROR, POSITION_VALUE, WARNING
from xlpricer.errors import InputError

PRICES_SHEET, TOTALS_SHEET = "prices", "totals"

_SIGNATURE = "Priced by xlpricer; results format 1."
_LONGEST_TEXT, _MOST_COLUMNS = 32_767, 16_384
_CUT = " [cut]"
_ROWS_MEASURED, _WIDEST_COLUMN, _MESSAGE_WIDTH = 500, 40, 90
_INPUT_HEADER = {"bold": True, "bg_color": "#DDE3EA", "bottom": 1}
_RESULT_HEADER = {"bold": True, "bg_color": "#1F3864", "font_color": "#FFFFFF"}
_LEFT = {"valign": "top", "align": "left", "indent": 1}
_RIGHT = {"valign": "top", "align": "right"}
_RIGHT_HEADER = _RIGHT | {"indent": 2}  # Room for the filter button.
_STATUS = {
    WARNING: {"bg_color": "#FFEB9C", "font_color": "#7F6000"},
    ERROR: {"bg_color": "#FFC7CE", "font_color": "#9C0006"},
}
_DECIMALS = {"price": 4, "std_error": 4, "duration": 2, POSITION_VALUE: 2, "value": 2, "cash_delta": 2, "horizon": 0}
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,11})([.,]\d{1,12})?( ?%)?")
_MAY_BE_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")


class Workbook(xlsxwriter.Workbook):
    """Fails with an OSError where its file cannot be written, as any other writer does."""

    def close(self) -> None:
        try:
            super().close()
        except FileCreateError as error:
            raise OSError(str(error)) from error


def write_xlsx(priced: PricedTable, path: Path) -> list[str]:
    """Gives a notice if a text was too long for its cell."""
    _check_fits(priced)
    book = Workbook(path, {"constant_memory": True, "remove_timezone": True})
    book.set_properties({"comments": _SIGNATURE, "created": datetime.datetime.now(datetime.UTC)})
    writer = _Writer(book)
    writer.sheet(PRICES_SHEET, _with_numbers(priced), len(priced.input_columns), greek_decimals=6)
    if totals := priced.totals_rows():
        writer.sheet(TOTALS_SHEET, totals, 0, greek_decimals=2)
    book.close()
    return [
        f"{len(writer.cut)} text(s), the first in cell {cell}, are cut at the {_LONGEST_TEXT:,} characters that a "
        "cell can hold. Write CSV or JSON to keep them whole."
        for cell in writer.cut[:1]
    ]


def write_tables(tables: Mapping[str, Sequence[Sequence[Any]]], path: Path) -> None:
    """A sheet for each table of results."""
    with Workbook(path) as book:
        writer = _Writer(book)
        for name, rows in tables.items():
            writer.sheet(name, rows, 0, greek_decimals=4)


def is_untouched_output(path: Path) -> bool:
    """Whether we wrote this workbook, and no spreadsheet has saved it since."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as part:
            properties = part.read(10_000).decode(errors="replace")
    except (KeyError, zipfile.BadZipFile):
        return False
    return _SIGNATURE in properties and len(set(re.findall(r"\d{4}-\d\d-\d\dT[\d:]+", properties))) == 1


def _check_fits(priced: PricedTable) -> None:
    if len(priced.input_columns) + len(priced.result_columns) > _MOST_COLUMNS:
        raise InputError(f"The results have more than the {_MOST_COLUMNS:,} columns of a sheet. Write CSV instead.")


def _with_numbers(priced: PricedTable) -> Iterable[Sequence[Any]]:
    """The output's rows, where a term's text that is a plain number becomes that number."""
    mark = priced.table.conventions.decimal_mark
    places = [place for place, column in enumerate(priced.input_columns) if column.holds_figures]
    positions = [priced.input_columns[place].position for place in places]
    texts = {cell for row in priced.table.rows for at in positions if isinstance(cell := row.cells[at], str)}
    numbers = {text: number for text in texts if (number := _number(text, mark)) is not None}
    # Text such as 4,120 is read by the light of the other cells, which must then stay as they are.
    if any(_MAY_BE_THOUSANDS.search(text) for text in texts - numbers.keys()):
        numbers = {}
    for row in priced.rows():
        for place in places:
            row[place] = numbers.get(row[place], row[place])
        yield row


def _number(text: str, mark: str | None) -> float | None:
    match = _PLAIN_NUMBER.fullmatch(text)
    if not match or (match[2] and match[2][0] != mark):
        return None
    digits = text.rstrip("% ").replace(",", ".")
    return Percent(f"{digits}e-2") if match[3] else float(digits)


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self.cut: list[str] = []
        self._formats: dict[tuple[Any, ...], Any] = {}

    def sheet(self, name: str, rows: Iterable[Sequence[Any]], inputs: int, *, greek_decimals: int) -> None:
        """A header and its rows. The first `inputs` columns are the user's own."""
        sheet = self._book.add_worksheet(name)
        rows = iter(rows)
        header = next(rows)
        decimals = [
            None if place < inputs else 0 if text.startswith("rows_") else _DECIMALS.get(text, greek_decimals)
            for place, text in enumerate(header)
        ]
        sample = list(islice(rows, _ROWS_MEASURED))
        sides = [_side([row[place] for row in sample]) for place in range(len(header))]
        for place, text in enumerate(header):
            width = max((len(_shown(row[place], decimals[place])) for row in sample), default=0)
            widest = _MESSAGE_WIDTH if text == "message" else _WIDEST_COLUMN
            sheet.set_column(place, place, min(max(width, len(text), 6) + 5, widest))
            side = _RIGHT_HEADER if sides[place] is _RIGHT else _LEFT
            sheet.write_string(
                0, place, text, self._format((_INPUT_HEADER if place < inputs else _RESULT_HEADER) | side)
            )
        last = 0
        for last, row in enumerate(chain(sample, rows), 1):
            for place, cell in enumerate(row):
                if cell is not None and cell != "":
                    write, value, style = self._typed(sheet, cell, decimals[place])
                    if header[place] == "status":
                        style = _STATUS.get(cell, {})
                    elif header[place] == "message":
                        style = {"text_wrap": True}
                    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
                        # The mark also keeps a list that was cut from being priced again as a shorter one.
                        value = value[: _LONGEST_TEXT - len(_CUT)] + _CUT
                        self.cut.append(xl_rowcol_to_cell(last, place))
                    write(last, place, value, self._format(sides[place] | style))
        sheet.freeze_panes(1, min(inputs, 1))
        sheet.autofilter(0, 0, last, len(header) - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        # A description would shrink the page past reading.
        sheet.print_area(0, 0, last, len(header) - 1 - header[-1].startswith(DESCRIPTION))
        sheet.repeat_rows(0)

    def _typed(self, sheet: Any, cell: Any, decimals: int | None) -> tuple[Callable[..., int], Any, dict[str, Any]]:
        if isinstance(cell, bool):
            return sheet.write_boolean, cell, {}
        if isinstance(cell, datetime.date) and cell.year >= 1900:
            shape = "yyyy-mm-dd hh:mm" if isinstance(cell, datetime.datetime) else "yyyy-mm-dd"
            return sheet.write_datetime, cell, {"num_format": shape}
        if isinstance(cell, Percent):
            return (
                sheet.write_number,
                cell,
                {"num_format": _fixed(min(len(f"{cell * 100:.10g}".partition(".")[2]), 6)) + "%"},
            )
        if isinstance(cell, int | float) and math.isfinite(cell):
            return sheet.write_number, cell, {} if decimals is None else {"num_format": "#,##" + _fixed(decimals)}
        text = text_of(cell)
        # The prefix keeps it text even when someone edits the cell.
        return sheet.write_string, text, {"quote_prefix": True} if text[0] in "=+-@" else {}

    def _format(self, style: dict[str, Any]) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]


def _side(cells: Sequence[Any]) -> dict[str, Any]:
    """Columns that are mostly figures are aligned to the right."""
    figures = sum(isinstance(cell, int | float | datetime.date) for cell in cells)
    return _RIGHT if figures > sum(isinstance(cell, str) and cell != "" for cell in cells) else _LEFT


def _fixed(decimals: int) -> str:
    return f"0.{'0' * decimals}".rstrip(".")


def _shown(cell: Any, decimals: int | None) -> str:
    return f"{cell:,.{decimals}f}" if decimals is not None and isinstance(cell, float) else text_of(cell)
