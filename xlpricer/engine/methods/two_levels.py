"""Simulation in two levels, for a product that looks at every close or instant.

A rough copy that skips most closes has most of the noise, and takes many short paths. The product less that copy
has little, and takes few long ones. Their sum is the product's value, however rough the copy. Where a model's
steps are not exact, the copy's add their bias: at most that of a product which looks at its dates alone.
"""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xlpricer.engine.effort import current_effort, effort
from xlpricer.engine.job import Job
from xlpricer.engine.methods.method import Order, Run
from xlpricer.engine.methods.sums import Sum, on_other_draws
from xlpricer.engine.tape.differences import difference, with_figures_of
from xlpricer.engine.tape.operations import SUM
from xlpricer.engine.tape.tape import Tape

_LEAST_COST = 1_400  # of a path. A cheaper product is priced before a second level is set up
_LEAST_SAVING = 2.5  # the cost of a fine path over that of a rough one
_FEWEST_FINE_PATHS, _ROUGH_PATHS_A_FINE = 2_048, 16
_NODE_COST, _BRIDGE_COST = 1.0, 6.0  # for each underlying


class TwoLevels(Sum):
    """Of the rough run and the fine one."""


def fine_paths_of(run: Run) -> int | None:
    if isinstance(run, TwoLevels):
        return run.runs[1].paths
    return fine_paths_of(run.runs[0]) if isinstance(run, Sum) else None


def in_levels(start: Callable[[Job, Order], Run], job: Job, order: Order) -> Run:
    """The run that `start` makes of the job, in two levels where that pays."""
    if (rough := _rough_job(job, order)) is None:
        return start(job, order)
    settings = replace(on_other_draws(job.settings, 1), paths=order.fine_paths)
    fine = replace(job, tape=_difference(job.tape, rough.tape), model=type(job.model)(job.market, settings))
    fewest_fine = max(_FEWEST_FINE_PATHS, order.fewest_paths // _ROUGH_PATHS_A_FINE // 2_048 * 2_048)
    order = order._replace(work_limit=order.work_limit / 2)
    with effort(current_effort().budget / 2):
        runs = start(rough, order), start(fine, order._replace(fewest_paths=fewest_fine))
    return TwoLevels(runs, [_cost(rough), _cost(job)], order.size)


def _rough_job(job: Job, order: Order) -> Job | None:
    """None where the settings say how to simulate, and where the sizes promise no gain."""
    tape, settings = job.tape, job.settings
    is_prescribed = (settings.paths and not order.fine_paths) or settings.steps_per_year or settings.scheme != "qe"
    if is_prescribed or tape.thinned is None or settings.sampler != "auto":
        return None
    is_watched = tape.is_continuous or len(tape.look_times) > 2 * len(tape.dates)
    if not (is_watched and tape.end) or _cost(job) < _LEAST_COST:
        return None
    # A shake acts up to a node, which must be the same in both levels.
    shaken = {float(job.nodes.times[job.nodes.last_by(each.horizon)]) for each in order.scenarios if each.shake}
    thinned = _rough_tape(tape, _watched_vol(job))
    rough = replace(job, tape=job.model.discounted(thinned), extra_times=(*job.extra_times, *shaken))
    return rough if _cost(job) >= _LEAST_SAVING * _cost(rough) else None


def _watched_vol(job: Job) -> float:
    """That of an average. Of other baskets, a mean that leans to the wildest, which reach a barrier first."""
    vols = np.sqrt(job.market.variance(np.array([job.tape.end]))[0] / job.tape.end)
    if job.tape.basket == SUM:
        parts = vols * job.tape.weights
        return float(np.sqrt(max(parts @ job.market.correlation @ parts, 0.0)))
    return float((vols**3).sum() / max((vols**2).sum(), 1e-300))


def _cost(job: Job) -> float:
    """Of a path, in rough nanoseconds."""
    nodes, model = job.nodes, job.model
    per_node = _NODE_COST + _BRIDGE_COST * job.tape.is_continuous
    return model.assets * float(
        per_node * len(nodes.times) + nodes.last_step[-1] * (model.step_cost + len(model.factors))
    )


@functools.lru_cache(maxsize=8)
def _rough_tape(tape: Tape, vol: float) -> Tape:
    assert tape.thinned is not None
    return with_figures_of(tape.thinned(vol), tape)


_difference = functools.lru_cache(maxsize=8)(difference)
