"""Threads, processes and Ctrl-C."""

import signal
import subprocess
import sys
import time

import pytest

from tests.batch.tables import COMMAND, lines_of, phoenix, write
from xlpricer.batch.book import price_grid
from xlpricer.batch.pricing import local_workers
from xlpricer.batch.pricing.one_row import RowPricer
from xlpricer.batch.pricing.worker_process import WorkerProcess
from xlpricer.batch.reading.files import read_grid

NOTES = [phoenix(vol=f"{15 + row}%", quantity="2", paths="256") for row in range(16)]


@pytest.fixture(scope="module")
def alone():
    return [price_grid(lines_of([note])).results[0] for note in NOTES]


@pytest.mark.parametrize("threads", ["1", "3"])
def test_figures_in_a_table_are_those_of_each_row_alone(alone, monkeypatch, threads):
    monkeypatch.setenv("XLPRICER_THREADS", threads)
    assert price_grid(lines_of(NOTES)).results == alone


@pytest.mark.parametrize("dies", [False, True])
def test_another_process_gives_the_same_figures_and_may_die(alone, monkeypatch, dies):
    asked, processes = [], []
    price_here, price_there = RowPricer.price, WorkerProcess.price

    def after_the_process_is_asked(pricer, row):
        deadline = time.monotonic() + 120
        while len(asked) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
        return price_here(pricer, row)

    def counted(process, rows):
        processes.append(process._process)
        if dies and asked:
            process._process.kill()
        asked.append(rows)
        return price_there(process, rows)

    monkeypatch.setenv("XLPRICER_THREADS", "2")
    monkeypatch.setattr(local_workers, "ROWS_A_PROCESS", 4)
    monkeypatch.setattr(RowPricer, "price", after_the_process_is_asked)
    monkeypatch.setattr(WorkerProcess, "price", counted)
    assert price_grid(lines_of(NOTES)).results == alone
    assert len(asked) >= 2
    assert processes[0].poll() is not None


def test_rows_are_priced_here_if_no_process_may_start(alone, monkeypatch):
    monkeypatch.setenv("XLPRICER_THREADS", "2")
    monkeypatch.setattr(local_workers, "ROWS_A_PROCESS", 4)
    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert price_grid(lines_of(NOTES)).results == alone


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a pseudo-terminal.")
def test_ctrl_c_keeps_the_finished_rows_and_marks_the_rest(alone, tmp_path):
    import os
    import pty

    endless = phoenix(paths="100000000", maturity="10", pdi_monitoring="daily")
    path, output = write(tmp_path, *NOTES[:2], *[endless] * 4), tmp_path / "out.csv"
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "price", path, "-o", output],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    os.close(terminal)
    try:
        shown, deadline = b"", time.monotonic() + 120
        while b"2/6" not in shown:  # The progress bar.
            assert time.monotonic() < deadline
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=30) == 130
    finally:
        process.kill()
        os.close(screen)
    header, *rows = read_grid(output).rows
    results = [dict(zip(header, row, strict=True)) for row in rows]
    assert [float(row["price"]) for row in results[:2]] == [result.price for result in alone[:2]]
    assert [(row["price"], row["status"], "interrupted" in row["message"]) for row in results[2:]] == [
        (None, "error", True)
    ] * 4
