"""Another Python process that prices rows, over pipes. It ends when they close.

multiprocessing would import the caller's script again, which a notebook or a spreadsheet cannot allow.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any, cast

from xlpricer.batch.pricing.one_row import RowPricer
from xlpricer.batch.reading.row import Row
from xlpricer.batch.row_result import RowResult

LOST = (OSError, EOFError, ValueError, pickle.PickleError)
"""What a process that has died, or was stopped, gives in place of an answer."""


class WorkerProcess:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "xlpricer.batch.pricing.worker_main"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"XLPRICER_THREADS": str(threads), "PYTHONPATH": os.pathsep.join(sys.path)},
            # Ctrl-C is for the parent alone, and no console window should open.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._questions, self._answers = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)

    def prepare(self, pricer: RowPricer) -> None:
        """Returns once the process is ready for rows."""
        self._ask(pricer)

    def price(self, rows: Sequence[Row]) -> list[RowResult]:
        return self._ask(rows)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._questions, self._answers):
            with suppress(OSError):
                pipe.close()

    def _ask(self, question: object) -> Any:
        pickle.dump(question, self._questions)
        self._questions.flush()
        return pickle.load(self._answers)
