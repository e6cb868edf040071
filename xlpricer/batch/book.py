"""Reads a grid of term sheets and prices it. The command, the formula, the button and pandas all come here."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from xlpricer.batch.pricing.local_workers import Runner, on_this_machine
from xlpricer.batch.pricing.one_row import RowPricer
from xlpricer.batch.pricing.priced_table import PricedTable
from xlpricer.batch.reading.cell_grid import Grid, grid_of, text_of
from xlpricer.batch.reading.columns import HeaderReader, Role, refuse_near_misses
from xlpricer.batch.reading.doubts.unread import has_value
from xlpricer.batch.reading.market_table import MarketTable
from xlpricer.batch.reading.named_surfaces import Finder, NamedSurfaces
from xlpricer.batch.reading.row import Row
from xlpricer.batch.reading.rows import RowReader
from xlpricer.batch.reading.run_options import IGNORE, RunOptions, read_run_options
from xlpricer.batch.reading.shapes.several_rows import joined_rows
from xlpricer.batch.reading.table import Table, read_table
from xlpricer.batch.row_result import (
    DESCRIPTION,
    ERROR,
    POSITION_VALUE,
    RESULT_COLUMNS,
    WARNING,
    RowResult,
    greek_columns,
    plain_name,
)
from xlpricer.batch.saved_maps import SavedMap, saved_map_for
from xlpricer.errors import InputError
from xlpricer.figures.names import PROVISION
from xlpricer.terms.labels.desk_names import EVERYDAY_TERMS
from xlpricer.terms.vocabulary import TERMS

# A description is longer than the rest of its row, and results must stay small enough to be read again.
MOST_ROWS_DESCRIBED = 10_000
_MOST_KINDS_OF_ROW = 1_000

Progress = Callable[[int, int], None]
"""Is told the count of rows done and of all rows, on the thread that asked for the prices."""


@dataclass(frozen=True)
class Book:
    """A table that has been read, and is ready to check or to price."""

    table: Table
    reader: RowReader
    notices: Sequence[str]
    is_strict: bool = False
    with_provision: bool = False

    @property
    def notes(self) -> list[Row]:
        """The rows, less those that only carry on an earlier one."""
        return [row for row in self.table.rows if row.part_of is None]

    def price(
        self,
        *,
        greeks: bool = False,
        describe: bool | None = False,
        progress: Progress | None = None,
        runner: Runner = on_this_machine,
    ) -> PricedTable:
        """If Ctrl-C or a failing cluster stops the run, the finished rows are kept and the rest are marked.

        With `describe` None, each row is described unless the table is long.
        """
        describe = len(self.table.rows) <= MOST_ROWS_DESCRIBED if describe is None else describe
        rows = self.notes
        results: list[RowResult | None] = [None] * len(rows)
        done, stopped_by = 0, None
        try:
            with closing(runner(RowPricer(self.reader, greeks, describe, self.with_provision), rows)) as batches:
                for batch in batches:
                    for position, result in batch:
                        results[position] = result
                    done += len(batch)
                    if progress:
                        progress(done, len(rows))
        except (KeyboardInterrupt, InputError) as stop:
            stopped_by = stop
        if isinstance(stopped_by, InputError) and not done:
            raise stopped_by
        reason = "Not priced: the run was interrupted before this row was done. Price the table again."
        found = {
            row.at: self._as_asked(result or RowResult(ERROR, reason, currency=self.reader.currency(row)))
            for row, result in zip(rows, results, strict=True)
        }
        complete = [found[row.at] if row.part_of is None else _repeat(found[row.part_of]) for row in self.table.rows]
        has_sizes = bool(self.reader.terms_given & {"quantity", "notional"})
        columns = [*RESULT_COLUMNS, *greek_columns(complete), *[POSITION_VALUE] * has_sizes, *[DESCRIPTION] * describe]
        return PricedTable(self.table, complete, columns, has_sizes, self.notices, stopped_by)

    def _as_asked(self, result: RowResult) -> RowResult:
        if self.is_strict and result.status == WARNING:
            return RowResult(ERROR, result.message, currency=result.currency, description=result.description)
        return result


def _repeat(result: RowResult) -> RowResult:
    return dataclasses.replace(result, position_value=None, exposures=(), is_repeat=True)


def read_book(
    grid: Grid,
    options: RunOptions,
    headers: HeaderReader,
    market: Sequence[Grid] | MarketTable = (),
    *,
    hidden_percents: bool = False,
    can_map: bool = False,
    surfaces: tuple[Finder | None, Finder | None] = (None, None),
) -> Book:
    """`market` is the market's grid followed by any of correlations, or another book's market. `hidden_percents`
    says that a number may come from a cell formatted as a percentage, whose format could not be seen. `can_map` says
    that the user has the flag --map. `surfaces` find those that the table and the market name."""
    table = read_table(grid, headers)
    if not table.rows:
        raise InputError(f"The table has no rows under its header, on row {grid.row_number(table.header_row)}.")
    settled: dict[str, Any] = {"hidden_percents": hidden_percents}
    if options.date_order:
        settled["date_order"] = options.date_order
    table = dataclasses.replace(table, conventions=dataclasses.replace(table.conventions, **settled))
    texts = [column.text for column in table.columns]
    quotes = market if isinstance(market, MarketTable) else None
    try:
        if isinstance(market, Sequence) and market:
            quotes = MarketTable(market[0], market[1:], _for_the_market(headers, table), **settled)
    except InputError as error:
        raise InputError(f"The market cannot be used. {error}") from error
    if unused := headers.unused([*texts, *(quotes.headers if quotes else ())]):
        names = ", ".join(filter(None, texts))
        raise InputError.bad("--map", unused[0], f"the table has no such column. Its columns are: {names}.")
    defaults = options.entries(table.conventions)
    has_correlations = bool(quotes and quotes.has_correlations) or any(one[0].term == "correlation" for one in defaults)
    table = dataclasses.replace(table, rows=joined_rows(table.rows, table.columns, has_correlations=has_correlations))
    named = [
        (row.joined or row.cells)[column.position]
        for column in table.columns
        if column.term == "vol_surface"
        for row in table.rows
    ]
    named += [entry[1] for entry in defaults if entry[0].term == "vol_surface"]
    found = NamedSurfaces(named, surfaces[0], options.date_order)
    if quotes and quotes is not market:
        quotes.find_surfaces(surfaces[1], options.date_order)
    reader = RowReader(table.columns, table.conventions, defaults, quotes, table.asides, can_map, found)
    notices = [*table.notices, *_column_notices(table, reader), *_idle_defaults(table, reader)]
    notices += quotes.notices if quotes else ()
    return Book(table, reader, notices, options.strict, PROVISION in options.outputs)


def _for_the_market(headers: HeaderReader, table: Table) -> dict[str, str]:
    """A mapping is for the table's column where it has one: to ignore its vol is to ask for the market's."""
    own = {plain_name(column.text) for column in table.columns}
    return {
        text: term
        for text, term in headers.mappings.items()
        if plain_name(text) not in own or (term.casefold() == IGNORE and not HeaderReader({}).terms_in([text]))
    }


def with_saved_map(grid: Grid, mappings: Mapping[str, str]) -> tuple[Grid, HeaderReader, SavedMap | None]:
    """The grid, with a notice of any map that was saved for its headers, and a reader that follows that map."""
    saved = saved_map_for(grid)
    if saved is None:
        return grid, HeaderReader(mappings), None
    said = "; ".join(f"{text}={term}" for text, term in saved.columns.items())
    notices = (f"Columns are read as saved in {saved.path}: {said}.", *grid.notices)
    return dataclasses.replace(grid, notices=notices), HeaderReader(mappings, saved.columns), saved


def price_grid(
    rows: Sequence[Sequence[Any]],
    options: Any = None,
    *,
    greeks: bool = False,
    market: Sequence[Sequence[Any]] | None = None,
    progress: Progress | None = None,
    strict: bool = False,
    describe: bool | None = False,
    **reading: Any,
) -> PricedTable:
    """Prices the table in these rows of cells. `options` fills blank terms, as text or a label/value range.
    The rest is for `book_of_cells`."""
    run = read_run_options(options, {"strict": True} if strict else None)
    book = book_of_cells(rows, run, market, **reading)
    priced = book.price(greeks=greeks or run.greeks, describe=DESCRIPTION in run.outputs or describe, progress=progress)
    if priced.stopped_by:
        raise priced.stopped_by
    return dataclasses.replace(priced, result_columns=run.outputs) if run.outputs else priced


def book_of_cells(
    rows: Sequence[Sequence[Any]],
    run: RunOptions,
    market: Sequence[Sequence[Any]] | None,
    *,
    origin: tuple[int, int] = (0, 0),
    hidden_percents: bool = False,
    columns: Mapping[str, str] | None = None,
    saved_maps: bool = False,
    surfaces: Finder | None = None,
) -> Book:
    """`origin` is the row and column of the first cell on its sheet, from 0. `columns` maps headers to terms,
    and with `saved_maps` so does any map that was saved for this table."""
    markets = [grid] if market is not None and (grid := grid_of(market)).rows else []
    table, mappings = grid_of(rows, origin), {**run.mappings, **(columns or {})}
    table, headers, _ = with_saved_map(table, mappings) if saved_maps else (table, HeaderReader(mappings), None)
    book = read_book(table, run, headers, markets, hidden_percents=hidden_percents, surfaces=(surfaces, surfaces))
    refuse_near_misses(book.table.columns, can_map=False)
    return book


def _column_notices(table: Table, reader: RowReader) -> Iterator[str]:
    carried = table.having(Role.CARRIED)
    if carried:
        names = (column.text.strip() or f"column {column.letter}" for column in carried)
        yield f"Not terms, and carried through unread: {', '.join(names)}."
    if renamed := [column for column in carried if column.text and column.output_name != column.text]:
        yield f"Kept apart from the results: {', '.join(f'{one.text} as {one.output_name}' for one in renamed)}."
    for column in table.columns:
        if column.term in EVERYDAY_TERMS and TERMS[column.term].group == "market" and column.text != column.term:
            yield f"{column.text} is read as the term {column.term}, and moves prices. If it is a remark, ignore it."
    if table.having(Role.OLD_RESULT):
        yield "The table holds the results of an earlier run. The new ones take their place."
    if reader.market is None and not reader.terms_given & {"spot", "vol", "vol_surface"}:
        yield "The table has no market data. Give it by underlying with --market FILE, or for all rows with --set."
    if reader.market is None and "strike_date" in reader.terms_given and "valuation_date" not in reader.terms_given:
        yield "The table has no valuation date, which dated rows need. Give it with --set valuation_date=YYYY-MM-DD."


def _idle_defaults(table: Table, reader: RowReader) -> Iterator[str]:
    idle = {entry[0].term for entry in reader.defaults}
    # Rows with the same product and the same blanks take the same defaults.
    kinds: set[tuple[Any, ...]] = set()
    for row in table.rows:
        if not idle or len(kinds) > _MOST_KINDS_OF_ROW:
            return
        cells = [(column.term, row.cells[column.position]) for column in table.columns if column.term]
        kind = tuple(text_of(cell) if term == "product" else not has_value(cell) for term, cell in cells)
        if row.part_of is None and kind not in kinds:
            kinds.add(kind)
            idle -= reader.defaults_taken(row)
    for term in sorted(idle):
        yield f"The {term} that was set changes no row: it only fills blanks, where the product has a use for it."
