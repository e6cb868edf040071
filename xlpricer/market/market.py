"""The market's terms, checked when made."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from xlpricer import checks
from xlpricer.errors import InputError
from xlpricer.limits import MAX_UNDERLYINGS
from xlpricer.market.correlation import Correlation, correlation_matrix
from xlpricer.market.curves import Curve, Dividends, points
from xlpricer.market.heston import Heston
from xlpricer.market.hull_white import USUAL_REVERSION, checked_rates
from xlpricer.market.smiles import AT_THE_MONEY, Quoted, as_heston, with_smile
from xlpricer.market.snapshot import Snapshot, Underlying
from xlpricer.market.surfaces.anchored import DYNAMICS
from xlpricer.market.surfaces.surface import Surface

MODELS = ("black_scholes", "heston", "local_vol")
HESTON_TERMS = ("kappa", "long_run_vol", "vol_of_vol", "spot_vol_correlation")
QUANTO_TERMS = ("asset_rate", "fx_vol", "fx_correlation")

_HIGHEST_VOL = 5.0
_HIGHEST_RATE = 2.0
_LEVELS = (1e-12, 1e15)

Numbers = float | Sequence[float]
Quotes = float | Curve | Sequence[float | Curve]


@dataclass(frozen=True, kw_only=True)
class Market:
    """Spots, vols and rates. Give a sequence for one value per underlying; one value serves them all.

    Rates are continuous, and every rate and vol is a fraction: 0.2 is 20%.
    """

    spot: Numbers
    vol: Quotes | Surface | Sequence[float | Curve | Surface]
    rate: float | Curve
    div_yield: Quotes = 0.0
    repo: Quotes = 0.0
    correlation: Correlation | None = None
    model: str | None = None
    kappa: Numbers | None = None
    long_run_vol: Numbers | None = None
    vol_of_vol: Numbers | None = None
    spot_vol_correlation: Numbers | None = None
    asset_rate: Quotes | None = None
    fx_vol: Numbers | None = None
    fx_correlation: Numbers | None = None
    decrement: Numbers = 0.0
    decrement_points: Numbers = 0.0
    dividends: Dividends | Sequence[Dividends | None] | None = None
    credit_spread: float | Curve = 0.0
    skew: Numbers = 0.0
    smile_dynamics: str = DYNAMICS[0]
    smile_spot: Numbers | None = None
    rate_vol: float | None = None
    rate_reversion: float = USUAL_REVERSION
    rate_correlation: Numbers = 0.0
    snapshot: Snapshot = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        checks.freeze_fields(self)
        object.__setattr__(self, "snapshot", _snapshot(self))


def _snapshot(market: Market) -> Snapshot:
    spots = checks.numbers_of("spot", market.spot, *_LEVELS, positive=True)
    if len(spots) > MAX_UNDERLYINGS:
        raise InputError.bad(
            "spot", spots, f"{len(spots)} underlyings is over the limit. Give {MAX_UNDERLYINGS} or fewer."
        )
    size = len(spots)

    def each(term: str, low: float, high: float, *, curves: bool = False) -> tuple[Any, ...]:
        if type(value := getattr(market, term)) is float and low <= value <= high:
            return (value,) * size
        check = _quote if curves else checks.number
        given = tuple([check(term, item, low, high) for item in checks.as_tuple(term, value)])
        return checks.one_each(term, given, size, "underlying")

    rate = _quote("rate", market.rate, -_HIGHEST_RATE, _HIGHEST_RATE)
    given = checks.as_tuple("vol", market.vol)
    given = tuple(vol if isinstance(vol, Surface) else _quote("vol", vol, 0, _HIGHEST_VOL) for vol in given)
    surfaces = [vol if isinstance(vol, Surface) else None for vol in checks.one_each("vol", given, size, "underlying")]
    vols = tuple(0.0 if isinstance(vol, Surface) else vol for vol in given * (size // len(given)))
    skews, dynamics = each("skew", -1, 1), checks.choice("smile_dynamics", market.smile_dynamics, DYNAMICS)
    has_smile = any(surfaces) or any(skews)
    for vol in vols:
        _check_total_variance(vol)
    div_yields = each("div_yield", -_HIGHEST_RATE, _HIGHEST_RATE, curves=True)
    repos = each("repo", -_HIGHEST_RATE, _HIGHEST_RATE, curves=True)
    decrements = each("decrement", 0, 1)
    decrement_points = each("decrement_points", 0, _LEVELS[1])
    dividends = _dividends(market, size)

    asset_rates: tuple[Any, ...] = (None,) * size
    fx_covariances = [0.0] * size
    if _is_quanto(market):
        asset_rates = each("asset_rate", -_HIGHEST_RATE, _HIGHEST_RATE, curves=True)
        fx_terms = zip(each("fx_vol", 0, _HIGHEST_VOL), each("fx_correlation", -1, 1), strict=True)
        fx_covariances = [fx_vol * fx_correlation for fx_vol, fx_correlation in fx_terms]

    hestons: list[Heston | None] = [None] * size
    if _is_heston(market, vols, has_smile):
        ranges = [(0, 100), (0, _HIGHEST_VOL), (0, _HIGHEST_VOL), (-1, 1)]
        columns = [each(term, *limits) for term, limits in zip(HESTON_TERMS, ranges, strict=True)]
        hestons = [Heston(*row) for row in zip(*columns, strict=True)]

    underlyings = tuple(
        Underlying(*row)
        for row in zip(
            spots, vols, div_yields, repos, asset_rates, fx_covariances,
            decrements, decrement_points, dividends, hestons, strict=True,
        )
    )  # fmt: skip
    credit_spread = _quote("credit_spread", market.credit_spread, -_HIGHEST_RATE, _HIGHEST_RATE)
    correlation = correlation_matrix(market.correlation, size)
    model, remarks = market.model or ("local_vol" if has_smile else MODELS[0]), []
    if has_smile or model == "local_vol":
        thens = (None,) * size if market.smile_spot is None else each("smile_spot", *_LEVELS)
        quoted = map(Quoted, surfaces, skews, thens)
        underlyings = tuple(with_smile(u, rate, own, dynamics) for u, own in zip(underlyings, quoted, strict=True))
        remarks += [AT_THE_MONEY] * (model == "black_scholes")
    if has_smile and model == "heston":
        fitted = [as_heston(underlying, rate) for underlying in underlyings]
        underlyings, remarks = tuple(underlying for underlying, _ in fitted), [remark for _, remark in fitted]
    snapshot = Snapshot(underlyings, rate, credit_spread, correlation, model, tuple(remarks))
    snapshot = _with_rates(snapshot, market)
    snapshot.check()
    return snapshot


def _with_rates(snapshot: Snapshot, market: Market) -> Snapshot:
    size = len(snapshot.underlyings)
    rates, remarks = checked_rates(market.rate_vol, market.rate_reversion, market.rate_correlation, size)
    if rates and market.asset_rate is not None:
        reason = "a quanto is not priced under random rates, since asset_rate would need a model too. Clear it."
        raise InputError.bad("rate_vol", market.rate_vol, reason)
    return replace(snapshot, rates=rates, remarks=(*snapshot.remarks, *remarks)) if rates or remarks else snapshot


def _quote(term: str, value: Any, low: float, high: float) -> float | Curve:
    if not isinstance(value, Curve):
        return checks.number(term, value, low, high)
    checks.numbers_of(term, points(value), low, high)
    return value


def _check_total_variance(vol: float | Curve) -> None:
    if not isinstance(vol, Curve):
        return
    for (start, before), (end, after) in pairwise(zip(vol.times, vol.values, strict=True)):
        if after**2 * end < before**2 * start - 1e-14:
            lowest = before * (start / end) ** 0.5
            raise InputError.bad(
                "vol",
                vol,
                f"total variance falls from {start:g} to {end:g} years, which is an arbitrage. "
                f"Raise the {end:g}-year vol above {lowest:.2%}.",
            )


def _dividends(market: Market, size: int) -> tuple[Dividends | None, ...]:
    given = checks.as_tuple("dividends", market.dividends)
    for item in given:
        if item is not None and not isinstance(item, Dividends):
            raise InputError.bad("dividends", item, "give each ex-date with its amount, as Dividends.")
    return checks.one_each("dividends", given, size, "underlying")


def _is_quanto(market: Market) -> bool:
    missing = [term for term in QUANTO_TERMS if getattr(market, term) is None]
    if 0 < len(missing) < len(QUANTO_TERMS):
        raise InputError.missing(missing[0], f"a quanto needs {', '.join(QUANTO_TERMS)}. Give all or none.")
    return not missing


def _is_heston(market: Market, vols: tuple[float | Curve, ...], has_smile: bool) -> bool:
    """Whether it is Heston with parameters of its own. Beside a smile they are fitted."""
    given = [term for term in HESTON_TERMS if getattr(market, term) is not None]
    if market.model is None:
        if given:
            raise InputError.bad(
                given[0],
                getattr(market, given[0]),
                "this is a Heston parameter, but no model is given. "
                "Add model=heston, or model=black_scholes to ignore it.",
            )
        return False
    if checks.choice("model", market.model, MODELS) != "heston" or (has_smile and not given):
        return False
    if has_smile:
        mend = "Heston makes its own smile, so cannot take a surface or skew too. Clear its parameters to fit them."
        raise InputError.bad(given[0], getattr(market, given[0]), mend)
    for term in HESTON_TERMS:
        if term not in given:
            raise InputError.missing(term, f"model=heston needs {', '.join(HESTON_TERMS)}. Give all four.")
    for vol in vols:
        if isinstance(vol, Curve):
            raise InputError.bad("vol", vol, "Heston makes its own term structure. Give today's vol alone.")
    return True
