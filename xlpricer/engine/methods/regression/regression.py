"""Least-squares Monte Carlo (Longstaff and Schwartz, 2001), as a method.

The rule is learnt once, on paths of its own, and written onto the tape. Plain simulation then prices that tape,
and every bump keeps the rule. A poor rule can only cost whoever chooses.
"""

import dataclasses
from functools import lru_cache, partial

import numpy as np

from xlpricer.engine.job import Job
from xlpricer.engine.methods.regression.features import Extension
from xlpricer.engine.methods.regression.training import Lesson, learnt
from xlpricer.engine.methods.simulation.monte_carlo import MONTE_CARLO, too_large
from xlpricer.engine.tape import operations as op
from xlpricer.engine.tape.events import EVERYWHERE
from xlpricer.engine.tape.tape import Tape

# By the care in training: the share of nominal that an edge may seem to lose against the full rule, which flatters
# itself on its own paths. Bumps allow more, since the full rule makes them slow and noisy.
_ALLOWED_LOSSES, _ALLOWED_IN_BUMPS = {1: 2e-4, 4: 1.5e-4}, {1: 5e-4, 4: 3e-4}
_OF_SPOT = 0.25  # what stands for the nominal, in an option

_learnt = lru_cache(maxsize=4)(learnt)  # for a price, and then for its bumps


def _with_rules(allowed_losses: dict[int, float], job: Job) -> Job:
    """One mostly chooses beyond some level, which depends on how far apart the underlyings stand. That rule is quick
    to price, and is taken where it loses next to nothing. The full one is learnt better before it is taken."""
    for care, allowed in allowed_losses.items():
        lessons = _learnt(job, care)
        alive, loss = np.ones_like(lessons[0].made), 0.0
        for lesson in lessons:
            loss += float(lesson.losses[alive].sum()) / len(alive)
            alive &= ~lesson.made
        if loss <= allowed * (_OF_SPOT * job.market.spots[0] if lessons[0].chooser > 0 else 1.0):
            return _by_edges(job, lessons)
    extension = Extension(job)
    rules = [
        extension.not_below(extension.total(lesson.weights.tolist(), extension.features(choice)), choice.time)
        for choice, lesson in zip(extension.choices, lessons, strict=True)
    ]
    return dataclasses.replace(job, tape=extension.decided(rules))


def _by_edges(job: Job, lessons: list[Lesson]) -> Job:
    """Z does not move the spreads, so an issuer's edge is conditioned like any barrier."""
    extension, rules = Extension(job), []
    for choice, lesson in zip(extension.choices, lessons, strict=True):
        *weights, higher = (-lesson.edge).tolist()
        gap = extension.total([lesson.side, *weights], [extension.log_level(choice.time), *extension.spreads(choice)])
        rule = extension.not_below(gap, choice.time)
        if higher:
            anyway = extension.not_below(extension.mix(1.0, gap, higher, op.ONES), choice.time)
            rule = extension.write(op.GREATER, anyway, extension.write(op.LESSER, rule, choice.safe_row))
        rules.append(rule)
    unloaded = tuple(window for window in job.tape.unloaded if window != EVERYWHERE or lessons[0].chooser > 0)
    tape, rough = dataclasses.replace(extension.decided(rules), unloaded=unloaded), job.tape.thinned

    def thinned(vol: float) -> Tape:
        assert rough is not None
        return _by_edges(dataclasses.replace(job, tape=rough(vol)), lessons).tape

    return dataclasses.replace(job, tape=dataclasses.replace(tape, thinned=rough and thinned))


_IN_BUMPS = MONTE_CARLO._replace(prepared=partial(_with_rules, _ALLOWED_IN_BUMPS))
REGRESSION = MONTE_CARLO._replace(refusal=too_large, prepared=partial(_with_rules, _ALLOWED_LOSSES), in_bumps=_IN_BUMPS)
