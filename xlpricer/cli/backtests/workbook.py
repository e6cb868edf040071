"""Writes a backtest as a workbook with native charts. No cell is a formula."""

import datetime
from pathlib import Path
from typing import Any

from xlpricer.batch.writing.xlsx import Workbook
from xlpricer.cli.backtests.cell_text import as_text, labelled
from xlpricer.cli.backtests.inputs import Findings
from xlpricer.formulas.history_tables import Table, launches_table

_SUMMARY, _LAUNCHES = "backtest", "launches"
_INK, _GRID = "#1F3864", {"visible": True, "line": {"color": "#E0E0E0"}}
_CHART_SIZE = {"width": 620, "height": 300}


def write_workbook(path: Path, sections: dict[str, Table], findings: Findings) -> None:
    book = Workbook(path, {"strings_to_formulas": False, "strings_to_urls": False})
    styles = {
        "header": book.add_format({"bold": True, "bg_color": _INK, "font_color": "#FFFFFF", "align": "right"}),
        "first_header": book.add_format({"bold": True, "bg_color": _INK, "font_color": "#FFFFFF"}),
        "first": book.add_format({"align": "left"}),
        "share": book.add_format({"num_format": "0.00%"}),
        "number": book.add_format({"num_format": "#,##0.00"}),
        "date": book.add_format({"num_format": "yyyy-mm-dd"}),
        "plain": book.add_format({"align": "right"}),
        "warning": book.add_format({"text_wrap": True, "valign": "top", "font_color": "#7F6000"}),
    }
    sheet = book.add_worksheet(_SUMMARY)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    history = findings.history
    title = f"{', '.join(history.names)}: closes from {history.dates[0]} to {history.dates[-1]}"
    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
    width = max(len(table[0]) for table in sections.values())
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, width - 1, 13)
    sheet.set_column(width, width, 3)
    row, tops = 2, {}
    for warning in findings.warnings:
        sheet.merge_range(row, 0, row, width - 1, "", styles["warning"])
        sheet.write_string(row, 0, warning, styles["warning"])
        sheet.set_row(row, 15 * (1 + len(warning) // (14 * width)))
        row += 1
    row += bool(findings.warnings)
    for name, table in sections.items():
        tops[name] = row
        _write_table(sheet, row, table, styles)
        row += len(table) + 1
    if (result := findings.backtest) is not None:
        launches = book.add_worksheet(_LAUNCHES)
        _write_table(launches, 0, launches_table(result), styles)
        launches.set_column(0, 5, 14)
        launches.freeze_panes(1, 0)
        if result.ended:
            sheet.insert_chart(2, width + 1, _calls_chart(book, tops["calls"], len(result.times)))
            chart = _returns_chart(book, len(result.launches))
            sheet.insert_chart(2, width + 1, chart, {"y_offset": _CHART_SIZE["height"] + 10})
    book.close()


def _write_table(sheet: Any, top: int, table: Table, styles: dict[str, Any]) -> None:
    for column, text in enumerate(table[0]):
        sheet.write_string(top, column, text, styles["header" if column else "first_header"])
    for row, cells in enumerate(labelled(table), top + 1):
        for column, (cell, is_share) in enumerate(cells):
            plain = styles["plain" if column else "first"]
            if isinstance(cell, datetime.date) and cell.year > 1900:
                sheet.write_datetime(row, column, cell, styles["date"])
            elif isinstance(cell, float):
                sheet.write_number(row, column, cell, styles["share" if is_share else "number"])
            elif type(cell) is int:
                sheet.write_number(row, column, cell, plain)
            elif cell is not None:
                sheet.write_string(row, column, as_text(cell), plain)


def _chart(book: Any, kind: str, title: str, series: dict[str, Any], x_axis: dict[str, Any]) -> Any:
    chart = book.add_chart({"type": kind})
    chart.add_series(series)
    chart.set_title({"name": title, "name_font": {"size": 11}})
    chart.set_x_axis(x_axis | {"label_position": "low", "major_tick_mark": "none", "minor_tick_mark": "none"})
    chart.set_y_axis({"num_format": "0%", "major_gridlines": _GRID})
    chart.set_legend({"none": True})
    chart.set_size(_CHART_SIZE)
    return chart


def _calls_chart(book: Any, top: int, dates: int) -> Any:
    years, shares = ([_SUMMARY, top + 1, column, top + dates, column] for column in (1, 2))
    series = {"categories": years, "values": shares, "fill": {"color": _INK}, "gap": 60}
    return _chart(book, "column", "Share of ended notes called on each date", series, {"name": "Years from launch"})


def _returns_chart(book: Any, launches: int) -> Any:
    dates, returns = ([_LAUNCHES, 1, column, launches, column] for column in (0, 5))
    series = {"categories": dates, "values": returns, "line": {"color": _INK, "width": 1}}
    x_axis = {"name": "Launch date (blank where the note has not ended)", "date_axis": True, "num_format": "mmm yyyy"}
    x_axis |= {"major_unit": max(1, launches // 2_520) * 12, "major_unit_type": "months"}
    return _chart(book, "line", "Annual return of each launch", series, x_axis)
