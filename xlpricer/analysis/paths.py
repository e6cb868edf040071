"""Single paths and what they pay: simulated ones to look at, and given ones to replay."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xlpricer import checks
from xlpricer.clauses import draft
from xlpricer.clauses.draft import Date
from xlpricer.clauses.notes import write_note
from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import LANES, Floats
from xlpricer.engine.methods.method import Order
from xlpricer.engine.methods.simulation.simulation import Simulation
from xlpricer.engine.models import model_of
from xlpricer.engine.settings import Settings
from xlpricer.engine.tape.replay import replayed
from xlpricer.engine.tape.tape import LIFE, Tape
from xlpricer.engine.time_nodes import cut_evenly
from xlpricer.errors import InputError
from xlpricer.market.market import Market
from xlpricer.products.note import Note

_SHOWN_NODES = 60


@dataclass(frozen=True)
class Flows:
    """By path and coming observation date. Amounts are in units of nominal and are not discounted.

    `end` is the index of the date in whose period each path ends.
    """

    coupons: Floats
    redemption: Floats
    earned: NDArray[np.bool_]
    knocked_in: NDArray[np.bool_]
    end: NDArray[np.int64]
    called: NDArray[np.bool_]
    end_time: Floats


@dataclass(frozen=True)
class SamplePaths:
    """Indexed by path, time and underlying. `performance` is the basket's. The first time is today."""

    times: Floats
    levels: Floats
    performance: Floats
    vols: Floats
    flows: Flows


def replay(note: Note, performances: ArrayLike, lowest: ArrayLike | None = None) -> Flows:
    """What the note pays on performances given by path, coming date and underlying.

    For what is watched between them, `lowest` is the basket's lowest performance up to each date.
    """
    each = np.asarray(performances, dtype=float)
    initials = checks.one_each(
        "initial", checks.numbers_of("initial", note.initial or 1.0), each.shape[-1], "underlying"
    )
    lows = set[float]()

    def low_and_last(date: Date) -> tuple[float, float]:
        lows.add(low := date.time - min(date.time - date.start, max(date.time, 0.0)) / 64)
        return low, date.time

    tape = write_note(note, initials, True, low_and_last).tape
    if each.shape[1] != len(tape.dates):
        raise InputError.bad("performances", each.shape[1], f"give one for each of {len(tape.dates)} dates.")
    looks, places = tape.look_times, np.searchsorted(tape.dates, tape.look_times)
    is_low = np.isin(looks, [*lows]) & ~np.isin(looks, tape.dates)
    levels = each[:, np.where(is_low | np.isin(looks, tape.dates), places, -1)]  # any other look is a final date
    if lowest is not None:
        levels[:, is_low] = np.asarray(lowest, dtype=float)[:, places[is_low], None]
    levels[:, looks <= tape.struck_at] = 1.0
    return flows_of(note, tape, replayed(tape, np.minimum(levels, 1e300)))


def flows_of(note: Note, tape: Tape, values: Floats) -> Flows:
    """From the value of each entry of a tape with records, by entry and path."""
    entries, names = tape.entries, list(tape.figures)
    places = np.minimum(np.searchsorted(tape.dates, entries.decided), len(tape.dates) - 1)

    def by_date(*kinds: str) -> Floats:
        numbers = [n for n, name in enumerate(names) if (name[0] if isinstance(name, tuple) else name) in kinds]
        chosen = np.isin(entries.figures, numbers) & np.isfinite(entries.decided)
        totals = np.zeros((len(tape.dates), values.shape[1]))
        np.add.at(totals, places[chosen], values[chosen])
        return totals.T.round(13) + 0.0  # entries that cancel leave rounding behind

    legs = {str(names[figure]) for figure in tape.payments.figures} - {draft.COUPONS}
    return Flows(
        coupons=note.nominal * by_date(draft.COUPONS),
        redemption=note.nominal * by_date(*legs),
        earned=by_date(draft.EARNED) > 0,
        knocked_in=np.logical_or.accumulate(by_date(draft.KNOCKED_IN) > 0, axis=1),
        end=by_date(draft.SURVIVED)[:, :-1].sum(axis=1).astype(np.int64),
        called=by_date(draft.RECALLED).sum(axis=1) > 0,
        end_time=values[entries.figures == tape.figures[LIFE]].sum(axis=0),
    )


def sample_paths(note: Note, market: Market, count: int = 10, seed: int = 1) -> SamplePaths:
    """Up to 128 pseudo-random paths, on the note's dates and enough times between them to be drawn."""
    count, snapshot = checks.whole_number("paths", count, 1, LANES), market.snapshot
    tape, scales, _ = write_note(note, tuple(snapshot.spots.tolist()), with_records=True)
    shown = cut_evenly(np.unique(np.maximum([0.0, *tape.dates], 0)), _SHOWN_NODES / (tape.end or 1)).step_times
    job = Job(tape, scales, model_of(snapshot, Settings(sampler="plain", seed=seed)), tuple(shown.tolist()))
    simulation, times = Simulation(job, Order([job.base])), job.nodes.times
    work = simulation.new_work(with_vols=True)
    simulation.run((0, LANES), work)
    moves = (work.decremented if len(work.decremented) else work.paths.moves).transpose(2, 0, 1)[:count]
    performances = np.exp(job.offsets(job.base, times) + moves)
    strikes = np.exp(work.rows[tape.strikes : tape.strikes + len(scales), :count].T[:, None]) if tape.strikes else 1.0
    vols, moment = work.paths.vols.transpose(2, 0, 1)[:count], 1e-7
    known_vols = np.sqrt(np.maximum(snapshot.variance(times + moment) - snapshot.variance(times), 0) / moment).round(6)
    return SamplePaths(
        times,
        performances / scales,
        draft.basket_of(note, performances / strikes),
        np.where(np.isnan(vols) | job.model.has_random_rates, known_vols, vols),
        flows_of(note, tape, work.rows[tape.entries.rows, :count] * tape.entries.amounts[:, None]),
    )
