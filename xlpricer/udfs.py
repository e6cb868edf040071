"""The spreadsheet formulas, each also a plain function of what cells hold.

Each returns a number or a list of rows. On bad input it returns text that starts with `#XLPRICER:`.
Their arguments are declared in `formulas.catalogue`, and listed in docs/reference.md.
"""

import importlib
from collections.abc import Callable
from typing import Any

from xlpricer.formulas import grid, ladder, prices, structuring
from xlpricer.formulas.function import cell_function


def _later(module: str, work: str) -> Callable[..., Any]:
    """Loads a module of formulas on first use, so that a price does not wait for it."""
    return lambda *cells: getattr(importlib.import_module(f"xlpricer.{module}"), work)(*cells)


AUTOCALL_PRICE = cell_function("AUTOCALL_PRICE", prices.note_price)
PHOENIX_GREEKS = cell_function("PHOENIX_GREEKS", prices.note_greeks)
AUTOCALL_GREEKS = cell_function("AUTOCALL_GREEKS", prices.note_greeks)
AUTOCALL_DETAILS = cell_function("AUTOCALL_DETAILS", prices.note_details)
AUTOCALL_LADDER = cell_function("AUTOCALL_LADDER", ladder.note_ladder)
AUTOCALL_GRID = cell_function("AUTOCALL_GRID", grid.note_grid)
AUTOCALL_SOLVE = cell_function("AUTOCALL_SOLVE", structuring.note_solve)
AUTOCALL_FUNDING = cell_function("AUTOCALL_FUNDING", structuring.note_funding)
AUTOCALL_RECALL_TABLE = cell_function("AUTOCALL_RECALL_TABLE", structuring.note_recall_table)
VANILLA_MC = cell_function("VANILLA_MC", prices.option_price)
VANILLA_EXACT = cell_function("VANILLA_EXACT", prices.option_exact)
VANILLA_GREEKS = cell_function("VANILLA_GREEKS", prices.option_greeks)
TERMSHEET_PRICE = cell_function("TERMSHEET_PRICE", prices.termsheet_prices)
HISTORY_VOL = cell_function("HISTORY_VOL", _later("formulas.history", "history_vol"))
HISTORY_CORRELATION = cell_function("HISTORY_CORRELATION", _later("formulas.history", "history_correlation"))
AUTOCALL_STATE = cell_function("AUTOCALL_STATE", _later("formulas.history", "autocall_state"))
AUTOCALL_BACKTEST = cell_function("AUTOCALL_BACKTEST", _later("formulas.history", "autocall_backtest"))
SURFACE_FIT = cell_function("SURFACE_FIT", _later("formulas.surfaces", "surface_fit"))
SURFACE_VOL = cell_function("SURFACE_VOL", _later("formulas.surfaces", "surface_vol"))
HESTON_FIT = cell_function("HESTON_FIT", _later("formulas.surfaces", "heston_fit"))
AUTOCALL_VEGA_MAP = cell_function("AUTOCALL_VEGA_MAP", _later("formulas.surfaces", "autocall_vega_map"))
VANILLA_IMPLIED_VOL = cell_function("VANILLA_IMPLIED_VOL", _later("formulas.surfaces", "vanilla_implied_vol"))
TERMSHEET_RISK = cell_function("TERMSHEET_RISK", _later("formulas.risk", "termsheet_risk"))
TERMSHEET_VAR = cell_function("TERMSHEET_VAR", _later("formulas.risk", "termsheet_var"))
TERMSHEET_HEDGE = cell_function("TERMSHEET_HEDGE", _later("formulas.risk", "termsheet_hedge"))
XLPRICER_SHEET = cell_function("XLPRICER_SHEET", _later("views.sheet_formula", "sheet_view"))
