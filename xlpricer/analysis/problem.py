"""A product in a market, made ready for a method."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlpricer.analysis.assumptions import assumed
from xlpricer.analysis.smile_warnings import smile_warnings
from xlpricer.clauses.notes import write_note
from xlpricer.clauses.options import option_size, write_option
from xlpricer.engine.job import Job
from xlpricer.engine.methods.choice import choose_method, job_of, may_take_grid
from xlpricer.engine.methods.method import Method
from xlpricer.engine.models import model_of
from xlpricer.engine.models.model import Model
from xlpricer.engine.settings import Settings
from xlpricer.errors import InputError
from xlpricer.market.market import Market
from xlpricer.products.note import Note
from xlpricer.products.option import Option

Product = Note | Option

# Beyond these deviations of the log level, the value of an uncapped payoff sits in paths that are seldom drawn.
DOUBTFUL_DEVIATION, _HOPELESS_DEVIATION = 1.8, 3.5


@dataclass(frozen=True)
class Problem:
    """The tape pays in units of `unit`. `size` is what the tolerance is a share of, in those units."""

    product: Product
    stated_job: Job
    method: Method
    unit: float
    size: float
    warnings: tuple[str, ...]

    @cached_property
    def job(self) -> Job:
        """Made only when it is priced, since a method may have much to learn first."""
        return self.method.prepared(self.stated_job)

    def for_bumps(self) -> "Problem":
        return replace(self, method=self.method.in_bumps or self.method)


def set_up(product: Product, market: Market, settings: Settings, with_records: bool = False) -> Problem:
    snapshot = market.snapshot
    model, spots = model_of(snapshot, settings), tuple([underlying.spot for underlying in snapshot.underlyings])
    if isinstance(product, Note):
        written, unit, size = write_note(product, spots, with_records), float(product.nominal), 1.0
    elif isinstance(product, Option):
        written = write_option(product, snapshot, _is_better_as_a_put(product, model), not may_take_grid(model))
        unit, size = 1.0, option_size(product, spots)
    else:
        raise InputError.bad("product", product, "this cannot be priced. Give a Note or an Option.")
    job = job_of(written.tape, written.scales, model)
    warnings = (*snapshot.warnings, *written.warnings, *assumed(product, spots), *smile_warnings(job, product))
    method = choose_method(job, size)
    if not (job.model.is_lognormal and len(spots) == 1 and job.is_conditioned and len(job.nodes.times) == 2):
        warnings += _check_tail(job) if method.is_simulated else ()
    elif isinstance(product, Option) and product.looks is not None:
        job = _split_in_two(job)
    warnings += job.model.step_warnings(job.tape) if method.is_simulated else ()
    return Problem(product, job, method, unit, size, warnings)


def _is_better_as_a_put(option: Option, model: Model) -> bool:
    """A call's paths can have no finite variance, while the put's are bounded."""
    if option.product != "call" or model.settings.sampler != "auto" or not model.keeps_parity:
        return False
    market, end = model.market, np.array([option.years])
    is_wild = model.finite_moment_until(3) < option.years or market.variance(end)[0, 0] > 1
    return bool(is_wild or (option.strike or 0.0) < market.forwards(end)[0, 0]) and not market.has_points


def _split_in_two(job: Job) -> Job:
    """Conditioning on the only step would be the closed form. A second step leaves a part to simulate,
    so that the two remain independent checks of each other."""
    variance = float(job.market.variance(np.array([job.tape.end]))[0, 0])
    return Job(job.tape, job.scales, job.model, (job.tape.end * min(0.25, 0.1 / max(variance, 1e-9)),))


def _check_tail(job: Job) -> tuple[str, ...]:
    if not job.tape.is_uncapped:
        return ()
    deviation = math.sqrt(job.market.variance(np.array([job.tape.end])).max())
    if deviation > _HOPELESS_DEVIATION:
        raise InputError.bad(
            "vol",
            [underlying.vol for underlying in job.market.underlyings],
            f"vol × √maturity is {deviation:.3g}, too high to simulate an uncapped payoff. Check vol, or use a put.",
        )
    if deviation > DOUBTFUL_DEVIATION:
        return (f"vol × √maturity is {deviation:.3g}: rare paths carry this payoff, so std_error may be too low.",)
    if job.model.finite_moment_until(2) < job.tape.end:
        title = job.model.title
        return (
            f"With these {title} parameters an uncapped payoff has no finite variance, so std_error may be too low.",
        )
    return ()
