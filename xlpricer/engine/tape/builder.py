"""What clauses write to: when a product ends, and what it pays. They may say so in any order."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from xlpricer.engine.tape import operations as op
from xlpricer.engine.tape.events import ALWAYS, NEVER, Event, Level, Observed, Recorder
from xlpricer.engine.tape.operations import ONES, ZEROS
from xlpricer.engine.tape.tape import LIFE, Entries, Tape


class Moment(NamedTuple):
    """When a payment is decided, and when it is made."""

    time: float
    paid: float


class Earnings(NamedTuple):
    """Sums that were each earned on an event of their own, and wait to be paid."""

    row: int = ZEROS


class _Claim(NamedTuple):
    figure: Hashable
    moment: Moment
    amount: float
    when: Event
    unless: Event
    times: Level | Earnings


class _Settlement(NamedTuple):
    moment: Moment
    owed: float
    when: Event
    leg: str | None
    share: float


class Builder(Recorder):
    """A payment is made only if the product has not ended at an earlier time.

    One that was due by `settled_by` has been made already, unless the product ends with it.
    """

    def __init__(
        self, dates: Sequence[float], basket: int, weights: Sequence[float], settled_by: float = -math.inf
    ) -> None:
        super().__init__(basket, weights)
        self._dates, self._settled_by = tuple(dates), settled_by
        self._endings: dict[float, Event] = {}
        self._claims: list[_Claim] = []
        self._records: list[_Claim] = []
        self._settlements: list[_Settlement] = []
        self._entries: list[tuple[int, int, float, float, float]] = []
        self._figures: dict[Hashable, int] = {LIFE: 0}

    def end(self, time: float, when: Event) -> None:
        if when != NEVER:
            self._endings[time] = self.ending(time) | when

    def ending(self, time: float) -> Event:
        """What ends the product at just this time, by the rules applied so far."""
        return self._endings.get(time, NEVER)

    def pay(
        self,
        leg: Hashable,
        moment: Moment,
        amount: float,
        when: Event = ALWAYS,
        unless: Event = NEVER,
        times: Level | Earnings = 1.0,
    ) -> None:
        if amount and when != NEVER and unless != ALWAYS:
            self._claims.append(_Claim(leg, moment, amount, when, unless, times))

    def record(
        self, figure: Hashable, time: float, when: Event = ALWAYS, unless: Event = NEVER, amount: float = 1.0
    ) -> None:
        """Adds a chance to a figure that is no part of the value."""
        self._records.append(_Claim(figure, Moment(time, math.nan), amount, when, unless, 1.0))

    def earn(self, earnings: Earnings, parts: Sequence[tuple[float, Event]]) -> Earnings:
        row = earnings.row
        for amount, when in parts:
            if amount and when != NEVER:
                row = self.write(op.EARNED, row, self.chance(when), constants=(amount, row))
        return Earnings(row)

    def owe(self, moment: Moment, amount: float, when: Event, leg: str | None, share: float = 1.0) -> None:
        """Adds `amount` to what is owed. On `when`, all that is owed is cleared, and `share` of it is paid."""
        self._settlements.append(_Settlement(moment, amount, when, leg, share))

    def finish(self, thinned: Callable[[float], Tape] | None = None) -> Tape:
        self._end_times, self._ended = sorted(self._endings), [NEVER]
        for time in self._end_times:
            self._ended.append(self._endings[time] | self._ended[-1])
        self._write_owed()
        for claim in self._claims:
            self._write_claim(claim)
        lives = np.maximum([0.0, *self._end_times, self._dates[-1]], 0).tolist()
        for ended, earlier, later in zip(self._ended, lives, lives[1:], strict=False):
            self._enter(LIFE, Moment(later, math.nan), later - earlier, ONES, self.chance(ended))
        # Records come last and go uncounted, so that they change no digit of the value.
        counts = Counter[int]()
        for operation in self.operations:
            counts[operation[op.CODE]] += operation[op.LOOKS] or 1
        for record in self._records:
            self._write_claim(record)
        return self._tape(counts, thinned)

    def _ended_before(self, time: float) -> Event:
        return self._ended[bisect_left(self._end_times, time)]

    def _write_claim(self, claim: _Claim) -> None:
        barred = claim.unless | self._ended_before(claim.moment.time)
        due, times, amount = claim.when | barred, claim.times, claim.amount
        if due == barred:
            return
        if isinstance(times, Observed):
            rows = self.write(op.PART, self.fixing(times), due.row, barred.row, times.time), ZEROS
        elif isinstance(times, Earnings):
            rows = self._share(times, due), self._share(times, barred)
        else:
            rows, amount = (self.chance(due), self.chance(barred)), amount * times
        self._enter(claim.figure, claim.moment, amount, *rows)

    def _share(self, earnings: Earnings, event: Event) -> int:
        is_nothing = earnings.row == ZEROS or event == NEVER
        return ZEROS if is_nothing else self.write(op.SHARE, earnings.row, self.chance(event))

    def _write_owed(self) -> None:
        """`sure` is owed on every path that is alive. `row` holds the rest, on the paths that `cut` has spared."""
        row, total, sure, cut, cleared = ZEROS, 0.0, 0.0, NEVER, dict[float, Event]()
        for moment, owed, when, leg, share in sorted(self._settlements, key=lambda item: item.moment.time):
            sure += owed
            if when == NEVER:
                continue
            ended = self._ended_before(moment.time) | cleared.get(moment.time, NEVER)
            if leg is not None:
                self.pay(leg, moment, share * sure, when, cleared.get(moment.time, NEVER))
            if row != ZEROS and not self._covers(cut, ended):
                row = self.write(op.OWED, row, self.chance(ended), constants=(total, row))
            if when == ALWAYS or (row == ZEROS and (not sure or when == self.ending(moment.time))):
                self._enter(leg, moment, share, row, ZEROS)
                row, total, sure = ZEROS, 0.0, 0.0 if when == ALWAYS else sure
                cleared[moment.time] = when
                continue
            before, total, cut = row, total + sure, when | ended
            row = self.write(op.OWED, before, self.chance(cut), constants=(total, before))
            self._enter(leg, moment, share, before, row)
            self._enter(leg, moment, share * sure, ONES, self.chance(cut))
            sure = 0.0

    def _covers(self, wider: Event, event: Event) -> bool:
        """Whether `wider` is an "or" of everything that `event` is one of, as far as a short look shows."""

        def parts(row: int) -> tuple[int, ...]:
            if row < op.FIRST_ROW:
                return ()
            operation = self.operations[bisect_left(self.operations, row, key=lambda operation: operation[op.OUT])]
            return operation[op.A : op.B + 1] if operation[op.CODE] == op.GREATER else ()

        held = {op.NEVER_ROW, wider.row, *parts(wider.row)}
        held.update(*map(parts, parts(wider.row)))
        return event.row in held or (bool(parts(event.row)) and held.issuperset(parts(event.row)))

    def _enter(self, figure: Hashable, moment: Moment, amount: float, plus: int, minus: int) -> None:
        time, paid = moment
        is_made = paid <= self._settled_by and time < self._dates[-1] and self.ending(time) != ALWAYS
        if figure is None or is_made or not amount:
            return
        number = self._figures.setdefault(figure, len(self._figures))
        if plus != ZEROS:
            self._entries.append((number, plus, amount, time, paid))
        if minus != ZEROS:
            self._entries.append((number, minus, -amount, time, paid))

    def _tape(self, counts: Counter[int], thinned: Callable[[float], Tape] | None) -> Tape:
        operations = np.array(self.operations, dtype=np.int64).reshape(-1, 7)
        times = np.array(self.times)[operations[:, op.OUT]]
        order = np.argsort(times, kind="stable")
        figures, rows, amounts, decided, paid = np.array(self._entries).reshape(-1, 5).T.copy()
        early = [time for time in self._dates[:-1] if time in self.level_times]
        return Tape(
            operations=operations[order],
            constants=np.array(self.constants),
            basket=self.basket,
            weights=np.array(self.weights, dtype=float),
            look_times=np.array(self.look_times),
            times=times[order],
            counts=counts,
            barriers=tuple(self.barriers),
            tests=tuple(self.tests.values()),
            entries=Entries(figures.astype(np.int64), rows.astype(np.int64), amounts, decided, np.maximum(paid, 0)),
            figures=self._figures,
            dates=self._dates,
            deciding_times=(*early, max(self._dates[-1], 0.0)),
            first_fixing=self.first_fixing,
            unloaded=tuple(self.unloaded),
            strikes=self._strikes,
            struck_at=self.times[self._strikes],
            ended_rows=frozenset(ended.row for ended in self._ended[1:]),
            is_uncapped=self._is_uncapped(),
            thinned=thinned,
        )

    def _is_uncapped(self) -> bool:
        """Whether it pays a level that no barrier bounds: a watch does not, since it can fail at any level."""
        tested = set[int]()
        for code, row, a, b, *_ in self.operations if self.first_fixing < math.inf else ():
            if code == op.MARGIN or (code == op.GREATER and (a in tested or b in tested)):
                tested.add(row)
        return any(isinstance(claim.times, Observed) and claim.unless.row not in tested for claim in self._claims)
