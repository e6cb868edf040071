"""One row of the vanilla sheet."""

import dataclasses
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from xlpricer.analysis.exact import exact_price
from xlpricer.errors import InputError
from xlpricer.figures.names import message_of
from xlpricer.figures.of_request import unsimulated
from xlpricer.figures.recent import remembered
from xlpricer.formulas.arguments import IN_CELLS
from xlpricer.products.option import BARRIER_PRODUCTS, Option
from xlpricer.terms.option_text import read_options
from xlpricer.terms.request import Request, read_request, read_values
from xlpricer.views.budget import priced
from xlpricer.views.fields import as_typed
from xlpricer.views.parts import FAILED

# The sheet's columns, in their order. Saved workbooks pass them so.
INPUTS = ("spot", "vol", "repo", "div_yield", "rate", "product", "strike", "barrier", "maturity", "other_terms")
_WITH_A_BARRIER = (*BARRIER_PRODUCTS, "pdi")
_GREEKS = {"delta": "delta_1pct", "gamma": "gamma_1pct", "vega": "vega", "theta": "theta", "rho": "rho"}


def option_row(cells: Sequence[Any], valuation_date: Any, budget: float | None = None) -> dict[str, Any]:
    """Each column's result. Prices and Greeks are shares of the spot, and `state` is 1 if they are rough."""
    if len(cells) != len(INPUTS):
        raise InputError("A column has been added to the vanilla sheet's inputs, or deleted. Undo that.")
    try:
        return _figures(_request(cells, valuation_date), budget)
    except InputError as error:
        return {"state": 0, "price": FAILED, "message": str(error)}


def is_dated(cells: Sequence[Any]) -> bool:
    """Whether the row's results can change with the valuation date."""
    try:
        _request(cells, None)
    except InputError:
        return True
    return False


def _request(cells: Sequence[Any], valuation_date: Any) -> Request:
    row = dict(zip(INPUTS, map(as_typed, cells), strict=True))
    others = read_options(row.pop("other_terms"))
    product = read_values([("product", row["product"])])[0].get("product")
    if product not in _WITH_A_BARRIER:
        del row["barrier"]
    if product == "exchange":
        del row["strike"]
    request = read_request([*row.items(), *others], IN_CELLS, [("valuation_date", valuation_date)])
    if not isinstance(request.product, Option):
        raise InputError.bad("product", product, "this is a note. Price it on main or on termsheets.")
    return request


def _figures(request: Request, budget: float | None) -> dict[str, Any]:
    option = request.product
    assert isinstance(option, Option)
    found = priced(request, budget, with_greeks=True)
    valuation, spot = found.details.valuation, unsimulated(request)["reference_spot"]
    figures: dict[str, Any] = {
        "state": int(found.is_rough),
        "years": option.years,
        "proxy": "n/a",
        "closed_form": "n/a",
        "price": valuation.price / spot,
        "std_error": valuation.std_error / spot,
        "message": message_of(*["A first estimate: press Price Vanillas."] * found.is_rough, *found.warnings),
    }
    with suppress(InputError):
        figures["closed_form"] = remembered(exact_price, option, request.market) / spot
    if option.product in (*_WITH_A_BARRIER, "call", "put", "american_call", "american_put"):
        with suppress(InputError):
            figures["proxy"] = _plain_price(request, option) / spot
    if found.greeks is not None:
        # Delta and gamma are those of the textbook: per unit of spot, and its change as the spot moves 1%.
        scales = {"delta": 100 / spot, "gamma": 100 / spot}
        for column, name in _GREEKS.items():
            if name in found.greeks:
                figures[column] = found.greeks[name].value * scales.get(column, 1 / spot)
    return figures


def _plain_price(request: Request, option: Option) -> float:
    plain = Option(
        product="call" if option.product.endswith("call") else "put", strike=option.strike, maturity=option.years
    )
    return exact_price(plain, dataclasses.replace(request.market, model="black_scholes"))
