"""Simulation, as a method."""

from functools import partial

from xlpricer.engine.job import Job
from xlpricer.engine.methods.method import Method, Order
from xlpricer.engine.methods.simulation.gradient import GradientSimulation, can_differentiate
from xlpricer.engine.methods.simulation.run_loop import SimulationRun
from xlpricer.engine.methods.simulation.simulation import Simulation
from xlpricer.engine.methods.two_levels import in_levels
from xlpricer.engine.tape.operations import CHOICE
from xlpricer.errors import InputError

_MOST_SHOCKS = 400_000


def too_large(job: Job) -> str | None:
    steps, assets = int(job.nodes.last_step[-1]), job.model.assets
    if steps * assets * len(job.model.factors) <= _MOST_SHOCKS:
        return None
    reason = f"{steps:,} steps for {assets} underlying(s) do not fit in memory. Use fewer steps or rarer monitoring."
    return str(InputError.bad("steps_per_year", job.settings.steps_per_year or round(steps / job.tape.end), reason))


def _refusal(job: Job) -> str | None:
    return (
        "A plain simulation takes payoffs that no one's choice decides."
        if CHOICE in job.tape.counts
        else too_large(job)
    )


def _start(job: Job, order: Order) -> SimulationRun:
    simulation = (GradientSimulation if order.is_slight and can_differentiate(job) else Simulation)(job, order)
    return SimulationRun(simulation, job.settings.paths, order)


MONTE_CARLO = Method("monte_carlo", _refusal, partial(in_levels, _start))
