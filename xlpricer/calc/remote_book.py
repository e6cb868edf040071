"""Runs an action in the worker, on a book that is in the office."""

import datetime
import queue
import threading
from collections.abc import Callable, Sequence
from dataclasses import astuple
from functools import partial
from typing import Any

from xlpricer.errors import InputError
from xlpricer.sheets import actions
from xlpricer.sheets.interface import Area, Book, Rows
from xlpricer.sheets.progress import Progress, Stopped
from xlpricer.terms.values.dates import counted_from

Message = dict[str, Any]


class RunningAction:
    """An action in a thread of its own, which stops at each question until the office has answered.

    Meanwhile the worker is free to price the formulas that the action's writing sets off.
    """

    def __init__(self, action_id: str, formulas: dict[str, list[str]], day_zero: datetime.date) -> None:
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Message] = queue.SimpleQueue()
        book = RemoteBook(self._exchange, formulas)
        threading.Thread(target=self._run, args=(action_id, book, day_zero), daemon=True).start()

    def next_message(self, answer: Message | None = None) -> Message:
        if answer is not None:
            self._answers.put(answer)
        return self._messages.get()

    def _run(self, action_id: str, book: "RemoteBook", day_zero: datetime.date) -> None:
        try:
            with counted_from(day_zero), book.progress.following_simulations():
                actions.run(action_id, book)
        except (InputError, Stopped) as error:
            self._messages.put({"error": str(error)})
        except Exception as error:  # The office waits for a last message, whatever went wrong.
            self._messages.put({"error": f'Python failed ({type(error).__name__}: {error}). Run "xlpricer doctor".'})
        else:
            self._messages.put({"done": True})

    def _exchange(self, question: Message) -> Message:
        self._messages.put(question)
        return self._answers.get()


class RemoteBook:
    """The sheet interface. `extension.book.UnoBook` is its other half."""

    def __init__(self, exchange: Callable[[Message], Message], formulas: dict[str, list[str]]) -> None:
        self._exchange = exchange
        self._formulas = formulas
        self.progress = Progress(lambda text: bool(self._ask("status", text)))

    def __getattr__(self, method: str) -> Callable[..., Any]:
        """The methods whose arguments and answers need no converting."""
        if not hasattr(Book, method):
            raise AttributeError(method)
        return partial(self._ask, method)

    def find(self, name: str) -> Area | None:
        return _area(self._ask("find", name))

    def selection(self) -> Area | None:
        return _area(self._ask("selection"))

    def used_area(self, sheet: str) -> Area | None:
        return _area(self._ask("used_area", sheet))

    def read(self, area: Area) -> Rows:
        return [
            [datetime.datetime.fromisoformat(cell["date"]) if isinstance(cell, dict) else cell for cell in row]
            for row in self._ask("read", area)
        ]

    def write(self, area: Area, rows: Sequence[Sequence[float | str | None]]) -> None:
        plain = [[cell if cell is None or isinstance(cell, str) else float(cell) for cell in row] for row in rows]
        self._ask("write", area, plain)

    def status(self, text: str | None) -> None:
        if text is None:
            self._ask("status", None)
        else:
            self.progress.step(text)

    def new_pricer(self) -> None:
        from xlpricer.excel.new_pricer import write_new_pricer

        self._ask("open", str(write_new_pricer(set(self._ask("open_names")), with_macros=False)))

    def setup_report(self) -> str:
        from xlpricer.calc.doctor import examine_running_extension
        from xlpricer.findings import report

        return report(examine_running_extension(self._formulas))

    def _ask(self, method: str, *arguments: Any) -> Any:
        plain = [astuple(argument) if isinstance(argument, Area) else argument for argument in arguments]
        answer = self._exchange({"method": method, "arguments": plain})
        if "refusal" in answer:
            what = " ".join([method.replace("_", " "), *(str(area) for area in arguments if isinstance(area, Area))])
            raise InputError(
                f"Calc refused to {what} ({answer['refusal']}). See that the sheet is not protected or read-only."
            )
        return answer["answer"]


def _area(fields: list[Any] | None) -> Area | None:
    return None if fields is None else Area(*fields)
