"""Small tables that show how the engine behaves: convergence, barriers, Heston's schemes, and the cost of skew."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass

from xlpricer.analysis.exact import exact_price
from xlpricer.analysis.pricing import price
from xlpricer.analysis.structuring.recall_table import with_recall_barrier
from xlpricer.engine.settings import SCHEMES, Settings
from xlpricer.market.curves import points
from xlpricer.market.market import HESTON_TERMS, Market
from xlpricer.products.note import Note
from xlpricer.products.option import Option

Row = tuple[float, ...]

PATH_COUNTS = tuple(2**power for power in range(8, 18))
RECALL_BARRIERS = (0.8, 0.9, 1.0, 1.1, 1.2)
PDI_BARRIERS = (0.5, 0.6, 0.7)

_SAMPLERS = {"Plain": "plain", "Antithetic": "antithetic", "Default": "auto"}

_PUT = Option(product="down_and_out_put", strike=100, barrier=70, maturity=2)
_PUT_MARKET = Market(spot=100, vol=0.15, rate=0.015)
_PUT_CAPTION = "A two-year down-and-out put, with spot and strike 100 and a rate of 1.5%."
_PUT_SETTINGS = Settings(tolerance=5e-5)

# Far from Feller's condition, so that the variance often reaches zero and the schemes part ways.
_CALL = Option(product="call", strike=100, maturity=5)
_CALL_MARKET = Market(
    spot=100, vol=0.3, rate=0, model="heston", kappa=1, long_run_vol=0.3, vol_of_vol=1, spot_vol_correlation=-0.3
)
_SCHEME_PATHS = 65_536


@dataclass(frozen=True)
class Study:
    """A table whose first column is the x axis of its chart."""

    title: str
    caption: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]


def all_studies(note: Note, market: Market, progress: Callable[[int, int, str], None]) -> dict[str, Study]:
    """Every study, by name. Two are of `note` in `market`."""
    makers: dict[str, Callable[[], Study]] = {
        "convergence": lambda: convergence_study(note, market),
        "barrier": barrier_study,
        "vol": vol_study,
        "monitoring": monitoring_study,
        "schemes": scheme_study,
        "barrier_grid": lambda: barrier_grid_study(note, market),
    }
    studies = {}
    for done, (name, make) in enumerate(makers.items(), 1):
        studies[name] = make()
        progress(done, len(makers), studies[name].title)
    return studies


def convergence_study(note: Note, market: Market) -> Study:
    def row(paths: int) -> Row:
        runs = [price(note, market, Settings(paths=paths, sampler=sampler)) for sampler in _SAMPLERS.values()]
        return (paths, *(run.price + side * 1.96 * run.std_error for run in runs for side in (0, -1, 1)))

    return Study(
        "Convergence",
        "The note's price and its 95% band against the count of paths, for each sampler.",
        ("Paths", *(name + edge for name in _SAMPLERS for edge in ("", " low", " high"))),
        tuple(map(row, PATH_COUNTS)),
    )


def barrier_study() -> Study:
    barriers = range(40, 101, 5)
    rows = (_beside_closed_form(x, dataclasses.replace(_PUT, barrier=x), _PUT_MARKET) for x in barriers)
    columns = ("Barrier", "Closed form", "Monte Carlo", "Std error")
    return Study("Down-and-out put against barrier", f"{_PUT_CAPTION} The vol is 15%.", columns, tuple(rows))


def vol_study() -> Study:
    vols = (0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5, 0.6)
    rows = (_beside_closed_form(x, _PUT, dataclasses.replace(_PUT_MARKET, vol=x)) for x in vols)
    columns = ("Vol", "Closed form", "Monte Carlo", "Std error")
    return Study("Down-and-out put against vol", f"{_PUT_CAPTION} The barrier is 70.", columns, tuple(rows))


def monitoring_study() -> Study:
    def row(steps_a_year: int) -> Row:
        bridged = price(_PUT, _PUT_MARKET, dataclasses.replace(_PUT_SETTINGS, steps_per_year=steps_a_year))
        on_steps = dataclasses.replace(_PUT, observations=round(steps_a_year * _PUT.years))
        return 365 / steps_a_year, exact_price(_PUT, _PUT_MARKET), bridged.price, price(on_steps, _PUT_MARKET).price

    return Study(
        "Down-and-out put against monitoring step",
        f"{_PUT_CAPTION} The barrier is 70. Without the bridge, a crossing between two steps is missed.",
        ("Step (days)", "Closed form (continuous)", "With bridge", "Without bridge"),
        tuple(map(row, (365, 104, 52, 24, 12, 6, 4, 2))),
    )


def scheme_study() -> Study:
    expected, (*stepped, exact) = exact_price(_CALL, _CALL_MARKET), SCHEMES
    exactly = price(_CALL, _CALL_MARKET, Settings(paths=_SCHEME_PATHS, scheme=exact))

    def row(steps_a_year: int) -> Row:
        settings = (Settings(paths=_SCHEME_PATHS, scheme=name, steps_per_year=steps_a_year) for name in stepped)
        runs = [price(_CALL, _CALL_MARKET, each) for each in settings]
        error = max(run.std_error for run in (*runs, exactly))
        return (1 / steps_a_year, *(run.price - expected for run in runs), error, exactly.price - expected)

    return Study(
        "Bias of each Heston scheme",
        f"Simulated price less the closed form, {expected:.4f}, of a five-year call at the money: both vols 30%, "
        "kappa 1, vol of vol 100%, correlation −0.3. Std error is the largest in the row. "
        "broadie_kaya needs no short step.",
        ("Step (years)", *stepped, "Std error", exact),
        tuple(map(row, (32, 16, 8, 4, 2, 1))),
    )


def barrier_grid_study(note: Note, market: Market) -> Study:
    caption = "The note's price on a grid of recall barrier by PDI barrier, with today's vol in both models."
    if any(getattr(market, term) is None for term in HESTON_TERMS):
        caption += (
            " Heston has sample parameters: kappa 1.5, today's vol as its average, vol of vol 50%, correlation −0.7."
        )
    markets = {"Black-Scholes": dataclasses.replace(market, model="black_scholes"), "Heston": _under_heston(market)}
    # The same paths everywhere keep the lines smooth.
    settings = Settings(paths=16_384)

    def row(recall_barrier: float) -> Row:
        notes = [dataclasses.replace(with_recall_barrier(note, recall_barrier), pdi_barrier=x) for x in PDI_BARRIERS]
        return (recall_barrier, *(price(one, each, settings).price for each in markets.values() for one in notes))

    columns = ("Recall barrier", *(f"{model}, PDI {x:.0%}" for model in markets for x in PDI_BARRIERS))
    return Study("Black-Scholes against Heston", caption, columns, tuple(map(row, RECALL_BARRIERS)))


def _beside_closed_form(x: float, option: Option, market: Market) -> Row:
    simulated = price(option, market, _PUT_SETTINGS)
    return x, exact_price(option, market), simulated.price, simulated.std_error


def _under_heston(market: Market) -> Market:
    vols = [points(underlying.vol)[0] for underlying in market.snapshot.underlyings]
    if all(getattr(market, term) is not None for term in HESTON_TERMS):
        return dataclasses.replace(market, model="heston", vol=vols)
    return dataclasses.replace(
        market, model="heston", vol=vols, kappa=1.5, long_run_vol=vols, vol_of_vol=0.5, spot_vol_correlation=-0.7
    )
