"""Learns each choice's rule, from the last to the first, on paths of its own."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from xlpricer.engine.effort import current_effort
from xlpricer.engine.job import Job
from xlpricer.engine.kernels.layout import LANES, Floats, Integers
from xlpricer.engine.methods.method import Order
from xlpricer.engine.methods.regression.features import Choice, Extension
from xlpricer.engine.methods.regression.fits import edge_of, fitted, hedge
from xlpricer.engine.methods.simulation.simulation import Simulation
from xlpricer.engine.methods.simulation.threads import map_in_order
from xlpricer.engine.tape import operations as op

Singles = NDArray[np.float32]

_PATHS_A_FEATURE, _FEWEST_PATHS, _MOST_PATHS = 150, 4_096, 32_768
_PATH_DATES = 24_576  # at least: few dates lie far apart, which leaves more noise, and they are cheap
_MOST_FIGURES, _WORK = 2e7, 8e9
_OTHER_SEED = 2**53 + 1  # beyond any that a user can give
_PATHS_A_TASK = 2_048
_FIT_COST = 15  # rough nanoseconds for one feature of one path
_RIDGE = 0.5
_HEDGE_FEATURES, _HEDGE_LEANS = 8, {op.WORST: -8.0, op.BEST: 8.0}
# The share of a path's later payments that gives way to their fitted value. Each date's noise then fades within a few
# dates, while the fit's own errors cannot pile up. A holder has far more dates.
_ISSUERS_FADE, _HOLDERS_FADE = 0.7, 0.2

_libraries = functools.cache(ThreadpoolController)


class Lesson(NamedTuple):
    """One choice's rule: in full, and as an edge that `side` × the log level must pass.

    By training path, `made` is what the full rule does, and `losses` what the edge gives up against it.
    """

    chooser: float
    weights: Floats
    side: float
    edge: Floats
    made: NDArray[np.bool_]
    losses: Singles


class _Table(NamedTuple):
    """A choice's rows, by path. `sums` are what is paid up to the next choice if none is made, and what if it is."""

    sums: Singles
    log_levels: Singles  # the basket's, and then each asset's
    safe: Singles
    features: Singles
    spreads: Singles


def learnt(job: Job, care: int) -> list[Lesson]:
    """`care` multiplies the paths. So do noise that no hedge takes out, and the rare calls that escape memory."""
    extension, lessons = Extension(job), list[Lesson]()
    choices, growths = extension.choices, _growths(job, extension.choices)
    is_hard = choices[0].chooser > 0 or job.model.has_random_vols or op.OWED in job.tape.counts
    care *= 4 if growths is None else 2 if is_hard else 1
    ridge = _RIDGE / len(choices) ** 2  # close dates leave little noise, and small gains to tell apart
    later, next_levels = np.zeros(1), np.zeros(1, np.float32)
    # The linear algebra library's threads would wait on each other for products so small, and reorder their sums.
    with _libraries().limit(limits=1, user_api="blas"):
        for number, table in zip(range(len(choices))[::-1], _tables(extension, care), strict=True):
            current_effort().report(1 - number / len(choices))
            chooser, later, if_made = choices[number].chooser, later + table.sums[0], table.sums[1]
            # An option out of the money pays nothing, and a note that has ended would gain nothing.
            can_choose = np.abs(if_made if chooser > 0 else if_made - later) > 1e-6 * np.abs(later).max()
            features, levels = table.features[:_HEDGE_FEATURES].astype(float), table.log_levels[1:]
            if growths is not None and lessons:
                leans = _HEDGE_LEANS.get(job.tape.basket, 0.0) * (levels - table.log_levels[0])
                shares, moves = np.exp(leans), np.expm1(next_levels - levels - growths[number, :, None])
                is_alive, surprises = can_choose | (chooser > 0), (shares * moves).sum(axis=0) / shares.sum(axis=0)
                later -= hedge(features * is_alive, surprises, later - if_made * (chooser < 0), ridge)
            lesson, later = _lesson(choices[number], table, can_choose, later, ridge)
            lessons.append(lesson)
            next_levels = levels
    return lessons[::-1]


def _lesson(
    choice: Choice, table: _Table, can_choose: NDArray[np.bool_], later: Floats, ridge: float
) -> tuple[Lesson, Floats]:
    """And what each path is worth under it."""
    chooser, if_made = choice.chooser, table.sums[1]
    some = slice(None) if can_choose.all() else np.flatnonzero(can_choose)
    gains, levels = chooser * (if_made - later)[some], table.log_levels[0, some].astype(float)
    weights, scores, expected = fitted(table.features[:, some].astype(float), gains, levels, ridge)
    # A put pays more on a lower level.
    side = -1.0 if chooser > 0 and len(gains) and (levels - levels.mean()) @ if_made[some] < 0 else 1.0
    spreads, is_safe = table.spreads[:, some].astype(float), table.safe[0, some] > 0.5
    edge = edge_of(spreads, side * levels, scores, is_safe)
    is_beyond = side * levels > edge[:-1] @ spreads + edge[-1] * ~is_safe
    made, losses = np.zeros_like(can_choose), np.zeros_like(if_made)
    made[some], losses[some] = scores > 0, (scores + gains) / 2 * (1.0 * (scores > 0) - is_beyond)
    later[some] += (_ISSUERS_FADE if chooser < 0 else _HOLDERS_FADE) * chooser * (gains - expected)
    return Lesson(chooser, weights, side, edge, made, losses), np.where(made, if_made, later)


def _growths(job: Job, choices: list[Choice]) -> Singles | None:
    """The log of each forward's, from each choice to the next, where the level's mean is known to follow it."""
    market = job.market
    if market.has_points or (any(u.fx_covariance for u in market.underlyings) and not job.model.is_lognormal):
        return None
    return np.diff(market.log_growth(np.array([choice.time for choice in choices])), axis=0).astype(np.float32)


def _tables(extension: Extension, care: int) -> Iterator[_Table]:
    """From the last choice. The same paths are run again if all do not fit at once."""
    job, choices = extension.job, extension.choices
    known = [
        [
            extension.log_levels(choice.time),
            [extension.write(op.CHANCE, choice.safe_row)],
            extension.features(choice),
            extension.spreads(choice),
        ]
        for choice in choices
    ]
    first_late_row = len(extension.times)
    wanted = [[sums, *rows] for sums, rows in zip(_sums(extension), known, strict=True)][::-1]
    tape = extension.decided([op.NEVER_ROW] * len(choices), first_late_row)
    simulation = Simulation(Job(tape, job.scales, job.model, job.extra_times), Order([job.base]))
    draws = simulation.plan.draws
    simulation.plan = simulation.plan._replace(draws=draws._replace(seed=draws.seed + _OTHER_SEED))
    counts = [sum(map(len, lists)) for lists in wanted]
    affordable = min(_WORK, current_effort().budget) / (simulation.path_cost + _FIT_COST * sum(counts))
    features = max(len(features) + len(spreads) for *_, features, spreads in known)
    enough = care * 2 ** round(math.log2(max(_PATHS_A_FEATURE * features, _PATH_DATES / len(choices), _FEWEST_PATHS)))
    paths = 2 ** int(math.log2(max(min(affordable, enough, _MOST_PATHS), _FEWEST_PATHS)))
    at_once = max(1, int(_MOST_FIGURES / paths / max(counts)))
    for first in range(0, len(wanted), at_once):
        lists = [rows for own in wanted[first : first + at_once] for rows in own]
        parts = np.split(_simulated(simulation, np.concatenate(lists), paths), np.cumsum([*map(len, lists)]))
        yield from map(_Table._make, zip(*[iter(parts)] * len(_Table._fields), strict=False))


def _sums(extension: Extension) -> Iterator[list[int]]:
    job = extension.job
    payments, values = job.tape.payments, job.base.payment_values(job.tape)
    stretches = np.searchsorted([choice.time for choice in extension.choices], payments.decided, side="right") - 1
    for number, choice in enumerate(extension.choices):
        twins, own = extension.as_if_made(choice), stretches == number
        now = own & (payments.decided == choice.time)
        yield [
            extension.total(values[own].tolist(), payments.rows[own].tolist()),
            extension.total(values[now].tolist(), [twins.get(row, row) for row in payments.rows[now].tolist()]),
        ]


def _simulated(simulation: Simulation, rows: Integers, paths: int) -> Singles:
    table = np.empty((len(rows), paths), dtype=np.float32)

    def fill(first: int) -> None:
        work = simulation.new_work()
        for start in range(first, first + _PATHS_A_TASK, LANES):
            simulation.run((start, start + LANES), work)
            table[:, start : start + LANES] = work.rows[rows]

    map_in_order(fill, range(0, paths, _PATHS_A_TASK), 8)
    return table
