"""A tape on one level, as states and moves between them. The rows that cross a date are the state."""

import functools
from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from xlpricer.engine.kernels.layout import Floats, Integers
from xlpricer.engine.tape import operations as op
from xlpricer.engine.tape.tape import Tape

TAKEN = frozenset((op.LEVEL, op.WATCH, op.BRIDGE, op.MARGIN, op.LESSER, op.GREATER, op.CHANCE, op.PART, op.CHOICE)) | {
    op.OWED,
    op.EARNED,
    op.SHARE,
    op.MIX,
}
ENDED = -1
FIRST_STATE, FIRST_CUT, FIRST_CASE, CHOOSER, BRIDGED, SIDE = range(6)  # the columns of a stage

_MOST_CASES = 150_000
_CONSTANT_ROWS = {op.ZEROS: 0.0, op.ONES: 1.0, op.ALWAYS_ROW: 1.0, op.NEVER_ROW: 0.0}

_Step = tuple[int, int, int, int, int]  # code, row, a, b, c
_State = tuple[float, ...]
_Payout = tuple[tuple[int, float], ...]  # entries, and the share of each
_Cases = tuple[tuple[int, int], ...]  # moves and payouts


class States(NamedTuple):
    """A *stage* is a time at which the tape looks. Its barriers, or `cuts`, part the levels into regions.

    A *case* is a state, a region and, where someone chooses, no or yes. CHOOSER is 1 for the holder and −1 for
    the issuer. BRIDGED is the barrier that is watched on the way to the stage, or −1.
    """

    times: Floats  # [stage]
    stages: Integers  # [stage + 1, column]
    cuts: Integers  # barriers, rising within a stage
    moves: Integers  # [case]: the state at the next stage, or ENDED
    touched: Integers  # [state]: what a touch on the way makes of it, or −1
    payouts: Integers  # [case]: cases that pay alike have the same
    places: Integers  # These three say how much of which entry is paid: at 2 × payout or, times the level, the next.
    entries: Integers
    shares: Floats


class _Stage(NamedTuple):
    columns: tuple[int, int, int]  # CHOOSER, BRIDGED, SIDE
    cuts: list[int]
    cases: list[_Cases]  # by state. With a bridge, the second half are what a touch makes of the first.


@functools.lru_cache(maxsize=16)
def states_of(tape: Tape, order: tuple[int, ...]) -> States | None:
    """`order` ranks the barriers. None if there are too many states."""
    times, steps, bridges, booked = _stages(tape)
    payouts: dict[_Payout, int] = {(): 0}
    explored = _explored(tape, order, steps, bridges, booked, payouts)
    if explored is None:
        return None
    stages, cuts, cases, touched = [], list[int](), list[tuple[int, int]](), list[int]()
    for stage, states in zip(explored, _merged(explored), strict=True):
        stages.append((len(touched), len(cuts), len(cases), *stage.columns))
        cuts += stage.cuts
        for own, twin in states:
            cases += own
            touched.append(twin)
        if len(cases) > _MOST_CASES:
            return None
    stages.append((len(touched), len(cuts), len(cases), 0, -1, 0))
    is_level = np.isin(tape.entries.rows, tape.operations[tape.operations[:, op.CODE] == op.PART, op.OUT])
    paid = [(number, *part) for payout, number in payouts.items() for part in payout]
    numbers, entries, shares = np.array(paid).reshape(-1, 3).T
    places = 2 * numbers + is_level[entries.astype(int)]
    moves, payout_of = zip(*cases, strict=True)
    whole = (np.array(each, dtype=np.int64) for each in (stages, cuts, moves, touched, payout_of, places, entries))
    return States(np.array(times), *whole, shares)  # type: ignore[call-arg, arg-type]


def _explored(
    tape: Tape,
    order: tuple[int, ...],
    steps: list[list[_Step]],
    bridges: dict[int, tuple[int, int, int]],
    booked: list[list[int]],
    payouts: dict[_Payout, int],
) -> list[_Stage] | None:
    """Every state that can be reached. A close that is like the one before is the same object."""
    entry_rows, constants = tape.entries.rows.tolist(), tape.constants.tolist()
    last_reads = {entry_rows[entry]: stage for stage, entries in enumerate(booked) for entry in entries}
    for stage, own in enumerate(steps):
        for code, _, a, b, c in own:
            for row in (b, c) if code == op.PART else () if code == op.MARGIN else (a, b):
                last_reads[row] = max(last_reads.get(row, 0), stage)
    live, states = list[int](), list[_State]([()])
    stages, earlier, count = list[_Stage](), None, 0
    for stage, own in enumerate(steps):
        row, barrier, side = bridges.get(stage, (0, -1, 0))
        if row:
            live, safe = [*live, row], float(side > 0)
            states = [(*state, value) for value in (safe, 1 - safe) for state in states]
        written, is_last = [step[1] for step in own], stage == len(steps) - 1
        kept = [each for each in dict.fromkeys(live + written) if last_reads.get(each, 0) > stage]
        if earlier == (earlier := (own, booked[stage], live, kept, states, is_last)):
            stages.append(stages[-1])
            continue
        barriers = sorted({c for code, _, _, _, c in own if code in (op.MARGIN, op.WATCH)}, key=order.__getitem__)
        chooser = next((int(constants[step[1]][0]) for step in own if step[0] == op.CHOICE), 0)
        endings, following, cases = tape.ended_rows.intersection(written), dict[_State, int](), list[_Cases]()
        for state in states:
            known, found = _CONSTANT_ROWS | dict(zip(live, state, strict=True)), []
            for region in range(len(barriers) + 1):
                for choice in (0.0, 1.0) if chooser else (0.0,):
                    rows = known.copy()
                    _run(own, rows, barriers[:region], choice, constants)
                    payout = tuple([(entry, share) for entry in booked[stage] if (share := rows[entry_rows[entry]])])
                    is_over = is_last or any(rows[each] for each in endings)
                    move = (
                        ENDED if is_over else following.setdefault(tuple([rows[each] for each in kept]), len(following))
                    )
                    found.append((move, payouts.setdefault(payout, len(payouts))))
            cases.append(tuple(found))
            count += len(found)
        if count > _MOST_CASES:
            return None
        stages.append(_Stage((chooser, barrier, side), barriers, cases))
        live, states = kept, list(following)
    return stages


def _merged(stages: list[_Stage]) -> list[list[tuple[_Cases, int]]]:
    """By stage, the states whose futures differ, each with what a touch makes of it. A knock-in in this period and
    one before it, say, are one state."""
    merged, numbers, later = [], list[int](), None
    for stage in reversed(stages):
        if later != (later := (id(stage), numbers)):
            cases = [
                tuple([(move if move == ENDED else numbers[move], paid) for move, paid in own]) for own in stage.cases
            ]
            half = len(cases) // 2 if stage.columns[1] >= 0 else 0
            distinct: dict[tuple[_Cases, int], int] = {}
            numbers = [distinct.setdefault((own, -1), len(distinct)) for own in cases[half:]]
            twins = [-1 if cases[n] == cases[half + n] else numbers[n] for n in range(half)]
            numbers = [distinct.setdefault(each, len(distinct)) for each in zip(cases, twins, strict=False)] + numbers
        merged.append(list(distinct))
    return merged[::-1]


def _stages(tape: Tape) -> tuple[list[float], list[list[_Step]], dict[int, tuple[int, int, int]], list[list[int]]]:
    """Their times, their steps, the bridge that leads to each, and the entries that each pays."""
    by_time, looks = defaultdict[float, list[_Step]](list), tape.look_times.tolist()
    spans = []
    for (code, row, a, b, c, look, count), time in zip(tape.operations.tolist(), tape.times.tolist(), strict=True):
        if code == op.WATCH:
            for later in range(look, look + count):
                by_time[looks[later]].append((code, row, op.ZEROS if later == look else row, op.ZEROS, c))
        elif code == op.BRIDGE:
            spans.append((looks[look], time, (row, c, int(tape.constants[row, 0]))))
        elif code != op.LEVEL:
            by_time[max(time, 0.0)].append((code, row, a, b, c))
    times = sorted({0.0, tape.end, *by_time, *(time for span in spans for time in span[:2])})
    steps, bridges = [by_time[time] for time in times], {}
    for start, end, (row, barrier, side) in spans:
        # Each stretch gets a row of its own, which is then folded into the bridge's.
        first, last = bisect_left(times, start) + 1, bisect_left(times, end)
        if first > last:
            steps[last].insert(0, (op.CHANCE, row, op.ONES if side > 0 else op.ZEROS, 0, 0))
        for stage in range(first, last + 1):
            bridges[stage] = (-stage, barrier, side)
            steps[stage].insert(
                0, (op.LESSER if side > 0 else op.GREATER, row, -stage, row if stage > first else -stage, 0)
            )
    booked: list[list[int]] = [[] for _ in times]
    for entry, stage in enumerate(np.minimum(np.searchsorted(times, tape.entries.decided), len(times) - 1).tolist()):
        booked[stage].append(entry)
    return times, steps, bridges, booked


def _run(
    steps: list[_Step], rows: dict[int, float], passed: list[int], choice: float, constants: list[list[float]]
) -> None:
    """On one sharp path, where an event is 0 or 1. A PART is left as the multiple of the level."""
    for code, row, a, b, c in steps:
        if code == op.MARGIN:
            rows[row] = float(c in passed)
        elif code == op.CHANCE:
            rows[row] = rows[a]
        elif code == op.GREATER:
            rows[row] = max(rows[a], rows[b])
        elif code == op.LESSER:
            rows[row] = min(rows[a], rows[b])
        elif code == op.WATCH:
            holds = float(c in passed)
            rows[row] = holds if a == op.ZEROS else (min if constants[row][0] > 0 else max)(rows[a], holds)
        elif code == op.MIX:  # the opposite of an event: any other comes with a level that is remembered
            rows[row] = 1 - rows[a]
        elif code == op.PART:
            rows[row] = rows[b] - rows[c]
        elif code == op.OWED:
            rows[row] = round((1 - rows[b]) * (rows[a] + constants[row][0] - constants[a][0]), 12)
        elif code == op.EARNED:
            rows[row] = round(rows[a] + constants[row][0] * rows[b], 12)
        else:
            rows[row] = choice if code == op.CHOICE else rows[a] * rows[b]
