"""Solves the rows of a table for `xlpricer solve`, and shows them on a terminal."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from xlpricer.analysis.structuring.solver import PLACEHOLDERS, solve
from xlpricer.batch.pricing.one_row import RowPricer
from xlpricer.batch.pricing.priced_table import PricedTable
from xlpricer.batch.reading.cell_grid import text_of
from xlpricer.batch.reading.columns import Role
from xlpricer.batch.reading.row import Row
from xlpricer.batch.reading.rows import RowReader
from xlpricer.batch.row_result import OK, WARNING, RowResult
from xlpricer.cli.books import report
from xlpricer.cli.text_table import aligned
from xlpricer.errors import InputError
from xlpricer.formulas.arguments import named_term
from xlpricer.formulas.structuring import target_price
from xlpricer.products.note import Note
from xlpricer.terms.labels.headers import read_header
from xlpricer.terms.request import Request


@dataclass(frozen=True)
class RowSolver(RowPricer):
    term: str = "coupon"
    target: str = ""

    @property
    def columns(self) -> tuple[str, str]:
        return f"solved_{self.term}", "solved_std_error"

    def priced(self, request: Request, row: Row, currency: str) -> RowResult:
        note = request.product
        if not isinstance(note, Note):
            raise InputError.bad("product", note.product, "only a note's terms can be solved for. Remove the row.")
        target, upfront = target_price(self.target, note.nominal), request.values.get("upfront", 0.0)
        solution = solve(self.term, target, note, request.market, request.settings, upfront)
        warnings, valuation = dict.fromkeys((*request.warnings, *solution.warnings)), solution.valuation
        solved = dict(zip(self.columns, (solution.value, solution.std_error), strict=True))
        figures = valuation.price, valuation.std_error, valuation.duration
        return RowResult(WARNING if warnings else OK, " ".join(warnings), *figures, solved, currency)


def row_solver(reader: RowReader, term: str, target: str) -> RowSolver:
    """Refuses a term or a target that no row could use. A row may leave the term blank."""
    name = str(named_term(term).term)
    if name not in PLACEHOLDERS:
        raise InputError.bad("--term", name, f"it cannot be solved for. Name one of {', '.join(PLACEHOLDERS)}.")
    target_price(target, 1.0)
    if all(entry[0].term != name for entry in reader.defaults):
        reader = dataclasses.replace(reader, defaults=[*reader.defaults, (read_header(name), PLACEHOLDERS[name])])
    return RowSolver(reader, term=name, target=target)


def print_table(priced: PricedTable, solved_columns: Sequence[str]) -> None:
    labels = [column for column in priced.input_columns[:2] if column.role is Role.CARRIED][:1]
    rows = [["row", *(column.output_name for column in labels), *solved_columns, "price", "status"]]
    for row, result in zip(priced.table.rows, priced.results, strict=True):
        solved = [f"{result.greeks[name]:.3%}" if result.greeks else "" for name in solved_columns]
        price = "" if result.price is None else f"{result.price:,.4f}"
        names = [text_of(row.cells[column.position]) for column in labels]
        rows.append([str(row.number), *names, *solved, price, result.status])
    print("\n".join(aligned(rows, to_the_right={0, *range(len(labels) + 1, len(rows[0]) - 1)})))
    for message in report.messages(priced):
        report.print_wrapped(message)
