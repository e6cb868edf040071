"""Spreads rows over a Dask cluster, which prices again whatever a lost worker held."""

import logging
import pickle
import queue
import socket
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib.metadata import version
from typing import Any

from xlpricer.batch.pricing.local_workers import POLL_SECONDS, Finished, Runner
from xlpricer.batch.pricing.one_row import RowPricer
from xlpricer.batch.reading.row import Row
from xlpricer.batch.row_result import ERROR, RowResult
from xlpricer.engine.methods.simulation.threads import single_threaded
from xlpricer.errors import InputError

CONNECT_SECONDS = 3  # For something to listen at the address.
ANSWER_SECONDS = 30  # For a scheduler that is there, but busy. It is Dask's own default.
WORKER_WAIT_SECONDS = 15

_TASKS_A_THREAD = 8
_MOST_ROWS_A_TASK = 25
_KILLER = "Not priced: every Dask worker that took this row died. Give the workers more memory, or price it locally."


@contextmanager
def cluster_runner(address: str, tell: Callable[[str], None] = print) -> Iterator[Runner]:
    """A runner on the cluster whose scheduler is at `address`. `tell` is given Dask's warning of mixed versions."""
    try:
        from distributed import Client
        from distributed.versions import VersionMismatchWarning
    except ImportError as error:
        raise InputError('--scheduler needs Dask. Install it with: pip install "xlpricer[cluster]"') from error
    logging.getLogger("distributed.client").addFilter(_unlogged)
    logging.getLogger("distributed.batched").addFilter(_unlogged)
    try:
        _knock(address)
        with warnings.catch_warnings(record=True, action="always") as caught:
            client = _in_time(partial(Client, address, timeout=ANSWER_SECONDS, set_as_default=False))
    except Exception as error:
        raise InputError.bad(
            "--scheduler",
            address,
            "no Dask scheduler could be reached there. Start one with `dask scheduler` and give the address "
            "that it prints, such as tcp://HOST:8786, or drop --scheduler to price on this machine.",
        ) from error
    for warning in caught or ():
        if warning.category is VersionMismatchWarning:
            tell(f"Dask: {warning.message}")
    try:
        yield partial(_run, client, address)
    finally:
        with suppress(OSError):  # A lost scheduler must not cost the rows that are done.
            _in_time(partial(client.close, timeout=1), CONNECT_SECONDS)


def _knock(address: str) -> None:
    """Raises if nothing listens there, so that a mistyped address is not given a busy scheduler's time."""
    from distributed.comm import get_address_host_port

    place, deadline = get_address_host_port(address), time.monotonic() + CONNECT_SECONDS
    while True:
        try:
            return socket.create_connection(place, CONNECT_SECONDS).close()
        except OSError:
            if time.monotonic() > deadline:
                raise
            time.sleep(POLL_SECONDS)


def _in_time(ask: Callable[[], Any], seconds: float | None = None) -> Any:
    """Dask's timeouts leave out some of its waits, in which a frozen scheduler would hold us for good."""
    answer: Future[Any] = Future()

    def wait() -> None:
        try:
            answer.set_result(ask())
        except Exception as error:
            answer.set_exception(error)

    thread, deadline = threading.Thread(target=wait, daemon=True), time.monotonic() + (seconds or ANSWER_SECONDS)
    thread.start()
    while thread.is_alive() and time.monotonic() < deadline:
        thread.join(POLL_SECONDS)  # In short waits, so that Windows hears Ctrl-C.
    return answer.result(timeout=0)


def _unlogged(_record: logging.LogRecord) -> bool:
    """Dask logs a traceback for each fault that we explain."""
    return False


def _run(client: Any, address: str, pricer: RowPricer, rows: Sequence[Row]) -> Generator[Finished, None, None]:
    from distributed import KilledWorker

    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    running: dict[Any, range] = {}
    # The rows of tasks whose workers died. Dask blames all that a worker held, so each is tried again alone.
    suspects: deque[int] = deque()

    def submit(positions: range) -> None:
        # As bytes for a function that is sent by value, so that the scheduler needs no xlpricer to pass it on.
        task = pickle.dumps(partial(_price_rows, _version(), pricer, [rows[position] for position in positions]))
        future = client.submit(lambda sent: pickle.loads(sent)(), task, pure=False)
        future.add_done_callback(ended.put)
        running[future] = positions

    threads = _wait_for_workers(client, address)
    size = max(1, min(_MOST_ROWS_A_TASK, len(rows) // (threads * _TASKS_A_THREAD)))
    for start in range(0, len(rows), size):
        submit(range(start, min(start + size, len(rows))))
    last_news, suspect = time.monotonic(), None
    while running or suspects:
        if not running:
            suspect = suspects.popleft()
            submit(range(suspect, suspect + 1))
        try:
            future = ended.get(timeout=POLL_SECONDS)
        except queue.Empty:
            if time.monotonic() - last_news > 1:
                _wait_for_workers(client, address)
                last_news = time.monotonic()
            yield []
            continue
        try:
            # A worker may be lost after it finished a task and before its result is fetched.
            results = future.result(timeout=1)
        except TimeoutError:
            future.add_done_callback(ended.put)
            continue
        except KilledWorker:
            if suspect is None:
                suspects.extend(running.pop(future))
                continue
            results = [RowResult(ERROR, _KILLER, currency=pricer.reader.currency(rows[suspect]))]
        except InputError:
            raise
        except CancelledError as error:
            raise _scheduler_lost(address) from error
        except Exception as error:
            raise InputError(
                f"The cluster at {address} failed ({type(error).__name__}: {str(error)[:150]}). "
                f"Check that it is running, and that every worker has xlpricer {_version()}."
            ) from error
        yield list(zip(running.pop(future), results, strict=True))


def _wait_for_workers(client: Any, address: str) -> int:
    """The cluster's count of threads, once it has any."""
    deadline = time.monotonic() + WORKER_WAIT_SECONDS
    while True:
        try:
            threads = sum(_in_time(client.nthreads).values())
        except Exception as error:
            raise _scheduler_lost(address) from error
        if threads:
            return threads
        if time.monotonic() > deadline:
            raise InputError(
                f"The Dask scheduler at {address} has had no worker for {WORKER_WAIT_SECONDS} seconds. "
                f"Start one with `dask worker {address}`."
            )
        time.sleep(POLL_SECONDS)


def _scheduler_lost(address: str) -> InputError:
    return InputError(f"The Dask scheduler at {address} no longer answers. Start it again.")


@cache
def _version() -> str:
    return version("xlpricer")


def _price_rows(wanted_version: str, pricer: RowPricer, rows: Sequence[Row]) -> list[RowResult]:
    if _version() != wanted_version:
        raise InputError(
            f"A Dask worker has xlpricer {_version()}, and this machine has {wanted_version}, "
            "so their figures could differ. Install one version everywhere."
        )
    with single_threaded():
        return [pricer.price(row) for row in rows]
