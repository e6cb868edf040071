"""Backtest: launches the note on main on every date of the history on the backtest sheet."""

import datetime
from typing import Any

from xlpricer.analysis.history import backtest as analysis
from xlpricer.errors import InputError
from xlpricer.formulas.history_tables import BACKTEST_FIGURES
from xlpricer.market.history import History
from xlpricer.sheets.actions.format_1 import note_call
from xlpricer.sheets.actions.term_sheets import below
from xlpricer.sheets.blocks import LONGEST_TEXT, Block, named
from xlpricer.sheets.interface import Book
from xlpricer.terms.history.closes import read_history

_CHARTED_OUTCOMES = ("called", "matured", "loss")


def backtest(book: Book) -> None:
    call = note_call(book, "backtest")
    summary, calls, points, message = (
        Block(book, name) for name in ("backtest_summary", "backtest_calls", "launch_points", "backtest_message")
    )
    _, note = call.request()
    whole = read_history(book.read(below(book, named(book, "backtest_history").part(1, 0))))
    history = _series_for(whole, call.typed.names)
    result = analysis.backtest(note, history)
    summary.write([["n/a" if (figure := getattr(result, name)) is None else figure] for name in BACKTEST_FIGURES])
    calls.write(list(zip(result.times, result.called_shares, strict=True)))
    points.write(_returns_by_outcome(result, points.area.height))
    first, last = result.launches[0].date, result.launches[-1].date
    warnings = " ".join(dict.fromkeys((*history.warnings, *result.warnings)))
    text = f"On {', '.join(history.names)}, from {first} to {last}. {warnings}".strip()
    message.write([[text]])
    call.mark_fresh()
    book.show(named(book, "out_backtest_status"))
    if len(text) > LONGEST_TEXT:
        book.message(text)


def _series_for(history: History, wanted: list[str]) -> History:
    """The series named on main if the history has them all, and otherwise its first ones."""
    count = len(wanted)
    if {name.casefold() for name in wanted} <= {name.casefold() for name in history.names}:
        return history.only(wanted)
    if len(history.names) < count:
        raise InputError(
            f"the note on main has {count} underlyings, but the history has closes for {len(history.names)}. "
            "Give a column of closes for each."
        )
    return history.only(history.names[:count])


def _returns_by_outcome(result: analysis.Backtest, most: int) -> list[list[Any]]:
    ended = [launch for launch in result.launches if launch.outcome in _CHARTED_OUTCOMES]
    return [
        [
            _in_years(launch.date),
            *(launch.annual_return if launch.outcome == outcome else None for outcome in _CHARTED_OUTCOMES),
        ]
        for launch in ended[:: len(ended) // most + 1]
    ]


def _in_years(day: datetime.date) -> float:
    """A scatter chart puts its ticks on round numbers, which for dates would not be new years."""
    return day.year + (day.timetuple().tm_yday - 1) / 366
