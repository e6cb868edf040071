"""A callable worst-of-3 against the same note as an autocall, and peak memory.

Run as `python -m benchmarks.callable_cost`.
"""

import resource
import statistics
import sys

from benchmarks.everyday import CALLABLE_BASKET
from benchmarks.notes import Terms
from benchmarks.timing import recalculation
from xlpricer.udfs import AUTOCALL_PRICE

FOUR_WITH_MEMORY = CALLABLE_BASKET | {
    "spot": "100/100/100/100",
    "vol": "20%/25%/30%/22%",
    "div_yield": 0.02,
    "correlation": 0.6,
    "maturity": 5.0,
    "coupon": 0.16,
    "memory": True,
}


def race(name: str, terms: Terms, rounds: int, runs: int) -> None:
    """The two take turns, so that they meet the same load."""
    autocall = terms | {"issuer_call": False, "autocall_barrier": 1.0}
    times = [[recalculation(AUTOCALL_PRICE, each, runs) for each in (terms, autocall)] for _ in range(rounds)]
    seconds, plain = map(statistics.median, zip(*times, strict=True))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{name}: {seconds:.3f} s, {seconds / plain:.1f} times the autocall. Peak memory so far: {peak:.0f} MB")


if __name__ == "__main__":
    race("A callable worst-of-3 (targets: 10 times, 500 MB)", CALLABLE_BASKET, 5, 5)
    race("A worst-of-4 with memory, which needs the full rule", FOUR_WITH_MEMORY, 1, 1)
