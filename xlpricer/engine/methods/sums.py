"""Independent runs whose rows add up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlpricer.engine.kernels.layout import Floats, Integers
from xlpricer.engine.methods.method import Estimates, Run, with_unseen
from xlpricer.engine.settings import Settings

_LONGEST_STEP = 4.0  # of shortfall: the first errors are rough, so the shares are looked at again
_BOLDNESS = 0.4  # short of a square root, since a run rounds its count up, and another may then do the rest
_LEAST_SHARE = 0.2  # of the variance, for a run to grow when a better one cannot


def on_other_draws(settings: Settings, quarters: int) -> Settings:
    """With a seed that lies so many quarters of their range further on."""
    return replace(settings, seed=(settings.seed + quarters * 2**51) % 2**53)


class Sum:
    """It grows the run that takes off the most error for its work. Its `paths` are those of the first.

    `path_costs` are in any unit. Without them, each run is taken to have cost the same. `size` is the order's.
    """

    def __init__(self, runs: Sequence[Run], path_costs: Sequence[float] = (), size: float = 0.0) -> None:
        self.runs, self._path_costs, self._size, self.paths = runs, path_costs, size, runs[0].paths
        # Of the rows last asked for: their variances by run, and which scenarios they read.
        self._variances, self._reads = np.ones((len(runs), 1)), np.zeros((1, 0), dtype=bool)

    def estimates(self, weights: Floats | None = None) -> Estimates:
        values, errors = np.array([run.estimates(weights) for run in self.runs]).swapaxes(0, 1)
        if weights is None and self._size:
            errors[:, 0] = [
                with_unseen(own, self._size, run.paths) for own, run in zip(errors[:, 0], self.runs, strict=True)
            ]
        # A price is done when its value is, whatever the errors of its figures.
        self._variances = errors[:, : 1 if self._size else None] ** 2
        self._reads = np.zeros((self._variances.shape[1], 0), dtype=bool) if weights is None else weights != 0
        return Estimates(values.sum(axis=0), np.sqrt((errors**2).sum(axis=0)))

    def extend(self, shortfall: float) -> bool:
        totals = self._variances.sum(axis=0)
        shares = (self._variances / np.maximum(totals, 1e-300)).sum(axis=1) + 1e-12
        shares /= shares.sum()
        works = np.multiply(self._path_costs, [run.paths for run in self.runs]) if self._path_costs else 1.0
        # The least work leaves each run a variance in proportion to its error times the root of its work.
        fair = np.sqrt(shares * works)
        room = np.maximum(fair / fair.sum() / shortfall**2, shortfall**-2 - (1 - shares))
        for rank, best in enumerate(np.argsort(-shares / works, kind="stable")):
            step = min(max((shares[best] / room[best]) ** _BOLDNESS, 1.01), _LONGEST_STEP)
            if (rank == 0 or shares[best] > _LEAST_SHARE) and self.runs[best].extend(step):
                self.paths = self.runs[0].paths
                return True
        return False

    def narrow(self, scenarios: Integers) -> None:
        for run in self.runs:
            run.narrow(scenarios)
        if self._reads.size:
            is_wanted = self._reads[:, scenarios].sum(axis=1) == self._reads.sum(axis=1)
            self._variances, self._reads = self._variances[:, is_wanted], self._reads[is_wanted][:, scenarios]
