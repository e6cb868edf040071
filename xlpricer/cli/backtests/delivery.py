"""Shows or writes what `xlpricer backtest` found: as text, CSV, JSON, or a workbook with charts."""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from xlpricer.batch.writing.text import csv_lines, write_lines
from xlpricer.cli.backtests.cell_text import as_text, labelled
from xlpricer.cli.backtests.inputs import Findings
from xlpricer.cli.text_table import aligned
from xlpricer.errors import InputError
from xlpricer.formulas import history_tables
from xlpricer.formulas.history_tables import Table

FORMAT_VERSION = 1
_BAR_WIDTH = 40


def check_suffix(path: Path, output_format: str | None) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".json", ".xlsx"):
        raise InputError.bad("-o", path.name, "end the name in .csv, .json or .xlsx.")
    if output_format not in (None, suffix[1:]):
        raise InputError.bad("--format", output_format, f"{path.name} ends in {suffix}. Drop --format.")


def write(findings: Findings, path: Path) -> None:
    if path.suffix.lower() == ".xlsx":
        from xlpricer.cli.backtests.workbook import write_workbook

        write_workbook(path, sections(findings), findings)
    else:
        write_lines(_data_lines(findings, path.suffix.lower()[1:]), path)


def show(findings: Findings, output_format: str | None) -> None:
    sys.stdout.writelines(_data_lines(findings, output_format) if output_format else _report_lines(findings))


def sections(findings: Findings) -> dict[str, Table]:
    """The short tables, by name, each under its header."""
    found: dict[str, Table] = {}
    if (market := findings.market) is not None:
        found["vols"] = history_tables.vol_table(market)
        if len(market.names) > 1:
            rows = zip(market.names, market.correlation, strict=True)
            found["correlation"] = [["correlation", *market.names], *([name, *row] for name, row in rows)]
    if findings.state is not None:
        found["state"] = [["state", "value"], *map(list, history_tables.state_figures(findings.state).items())]
    if findings.backtest is not None:
        found["backtest"] = [
            ["backtest", "value"],
            *map(list, history_tables.backtest_figures(findings.backtest).items()),
        ]
        found["calls"] = history_tables.calls_table(findings.backtest)
    return found


def _report_lines(findings: Findings) -> Iterator[str]:
    for place, (name, table) in enumerate(sections(findings).items()):
        rows = [table[0], *([as_text(*cell) for cell in row] for row in labelled(table))]
        if name == "calls":
            bars = ("#" * round(_BAR_WIDTH * (row[2] or 0)) for row in table[1:])
            rows = [[*row, bar] for row, bar in zip(rows, ["chart", *bars], strict=True)]
        yield "\n" * bool(place) + "\n".join(aligned(rows, to_the_right=range(1, len(table[0])))) + "\n"


def _data_lines(findings: Findings, kind: str) -> Iterable[str]:
    tables = sections(findings)
    if findings.backtest is not None:
        tables["launches"] = history_tables.launches_table(findings.backtest)
    if kind == "csv":
        return csv_lines(tables.get("launches") or tables["vols"])
    data: dict[str, Any] = {"format_version": FORMAT_VERSION}
    for name, (header, *rows) in tables.items():
        if name == "correlation":
            data[name] = [row[1:] for row in rows]
        else:
            data[name] = dict(rows) if header[1] == "value" else [dict(zip(header, row, strict=True)) for row in rows]
    return [json.dumps(data | {"warnings": findings.warnings}, indent=1, default=str), "\n"]
