"""Finds a book's risk. The command, the formulas and the button all come here."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpricer.analysis.risk.exposure import added
from xlpricer.analysis.risk.moves import (
    DEFAULT_CONFIDENCE,
    DEFAULT_HORIZON,
    Moves,
    checked_confidence,
    checked_horizon,
    past_moves,
)
from xlpricer.analysis.risk.value_at_risk import Holding, Losses, value_at_risk
from xlpricer.batch.book import Book, Progress, book_of_cells
from xlpricer.batch.pricing.local_workers import Runner, on_this_machine
from xlpricer.batch.pricing.one_row import RowPricer
from xlpricer.batch.pricing.positions import UNNAMED
from xlpricer.batch.pricing.totals import NO_CURRENCY
from xlpricer.batch.reading.run_options import RunOptions, read_run_options
from xlpricer.batch.risk.hedging import as_hedges, hedge, in_the_book
from xlpricer.batch.risk.positions import Failure, Measured, Measurer, Position, Repricer, Spans, read_positions
from xlpricer.batch.risk.report import CurrencyRisk, Hedge, RiskReport
from xlpricer.batch.risk.underlyings import Underlyings
from xlpricer.batch.row_result import RowResult, alike
from xlpricer.engine.effort import current_effort
from xlpricer.engine.kernels.layout import Floats
from xlpricer.errors import InputError, show
from xlpricer.limits import MAX_HEDGES
from xlpricer.market.history import History
from xlpricer.products.schedules.schedule import TRADING_DAYS
from xlpricer.terms.history.closes import read_history
from xlpricer.terms.request import read_values

_Cells = Sequence[Sequence[Any]]
_Found = list[tuple[Position, Measured]]

_LIKELY_RUIN = 0.35  # a deviation at which a normal return is under −100% often enough to be in the tail


def risk_of_grid(
    rows: _Cells,
    options: Any = None,
    *,
    market: _Cells | None = None,
    hedges: _Cells | None = None,
    history: Any = None,
    with_var: bool = True,
    progress: Progress | None = None,
    origin: tuple[int, int] = (0, 0),
    **reading: Any,
) -> RiskReport:
    """Takes rows of cells, and the rest, as `price_grid` does. `history` is one's cells, or a `History`."""
    run = options if isinstance(options, RunOptions) else read_run_options(options)
    book = book_of_cells(rows, run, market, origin=origin, **reading)
    try:
        offered = None if hedges is None else book_of_cells(hedges, run, market, **reading)
    except InputError as error:
        raise InputError(f"hedges: {error}") from error
    past = history if history is None or isinstance(history, History) else read_history(history, run.date_order)
    return book_risk(book, offered, past, with_var=with_var, progress=progress)


def book_risk(
    book: Book,
    hedges: Book | None = None,
    history: History | None = None,
    *,
    with_var: bool = True,
    progress: Progress | None = None,
    runner: Runner = on_this_machine,
) -> RiskReport:
    """A run that is stopped gives nothing, since the risk of part of a book would pass for that of the whole."""
    work = _Work(runner, progress or (lambda done, total: current_effort().report(done / total)))
    terms = read_values(one for one in book.reader.defaults if one[0].term in ("horizon", "confidence"))[0]
    report = _new_report(terms)
    positions = work.kept(read_positions(book))
    _refuse_if_empty(positions, work.failures)
    if with_var:
        report = _new_report({term: _shared(term, positions) for term in ("horizon", "confidence")})
    hedges = hedges and as_hedges(hedges, book, positions)
    listed = _read_hedges(hedges) if hedges else []
    offered = [in_the_book(one, positions) for one in listed if isinstance(one, Position)]
    Underlyings([*positions, *offered]).check_spots(unnamed_too=with_var or bool(hedges))
    report.doubts += _assumed(book, positions)

    # Whatever can be refused is refused before the first price.
    markets = {currency: _market(same, book, history, report) for currency, same in _by_currency(positions) if with_var}
    spans = {currency: Spans(own.by_key, moves.reach, moves.covariance) for currency, (own, moves) in markets.items()}
    found = work.measured(book, positions, spans)
    _refuse_if_empty(found, work.failures)
    failed = [failure.currency for failure in work.failures]
    work.kept(listed)
    found_hedges = work.measured(hedges, offered, {}) if hedges else []

    solved: dict[str, Hedge] = {}
    currencies = {*failed, *(one.currency for one, _ in (*found, *found_hedges))}
    for currency in sorted(currencies, key=lambda name: (not name, name)):
        same = [pair for pair in found if pair[0].currency == currency]
        risk = _added_up(currency, same, failed.count(currency), Underlyings(one for one, _ in same))
        if with_var and same:
            underlyings, moves = markets[currency]
            risk.losses = work.losses(book, same, underlyings, moves, report.confidence)
        if hedges:
            own = [pair for pair in found_hedges if pair[0].currency == currency]
            solved |= hedge(risk, [one for one, _ in same], own, report.doubts)
        report.currencies.append(risk)
    report.hedges = [solved.get(one.label) or Hedge(one.label, (), one.currency or NO_CURRENCY) for one in listed]
    report.failures = _by_rows(((one.label, one.message) for one in work.failures), " failed, and is in no figure")
    report.doubts += _by_rows(work.doubts)
    return report


def _new_report(terms: Mapping[str, Any]) -> RiskReport:
    horizon, confidence = terms.get("horizon"), terms.get("confidence")
    return RiskReport(
        checked_horizon(DEFAULT_HORIZON if horizon is None else horizon),
        checked_confidence(DEFAULT_CONFIDENCE if confidence is None else confidence),
    )


def _shared(term: str, positions: Sequence[Position]) -> Any:
    given = {one.values[term]: one.label for one in positions if term in one.values}
    if len(given) > 1:
        found = " and ".join(f"{show(value)} on {label}" for value, label in list(given.items())[:2])
        raise InputError(f"{term} is {found}. A book has one: give it in the options.")
    return next(iter(given), None)


def _refuse_if_empty(kept: Sequence[Any], failures: Sequence[Failure]) -> None:
    if not kept:
        raise InputError(f"No row could be priced. {failures[0].label.capitalize()}: {failures[0].message}")


def _read_hedges(hedges: Book) -> list[Position | Failure]:
    if len(hedges.notes) > MAX_HEDGES:
        raise InputError(f"hedges has {len(hedges.notes):,} rows, over the limit of {MAX_HEDGES:,}. Give fewer.")
    listed = read_positions(hedges, are_hedges=True)
    failures = [one for one in listed if isinstance(one, Failure)]
    _refuse_if_empty(listed[len(failures) :], failures)
    return listed


def _assumed(book: Book, positions: Sequence[Position]) -> Iterable[str]:
    if not book.reader.terms_given & {"quantity", "notional"}:
        yield "The table has no quantity or notional, so one of each row is held."
    if len(positions) > 1 and any(one.names[0].startswith(UNNAMED) for one in positions):
        yield "Rows that name no underlying are taken to share theirs. Give underlying."


def _by_currency(positions: Iterable[Position]) -> Iterable[tuple[str, list[Position]]]:
    groups = defaultdict(list)
    for position in positions:
        groups[position.currency].append(position)
    return groups.items()


def _market(
    positions: Sequence[Position], book: Book, history: History | None, report: RiskReport
) -> tuple[Underlyings, Moves]:
    underlyings = Underlyings(positions)
    if history is not None:
        today = max((one.values["valuation_date"] for one in positions if "valuation_date" in one.values), default=None)
        own, window = underlyings.in_history(history), _shared("window", positions)
        moves, doubts = past_moves(own, report.horizon, report.confidence, window, today)
        report.doubts += doubts
        return underlyings, moves
    deviations = underlyings.deviations(report.horizon / TRADING_DAYS, book.reader, report.doubts)
    if wild := [name for name, each in zip(underlyings.names, deviations, strict=True) if each > _LIKELY_RUIN]:
        report.doubts.append(f"A normal return can take {', '.join(wild)} below 0. The full VaR stops at 0.")
    return underlyings, Moves(underlyings.correlation(book.reader) * np.outer(deviations, deviations))


def _netted(found: _Found, underlyings: Underlyings) -> list[tuple[float, list[int], Position, Measured]]:
    """A trade and its own short have the same errors, which cancel."""
    same = defaultdict(list)
    for pair in found:
        same[pair[0].trade, tuple(underlyings.places(pair[0]))].append(pair)
    return [(sum(one.units for one, _ in pairs), list(places), *pairs[0]) for (_, places), pairs in same.items()]


def _added_up(currency: str, found: _Found, failed: int, underlyings: Underlyings) -> CurrencyRisk:
    netted, count = _netted(found, underlyings), len(underlyings.names)
    return CurrencyRisk(
        currency or NO_CURRENCY,
        len(found),
        failed,
        sum(units * (each.price or 0.0) for units, _, _, each in netted),
        underlyings.names,
        added(((units, places, each.exposure) for units, places, _, each in netted if each.exposure), count),
        added(((abs(units), places, each.errors) for units, places, _, each in netted if each.errors), count),
    )


def _by_rows(found: Iterable[tuple[str, str]], verdict: str = "") -> list[str]:
    """Rows with the same fault share a line."""
    lines = []
    for rows, are_several, message in alike(found):
        said = verdict.replace(" is ", " are ") if are_several else verdict
        lines.append(f"{rows.replace(', row', ',').capitalize()}{said}: {message}")
    return lines


@dataclass
class _Work:
    """Has rows priced, and keeps what went wrong with them."""

    runner: Runner
    progress: Progress

    def __post_init__(self) -> None:
        self.failures: list[Failure] = []
        self.doubts: list[tuple[str, str]] = []

    def kept(self, read: Iterable[Position | Failure]) -> list[Position]:
        self.failures += [one for one in read if isinstance(one, Failure)]
        return [one for one in read if isinstance(one, Position)]

    def measured(self, book: Book, positions: Sequence[Position], spans: Mapping[str, Spans]) -> _Found:
        found = []
        for one, result in zip(positions, self._results(Measurer(book.reader, spans=spans), positions), strict=True):
            warnings = list(filter(None, (*one.warnings, result.message)))
            if not isinstance(result, Measured) or (warnings and book.is_strict):
                self.failures.append(Failure(one.label, one.currency, " ".join(warnings[::-1])))
                continue
            self.doubts += [(one.label, warning) for warning in warnings]
            found.append((one, result))
        return found

    def losses(self, book: Book, found: _Found, underlyings: Underlyings, moves: Moves, confidence: float) -> Losses:
        held = [each for each in _netted(found, underlyings) if each[0]]
        baskets = [each for each in held if len(each[1]) > 1]

        def reprice(returns: Floats) -> Floats:
            pricer = Repricer(book.reader, returns=returns, places=underlyings.by_key)
            total = np.zeros(len(returns))
            for (units, _, one, _), result in zip(
                baskets, self._results(pricer, [each[2] for each in baskets]), strict=True
            ):
                if not isinstance(result, Measured) or result.gains is None:
                    raise InputError(f"{one.label.capitalize()} could not be repriced: {result.message}")
                total += units * result.gains.gains
            return total

        risk, seed = _added_up("", found, 0, underlyings), found[0][0].values.get("seed", 1)
        holdings = [Holding(units, places, each.gains) for units, places, _, each in held if each.gains]
        return value_at_risk(risk.exposure, risk.errors, holdings, moves, confidence, seed, reprice)

    def _results(self, pricer: RowPricer, positions: Sequence[Position]) -> list[RowResult]:
        results: dict[int, RowResult] = {}
        with closing(self.runner(pricer, [one.row for one in positions])) as batches:
            for batch in batches:
                results.update(batch)
                self.progress(len(results), len(positions))
        return [results[place] for place in range(len(positions))]
