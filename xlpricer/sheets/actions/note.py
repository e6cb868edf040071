"""Price and Greeks: they finish what an edit left rough, and work out the figures that are too slow for one."""

from dataclasses import replace
from functools import partial
from typing import Any

from xlpricer.analysis.greeks.ladder import with_term
from xlpricer.analysis.structuring.recall_table import RecallTable, recall_table
from xlpricer.errors import InputError
from xlpricer.figures.of_request import greeks_of, price_of
from xlpricer.figures.recent import remembered
from xlpricer.market.market import HESTON_TERMS
from xlpricer.sheets.actions import format_1
from xlpricer.sheets.actions.call import NoteCall
from xlpricer.sheets.blocks import Block, format_of, named, write_hidden
from xlpricer.sheets.interface import Book
from xlpricer.terms.request import Request, read_values
from xlpricer.views.budget import within
from xlpricer.views.fields import Field
from xlpricer.views.note import note_parts
from xlpricer.views.parts import FAILED, Slot, stacked

# For each point of the ladder and each column of the recall table: about two seconds.
SIDE_BUDGET = 2e9
# The ladder's columns after the price and its error. True adds the Greek's own error.
_LADDER = {
    "delta_1pct": True, "gamma_1pct": True, "vega": True, "theta": False, "rho": False, "epsilon": False,
    "d_autocall_barrier": False, "d_coupon_barrier": False, "d_pdi_barrier": False,
}  # fmt: skip


def price(book: Book) -> None:
    if format_of(book) == 1:
        format_1.run_calls(book, ())
        return
    _finish(book, with_greeks=False)
    _price_by_model(NoteCall(book, "models"))
    _recall_table(NoteCall(book, "recall"))


def greeks(book: Book) -> None:
    """Works even where the sheet has the Greeks turned off."""
    if format_of(book) == 1:
        format_1.run_calls(book, ("greeks", "ladder"))
    else:
        _finish(book, with_greeks=True)
        _ladder(NoteCall(book, "ladder"))
    book.show(named(book, "out_ladder_status"))


def _finish(book: Book, *, with_greeks: bool) -> None:
    book.status("xlpricer: the price and the Greeks")
    call = NoteCall(book, "note")
    parts = note_parts(call.fields, with_greeks=with_greeks)
    slots = [Slot.of(row) for row in book.read(named(book, "call_note_parts"))]
    write_hidden(book, "call_note_saved", stacked(parts, slots))
    call.mark_fresh()
    if parts["price"] == [[FAILED]]:
        raise InputError(" ".join(parts["message"][0]))


def _price_by_model(call: NoteCall) -> None:
    """Heston's is n/a until its parameters have been typed, or can be fitted to a smile."""
    columns: list[list[Any]] = []
    heston = {term: cell for term, cell in call.typed.unused.items() if term in HESTON_TERMS}
    for model, changes in (("black_scholes", {}), ("heston", heston)):
        call.book.status(f"xlpricer: the price under {model.replace('_', '-').title()}")
        try:
            valuation = price_of(call.typed.request({"model": model, **changes})[0])
            columns.append([valuation.price, valuation.std_error])
        except InputError:
            columns.append(["n/a", None])
    write_hidden(call.book, "call_models_saved", list(zip(*columns, strict=True)))
    call.mark_fresh()


def _shares(field: Field, cells: list[Any], term: str, is_across: bool) -> list[float | None]:
    """Each cell, read as a barrier is."""
    shares: list[float | None] = []
    for at, cell in enumerate(cells):
        try:
            share = read_values([("pdi_barrier", cell)])[0].get("pdi_barrier")
        except InputError:
            share = cell
        if not (share is None or (isinstance(share, float) and share > 0)):
            place = field.place(0, at) if is_across else field.place(at)
            raise InputError(f"{place}: {InputError.bad(term, cell, 'give a share such as 90%, or clear the cell.')}")
        shares.append(share)
    return shares


def _recall_column(barrier: float, request: Request) -> RecallTable:
    return remembered(recall_table, (barrier,), request.product, request.market, request.settings)


def _recall_table(call: NoteCall) -> None:
    book, field = call.book, call.fields["recall.recall_barriers"]
    table, remark = Block(book, "recall_table"), Block(book, "recall_remark")
    barriers = _shares(field, field.rows[0], "barrier", is_across=True)
    request, _ = call.typed.request()
    columns: list[Any] = []
    try:
        for done, barrier in enumerate(barriers):
            book.status(f"xlpricer: the recall table ({done + 1} of {len(barriers)})")
            columns.append(barrier and within(SIDE_BUDGET, partial(_recall_column, barrier), request)[0])
        said = "The chance of being called on each date, with the duration in years beneath."
    except InputError as error:
        columns, said = [], str(error)
    rows: list[list[Any]] = []
    curves: list[list[Any]] = []
    if first := next(filter(None, columns), None):
        for at, (time, day) in enumerate(list(zip(first.times, first.dates, strict=True))[: table.area.height - 1]):
            rows.append([day or str(at + 1), time, *(one and one.probabilities[at][0] for one in columns)])
            curves.append(
                [time, *(one and sum(chance for (chance,) in one.probabilities[: at + 1]) for one in columns)]
            )
        rows.append([None, "duration", *(one and one.durations[0] for one in columns)])
        said += " Only the first dates are shown." * (len(first.times) >= len(rows))
        said += " These are estimates on fewer paths." * any("work limit" in text for text in first.warnings)
    table.write(rows)
    remark.write([[said]])
    write_hidden(
        book, "barrier_curves", [["Years", *(f"Barrier {one:.1%}" if one else " " for one in barriers)], *curves]
    )
    call.mark_fresh()


def _ladder(call: NoteCall) -> None:
    book, field = call.book, call.fields["ladder.spot"]
    table = Block(book, "ladder_results")
    shares = _shares(field, [row[0] for row in field.rows], "spot", is_across=False)
    rows: list[list[Any]] = []
    with call.naming_cells():
        request, note = call.typed.request({"paths": paths} if (paths := call.own("ladder_paths")) else None)
        spot = float(request.market.snapshot.spots[0])
        for done, share in enumerate(shares):
            book.status(f"xlpricer: the ladder ({done + 1} of {len(shares)})")
            if share is None:
                rows.append([])
                continue
            product, market = with_term(note, request.market, "spot", share * spot)
            # Today's point is main's own run, so that the two agree.
            moved = request if share == 1 else replace(request, product=product, market=market)
            found, _ = within(None if share == 1 else SIDE_BUDGET, greeks_of, moved)
            row: list[Any] = [share * spot, found.valuation.price, found.valuation.std_error]
            for name, with_error in _LADDER.items():
                row += found.get(name, (None, None))[: 1 + with_error]
            rows.append(row)
    table.write(rows)
    call.mark_fresh()
