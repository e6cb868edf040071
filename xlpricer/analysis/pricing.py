"""The price of a note or an option."""

from collections.abc import Sequence
from dataclasses import replace

from xlpricer.analysis.problem import Problem, Product, set_up
from xlpricer.analysis.results import Valuation
from xlpricer.engine.methods.method import Estimates, Order, with_unseen
from xlpricer.engine.methods.two_levels import fine_paths_of
from xlpricer.engine.settings import DEFAULT_SETTINGS, Settings
from xlpricer.engine.tape.tape import LIFE
from xlpricer.market.market import Market


def price(product: Product, market: Market, settings: Settings = DEFAULT_SETTINGS) -> Valuation:
    """The present value, accrued coupon included, worked out until its error is within `settings.tolerance`."""
    return valuation_of(set_up(product, market, settings))[0]


def price_like(earlier: Valuation | None, product: Product, market: Market, settings: Settings) -> Valuation:
    """On the paths of an earlier valuation, if it has any, so that the two differ by no noise of their own."""
    if earlier is None or not earlier.paths:
        return price(product, market, settings)
    return valuation_of(set_up(product, market, replace(settings, paths=earlier.paths)), (), earlier.fine_paths)[0]


def valuation_of(
    problem: Problem, figures: Sequence[int] = (), fine_paths: int | None = None
) -> tuple[Valuation, Estimates]:
    """The valuation, and the estimates of the value and of these figures of the tape, the first being its life."""
    job, settings = problem.job, problem.job.settings
    target = settings.tolerance * problem.size
    order = Order([job.base], figures or [job.tape.figures[LIFE]], size=problem.size, fine_paths=fine_paths)
    run = problem.method.start(job, order)
    while True:
        estimates = run.estimates()
        error = with_unseen(float(estimates.errors[0]), problem.size, run.paths)
        if error <= target or not run.extend(error / target):
            break
    is_counted = settings.paths is not None and problem.method.is_simulated
    converged, warnings = run.paths == settings.paths if is_counted else error <= target, problem.warnings
    if not converged:
        warnings += (stopped_short(settings, run.paths, error / problem.size),)
    # No product here can cost its holder more, but rounding or parity can leave a worthless one under 0.
    value = max(0.0, float(estimates.values[0]) + job.base.known_value(job.tape))
    duration, fine_paths = float(estimates.values[1]), fine_paths_of(run)
    valuation = Valuation(
        value * problem.unit,
        error * problem.unit,
        run.paths,
        duration,
        warnings,
        converged,
        problem.method.name,
        fine_paths,
    )
    return valuation, estimates


def stopped_short(settings: Settings, paths: int, error: float) -> str:
    what = f"run at {paths:,} paths" if paths else "grid"
    stopped = f"The work limit stopped the {what}, with a standard error of {error:.2g}"
    if settings.paths is not None and paths:
        return f"{stopped}, short of paths = {settings.paths:,}. Give fewer."
    return f"{stopped}, short of tolerance = {settings.tolerance:g}. Raise tolerance, or give paths."
