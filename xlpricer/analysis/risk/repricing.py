"""What one trade gains when its spots move and nothing else does, by pricing it again on the same draws."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import Akima1DInterpolator, RBFInterpolator

from xlpricer.analysis.greeks.bump_sizes import bump_sizes
from xlpricer.analysis.problem import Problem, Product, set_up
from xlpricer.analysis.risk.moves import normal_points, root_of
from xlpricer.engine.kernels.layout import Floats
from xlpricer.engine.methods.method import Order
from xlpricer.engine.scenario import Scenario
from xlpricer.engine.settings import DEFAULT_SETTINGS, Settings
from xlpricer.market.market import Market
from xlpricer.market.snapshot import Snapshot
from xlpricer.products.note import Note
from xlpricer.products.option import Option

# At the default tolerance, gains are done when their errors are this share of their typical size, or under a floor.
# Small gains may have a larger share, while that is a small share of nominal.
_RELATIVE_ERROR, _LARGER_SHARE, _SMALL_ERROR, _FLOOR = 0.0018, 0.005, 3e-5, 1e-6
_SCENARIOS_A_RUN, _WORK_A_RUN = 64, 4e9
_FIRST_POINTS, _MOST_POINTS, _MOST_HALVINGS = 33, 250, 9
_MISS = 3  # times the target, by a curve through every other point. The curve through all is several times closer.
_BASKET_POINTS, _BASKET_SPREAD = 128, 1.6
_LEAST_LEFT, _LEAST_REACH, _FAR = 1e-4, 1e-6, 1e4


@dataclass(frozen=True, eq=False)
class Gains:
    """The `gains` of one unit at rows of simple `returns`, and their typical standard `error`."""

    returns: Floats
    gains: Floats
    error: float
    is_converged: bool

    def at(self, returns: Floats) -> Floats:
        """Between its points, for one underlying."""
        points = self.returns[:, 0]
        return _curve(points, self.gains, np.clip(returns[:, 0], points[0], points[-1]))


@dataclass(frozen=True, eq=False)
class BasketGains(Gains):
    """`levels` are today's, as the payoff weighs them, and `deviation` is the size of a return."""

    levels: Floats
    deviation: float

    def at(self, returns: Floats) -> Floats:
        """A first estimate, which serves to find the scenarios that are worth a repricing."""
        fit = RBFInterpolator(self._features(self.returns), self.gains, kernel="cubic", degree=1, smoothing=1e-3)
        return fit(self._features(returns))

    def _features(self, returns: Floats) -> Floats:
        """A basket's value turns on its worst or its best, which no smooth function of the returns would follow."""
        levels = self.levels * (1 + returns)
        worst, best = levels.min(axis=1) / self.levels.min() - 1, levels.max(axis=1) / self.levels.max() - 1
        # Bent a little, or an underlying that is always the worst would make two features the same.
        worst, best = worst / self.deviation, best / self.deviation
        return np.column_stack([returns / self.deviation / 2, 2 * worst + np.tanh(worst), best + np.tanh(best) / 2])


def profile(product: Product, market: Market, settings: Settings, reach: Floats, covariance: Floats) -> Gains:
    """Enough points to give the gain at any returns within `reach`, which has each underlying's lowest and highest."""
    repricer = _Repricer(product, market, settings)
    if len(reach) == 1:
        return _along_one_spot(repricer, *reach[0])
    deviation = max(float(np.sqrt(np.diag(covariance).mean())), _LEAST_REACH)
    # Some spread of its own for each, so that underlyings which move as one still span the fit.
    root = root_of(covariance + np.eye(len(reach)) * (0.1 * deviation) ** 2)
    returns = _BASKET_SPREAD * normal_points(_BASKET_POINTS, len(reach), settings.seed) @ root.T
    returns[0] = 0
    gains, job = repricer.gains(returns), repricer.problem.job
    levels = np.maximum(job.market.spots * job.scales, 1e-300)
    return BasketGains(returns, gains, repricer.error, repricer.is_converged, levels, deviation)


def repriced(product: Product, market: Market, settings: Settings, returns: Floats) -> Gains:
    repricer = _Repricer(product, market, settings)
    return Gains(returns, repricer.gains(returns), repricer.error, repricer.is_converged)


def _along_one_spot(repricer: "_Repricer", low: float, high: float) -> Gains:
    """Halves each span whose middle is not where its neighbours put it, as beside a barrier on the eve of a date."""
    points = np.linspace(max(min(low, -_LEAST_REACH), repricer.lowest[0]), max(high, _LEAST_REACH), _FIRST_POINTS)
    gains = repricer.gains(points[:, None])
    is_new = np.arange(len(points)) % 2 == 1
    for _ in range(_MOST_HALVINGS):
        misses = abs(_curve(points[~is_new], gains[~is_new], points[is_new]) - gains[is_new])
        missed = np.flatnonzero(is_new)[misses > _MISS * max(repricer.target, repricer.error)]
        if not len(missed) or len(points) > _MOST_POINTS:
            break
        middles = np.concatenate([points[missed - 1] + points[missed], points[missed] + points[missed + 1]]) / 2
        order = np.append(points, middles).argsort()
        is_new = order >= len(points)
        points, gains = np.append(points, middles)[order], np.append(gains, repricer.gains(middles[:, None]))[order]
    return Gains(points[:, None], gains, repricer.error, repricer.is_converged)


def _curve(points: Floats, gains: Floats, wanted: Floats) -> Floats:
    """Local cubics, which do not ring beside a cliff."""
    return Akima1DInterpolator(points, gains, method="makima")(wanted)


class _Repricer:
    """The tape is written once, so initial levels, strikes and the state stay as they are today."""

    def __init__(self, product: Product, market: Market, settings: Settings) -> None:
        self.problem = set_up(product, market, settings).for_bumps()
        if (settled := _with_barrier_hit(self.problem)) is not None:
            self.problem = set_up(settled, market, settings).for_bumps()
        self.lowest = _lowest_returns(self.problem.job.market)
        self.target, self.error, self.is_converged = 0.0, 0.0, True
        self._paths = 2_048

    def gains(self, returns: Floats) -> Floats:
        returns = np.maximum(returns, self.lowest)
        runs = np.array_split(returns, -(-len(returns) // _SCENARIOS_A_RUN))
        return np.concatenate([self._run(each) for each in runs])

    def _run(self, returns: Floats) -> Floats:
        job, unit = self.problem.job, self.problem.unit
        scenarios = [job.base, *(_moved(job.market, each) for each in returns.tolist())]
        known = np.array([scenario.known_value(job.tape) for scenario in scenarios])
        run = self.problem.method.start(job, Order(scenarios, fewest_paths=self._paths, work_limit=_WORK_A_RUN))
        relative, size = _RELATIVE_ERROR if job.model.assets == 1 else _LARGER_SHARE, self.problem.size * unit
        strictness = job.settings.tolerance / DEFAULT_SETTINGS.tolerance
        while True:
            found = run.estimates()
            gains, error = (found.values[1:] + known[1:] - known[0]) * unit, _typical(found.errors[1:]) * unit
            floor = min(max(_LARGER_SHARE * _typical(gains), _FLOOR * size), _SMALL_ERROR * size)
            target = max(self.target, strictness * max(relative * _typical(gains), floor))
            if error <= target or not run.extend(error / target):
                break
        self.target, self.error, self._paths = target, max(self.error, error), max(self._paths, run.paths)
        self.is_converged &= error <= _MISS * target or run.paths == job.settings.paths
        return gains


def _typical(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _moved(market: Snapshot, returns: list[float]) -> Scenario:
    moved = (u._replace(spot=u.spot * (1 + each)) for u, each in zip(market.underlyings, returns, strict=True))
    return Scenario(replace(market, underlyings=tuple(moved)))


def _lowest_returns(market: Snapshot) -> Floats:
    """A spot falls no lower than the value of its cash dividends, or than next to nothing."""
    lowest = []
    for u in market.underlyings:
        end = np.array(u.cash_dividends.times[-1:] if u.cash_dividends else [0.0])
        left = u.log_growth(market.rate, end) - u._replace(dividends=None).log_growth(market.rate, end)
        lowest.append(-np.exp(left[0]) * (1 - _LEAST_LEFT))
    return np.array(lowest)


def _with_barrier_hit(problem: Problem) -> Product | None:
    """A continuous barrier that the spot is through today has been hit, and no move back can undo that."""
    product = problem.product
    if not problem.job.tape.is_continuous:
        return None
    if isinstance(product, Option):
        spot, is_down = problem.job.market.underlyings[0].spot, product.product.startswith("down")
        is_hit = spot <= (product.barrier or 0) if is_down else spot >= (product.barrier or 0)
        return replace(product, barrier=spot * _FAR if is_down else spot * _LEAST_LEFT / _FAR) if is_hit else None
    is_struck = isinstance(product, Note) and product.initial is not None
    return replace(product, knocked_in=True) if is_struck and bump_sizes(problem.job).barrier_distance < -1e-9 else None
