"""Spreads rows over this machine's cores.

Kernels release the GIL, but reading a row and setting it up do not, and for a plain note they are half the work.
So a long table gets a few more processes, which join in once they have started.
"""

import contextvars
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from functools import partial

from xlpricer.batch.pricing.one_row import RowPricer
from xlpricer.batch.pricing.worker_process import LOST, WorkerProcess
from xlpricer.batch.reading.row import Row
from xlpricer.batch.row_result import RowResult
from xlpricer.engine.effort import current_effort, effort
from xlpricer.engine.methods.simulation.threads import single_threaded, thread_count
from xlpricer.errors import InputError
from xlpricer.terms.values.dates import DAY_ZERO, current_day_zero

Finished = list[tuple[int, RowResult]]
"""Rows just priced, by position."""

Runner = Callable[[RowPricer, Sequence[Row]], Generator[Finished, None, None]]
"""Prices every row. It yields several times a second, even with nothing to give, so that Ctrl-C is heard."""

POLL_SECONDS = 0.1
THREAD_NAME = "xlpricer-rows"

ROWS_A_PROCESS = 400  # Fewer would not repay its start.
_MOST_PROCESSES = 4  # Each holds an engine of its own in memory.
_ROWS_A_THREAD = 2  # With fewer, cores would stand idle at the end, so each row gets them all in turn.
_SECONDS_A_BATCH = 0.1


def on_this_machine(pricer: RowPricer, rows: Sequence[Row]) -> Generator[Finished, None, None]:
    with local_runner(len(rows)) as runner:
        yield from runner(pricer, rows)


@contextmanager
def local_runner(rows: int) -> Iterator[Runner]:
    """For one run of so many rows. Its processes start at once, so they load the engine while this one does."""
    cores = thread_count()
    count = min(cores, _MOST_PROCESSES, 1 + rows // ROWS_A_PROCESS)
    if current_effort().budget < math.inf or current_day_zero() != DAY_ZERO:
        count = 1  # Another process would know of neither.
    with ExitStack() as stack:
        processes = []
        with suppress(OSError):  # Some policies forbid a spreadsheet's Python to start a process.
            for _ in range(count - 1):
                processes.append(stack.enter_context(closing(WorkerProcess(cores // count))))
        yield partial(on_threads, processes=processes)


def on_threads(
    pricer: RowPricer, rows: Sequence[Row], processes: Sequence[WorkerProcess] = ()
) -> Generator[Finished, None, None]:
    with closing(_Run(pricer, rows)) as run:
        for process in processes:
            run.start(partial(run.price_in, process))
        run.add_threads(thread_count() - sum(process.threads for process in processes))
        yield from run.finished()


class _Run:
    """A queue of rows, and whatever is working through it. Closing it stops them all."""

    def __init__(self, pricer: RowPricer, rows: Sequence[Row]) -> None:
        self._pricer, self._count = pricer, len(rows)
        self._waiting = deque(enumerate(rows))
        self._done: Finished = []
        self._over = threading.Event()
        self._each_row_alone = len(rows) >= _ROWS_A_THREAD * thread_count()

    def close(self) -> None:
        self._over.set()

    def add_threads(self, count: int) -> None:
        for _ in range(count if self._each_row_alone else 1):
            self.start(self._price_here)

    def finished(self) -> Generator[Finished, None, None]:
        given = 0
        while given < self._count:
            self._over.wait(POLL_SECONDS)
            batch = self._done[given:]
            given += len(batch)
            yield batch

    def start(self, work: Callable[[], None]) -> None:
        # A daemon, so that a long row cannot keep a stopped program alive.
        threading.Thread(target=contextvars.copy_context().run, args=(work,), name=THREAD_NAME, daemon=True).start()

    def _take(self, count: int) -> list[tuple[int, Row]]:
        taken: list[tuple[int, Row]] = []
        with suppress(IndexError):
            while len(taken) < count and not self._over.is_set():
                taken.append(self._waiting.popleft())
        return taken

    def _give(self, results: Finished) -> None:
        self._done.extend(results)
        if len(self._done) == self._count:
            self._over.set()

    def _price_here(self) -> None:
        # The caller's own report may talk to a spreadsheet, which only the caller's thread can do.
        with effort(report=self._stop_if_over), single_threaded() if self._each_row_alone else nullcontext():
            while taken := self._take(1):
                self._give([(position, self._pricer.price(row)) for position, row in taken])

    def _stop_if_over(self, _share: float) -> None:
        if self._over.is_set():
            raise InputError("The run was stopped.")

    def price_in(self, process: WorkerProcess) -> None:
        taken: list[tuple[int, Row]] = []
        size = fewest = _ROWS_A_THREAD * process.threads
        try:
            process.prepare(self._pricer)
            while taken := self._take(size):
                started = time.monotonic()
                results = process.price([row for _, row in taken])
                self._give([(position, result) for (position, _), result in zip(taken, results, strict=True)])
                size = size * 2 if time.monotonic() - started < _SECONDS_A_BATCH else max(size // 2, fewest)
        except LOST:
            self._waiting.extendleft(taken)
            self.add_threads(process.threads)
