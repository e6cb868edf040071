"""Studies: fills the tables under the studies sheet's charts."""

import dataclasses

from xlpricer.analysis.studies import all_studies
from xlpricer.errors import InputError
from xlpricer.market.market import HESTON_TERMS, Market
from xlpricer.sheets.actions.call import NoteCall
from xlpricer.sheets.actions.format_1 import note_call
from xlpricer.sheets.blocks import Block, named
from xlpricer.sheets.interface import Book

_STUDIES = ("convergence", "barrier", "vol", "monitoring", "schemes", "barrier_grid")


def studies(book: Book) -> None:
    call = note_call(book, "studies")
    blocks = {key: (Block(book, f"study_{key}"), Block(book, f"study_{key}_caption")) for key in _STUDIES}
    from_par = Block(book, "par_points")
    request, note = call.request()

    def progress(done: int, total: int, title: str) -> None:
        book.status(f"xlpricer: {done} of {total} done ({title})")

    found = all_studies(note, _with_heston_block(call, request.market), progress)
    for key, (table, caption) in blocks.items():
        table.write([found[key].columns, *found[key].rows])
        caption.write([[found[key].caption]])
    grid = found["barrier_grid"].rows
    from_par.write([[barrier, *(price / note.nominal - 1 for price in prices)] for barrier, *prices in grid])
    call.mark_fresh()
    book.show(named(book, "out_studies_status"))


def _with_heston_block(call: NoteCall, market: Market) -> Market:
    """The market with the sheet's Heston parameters, which reading drops under Black-Scholes."""
    try:
        heston = {term: cell for term, cell in call.typed.unused.items() if term in HESTON_TERMS}
        request, _ = call.typed.request({"model": "heston", **heston})
    except InputError:
        # The study then takes sample parameters, and its caption says so.
        return market
    return dataclasses.replace(request.market, model=market.model or "black_scholes")
