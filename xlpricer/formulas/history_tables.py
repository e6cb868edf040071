"""What a price history shows, as rows of cells. The formulas and `xlpricer backtest` share them."""

from typing import Any

from xlpricer.analysis.history.backtest import Backtest
from xlpricer.analysis.history.realised import HistoricalMarket
from xlpricer.analysis.history.state import NoteState

Table = list[list[Any]]

# In the order of the backtest sheet's labels.
BACKTEST_FIGURES = (
    "ended", "running", "called_share", "loss_share", "mean_loss", "worst_loss", "mean_life", "mean_annual_return",
    "worst_annual_return", "full_term", "full_term_loss_share",
)  # fmt: skip
_STATE_FIGURES = (
    "status", "as_of", "end_date", "observations", "initial", "spot", "missed_coupons", "earned_coupons",
    "knocked_in", "coupons_lost", "coupons_paid", "redemption", "total_paid",
)  # fmt: skip


def vol_table(market: HistoricalMarket) -> Table:
    rows = zip(market.names, market.vols, strict=True)
    return [
        ["underlying", "vol", "std_error", "returns", "first", "last"],
        *([name, *vol, market.returns, market.first, market.last] for name, vol in rows),
    ]


def state_figures(state: NoteState) -> dict[str, Any]:
    return {name: getattr(state, name) for name in _STATE_FIGURES} | dict(state.clauses)


def backtest_figures(result: Backtest) -> dict[str, Any]:
    return {"launched": len(result.launches)} | {name: getattr(result, name) for name in BACKTEST_FIGURES}


def calls_table(result: Backtest) -> Table:
    rows = zip(result.times, result.called_shares, result.called_counts, strict=True)
    return [["observation", "years", "called_share", "called"], *([place, *row] for place, row in enumerate(rows, 1))]


def launches_table(result: Backtest) -> Table:
    fields = ("date", "outcome", "end_date", "life", "paid", "annual_return")
    return [["launch_date", *fields[1:]], *([getattr(launch, name) for name in fields] for launch in result.launches)]
