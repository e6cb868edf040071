"""A note with some terms varied, for ladders and grids. Each variant is read as the note itself is."""

import datetime
import itertools
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from xlpricer.errors import InputError, show
from xlpricer.formulas.arguments import named_term, note_reading
from xlpricer.limits import MAX_STEPS
from xlpricer.market.market import HESTON_TERMS
from xlpricer.products.stated_note import ATHENAS
from xlpricer.terms.gathering import Entry
from xlpricer.terms.labels.headers import Header
from xlpricer.terms.request import Request, note_of, request_of
from xlpricer.terms.surfaces.row import has_smile, smile_spots
from xlpricer.terms.values.cells import blamed_on, clean, rows_of, trimmed, used_rows
from xlpricer.terms.values.conventions import PLAIN
from xlpricer.terms.values.levels import are_shares, as_list
from xlpricer.terms.values.lists import list_items
from xlpricer.terms.values.numbers import number_in
from xlpricer.terms.values.reading import written
from xlpricer.terms.vocabulary import TERMS

_MOVE_THE_CLOCK = ("elapsed", "valuation_date", "strike_date")


class Axis(NamedTuple):
    """A term and its steps, as cells. `argument` is the formula's name for the steps."""

    header: Header
    steps: list[Any]
    argument: str

    @property
    def term(self) -> str:
        return str(self.header.term)

    def shown(self, request: Request) -> Any:
        """The step of this variant, as it was read."""
        value = request.values.get(self.term, "none")
        if self.term == "spot":
            return as_list(value)[0]
        return value if isinstance(value, int | float | datetime.date) else show(value)


def axis_of(term: Any, values: Any, suffix: str = "") -> Axis:
    header = named_term(term, f"term{suffix}")
    if TERMS[str(header.term)].group in ("option", "other"):
        mend = "a note's price does not depend on it. Name another, such as spot."
        raise InputError.bad(f"term{suffix}", header.term, mend)
    return Axis(header, steps_in(f"values{suffix}", values), f"values{suffix}")


def steps_in(argument: str, cell: Any) -> list[Any]:
    """A row, a column or a text of steps. In a block each row is one step, with a list of its own."""
    rows = used_rows(trimmed(rows_of(cell)))
    if not rows:
        raise InputError.missing(argument, "give a row, a column, or text such as 90%/100%/110%.")
    steps: list[Any] = rows if len(rows) > 1 else [item for item in rows[0] if item is not None]
    if len(steps) == 1 and isinstance(steps[0], str):
        with blamed_on(argument, steps[0]):
            steps = (
                [step for step in map(clean, steps[0].split("|")) if step] if "|" in steps[0] else list_items(steps[0])
            )
    if not 0 < len(steps) <= MAX_STEPS:
        raise InputError.bad(argument, written(steps), f"there are {len(steps):,}. Give from 1 to {MAX_STEPS}.")
    return steps


class Variants:
    """`initial` stays where it was, whatever moves. `axes` have each step of the spot as levels."""

    def __init__(self, axes: Sequence[Axis], entries: Sequence[Entry], fallback: Iterable[Entry] = ()) -> None:
        self._fallback, varied = tuple(fallback), {axis.term for axis in axes}
        others = [entry for entry in entries if entry[0].term not in varied - {"spot"}]
        fixed = self._held_still(others, [axis for axis in axes if axis.term != "spot"])
        self.axes = [_as_levels(axis, as_list(fixed["spot"])) if axis.term == "spot" else axis for axis in axes]
        self._kept = [entry for entry in others if entry[0].term not in fixed]
        self._kept += [(term, value) for term, value in fixed.items() if term not in varied]

    def request(self, *steps: Any) -> Request:
        """Takes one step of each axis."""
        changed = [(axis.header, step) for axis, step in zip(self.axes, steps, strict=True)]
        request = request_of(note_reading([*self._kept, *changed], self._fallback))
        for header, step in changed:
            if header.term in HESTON_TERMS and header.term not in request.values:
                raise InputError.bad(str(header.term), written(step), "the price does not use it. Check the model.")
        return request

    def _held_still(self, others: list[Entry], axes: list[Axis]) -> dict[str, Any]:
        """From the first variant that makes a note, since a grid may have a corner that does not."""
        refusals = []
        for steps in itertools.product(*(axis.steps for axis in axes)):
            try:
                changed = [(axis.header, step) for axis, step in zip(axes, steps, strict=True)]
                return _held(note_reading([*others, *changed], self._fallback).values, {axis.term for axis in axes})
            except InputError as refusal:
                refusals.append(refusal)
        raise refusals[0]


def _held(base: dict[str, Any], varied: set[str]) -> dict[str, Any]:
    spot, initial = base.get("spot") or base.get("initial"), base.get("initial") or base.get("spot")
    if spot is None:
        raise InputError.missing("spot", "give today's level. It sets initial, which is held fixed.")
    fixed = {"spot": spot, "initial": initial}
    if has_smile(base):
        fixed["smile_spot"] = base.get("smile_spot") or smile_spots(base)
    if "autocall_barrier" in varied and base.get("product") in ATHENAS:
        # An athena's coupon barrier is its autocall barrier, and moves with it.
        fixed["coupon_barrier"] = None
    if "initial" not in base and varied.isdisjoint(_MOVE_THE_CLOCK):
        # A running note must give its own, which the one fixed here would hide.
        note_of({**base, **fixed, "initial": None})
    return fixed


def _as_levels(axis: Axis, spots: tuple[float, ...]) -> Axis:
    """Each step's levels. One share moves every spot; one level is the first's, and the rest keep in proportion."""
    header, steps, argument = axis
    with blamed_on(argument, written(steps)):
        read = [[number_in(item, PLAIN, "level") for item in list_items(step)] for step in steps]
    bare = [value for step in read for value, is_share in step if not is_share]
    bare_scale = 1.0 if are_shares(bare, min(spots)) else 0.01 if header.unit == "%" else None
    levels = []
    for step in read:
        if len(step) not in (1, len(spots)):
            raise InputError.bad(argument, written(steps), f"a row has {len(step)} levels. Give one per spot.")
        moves = [
            value if is_share else value / spot if bare_scale is None else value * bare_scale
            for (value, is_share), spot in zip(step, spots, strict=False)
        ]
        moves *= len(spots) // len(moves)
        levels.append(tuple(float(f"{move * spot:.14g}") for move, spot in zip(moves, spots, strict=True)))
    return Axis(header._replace(unit=None), levels, argument)
