"""Solve, Apply Solution and Solve Variants."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from xlpricer import checks
from xlpricer.analysis.structuring import solver
from xlpricer.errors import InputError
from xlpricer.figures.of_request import details_of
from xlpricer.figures.recent import remembered
from xlpricer.formulas.structuring import target_price
from xlpricer.sheets.actions.call import NoteCall
from xlpricer.sheets.actions.format_1 import OldNoteCall, note_call
from xlpricer.sheets.blocks import Block, named, write_hidden
from xlpricer.sheets.interface import Area, Book
from xlpricer.terms.labels.headers import read_header
from xlpricer.terms.option_text import read_options
from xlpricer.terms.request import Request, read_values
from xlpricer.terms.vocabulary import TERMS
from xlpricer.views.fields import Field
from xlpricer.views.typed_note import used_columns

_PAR = 100
_VARIANT = "variants."


def solve(book: Book) -> None:
    call = note_call(book, "solve")
    try:
        with call.naming_cells():
            term = _term(call.own("solve_for"))
            request, _ = call.typed.request(fallback=[(term, solver.PLACEHOLDERS[term])])
            solution, aim = _solution(term, request, call.own("target"), call.own("upfront"))
    except InputError as error:
        _save(call, None, str(error))
        raise
    _save(call, solution, " ".join([aim, *solution.warnings]))
    book.show(named(book, f"in_{term}").part(0, 0))
    if solution.warnings or isinstance(call, OldNoteCall):
        found = f"{TERMS[term].label} = {solution.value:.3%}, with a standard error of {solution.std_error:.3%}."
        book.message(" ".join([found, aim, *solution.warnings]))


def _term(label: Any) -> str:
    if label is None:
        raise InputError.missing("Solve For", "pick a term in the Solver block on main.")
    return checks.choice("Solve For", read_header(str(label)).term or label, solver.SOLVABLE_TERMS)


def _solution(term: str, request: Request, target: Any, upfront: Any) -> tuple[solver.Solution, str]:
    """With a sentence that says what the note was made worth, and why."""
    if target is None:
        raise InputError.missing("Target Price", "type one in the Solver block on main, such as 100.")
    note: Any = request.product
    price = in_nominal(target, note.nominal)
    fee = request.values.get("upfront", 0.0) if upfront is None else read_values([("upfront", upfront)])[0]["upfront"]
    fee = 0.0 if term == "upfront" else fee
    solution = remembered(solver.solve, term, price, note, request.market, request.settings, fee)
    less = f", less {fee * 100:.4g}% upfront: {price - fee * note.nominal:,.10g}" if fee else ""
    return solution, f"For a target of {price:,.10g}{less}."


def in_nominal(target: Any, nominal: float) -> float:
    """A price near the nominal is in its units. Otherwise 98.5, like 98.5%, is a share of it."""
    if isinstance(target, float) and not 0.5 <= target / nominal <= 1.5:
        for par in (_PAR, 1):
            if 0.5 <= target / par <= 1.5:
                return target / par * nominal
    return target_price(target, nominal)


def _save(call: NoteCall, solution: solver.Solution | None, remark: str) -> None:
    rows = []
    if solution:
        rows = [[TERMS[solution.term].label, solution.value], ["", solution.std_error], ["", solution.valuation.price]]
    if isinstance(call, OldNoteCall):
        call.save(rows, " ".join(solution.warnings) if solution else remark)
        return
    results, label, status = (Block(call.book, f"out_solution{suffix}") for suffix in ("s", "_term", "_status"))
    results.write([row[1:] for row in rows])
    label.write([row[:1] for row in rows])
    status.write([[remark]])
    write_hidden(call.book, "call_solve_saved", rows)
    # Typing the answer in, or applying it, leaves it true.
    call.mark_fresh(but=[solution.term, f"solve.{solution.term}"] if solution else ())


def apply_solution(book: Book) -> None:
    call = note_call(book, "solve")
    (label, value), *_ = book.read(named(book, "call_solve_saved"))
    if not isinstance(value, float) or call.is_stale:
        raise InputError("there is no solution for the inputs as they stand. Press Solve first.")
    term = _term(label)
    row = named(book, f"in_{term}")
    cells = [row.part(0, column) for column in (_columns(call) if row.width > 1 else [0])]
    _refuse_to_apply(call, term, cells)
    for cell in cells:
        book.write(cell, [[value]])
    if isinstance(call, OldNoteCall):
        book.calculate()
        note_call(book, "solve").mark_fresh()
    book.show(cells[0])


def _columns(call: NoteCall) -> list[int]:
    return list(range(len(call.typed.names))) if isinstance(call, OldNoteCall) else used_columns(call.fields)


def _refuse_to_apply(call: NoteCall, term: str, cells: list[Area]) -> None:
    if term in call.typed.unused:
        raise InputError(f"{cells[0]} is not used by this product, so the solution would change nothing there.")
    for cell in cells:
        if call.book.formulas(cell)[0][0]:
            raise InputError(f"{cell} holds a formula, which is never written over. Clear it, or change its source.")


def solve_variants(book: Book) -> None:
    results = Block(book, "variants_results")
    call = NoteCall(book, "variants")
    own = {key.removeprefix(_VARIANT): field for key, field in call.fields.items() if key.startswith(_VARIANT)}
    columns: list[list[Any]] = []
    for column in range(results.area.width):
        book.status(f"xlpricer: variant {column + 1} of {results.area.width}")
        is_used = any(field.rows[0][column] is not None for field in own.values())
        columns.append(_variant(call, own, column) if is_used else [None] * results.area.height)
    results.write(list(zip(*columns, strict=True)))
    call.mark_fresh(but=["coupon"], also=["solve.target", "solve.upfront"])
    book.show(results.area.part(0, 0))


def _variant(call: NoteCall, own: Mapping[str, Field], column: int) -> list[Any]:
    changes = {key: cell for key, field in own.items() if key in TERMS and (cell := field.rows[0][column]) is not None}
    typed = replace(call.typed, places={**call.typed.places, **{key: own[key].place(0, column) for key in changes}})
    try:
        others = read_options(own["other_terms"].rows[0][column])
        request, note = typed.request({"coupon": 0.05, **changes, **{str(one.term): cell for one, cell in others}})
        solution, _ = _solution(
            "coupon", request, *(call.fields[f"solve.{key}"].value for key in ("target", "upfront"))
        )
        found = details_of(replace(request, product=replace(note, coupon=solution.value)))
    except InputError as error:
        return ["failed", *[None] * 5, typed.located(str(error))]
    return [
        solution.value,
        solution.std_error,
        solution.valuation.price,
        found.valuation.duration,
        max(0.0, 1 - found.survival_probability.value),
        found.loss_probability.value,
        " ".join((*request.warnings, *solution.warnings)),
    ]
