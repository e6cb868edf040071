"""The one place that chooses a method."""

import math
from dataclasses import replace

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.methods.grid.grid import GRID
from xlpricer.engine.methods.method import Method
from xlpricer.engine.methods.provision import Provision
from xlpricer.engine.methods.regression.regression import REGRESSION
from xlpricer.engine.methods.simulation.monte_carlo import MONTE_CARLO
from xlpricer.engine.models import model_of
from xlpricer.engine.models.model import Model
from xlpricer.engine.tape import operations as op
from xlpricer.engine.tape.discounting import feels_rates
from xlpricer.engine.tape.tape import Tape
from xlpricer.errors import InputError

_DAILY = 200  # looks a year
_NEAR_WITHIN = 0.25  # years, over which the deviations are measured
_MANY_SUMS, _MANY_CALLS = 64, 600
# The most states, over all stages, at which the grid is the quicker. Very near a barrier a simulated gamma is too
# noisy to reach its target, so a slow grid is still the better.
_STATES_FOR_CALLS = 3_000
_STATES_NEAR_A_BARRIER = ((2.0, 6_000), (0.75, 30_000))  # by the deviations within which it lies


def job_of(tape: Tape, scales: tuple[float, ...], model: Model) -> Job:
    """Random rates are left out where they change nothing."""
    if (rates := model.market.rates) and op.CHOICE in tape.counts:
        reason = "an issuer's call or an early exercise is not priced under random rates. Clear it."
        raise InputError.bad("rate_vol", rates.vol, reason)
    if rates and not feels_rates(tape, model.market):
        model = model_of(replace(model.market, rates=None), model.settings)
    return Job(model.discounted(tape), scales, model)


def choose_method(job: Job, size: float) -> Method:
    """`size` is what the tolerance is a share of."""
    method = _method_for(job)
    return Provision(job, size).added_to(method) if job.market.rates and not job.model.has_random_rates else method


def _method_for(job: Job) -> Method:
    if job.settings.method == "grid":
        if reason := GRID.refusal(job):
            raise InputError.bad("method", "grid", f"{reason}. Use method=monte_carlo.")
        return GRID
    if may_take_grid(job.model) and _suits_the_grid(job) and GRID.refusal(job) is None:
        return GRID
    method = REGRESSION if op.CHOICE in job.tape.counts else MONTE_CARLO
    if reason := method.refusal(job):
        raise InputError(reason)
    return method


def may_take_grid(model: Model) -> bool:
    settings = model.settings
    is_open = settings.method == "auto" and settings.paths is None and settings.sampler == "auto"
    return (is_open or settings.method == "grid") and model.assets == 1 and model.has_local_variances


def _suits_the_grid(job: Job) -> bool:
    """It does where a simulation would need a regression, would leave its jumps sharp, or would have noisy Greeks."""
    tape, counts = job.tape, job.tape.counts
    if op.CHOICE in counts:
        return True
    if counts[op.EARNED] > _MANY_SUMS:
        return False
    if not job.is_conditioned:
        return True
    # A touch is remembered, and so is a count of coupons.
    states = len(set(tape.look_times.tolist())) * (2 if counts[op.WATCH] or counts[op.BRIDGE] else 1)
    states *= max(len(tape.dates) // 2, 1) if counts[op.OWED] or counts[op.EARNED] else 1
    if len(tape.ended_rows) > _MANY_CALLS and states <= _STATES_FOR_CALLS:
        return True
    distance = _distance_to_a_barrier(job)
    return any(distance < within and states <= most for within, most in _STATES_NEAR_A_BARRIER)


def _distance_to_a_barrier(job: Job) -> float:
    """In deviations, to the nearest that is watched from today on, at every close or instant."""
    tape = job.tape
    is_daily = not tape.is_continuous and len(tape.look_times) >= max(_DAILY * tape.end, 4)
    if not (is_daily or (tape.is_continuous and len(tape.dates) > 1)):
        return math.inf
    deviation = math.sqrt(job.market.variance(np.array([min(_NEAR_WITHIN, tape.end)]))[0, 0])
    level = job.scales[0] * job.market.underlyings[0].spot
    gap = min((abs(math.log(level / test.level)) for test in tape.tests if test.time < 2 / _DAILY), default=math.inf)
    # A bridge is far smoother than a row of closes, so it must be nearer to matter.
    return gap * (1 if is_daily else 5) / deviation if deviation else math.inf
