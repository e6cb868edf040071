"""The structurer's formulas: the solver, funding and the recall table."""

from typing import Any

from xlpricer.analysis.results import Estimate
from xlpricer.analysis.structuring.funding import funding
from xlpricer.analysis.structuring.recall_table import recall_table
from xlpricer.analysis.structuring.solver import PLACEHOLDERS, solve
from xlpricer.errors import InputError
from xlpricer.figures.description import description_of
from xlpricer.figures.names import message_of, with_errors, with_message
from xlpricer.figures.of_request import Figures
from xlpricer.figures.recent import remembered
from xlpricer.formulas.arguments import named_term, note_entries, note_in, note_reading, note_request
from xlpricer.formulas.outputs import asked, picked, with_warnings
from xlpricer.formulas.prices import ESTIMATES_HEADER
from xlpricer.formulas.results import Rows
from xlpricer.formulas.variants import steps_in
from xlpricer.products.stated_note import ATHENAS
from xlpricer.terms.gathering import Entry
from xlpricer.terms.labels.headers import read_header
from xlpricer.terms.request import Request, request_of
from xlpricer.terms.values.by_kind import read_value
from xlpricer.terms.values.cells import Percent, Unreadable, blamed_on, clean
from xlpricer.terms.values.conventions import PLAIN
from xlpricer.terms.values.lists import cells_in_line
from xlpricer.terms.values.numbers import number_in
from xlpricer.terms.values.reading import Given, written

SOLVER_OUTPUTS = ("value", "std_error", "price", "paths", "duration", "message")
FUNDING_UNITS = {
    "funding_spread": "basis points a year",
    "dv01": "units of nominal, per basis point a year",
    "funding_impact": "units of nominal",
}


def note_solve(term: Any, target: Any, *cells: Any) -> Any:
    name = solved_term(term, "term")
    request = note_request(cells, placeholder_for(name))
    names = asked(request, (*SOLVER_OUTPUTS, "description"), SOLVER_OUTPUTS) or ("value",)
    figures, valuation = solved(request, name, target)
    if "description" in names:
        # An athena's coupon barrier is its autocall barrier, and has moved with it.
        moved = ("coupon_barrier",) * (request.product.product in ATHENAS)
        kept = [entry for entry in note_entries(cells) if entry[0].term not in (name, *moved)]
        found = request_of(note_reading([*kept, (name, Percent(f"{figures['value']:.6g}"))]))
        figures["description"] = description_of(found)
    return picked(figures, names, valuation)


def solved_term(cell: Any, argument: str) -> str:
    header = named_term(cell, argument)
    if header.per:
        raise InputError.bad(argument, header.text, "the solver finds the annual rate. Name coupon.")
    if header.term not in PLACEHOLDERS:
        raise InputError.bad(argument, header.term, f"it cannot be solved for. Name one of {', '.join(PLACEHOLDERS)}.")
    return str(header.term)


def placeholder_for(term: str) -> list[Entry]:
    """Stands in for the solved term where it is left blank."""
    return [(term, PLACEHOLDERS[term])]


def solved(request: Request, term: str, target: Any) -> Figures:
    note, upfront = note_in(request), request.values.get("upfront", 0.0)
    goal = target_price(target, note.nominal)
    solution = remembered(solve, term, goal, note, request.market, request.settings, upfront)
    valuation = solution.valuation
    figures = {
        **with_errors({"value": Estimate(solution.value, solution.std_error)}),
        **with_errors({"price": Estimate(valuation.price, valuation.std_error)}),
        "std_error": solution.std_error,
        "paths": valuation.paths,
        "duration": valuation.duration,
        **with_message(*request.warnings, *solution.warnings),
    }
    return Figures(figures, valuation)


def target_price(cell: Any, nominal: float) -> float:
    """A price in units of nominal, from 98.5 or 98.5%."""
    if (cell := clean(cell)) is None:
        raise InputError.missing("target", "give the price to reach, such as 98.5.")
    with blamed_on("target", written(cell)):
        first, *others = cells_in_line(cell)
        if others:
            raise Unreadable("there are several. Give one price.")
        target, is_share = number_in(first, PLAIN, "amount")
    if is_share:
        return target * nominal
    if nominal >= 50 and 0.5 <= target <= 1.5:
        mend = f"it is in units of nominal, which is {nominal:g}. For {target * 100:g}% give {target * nominal:g}."
        raise InputError.bad("target", target, mend)
    return target


def note_funding(grid: Any, *cells: Any) -> Any:
    request = request_of(note_reading([*note_entries(cells), ("funding_grid", grid)]))
    if "funding_grid" not in request.values:
        raise InputError.missing("funding_grid", "give two columns: years, and the spread in basis points.")
    names = asked(request, (*FUNDING_UNITS, "message"))
    maturities, spreads = request.values["funding_grid"]
    found = remembered(funding, note_in(request), request.market, maturities, spreads, request.settings)
    estimates = dict(zip(FUNDING_UNITS, (found.spread_bp, found.dv01, found.impact), strict=True))
    if names:
        return picked(with_errors(estimates) | {"message": message_of(*request.warnings, *found.warnings)}, names)
    table: Rows = [list(ESTIMATES_HEADER), *([name, *estimates[name], FUNDING_UNITS[name]] for name in estimates)]
    return with_warnings(table, (*request.warnings, *found.warnings))


def note_recall_table(barriers: Any, *cells: Any) -> Any:
    steps = steps_in("barriers", barriers)
    reading = note_reading(note_entries(cells), [("autocall_barrier", steps[0])])
    header = read_header("autocall_barrier")._replace(text="barriers")
    levels = [read_value("autocall_barrier", Given(header, clean(step)), reading) for step in steps]
    if not all(isinstance(level, float) for level in levels):
        raise InputError.bad("barriers", written(steps), "each must be one level. Give a row such as 90%/100%/110%.")
    request = request_of(reading)
    names = asked(request, ("message",))
    found = remembered(recall_table, levels, note_in(request), request.market, request.settings)
    if names:
        return message_of(*request.warnings, *found.warnings)
    table: Rows = [["time", *found.barriers]]
    table += [[time, *row] for time, row in zip(found.times, found.probabilities, strict=True)]
    table.append(["duration", *found.durations])
    if any(found.dates):
        table = [[*row, day] for row, day in zip(table, ["date", *found.dates, ""], strict=True)]
    # The note's own barrier was replaced, so a doubt about it is beside the point.
    doubts = [warning for warning in request.warnings if not warning.startswith("autocall_barrier =")]
    return with_warnings(table, (*doubts, *found.warnings))
