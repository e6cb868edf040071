"""The note on main as a button finds it, and the record of what the button saw (see `layout/calls.py`)."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from xlpricer.errors import InputError
from xlpricer.products.note import Note
from xlpricer.sheets.blocks import named, write_hidden
from xlpricer.sheets.interface import Book
from xlpricer.sheets.seen import as_seen, differs
from xlpricer.terms.request import Request
from xlpricer.views.fields import fields_in
from xlpricer.views.typed_note import TypedNote, typed_note, uses_surface

# These change only what main shows.
_FOR_MAIN_ALONE = ("greeks", "notional", "funding_grid")


class NoteCall:
    """The inputs as they stand now. Those whose keys start with `<call_id>.` are this button's own."""

    def __init__(self, book: Book, call_id: str) -> None:
        self.book, self.id = book, call_id
        self.rows = book.read(named(book, "call_inputs"))
        self.fields = fields_in(self.rows)

    @cached_property
    def typed(self) -> TypedNote:
        return typed_note(self.fields)

    @contextmanager
    def naming_cells(self) -> Iterator[None]:
        typed = self.typed
        try:
            yield
        except InputError as error:
            raise InputError(typed.located(str(error))) from None

    def request(self) -> tuple[Request, Note]:
        with self.naming_cells():
            return self.typed.request()

    def own(self, key: str) -> Any:
        return self.fields[f"{self.id}.{key}"].value

    @property
    def is_stale(self) -> bool:
        return differs(self.rows, self.book.read(named(self.book, f"call_{self.id}_seen")))

    def mark_fresh(self, *, but: Collection[str] = (), also: Collection[str] = ()) -> None:
        """Comes last, so that results left half written stay flagged. They do not depend on the keys in `but`."""
        left_out = {*but, *(_FOR_MAIN_ALONE if self.id != "note" else ()), *["valuation_date"] * self._is_undated()}

        left_out |= set() if self.id == "surface" or uses_surface(self.fields) else {"surface"}

        def matters(key: str) -> bool:
            return key in also or (key not in left_out and key.rpartition(".")[0] in ("", self.id))

        write_hidden(self.book, f"call_{self.id}_seen", as_seen(self.rows, matters))

    def _is_undated(self) -> bool:
        """If so, its results are as good tomorrow, though TODAY() moves on."""
        try:
            self.typed.request({"valuation_date": None}, [("coupon", 0.0)])
        except InputError:
            return False
        return True
