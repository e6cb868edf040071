"""Greeks, with every scenario on the same random numbers."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlpricer import checks
from xlpricer.analysis.greeks.bump_sizes import BumpSizes, bump_sizes
from xlpricer.analysis.greeks.bumps import Bumps
from xlpricer.analysis.greeks.names import POINT, UNITS, family, unit_of
from xlpricer.analysis.greeks.spot_bumps import add_deltas
from xlpricer.analysis.greeks.term_bumps import add_term_greeks
from xlpricer.analysis.pricing import valuation_of
from xlpricer.analysis.problem import Problem, Product, set_up
from xlpricer.analysis.results import Greek, Greeks
from xlpricer.engine.kernels.layout import Floats, Integers
from xlpricer.engine.methods.method import Order
from xlpricer.engine.settings import DEFAULT_SETTINGS, Settings
from xlpricer.engine.tape.operations import CHOICE
from xlpricer.errors import InputError
from xlpricer.market.market import Market
from xlpricer.products.note import Note

# At the default tolerance a Greek is done when its error is this share of its size or, for one near zero,
# under a floor. Floors are shares of nominal, for a move of one point, one percent or one day.
_RELATIVE_ERROR, _RELATIVE_ERROR_IN_BASKETS = 0.005, 0.0075
_FIRST_ORDER_FLOOR, _SECOND_ORDER_FLOOR, _FLOORS_IN_BASKETS = 1e-5, 2e-6, 1.25
_NUMERICAL_ERROR = 0.02  # of the target: allows for the differences, and for outcomes too rare to be drawn
_BLURRED_ERROR = 0.3  # the same, for what is left of a blur's bias, which more paths do not mend
# The same for a learnt rule, in one underlying's targets, as measured against the grid and lattices. On a smile a
# spot's bump changes the local vol, and so the best rule, which gamma feels.
_EDGE_ERROR, _FULL_RULE_ERROR, _SMILE_GAMMA_ERROR = 1.5, 4.0, 10.0
_FEWEST_PATHS, _EXTRA_CARE_PATHS = 8_192, 131_072
_WORK_LIMIT = 2e10
_MOST_OFFSETS = 1.2e7
# A bump is narrowed while its measured bias is over this share of the target. What is left widens the error.
_ALLOWED_BIAS, _NARROWING, _MOST_NARROWINGS = 0.25, 0.4, 5
_BIAS_MARGIN = 2


class _Outcome(NamedTuple):
    """The Greeks whose bumps were too wide are left out."""

    greeks: dict[str, Greek]
    warnings: list[str]


def greeks(
    product: Product, market: Market, settings: Settings = DEFAULT_SETTINGS, names: Collection[str] | None = None
) -> Greeks:
    """Every Greek, or those in `names`, where `vega` stands for `vega[1]` and the rest too.

    `initial`, and with it every barrier, stays fixed while the spot moves.
    """
    if settings.greek_method in ("pathwise", "likelihood_ratio"):
        from xlpricer.analysis.greeks.by_estimators import method_greeks

        return method_greeks(product, market, settings)
    given = UNITS if names is None else checks.as_tuple("names", names)
    wanted = {checks.choice("Greek", family(str(name)), tuple(UNITS)) for name in given}
    priced = set_up(product, market, settings)
    problem = priced.for_bumps()
    sizes, widths = bump_sizes(problem.job, problem.method.is_simulated), dict[str, float]()
    bumps = _plan_bumps(problem, sizes, widths, wanted)
    valuation = valuation_of(priced)[0]
    shown = [name for group in UNITS if group in wanted for name in bumps.greeks if family(name) == group]
    found, warnings, names = dict[str, Greek](), [*valuation.warnings, *bumps.warnings], shown
    for left in range(_MOST_NARROWINGS, -1, -1):
        slight = [name for name in names if bumps.is_slight(name)]
        slight = slight if sizes.is_reversed or (sizes.can_shake and slight == names) else []
        for part in (slight, [name for name in names if name not in slight]):
            # Where underlyings that move as one tie, the price has a kink that no narrower bump would mend.
            outcome = _estimate(problem, bumps, part, part is slight, left > 0 and not sizes.is_locked)
            found, warnings = found | outcome.greeks, warnings + outcome.warnings
        if not (names := [name for name in names if name not in found]):
            break
        widths |= {group: widths.get(group, 1.0) * _NARROWING for group in map(_bump_of, names)}
        bumps = _plan_bumps(problem, sizes, widths, set(map(family, names)))
    return Greeks(replace(valuation, warnings=tuple(dict.fromkeys(warnings))), {name: found[name] for name in shown})


def _bump_of(name: str) -> str:
    return "spot" if name.startswith(("delta", "gamma")) else family(name)


def _plan_bumps(problem: Problem, sizes: BumpSizes, widths: Mapping[str, float], wanted: set[str]) -> Bumps:
    width, job = widths.get("spot", 1.0), problem.job
    sizes = sizes._replace(spot_steps=[width * step for step in sizes.spot_steps], joint_step=width * sizes.joint_step)
    bumps = Bumps(job, sizes, widths)
    with_deltas, with_gammas = ({name, f"{name}_1pct"} & wanted != set() for name in ("delta", "gamma"))
    if with_deltas or with_gammas:
        add_deltas(bumps, with_gammas)
    add_term_greeks(bumps, wanted, isinstance(problem.product, Note))
    if len(bumps.scenarios) * len(job.nodes.times) * job.model.assets > _MOST_OFFSETS:
        raise InputError(
            f"The Greeks of {job.model.assets} underlyings on {len(job.nodes.times) - 1:,} dates do not fit in memory. "
            "Ask for one at a time, such as output=delta_1pct, or use rarer monitoring."
        )
    return bumps


def _estimate(problem: Problem, bumps: Bumps, names: list[str], is_slight: bool, can_narrow: bool) -> _Outcome:
    """Its figures are the Greeks, and then their biases."""
    if not names:
        return _Outcome({}, [])
    job, scenarios, count = problem.job, bumps.scenarios, len(names)
    both = np.zeros((count, len(scenarios)), dtype=complex)
    for row, name in zip(both, names, strict=True):
        row[list(bumps.greeks[name])] = list(bumps.greeks[name].values())
    weights, needed = np.vstack([both.real, both.imag]), _needed(both)
    weights, scenarios = weights[:, needed], [scenarios[number] for number in needed]
    known = np.array([scenario.known_value(job.tape) for scenario in scenarios])
    known_part = np.einsum("gs,s->g", weights, known - known[0])
    relative = _RELATIVE_ERROR if job.model.assets == 1 else _RELATIVE_ERROR_IN_BASKETS
    floors, careful_floors = _floors(problem, names)
    strictness = job.settings.tolerance / DEFAULT_SETTINGS.tolerance
    figures, spreads = np.zeros((2, 2 * count))
    values, errors, is_open = figures[:count], spreads[:count], weights.any(axis=1)

    def targets(floors: Floats) -> Floats:
        return np.maximum(relative * abs(values), floors) * strictness

    # Bumps that have reached their target drop out, a family at a time, so that totals stay sums of their parts.
    groups = [family(name).removesuffix("_1pct") for name in names]
    families = np.array([groups.index(group) for group in groups])
    kinds, is_too_wide = np.unique([*map(_bump_of, names)], return_inverse=True)[1], np.zeros(count, bool)
    run = problem.method.start(
        job, Order(scenarios, (), is_slight, min(bumps.sizes.horizons), _FEWEST_PATHS, _WORK_LIMIT)
    )
    while True:
        found = run.estimates(weights[is_open])
        figures[is_open], spreads[is_open] = found.values + known_part[is_open], found.errors
        target = targets(careful_floors if run.paths < _EXTRA_CARE_PATHS else floors)
        biases = np.maximum(abs(figures[count:]) - 2.5 * spreads[count:], 0)
        is_biased = (biases > _ALLOWED_BIAS * np.maximum(target, errors / 4)) & can_narrow
        is_too_wide |= np.bincount(kinds, is_biased)[kinds] > 0
        missing = errors / target * ~is_too_wide
        if missing.max() <= 1:
            break
        is_short = np.bincount(families, missing > 1)[families] > 0
        is_unsure = (spreads[count:] > _ALLOWED_BIAS * target) & (run.paths < _EXTRA_CARE_PATHS)
        is_open &= np.concatenate([is_short, is_short & is_unsure])
        needed = _needed(weights[is_open])
        run.narrow(needed)
        weights = weights[:, needed]
        if not run.extend(missing.max() if is_slight else missing[missing > 1].min()):
            break
    warnings, is_short = [], (errors > targets(floors)) & ~is_too_wide
    if run.paths < job.settings.paths if job.settings.paths and run.paths else is_short.any():
        where = f"at {run.paths:,} paths" if run.paths else "on the grid"
        warnings.append(f"The work limit stopped the Greeks {where}. Mind their std_error.")
    share = _BLURRED_ERROR if run.paths and job.is_blurred else _NUMERICAL_ERROR * min(strictness, 1)
    for_rule = _rule_errors(problem, groups) * (_RELATIVE_ERROR * abs(values) + floors)
    allowance = np.maximum(share * (relative * abs(values) + floors), for_rule) * both.any(axis=1)
    errors = np.sqrt(errors**2 + allowance**2 + (_BIAS_MARGIN * biases) ** 2)
    rows = zip(
        names, (problem.unit * values + 0.0).tolist(), (problem.unit * errors).tolist(), is_too_wide, strict=True
    )
    return _Outcome(
        {name: Greek(value, error, unit_of(name)) for name, value, error, wide in rows if not wide}, warnings
    )


def _rule_errors(problem: Problem, groups: list[str]) -> Floats:
    job = problem.job
    if CHOICE in job.tape.counts or CHOICE not in problem.stated_job.tape.counts:
        return np.zeros(len(groups))
    usual = _EDGE_ERROR if job.tape.can_be_loaded else _FULL_RULE_ERROR
    has_smile = any(underlying.smile for underlying in job.market.underlyings)
    return np.array([_SMILE_GAMMA_ERROR if has_smile and group == "gamma" else usual for group in groups])


def _needed(weights: np.ndarray) -> Integers:
    """The base, and the scenarios that these weights read."""
    return np.append(0, 1 + np.flatnonzero(weights[:, 1:].any(axis=0)))


def _floors(problem: Problem, names: list[str]) -> tuple[Floats, Floats]:
    """Delta and gamma grow as a note's spot shrinks. The second array asks of them, while that is cheap,
    the errors that they would have at a spot of 100."""
    one_percent = [POINT * underlying.spot for underlying in problem.job.market.underlyings]
    size = problem.size * (_FLOORS_IN_BASKETS if len(one_percent) > 1 else 1)
    floors, careful = [], []
    for name in names:
        group, move = family(name), 1.0
        if group in ("delta", "gamma"):
            assets = [int(index) - 1 for index in name[len(group) + 1 : -1].split(",")] if group != name else [0]
            move = one_percent[assets[0]] * (one_percent[assets[-1]] if group == "gamma" else 1)
        is_second_order = group in ("gamma", "gamma_1pct", "theta")
        floors.append((_SECOND_ORDER_FLOOR if is_second_order else _FIRST_ORDER_FLOOR) * size / move)
        careful.append(floors[-1] * min(1.0, max(move, 0.03)))
    return np.array(floors), np.array(careful)
