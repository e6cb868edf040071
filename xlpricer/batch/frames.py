"""Prices a pandas DataFrame of term sheets."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xlpricer.batch.book import price_grid
from xlpricer.batch.pricing.priced_table import PricedTable
from xlpricer.batch.reading.columns import Role
from xlpricer.batch.reading.named_surfaces import in_folder
from xlpricer.batch.row_result import DESCRIPTION, is_result_name
from xlpricer.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def price_table(
    frame: "pd.DataFrame",
    *,
    greeks: bool = False,
    market: "pd.DataFrame | None" = None,
    terms: Mapping[str, Any] | str | None = None,
    columns: Mapping[str, str] | None = None,
    strict: bool = False,
    describe: bool | None = None,
) -> "pd.DataFrame":
    """A copy of `frame`, with the columns that `xlpricer price` adds. A bad row gets its status and message.

    `market` has a row for each underlying. `terms` fills what a row leaves blank, and may hold `date_order`.
    `columns` says what a header means: `{"Their Cpn": "coupon", "Floor": "ignore"}`. `strict` fails each row that
    would have a warning, and `describe` adds or drops the column `description`.
    With a quantity or a notional, `attrs["totals"]` holds the totals as records.
    """
    rows = _rows("frame", frame)
    quotes = None if market is None else _rows("market", market)
    # pandas forgets which cells of a workbook were formatted as percentages.
    priced = price_grid(
        rows,
        terms,
        greeks=greeks,
        market=quotes,
        hidden_percents=True,
        columns=columns,
        strict=strict,
        describe=describe,
        surfaces=partial(in_folder, Path()),
    )
    result = _turned(priced) if priced.table.grid.is_turned else _beside(frame, priced)
    result.attrs.pop("totals", None)
    if totals := priced.totals_rows():
        records = ([None if cell == "" else cell for cell in row] for row in totals[1:])
        result.attrs["totals"] = [dict(zip(totals[0], row, strict=True)) for row in records]
    return result


def _beside(frame: "pd.DataFrame", priced: PricedTable) -> "pd.DataFrame":
    old = {column.position for column in priced.table.having(Role.OLD_RESULT)}
    result = frame.iloc[:, [position for position in range(frame.shape[1]) if position not in old]].copy()
    result = result.rename(columns=lambda name: f"input_{name.strip()}" if is_result_name(str(name)) else name)
    by_position = {row.at - 1: found for row, found in zip(priced.table.rows, priced.results, strict=True)}
    for name, header in zip(priced.result_columns, priced.result_headers, strict=True):
        cells = [found.cell(name) if (found := by_position.get(at)) else None for at in range(len(frame))]
        blank = "" if name in ("status", "message", DESCRIPTION) else float("nan")
        result[header] = [blank if cell is None else cell for cell in cells]
    return result


def _turned(priced: PricedTable) -> "pd.DataFrame":
    """Where the terms ran down, a row for each note."""
    import pandas as pd

    header, *rows = priced.rows()
    return pd.DataFrame(rows, columns=header)


def _rows(argument: str, frame: Any) -> list[list[Any]]:
    """The header and the cells. An index that is named, or that names a market's underlyings, is a last column."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError.bad(argument, type(frame).__name__, "this is not a DataFrame. Load it with pandas first.")
    header = [str(name) for name in frame.columns]
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    is_labelled = argument == "market" and pd.api.types.is_string_dtype(frame.index)
    if frame.index.nlevels == 1 and (frame.index.name or is_labelled):
        header.append("underlying" if is_labelled else str(frame.index.name))
        rows = [[*row, label] for row, label in zip(rows, frame.index, strict=True)]
    return [header, *rows]
