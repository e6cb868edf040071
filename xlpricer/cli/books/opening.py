"""Opens and prices a book for a command, with a progress bar and an ear for Ctrl-C."""

import datetime
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import Any, NoReturn

from xlpricer.batch.book import Book, Progress, read_book, with_saved_map
from xlpricer.batch.pricing.local_workers import THREAD_NAME, Runner, local_runner, on_this_machine
from xlpricer.batch.pricing.priced_table import PricedTable
from xlpricer.batch.reading.columns import HeaderReader, read_mappings
from xlpricer.batch.reading.run_options import RunOptions, read_run_options
from xlpricer.batch.reading.sources import open_sources
from xlpricer.batch.saved_maps import save_map
from xlpricer.cli.console import compile_if_needed, say
from xlpricer.errors import InputError

_BAR_AFTER_SECONDS = 0.5
_TODAY = re.compile(r"(?<==)\s*today(\(\))?\s*(?=;|$)", re.IGNORECASE)


def open_book(
    file: Path,
    sheet: str | None,
    market: Path | None,
    set_terms: Sequence[str] | None,
    mappings: Sequence[str] | None,
    date_order: str | None,
    *,
    strict: bool = False,
    save: bool = False,
) -> tuple[Book, RunOptions]:
    """`save` keeps the mappings, for later tables with the same headers."""
    texts = [_TODAY.sub(datetime.date.today().isoformat(), text) for text in set_terms or ()]
    texts += [f"date_order={date_order}"] * bool(date_order) + ["strict=yes"] * strict
    try:
        options = read_run_options(*texts)
    except InputError as error:
        raise InputError(f"--set: {error}") from error
    said = {**options.mappings, **read_mappings(mappings or ())}
    if save and not said:
        raise InputError('--save-map has nothing to save. Add --map "THEIR COLUMN=term" for each column.')
    sources = open_sources(file, sheet, market, HeaderReader(said))
    grid, headers, saved = with_saved_map(sources.terms, said)
    book = read_book(
        grid, options, headers, sources.market, can_map=True, surfaces=(sources.surfaces, sources.market_surfaces)
    )
    if save:
        path = save_map((column.text for column in book.table.columns), headers.mappings, saved)
        say(f"Saved the map as {path}. Tables with these headers are read by it from now on.")
    return book, options


def price_book(
    book: Book,
    *,
    greeks: bool = False,
    describe: bool | None = False,
    scheduler: str | None = None,
    runner: Runner | None = None,
) -> PricedTable:
    here = local_runner(0 if runner or scheduler else len(book.notes))
    with here as local, running(scheduler, runner or local) as (chosen, progress):
        return book.price(greeks=greeks, describe=describe, progress=progress, runner=chosen)


@contextmanager
def running(scheduler: str | None, runner: Runner = on_this_machine) -> Iterator[tuple[Runner, Progress | None]]:
    with _on_ctrl_c(_stop_once), ExitStack() as stack:
        if scheduler is not None:
            from xlpricer.batch.pricing.cluster import cluster_runner

            runner = stack.enter_context(cluster_runner(scheduler, say))
        else:
            compile_if_needed()
        yield runner, _progress_bar(stack) if sys.stderr.isatty() else None


def ctrl_c_ignored() -> AbstractContextManager[None]:
    """For writing results, which a late Ctrl-C must not cost."""
    return _on_ctrl_c(signal.SIG_IGN)


def _stop_once(*_: object) -> NoReturn:
    """An impatient second Ctrl-C would cost the rows that the first one kept."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt


@contextmanager
def _on_ctrl_c(handler: Any) -> Iterator[None]:
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or previous in (None, signal.SIG_IGN):
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def exit_at_once(code: int) -> NoReturn:
    """A compiled kernel cannot be interrupted, and an orderly exit could wait for it."""
    if any(thread.name == THREAD_NAME for thread in threading.enumerate()):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)


def _progress_bar(stack: ExitStack) -> Progress:
    """A bar that appears only once a run has taken a while, and goes when `stack` closes."""
    started = time.monotonic()
    bar: Any = None

    def show(done: int, total: int) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - started > _BAR_AFTER_SECONDS:
            from rich import console, progress

            columns = progress.BarColumn(), progress.MofNCompleteColumn(), "rows", progress.TimeRemainingColumn()
            bar = progress.Progress(
                "Pricing", *columns, console=console.Console(stderr=True), transient=True, auto_refresh=False
            )
            bar.add_task("rows", total=total)
            stack.enter_context(bar)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total, refresh=True)

    return show
