"""When an American option may be exercised: often enough that waiting for the next chance costs next to nothing."""

import math

import numpy as np

from xlpricer.engine.models.model import BEFORE_EX_DATE
from xlpricer.market.snapshot import Snapshot

# The interest forgone in a step, and the most steps. A holder loses about a fifth of that interest.
_ON_THE_GRID, _SIMULATED = (1e-4, 8_000), (4e-4, 512)
_FEWEST_STEPS = 16


def exercise_times(right: float, market: Snapshot, end: float, is_simulated: bool) -> list[float]:
    """Before the expiry. Early exercise gains a put its interest, and a call its dividends."""
    times, underlying = np.linspace(0, end, 65), market.underlyings[0]
    interest = -np.diff(np.log(market.discount(times)))
    growth = np.diff(underlying._replace(dividends=None).log_growth(market.rate, times))
    paid_out = interest - growth + underlying.decrement_points / underlying.spot * np.diff(times)
    gained = float(np.maximum(right * paid_out, 0).sum() + np.maximum(-right * interest, 0).sum())
    a_step, most = _SIMULATED if is_simulated else _ON_THE_GRID
    steps = min(max(math.ceil(gained / a_step), _FEWEST_STEPS), most) if gained > 1e-12 else 0
    chances = np.linspace(0, end, steps, endpoint=False).tolist()
    if underlying.cash_dividends is not None:
        chances += [time - BEFORE_EX_DATE * (right > 0) for time in underlying.cash_dividends.times]
    return sorted({time for time in chances if time < end})
