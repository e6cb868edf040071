"""The value of one term that gives a note a target price."""

import dataclasses
from dataclasses import dataclass

from xlpricer import checks
from xlpricer.analysis.pricing import price, price_like
from xlpricer.analysis.results import Valuation
from xlpricer.analysis.structuring.level_search import LevelSearch
from xlpricer.analysis.structuring.recall_table import with_recall_barrier
from xlpricer.engine.settings import DEFAULT_SETTINGS, Settings
from xlpricer.errors import InputError
from xlpricer.market.market import Market
from xlpricer.products.note import Note
from xlpricer.products.note_terms import HIGHEST_BARRIER

# Where the search starts when a term is left blank.
PLACEHOLDERS = {
    "coupon": 0.05,
    "autocall_barrier": 1.0,
    "coupon_barrier": 0.7,
    "pdi_barrier": 0.6,
    "pdi_strike": 1.0,
    "step_down": 0.0,
    "vol": 0.2,
    "upfront": 0.0,
    "participation": 1.0,
    "cap": 1.3,
    "bonus_coupon": 0.05,
    "call_premium": 0.05,
}
SOLVABLE_TERMS = tuple(PLACEHOLDERS)

# The values tried until two of them straddle the target. The first and last bound the search.
_PROBES = {
    "autocall_barrier": (0.0, 0.7, 0.85, 1.0, 1.2, 1.6, 4.0),
    "coupon_barrier": (0.0, 0.5, 0.7, 0.85, 1.0, 1.3, 4.0),
    "pdi_barrier": (1e-6, 0.3, 0.45, 0.6, 0.75, 1.0, 4.0),
    "pdi_strike": (0.01, 0.4, 0.6, 0.8, 1.0, 1.3, 4.0),
    "step_down": (0.0, 0.01, 0.03, 0.07, 0.2, 1.0),
    "vol": (0.0, 0.06, 0.12, 0.2, 0.35, 0.7, 2.0),
    "cap": (1.0, 1.1, 1.2, 1.4, 1.7, 2.5, 10.0),
}
_LINEAR = ("coupon", "participation", "bonus_coupon", "call_premium")
_PROBES |= dict.fromkeys(_LINEAR, (0.0, 0.03, 0.06, 0.1, 0.2, 0.5, 1.0, 3.0))  # an issuer's choices bend the line
_LOWER_THE_PRICE = ("coupon_barrier", "pdi_barrier", "pdi_strike")
# The solved price misses the target by at most this share of the tolerance.
_PRECISION = 0.02
# The search runs at this multiple of the tolerance, on the leading paths of the run that ends it.
_ROUGHNESS = 3
_ROUGH_PATHS, _MOST_ROOTS = 2_048, 5
_BEND = 0.02  # the doubt that is left in a slope between two full prices, as a share of it


@dataclass(frozen=True)
class Solution:
    """`std_error` is that of `value`. `valuation` is the note's at that value, and `prices` counts pricings."""

    term: str
    value: float
    std_error: float
    valuation: Valuation
    prices: int
    warnings: tuple[str, ...]


def solve(
    term: str, target: float, note: Note, market: Market, settings: Settings = DEFAULT_SETTINGS, upfront: float = 0.0
) -> Solution:
    """Makes the note worth `target` (the issue price, in units of nominal) less `upfront` × nominal.

    The term's present value is only where the search starts. Every price uses the same random numbers.
    """
    checks.choice("term", term, SOLVABLE_TERMS)
    if not isinstance(note, Note):
        raise InputError.bad("product", note.product, "only a note's terms can be solved for. Give a note.")
    target = checks.number("target", target, positive=True)
    if term == "upfront":
        return _solve_upfront(target, note, market, settings)
    if term == "coupon" and note.coupon_amounts is not None:
        raise InputError.bad("coupon_amounts", note.coupon_amounts, "they fix every coupon. Leave them out to solve.")
    goal = _Goal(term, target, note.nominal * checks.number("upfront", upfront, -1, 1))
    if term in _LINEAR and not note.issuer_call:
        return _solve_linear(goal, note, market, settings)
    if term == "coupon_barrier" and note.is_athena:
        raise InputError.bad("term", term, "an athena pays its coupons when called. Solve for autocall_barrier.")
    return _solve_by_search(goal, _Trials(term, note, market, settings))


@dataclass(frozen=True)
class _Goal:
    term: str
    target: float
    fee: float

    @property
    def worth(self) -> float:
        return self.target - self.fee

    def refused(self, reason_and_mend: str) -> InputError:
        return InputError.bad("target", self.target, reason_and_mend)

    def out_of_reach(self, prices: dict[float, float], noise: float) -> InputError:
        lowest, highest = min(prices, key=prices.__getitem__), max(prices, key=prices.__getitem__)
        low, high = prices[lowest] + self.fee, prices[highest] + self.fee
        if high - low <= noise:
            return self.refused(f"the price is {low:.6g} whatever {self.term} is. Solve for another term.")
        return self.refused(
            f"no {self.term} gives it. Prices{' with the upfront' if self.fee else ''} from {low:.6g} "
            f"(at {_percent(lowest)}) to {high:.6g} (at {_percent(highest)}) can be reached. "
            "Aim between them, or change another term."
        )


def _solve_upfront(target: float, note: Note, market: Market, settings: Settings) -> Solution:
    valuation = price(note, market, settings)
    fee, warnings = (target - valuation.price) / note.nominal, valuation.warnings
    if fee < 0:
        warnings += (f"The upfront is negative: the note is worth {valuation.price:.6g}, more than the target.",)
    return Solution("upfront", fee, valuation.std_error / note.nominal, valuation, 1, warnings)


def _solve_linear(goal: _Goal, note: Note, market: Market, settings: Settings) -> Solution:
    """On the same paths the price is a straight line in the term. Roots are priced until the last step is so short
    that `doubt`, about the slope, cannot matter."""
    term, precision = goal.term, _PRECISION * settings.tolerance * note.nominal

    def priced(value: float, run: Settings, like: Valuation | None = None) -> Valuation:
        return price_like(like, dataclasses.replace(note, **{term: value}), market, run)  # type: ignore[arg-type]

    start = PLACEHOLDERS[term]
    rough = dataclasses.replace(settings, paths=min(settings.paths or _ROUGH_PATHS, _ROUGH_PATHS))
    near, far = priced(start, rough), priced(2 * start, rough)
    slope, doubt = (far.price - near.price) / start, 2 * (far.std_error + near.std_error) / start
    bare, sizing, last = near.price - slope * start, None, 0.0
    if slope < 1e-9 * note.nominal:
        raise goal.out_of_reach({0.0: bare, HIGHEST_BARRIER: bare}, 1e-8 * note.nominal)
    for count in range(3, 3 + _MOST_ROOTS):
        value = min(max((goal.worth - bare) / slope, 0.0), HIGHEST_BARRIER)
        valuation = priced(value, settings, sizing)
        if sizing is not None and (valuation.price - sizing.price) * (value - last) > 0:
            slope, doubt = (valuation.price - sizing.price) / (value - last), _BEND * slope
        miss, bare = goal.worth - valuation.price, valuation.price - slope * value
        root = min(max(value + miss / slope, 0.0), HIGHEST_BARRIER)
        if abs(goal.worth - bare - slope * root) + doubt * abs(root - value) <= precision:
            valuation = dataclasses.replace(valuation, price=bare + slope * root)
            return Solution(term, root, valuation.std_error / slope, valuation, count, valuation.warnings)
        sizing, last = (valuation, value) if valuation.converged else (sizing, last)
    raise goal.out_of_reach({0.0: bare, HIGHEST_BARRIER: bare + HIGHEST_BARRIER * slope}, 1e-8 * note.nominal)


class _Trials:
    """Prices the note at values of one term. A run to a tolerance fixes the count of paths for those after it."""

    def __init__(self, term: str, note: Note, market: Market, settings: Settings) -> None:
        self.term, self.note, self.market, self.settings = term, note, market, settings
        self.run = dataclasses.replace(settings, tolerance=min(_ROUGHNESS * settings.tolerance, 1))
        self.valuations: dict[float, Valuation] = {}
        self.sizing: Valuation | None = None
        self.tolerance = settings.tolerance * note.nominal
        self.count = 0
        self.is_rough = settings.paths is None

    def price_at(self, value: float) -> float:
        note, market = self.note, self.market
        if self.term == "vol":
            market = dataclasses.replace(market, vol=value)
        elif self.term == "autocall_barrier":
            note = with_recall_barrier(note, value)
        else:
            note = dataclasses.replace(note, **{self.term: value})  # type: ignore[arg-type]
        valuation = price_like(self.sizing, note, market, self.run)
        if self.sizing is None and self.run.paths is None and valuation.paths:
            self.sizing = valuation
        elif self.sizing is not None and not self.sizing.converged:
            valuation = dataclasses.replace(valuation, converged=False, warnings=self.sizing.warnings)
        self.valuations[value] = valuation
        self.count += 1
        return valuation.price

    def is_within_noise(self, search: LevelSearch, value: float) -> bool:
        # A rough run has few paths, so its own error is no firm ground on which to refuse a target.
        least = _ROUGHNESS * self.tolerance if self.is_rough else 0.0
        return abs(search.miss(value)) <= 3 * max(self.valuations[value].std_error, least)


def _solve_by_search(goal: _Goal, trials: _Trials) -> Solution:
    term, has_fixed_paths = goal.term, trials.settings.paths is not None
    start, probes, warnings = _starting_point(term, trials.note, trials.market)
    search = LevelSearch(trials.price_at, goal.worth, _PRECISION * trials.tolerance)
    search.miss(start)
    is_rough = not has_fixed_paths and trials.valuations[start].std_error > trials.tolerance
    if is_rough:
        search.precision = trials.valuations[start].std_error
    value = _root(goal, trials, search, start, probes)
    if search.slope(value, trials.tolerance) == 0:
        search.miss(value + 0.02 if value + 0.02 < probes[-1] else value - 0.02)
    if term not in (*_LOWER_THE_PRICE, *_LINEAR, "cap"):
        warnings += _other_solutions(term, search, value, probes)
    slope = search.slope(value, trials.tolerance)

    is_unsure = search.miss(value) != 0 or trials.valuations[value].std_error > trials.tolerance
    if is_rough or (is_unsure and not has_fixed_paths):
        trials.run, trials.sizing, trials.is_rough = trials.settings, None, False
        search = LevelSearch(trials.price_at, goal.worth, _PRECISION * trials.tolerance)
        step = -search.miss(value) / slope if slope else 0.0
        # A little over Newton's step, so as to land on the far side.
        for times in (1.3, 5):
            if not search.brackets():
                search.miss(min(max(value + times * step, probes[0]), probes[-1]))
        is_at_edge = not search.brackets() and trials.is_within_noise(search, search.nearest())
        value = search.nearest() if is_at_edge else _root(goal, trials, search, value, probes)

    valuation = trials.valuations[value]
    error = min(valuation.std_error / abs(slope), probes[-1]) if slope else probes[-1]
    if search.miss(value):
        warnings.append(f"No {term} quite gives the target. This one comes nearest, within the price's error.")
    elif not slope or 2 * trials.tolerance / abs(slope) > 0.02:
        warnings.append(f"The price hardly depends on {term} here, so other values do as well.")
    return Solution(term, value, error, valuation, trials.count, (*valuation.warnings, *warnings))


def _starting_point(term: str, note: Note, market: Market) -> tuple[float, list[float], list[str]]:
    given = getattr(market if term == "vol" else note, term)
    levels = set(checks.as_tuple(term, given)) - {None, "none"}
    probes, start, warnings = list(_PROBES[term]), PLACEHOLDERS[term], []
    if len(levels) == 1 and isinstance(level := next(iter(levels)), int | float):
        start = float(level)
    elif levels:
        warnings.append(f"One {term} takes the place of the several that were given.")
    start = min(max(start, probes[0]), probes[-1])
    # A probe next to the start would cost a price and tell nothing.
    inner = [probe for probe in probes[1:-1] if abs(probe - start) > 0.05 * probe]
    return start, [probes[0], *inner, probes[-1]], warnings


def _root(goal: _Goal, trials: _Trials, search: LevelSearch, start: float, probes: list[float]) -> float:
    """The value that meets the target or, at the edge of what can be reached, misses it by no more than noise."""
    bracket = search.bracket_from(start, probes, falls=goal.term in _LOWER_THE_PRICE)
    value = search.nearest() if bracket is None else search.root(bracket)
    if trials.is_within_noise(search, value):
        return value
    if bracket is None:
        raise goal.out_of_reach(search.prices, _PRECISION * trials.tolerance)
    ends = min(search.brackets(), key=lambda ends: abs(ends[0] - value))
    before, after = (search.prices[end] + goal.fee for end in ends)
    raise goal.refused(
        f"no {goal.term} gives it: the price jumps from {before:.6g} to {after:.6g} at {_percent(value)}. "
        "Aim outside the jump."
    )


def _other_solutions(term: str, search: LevelSearch, value: float, probes: list[float]) -> list[str]:
    """Where both ends of the range lie on one side of the target, the price crosses it twice."""
    search.miss(probes[0])
    search.miss(probes[-1])
    return [
        f"Another {term}, between {_percent(low)} and {_percent(high)}, gives this price too. "
        f"Give a {term} in that range as the start to find it."
        for low, high in search.brackets()
        if low < high and not low - 1e-3 <= value <= high + 1e-3
    ][:1]


def _percent(value: float) -> str:
    return f"{round(100 * value, 2):g}%"
