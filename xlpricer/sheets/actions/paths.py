"""Simulate Paths: a few paths of the note on main, with what each paid."""

import math
from typing import Any

import numpy as np

from xlpricer.analysis.paths import SamplePaths, sample_paths
from xlpricer.errors import InputError
from xlpricer.products.note import Note
from xlpricer.sheets.actions.format_1 import note_call
from xlpricer.sheets.blocks import Block, named, read_cell
from xlpricer.sheets.interface import Book

PATH_COUNT = 5


def simulate_paths(book: Book) -> None:
    call = note_call(book, "paths")
    table, points, barriers, draws = (
        Block(book, name) for name in ("path_table", "path_points", "barrier_points", "path_draw")
    )
    request, note = call.request()
    if not note.terms.schedule.times:
        raise InputError("the note's last observation is past, so no path is left to draw. Check its dates.")
    draw = int(read_cell(book, "path_draw") or 0)
    paths = sample_paths(note, request.market, PATH_COUNT, request.settings.seed + draw)
    times = np.array(note.terms.schedule.times)
    date_steps = np.abs(paths.times[:, None] - times).argmin(axis=0)
    table.write(_by_date(paths, date_steps[: table.area.height]))
    points.write(_by_step(paths, date_steps, points.area.height))
    barriers.write(_barriers(note, barriers.area.height))
    draws.write([[draw + 1]])
    call.mark_fresh()
    book.show(named(book, "out_paths_status"))


def _by_date(paths: SamplePaths, date_steps: np.ndarray) -> list[list[Any]]:
    paid = paths.flows.coupons + paths.flows.redemption
    return [
        [
            float(paths.times[step]),
            *_while(date <= paths.flows.end, paths.levels[:, step, 0], paths.performance[:, step], paid[:, date]),
        ]
        for date, step in enumerate(date_steps)
    ]


def _by_step(paths: SamplePaths, date_steps: np.ndarray, most: int) -> list[list[Any]]:
    last_steps = date_steps[paths.flows.end]
    # A chart needs only some of the steps, but never without those that decide the note.
    kept = np.concatenate([last_steps, date_steps if len(date_steps) < most // 2 else []])
    spread = np.linspace(0, len(paths.times) - 1, most - len(kept))
    return [
        [float(paths.times[step]), *_while(step <= last_steps, paths.performance[:, step], paths.vols[:, step, 0])]
        for step in np.unique(np.concatenate([kept, spread]).astype(int))
    ]


def _while(is_alive: np.ndarray, *figures: np.ndarray) -> list[float | None]:
    return [float(value) if alive else None for row in figures for value, alive in zip(row, is_alive, strict=True)]


def _barriers(note: Note, most: int) -> list[list[float | None]]:
    """A row for today, so that the lines start at the axis, then one per date. Blank where there is no barrier."""
    terms, schedule = note.terms, note.terms.schedule
    picked = np.unique(np.linspace(schedule.past, len(schedule.all_times) - 1, most - 1).round().astype(int))
    levels = [(terms.call_barriers[date], terms.coupon_barriers[date], terms.pdi_barrier) for date in picked]
    levels.insert(0, (math.inf, *levels[0][1:]))
    times = [0.0, *(schedule.all_times[date] for date in picked)]
    return [
        [time, *(level if 0 < level < math.inf else None for level in row)]
        for time, row in zip(times, levels, strict=True)
    ]
