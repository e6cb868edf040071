"""The one place that chooses a method."""

import math
from dataclasses import replace

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.methods.grid.grid import GRID, states_in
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
_NEAR_WITHIN = 0.25  # years: a barrier is near if it is within two deviations over this time
_MANY_SUMS = 64
_FEW_STATES = 6_000  # over all stages. Years of daily closes beside coupons in memory are quicker to simulate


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
    if may_take_grid(job.model) and _suits_the_grid(job):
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
    has_choice = op.CHOICE in job.tape.counts
    if job.tape.counts[op.EARNED] > _MANY_SUMS and not has_choice:
        return False
    needs_grid = has_choice or not job.is_conditioned
    if not (needs_grid or _is_near_a_barrier(job)) or GRID.refusal(job):
        return False
    states = states_in(job, job.base)
    return needs_grid or (states is not None and len(states.touched) <= _FEW_STATES)


def _is_near_a_barrier(job: Job) -> bool:
    """One that is watched at every close or instant, from today on."""
    tape = job.tape
    is_daily = not tape.is_continuous and len(tape.look_times) >= max(_DAILY * tape.end, 4)
    if not (is_daily or (tape.is_continuous and len(tape.dates) > 1)):
        return False
    # A bridge is far smoother than a row of closes, so it must be nearer.
    reach = (2 if is_daily else 0.4) * math.sqrt(job.market.variance(np.array([min(_NEAR_WITHIN, tape.end)]))[0, 0])
    level = job.scales[0] * job.market.underlyings[0].spot
    return any(test.time < 2 / _DAILY and abs(math.log(level / test.level)) < reach for test in tape.tests)
