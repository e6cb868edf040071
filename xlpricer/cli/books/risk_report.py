"""Opens the hedges of `xlpricer risk`, and shows or writes what it found."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from xlpricer.batch.book import Book, read_book, with_saved_map
from xlpricer.batch.reading.columns import HeaderReader, refuse_near_misses
from xlpricer.batch.reading.run_options import RunOptions
from xlpricer.batch.reading.sources import open_sources
from xlpricer.batch.risk import tables
from xlpricer.batch.risk.report import RiskReport
from xlpricer.batch.risk.tables import Table
from xlpricer.batch.writing.safe_files import Claim
from xlpricer.batch.writing.text import csv_lines, write_lines
from xlpricer.cli.books import report
from xlpricer.cli.console import print_data, say
from xlpricer.cli.text_table import aligned
from xlpricer.errors import InputError

FORMAT_VERSION = 1
_WARNINGS_SHOWN = 20


def open_hedges(path: Path, book: Book, options: RunOptions) -> Book:
    """They share the book's market, wherever that was found."""
    try:
        sources = open_sources(path, None, None, HeaderReader({}))
        grid, headers, _ = with_saved_map(sources.terms, {})
        market = book.reader.market or sources.market
        hedges = read_book(grid, options, headers, market, surfaces=(sources.surfaces, sources.market_surfaces))
        refuse_near_misses(hedges.table.columns, can_map=False)
    except InputError as error:
        raise InputError(f"--hedges: {error}") from error
    return hedges


def deliver(found: RiskReport, claim: Claim | None, output_format: str | None) -> None:
    wrote = ""
    if claim:
        path, reason = claim.write(lambda scratch: _write(found, scratch, claim.path.suffix.lower()[1:]))
        wrote = f" Wrote {path}. {reason}".rstrip()
    elif report.shows_table(output_format):
        _print(found)
    else:
        print_data(_lines(found, output_format or "csv"))
    sys.stdout.flush()
    report.notices(found.warnings[:_WARNINGS_SHOWN])
    if len(found.warnings) > _WARNINGS_SHOWN:
        say(f"There are {len(found.warnings) - _WARNINGS_SHOWN:,} more warnings. JSON and .xlsx hold them all.")
    say(f"Rows: {sum(one.added for one in found.currencies):,} added, {found.failed:,} failed.{wrote}")


def _sections(found: RiskReport) -> dict[str, Table]:
    sections = {"risk": tables.risk_rows(found)}
    if any(one.losses for one in found.currencies):
        header, *rows = tables.var_rows(found)
        sections["var"] = [
            [*header, "horizon", "confidence"],
            *([*row, found.horizon, found.confidence] for row in rows),
        ]
    if found.hedges:
        sections["hedge"] = tables.hedge_rows(found)
    return sections


def _print(found: RiskReport) -> None:
    titles = {
        "risk": "Greeks, in cash",
        "var": f"Loss over {found.horizon} business day(s), at {100 * found.confidence:g}%",
        "hedge": "Hedge",
    }
    for name, (header, *rows) in _sections(found).items():
        kept = [at for at, text in enumerate(header) if not text.endswith(("_std_error", "horizon", "confidence"))]
        texts = [[_shown(row[at]) for at in kept] for row in (header, *rows)]
        figures = [place for place, at in enumerate(kept) if not any(isinstance(row[at], str) for row in rows)]
        print(titles[name], *aligned(texts, to_the_right=figures), "", sep="\n")


def _shown(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:z,.4f}" if 5e-5 < abs(cell) < 1 else f"{cell:z,.2f}"
    return "" if cell is None else str(cell)


def _lines(found: RiskReport, kind: str) -> Iterable[str]:
    records = {
        name: [dict(zip(header, row, strict=True)) for row in rows]
        for name, (header, *rows) in _sections(found).items()
    }
    if kind == "json":
        return [json.dumps({"format_version": FORMAT_VERSION, **records, "warnings": found.warnings}, indent=1), "\n"]
    columns = list(dict.fromkeys(name for rows in records.values() for name in rows[0]))
    lines = ([name, *map(row.get, columns)] for name, rows in records.items() for row in rows)
    return csv_lines([["table", *columns], *lines])


def _write(found: RiskReport, path: Path, kind: str) -> None:
    if kind != "xlsx":
        write_lines(_lines(found, kind), path)
        return
    from xlpricer.batch.writing.xlsx import write_tables

    sheets = _sections(found)
    if "var" in sheets:
        sheets["losses"] = tables.loss_rows(found)
    if found.warnings:
        sheets["warnings"] = [["message"], *([warning] for warning in found.warnings)]
    write_tables(sheets, path)
