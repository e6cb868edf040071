"""The formulas on a surface: its fit, its vols, the Heston nearest to it, a note's vega map; and an implied vol."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xlpricer import checks
from xlpricer.analysis.greeks.vega_map import vega_map
from xlpricer.analysis.implied_vol import implied_vol
from xlpricer.errors import InputError
from xlpricer.figures.names import message_of
from xlpricer.figures.recent import remembered
from xlpricer.figures.surfaces import ERRORS, error_figures, quote_table
from xlpricer.formulas.arguments import IN_CELLS, note_request, option_in, option_request
from xlpricer.formulas.outputs import asked, picked, with_warnings
from xlpricer.limits import MAX_YEARS
from xlpricer.market.curves import Curve, Floats
from xlpricer.market.market import HESTON_TERMS
from xlpricer.market.smiles import quotes_of
from xlpricer.terms.labels.headers import read_header
from xlpricer.terms.option_text import read_options
from xlpricer.terms.row import read_row
from xlpricer.terms.surface_request import SurfaceRequest, surface_request
from xlpricer.terms.surfaces.row import has_smile
from xlpricer.terms.values.by_kind import read_value
from xlpricer.terms.values.cells import blamed_on, clean
from xlpricer.terms.values.dates import looks_like_date
from xlpricer.terms.values.levels import as_list
from xlpricer.terms.values.lists import list_items
from xlpricer.terms.values.numbers import number_in
from xlpricer.terms.values.reading import Given, Reading, written
from xlpricer.terms.values.tenors import years_to

_MOST_CURVE_POINTS = 12
_MOST_VOLS = 1_000_000


def _request(cells: Sequence[Any]) -> SurfaceRequest:
    entries = [*zip(("spot", "vol", "rate", "div_yield"), cells[:-1], strict=True), *read_options(cells[-1])]
    return surface_request(read_row(entries, IN_CELLS))


def surface_fit(*cells: Any) -> Any:
    request = _request(cells)
    calibrations = request.calibrations
    if names := asked(request, (*ERRORS, "quotes", "spot", "message")):
        errors = np.concatenate([each.errors for each in calibrations])
        figures = error_figures(errors) | {"quotes": len(errors), "message": message_of(*request.warnings)}
        return picked(figures | {"spot": calibrations[0].spot} if len(calibrations) == 1 else figures, names)
    return quote_table(calibrations)


def surface_vol(strike: Any, maturity: Any, *cells: Any) -> Any:
    request = _request(cells)
    snapshot = request.snapshot
    if (count := len(snapshot.underlyings)) > 1:
        raise InputError.bad(
            "spot", request.values["spot"], f"these are {count} underlyings. Give one and its surface."
        )
    strikes, years = _strikes(strike, request.reading), _years(maturity, request.reading)
    if len(strikes) * len(years) > _MOST_VOLS:
        raise InputError(f"strike and maturity make over {_MOST_VOLS:,} vols, which is the limit. Give fewer.")
    name, *others = asked(request, ("implied_vol", "local_vol", "forward", "message")) or ("implied_vol",)
    if others:
        raise InputError.bad("output", request.values["output"], "this formula gives one figure. Ask for one.")
    forwards = snapshot.spots[0] * np.exp(snapshot.log_growth(years, quanto=False))
    if name == "message":
        levels = [("strike", level) for level in sorted({strikes.min(), strikes.max()})]
        beyond = [each.beyond_quotes(years.max(), levels) for each in request.fitted if each is not None]
        return message_of(*request.warnings, *(warning for warnings in beyond for warning in warnings))
    table = forwards + 0 * strikes if name == "forward" else _vols(request, name, np.log(strikes / forwards), years)
    return table.item() if table.size == 1 else table.T.tolist()


def _vols(request: SurfaceRequest, name: str, moneyness: Floats, years: Floats) -> Floats:
    step = 1e-5 * years
    vols = request.snapshot.implied_vols(0)
    if name == "local_vol":
        return np.sqrt(vols.local_variance(moneyness, years - step, years) / step[:, None])
    return np.sqrt(vols.variance(moneyness, years) / years[:, None])


def _items(term: str, cell: Any, mend: str) -> list[Any]:
    if (cell := clean(cell)) is None:
        raise InputError.missing(term, mend)
    with blamed_on(term, written(cell)):
        return [cell] if looks_like_date(cell) else list_items(cell)


def _strikes(cell: Any, reading: Reading) -> Floats:
    items = _items("strike", cell, "give a level, or a share of the spot such as 90%.")
    levels = [read_value("strike", Given(read_header("strike"), item), reading) for item in items]
    return np.array(checks.numbers_of("strike", levels, 1e-12, 1e15, positive=True))


def _years(cell: Any, reading: Reading) -> Floats:
    years = []
    for item in _items("maturity", cell, "give years, a tenor such as 1Y, or a date."):
        with blamed_on("maturity", written(item)):
            years.append(checks.number("maturity", years_to(item, reading), 1e-6, MAX_YEARS, positive=True))
    return np.array(years)


def heston_fit(*cells: Any) -> Any:
    from xlpricer.market.surfaces.heston_fit import fit_heston

    request = _request(cells)
    snapshot = request.snapshot
    calibrations = (
        [quotes_of(each, snapshot.rate) for each in snapshot.underlyings]
        if has_smile(request.values)
        else request.calibrations
    )
    fits = [fit_heston(calibration) for calibration in calibrations]
    rows = {"vol": [fit.vol for fit in fits]} | {
        term: [getattr(fit.model, term) for fit in fits] for term in HESTON_TERMS
    }
    if names := asked(request, (*ERRORS, *rows, "feller", "message")):
        figures = error_figures(np.concatenate([fit.errors for fit in fits]))
        figures |= {
            term: row[0] if len(row) == 1 else "/".join(f"{value:.6g}" for value in row) for term, row in rows.items()
        }
        remarks = (remark for each in calibrations for remark in each.surface.origin.remarks)
        figures |= {
            "feller": all(fit.model.feller for fit in fits),
            "message": message_of(*request.reading.warnings, *remarks),
        }
        return picked(figures, names)
    # What a chain filled in is part of the model: without it the price would take no dividend.
    filled = {term: [*map(_for_a_cell, as_list(request.values[term]))] for term in request.filled}
    return [["model", "heston"], *([term, *row] for term, row in (rows | filled).items())]


def _for_a_cell(value: float | Curve) -> float | str:
    if not isinstance(value, Curve):
        return value
    wanted = np.linspace(0, np.sqrt(value.times[-1]), _MOST_CURVE_POINTS + 1)[1:] ** 2
    kept = np.unique(np.abs(np.subtract.outer(wanted, value.times)).argmin(axis=1))
    return "|".join(f"{value.times[at]:.4f}Y:{value.values[at]:.3%}" for at in kept)


def vanilla_implied_vol(product: Any, price: Any, spot: Any, strike: Any, *cells: Any) -> Any:
    *terms, options = cells
    if any(
        header.term in ("vol", "vol_surface", "skew") and clean(cell) is not None
        for header, cell in read_options(options)
    ):
        raise InputError("A vol or a skew is given, but this formula finds the vol. Take it out of the options.")
    request = option_request([product, spot, strike, 0.2, *terms, None, None, options])
    if (price := clean(price)) is None:
        raise InputError.missing("price", "give the option's price.")
    with blamed_on("price", written(price)):
        amount, is_share = number_in(price, IN_CELLS, "level")
    amount *= request.market.snapshot.underlyings[0].spot if is_share else 1
    vol = implied_vol(option_in(request), request.market, amount)
    figures = {"implied_vol": vol, "message": message_of(*request.warnings, *request.market.snapshot.warnings)}
    return picked(figures, asked(request, tuple(figures)) or ("implied_vol",))


def autocall_vega_map(*cells: Any) -> Any:
    request = note_request(cells)
    name, *others = asked(request, ("vega", "std_error", "message")) or ("",)
    if others:
        raise InputError.bad("output", request.values["output"], "ask for one: vega, std_error or message.")
    found = remembered(vega_map, request.product, request.market, request.settings)
    if name == "vega":
        return float(found.values.sum())
    if name == "message":
        return message_of(*request.warnings, *found.warnings)
    spots, table = request.market.snapshot.spots, [["strike", *found.expiries.tolist()]]
    names = as_list(request.values.get("underlying"))
    for asset, rows in enumerate((found.errors if name else found.values).tolist()):
        whose = names[asset] if len(names) == len(spots) else asset + 1
        for share, row in zip(found.shares, rows, strict=True):
            table.append([float(f"{share * spots[0]:.12g}") if len(spots) == 1 else f"{whose}: {share:.0%}", *row])
    return with_warnings(table, [warning for warning in found.warnings if "work limit" in warning])
