"""Grids: the note on main over two terms, as AUTOCALL_GRID gives it."""

from typing import Any

from xlpricer.errors import InputError
from xlpricer.sheets.actions.call import NoteCall
from xlpricer.sheets.actions.solving import in_nominal
from xlpricer.sheets.blocks import Block, named
from xlpricer.sheets.interface import Book
from xlpricer.sheets.stored import call_formula

_GRIDS = ("scenario", "quote")


def grids(book: Book) -> None:
    blocks = {grid: (Block(book, f"{grid}_grid"), Block(book, f"{grid}_remark")) for grid in _GRIDS}
    call = NoteCall(book, "grids")
    _, note = call.request()
    target, upfront = (call.fields[f"solve.{key}"].value for key in ("target", "upfront"))
    for grid, (table, remark) in blocks.items():
        book.status(f"xlpricer: the {grid} grid")
        try:
            wanted = call.own(f"{grid}_output")
            own = {"output": wanted}
            if grid == "quote":
                own = {
                    "solve": wanted or "coupon",
                    "target": target and in_nominal(target, note.nominal),
                    "upfront": upfront,
                }
            rows, said = _grid(call, grid, own)
        except InputError as error:
            rows, said = [], str(error)
        table.write(rows)
        remark.write([[said]])
    call.mark_fresh(also=["solve.target", "solve.upfront"])
    book.show(named(book, "out_grids_status"))


def _grid(call: NoteCall, grid: str, own: dict[str, Any]) -> tuple[list[list[Any]], str]:
    """The formula skips a blank value, so its figures are spread out again along the edges."""
    down = [row[0] for row in call.fields[f"grids.{grid}_rows"].rows]
    across = call.fields[f"grids.{grid}_columns"].rows[0][: named(call.book, f"{grid}_columns").width]
    if not any(value is not None for value in (*down, *across)):
        return [], ""
    terms = call.typed.by_label() | {label: cell for label, cell in own.items() if cell is not None}
    axes = (call.own(f"{grid}_down"), [down], call.own(f"{grid}_across"), [across])
    header, *found = call_formula("AUTOCALL_GRID", *axes, options=terms)
    lines = iter(found)
    rows = []
    for value in down:
        figures = iter([] if value is None else next(lines)[1:])
        rows.append([None if step is None else next(figures, None) for step in across])
    return rows, " ".join(dict.fromkeys(filter(None, (row[-1] for row in found)))) if header[-1] == "warning" else ""
