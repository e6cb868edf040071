"""Picks, among a file's sheets, those of the term sheets, the market and the correlations."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from xlpricer.batch.reading.cell_grid import Grid
from xlpricer.batch.reading.columns import HeaderReader
from xlpricer.batch.reading.files import TableFile
from xlpricer.batch.reading.market_table import lists_underlyings
from xlpricer.batch.reading.named_surfaces import Finder, beside
from xlpricer.batch.reading.table import find_header, upright
from xlpricer.terms.vocabulary import TERMS

_MARKET_SHEET = re.compile(r"\s*(markets?|mkt|(données de )?march[ée]s?)[ _-]?(data)?\s*", re.IGNORECASE)
_CORRELATION_SHEET = re.compile(r"\s*corr([ée]l(ation)?s?)?([ _-]?matrix)?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Sources:
    """`market` is empty, or holds the market's grid followed by any grids of correlations."""

    terms: Grid
    market: Sequence[Grid]
    surfaces: Finder
    market_surfaces: Finder


def open_sources(path: Path, sheet: str | None, market_path: Path | None, headers: HeaderReader) -> Sources:
    file = TableFile(path)
    market_file = file if market_path is None else TableFile(market_path)
    terms = file.grid(sheet) if sheet is not None else _term_sheet(file, headers)
    name = next((name for name in market_file.sheets if _MARKET_SHEET.fullmatch(name)), None)
    market = _market_grids(market_file, name) if market_path or name not in (None, terms.sheet) else []
    if market and not market_path:
        if lists_underlyings(market[0]):
            terms = _noting(terms, f'Market data is taken from the sheet "{name}".')
        else:
            terms, market = _noting(terms, f'The sheet "{name}" lists no underlyings, and was not used.'), []
    return Sources(terms, market, beside(file), beside(market_file))


def _market_grids(file: TableFile, sheet: str | None) -> list[Grid]:
    return [file.grid(sheet), *(file.grid(name) for name in file.sheets if _CORRELATION_SHEET.fullmatch(name))]


def _term_sheet(file: TableFile, headers: HeaderReader) -> Grid:
    """The visible sheet whose header names the most terms of a product."""
    names = [
        name
        for name in file.visible_sheets
        if not (_MARKET_SHEET.fullmatch(name) or _CORRELATION_SHEET.fullmatch(name))
    ]
    if len(names) < 2:
        return file.grid(names[0] if names and names[0] else None)

    def product_terms(grid: Grid) -> int:
        terms = find_header(upright(grid, headers), headers).terms
        return sum(TERMS[term].group in ("shared", "note", "option") for term in terms)

    grid = max(map(file.grid, names), key=product_terms)
    others = ", ".join(name for name in names if name != grid.sheet)
    return _noting(grid, f'Read the sheet "{grid.sheet}". --sheet picks another: {others}.')


def _noting(grid: Grid, notice: str) -> Grid:
    return replace(grid, notices=(*grid.notices, notice))
