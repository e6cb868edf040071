"""The slowest everyday notes, against ORE's time on note W, and notes drawn at random over every model and clause.

Run as `python -m benchmarks.everyday`, with the `peers` extra installed. Name some of notes, heston and
random to run only those. In all it takes about five minutes.
"""

import random
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.notes import A_SMILE, W_SMILE, A, H, Terms, W, random_phoenix
from benchmarks.timing import call, recalculation, timed
from xlpricer.udfs import AUTOCALL_PRICE, PHOENIX_GREEKS

_HESTON = {term: value for term, value in H.items() if term not in A}
_ATHENA = A | {"product": "athena", "coupon_barrier": None, "maturity": 10.0}
_CALLABLE = {"autocall_barrier": "none", "issuer_call": True, "non_call": 0.5}
CALLABLE_BASKET = (
    W
    | _CALLABLE
    | {
        "vol": "17%/22%/25%",
        "rate": 0.04,
        "div_yield": "1.3%/0.7%/1.2%",
        "correlation": 0.75,
        "maturity": 3.0,
        "coupon": 0.1,
        "memory": False,
    }
)
_ASIAN = {"spot": "100/100/100", "rate": 0.03, "div_yield": 0.02, "correlation": 0.6}
NOTES: dict[str, Terms] = {
    "A daily barrier on a basket": W | {"maturity": 3.0, "pdi_monitoring": "daily"},
    "Near a daily barrier": A
    | {"pdi_monitoring": "daily", "spot": 71.4, "initial": 100, "elapsed": 0.7, "knocked_in": False},
    "Decrement points": _ATHENA | {"frequency": 1 / 12, "decrement_points": 5.0, "div_yield": 0.0},
    "Daily calls": _ATHENA | {"autocall_monitoring": "daily", "non_call": 1.0},
    "A Heston basket": W | _HESTON | {"maturity": 3.0},
    "A callable basket": CALLABLE_BASKET,
    "A callable note on a smile": A_SMILE | _CALLABLE | {"coupon": 0.09},
    "A daily-call FCN with memory": _ASIAN
    | {
        "product": "fcn",
        "vol": "45%/35%/50%",
        "maturity": 0.5,
        "frequency": 1 / 12,
        "non_call": 1 / 12,
        "coupon": 0.18,
        "autocall_barrier": 1.0,
        "pdi_barrier": 0.65,
        "pdi_strike": 0.8,
        "autocall_monitoring": "daily",
        "autocall_memory": True,
    },
    "A lizard": _ASIAN
    | {
        "product": "els",
        "vol": "20%/24%/30%",
        "maturity": 3.0,
        "frequency": 0.5,
        "coupon": 0.07,
        "pdi_barrier": 0.5,
        "autocall_barrier": "90%/90%/85%/85%/80%/75%",
        "lizard_time": "12M",
        "lizard_barrier": 0.8,
        "lizard_coupon": 0.105,
    },
    "A basket on a smile": W_SMILE | {"maturity": 3.0},
}
_CLAUSES: tuple[Terms, ...] = (
    {},
    {"pdi_monitoring": "daily"},
    {"pdi_monitoring": "continuous"},
    {"call_premium": 0.02},
    {"participation": 1.0, "cap": 1.4},
    {"autocall_monitoring": "daily", "non_call": 0.5},
    {"autocall_memory": True},
    {"forward_start": 0.1},
    {"one_star": 1.0},
    {"lizard_time": 1.0, "lizard_barrier": 0.8},
    {"coupon_monitoring": "daily"},
    {"issuer_call": True},
    {"decrement_points": 4.0},
)


def _once(formula: Callable[..., Any], terms: Terms) -> tuple[float, str]:
    """Seconds, and whether the work limit stopped it."""
    start = time.perf_counter()
    result = formula(options=terms)
    return time.perf_counter() - start, " (stopped)" * ("work limit" in str(result))


def notes() -> None:
    from benchmarks import peer_ore

    yardstick = timed(lambda seed: peer_ore.price(W, 524_288, seed + 1), 1, warm_up=0)[0]
    print(f"ORE takes {yardstick:.1f} s on W. As shares of that: the price (target 0.1), and all Greeks (0.4)")
    call(PHOENIX_GREEKS, A | _HESTON)
    for name, terms in NOTES.items():
        price = recalculation(AUTOCALL_PRICE, terms, 3)
        greeks, stopped = sorted(_once(PHOENIX_GREEKS, terms | {"rate": terms["rate"] + 1e-4 * n}) for n in range(3))[1]
        print(f"  {name:30}{price:7.3f} s {price / yardstick:6.3f}{greeks:8.2f} s {greeks / yardstick:6.2f}{stopped}")


def heston() -> None:
    for names in (3, 5, 10):
        terms = W | _HESTON | {"spot": [100.0] * names, "vol": np.linspace(0.2, 0.3, names).tolist(), "maturity": 3.0}
        (price, _), (greeks, stopped) = _once(AUTOCALL_PRICE, terms), _once(PHOENIX_GREEKS, terms)
        print(f"A Heston basket of {names}: price {price:.1f} s, Greeks {greeks:.1f} s{stopped}")


def at_random() -> None:
    rng, times = random.Random(1), []
    for _ in range(200):
        terms = random_phoenix(rng, rng.choice([1, 1, 2, 3, 4]))
        model = rng.choice([{}, {}, {}, _HESTON, {"skew": 0.03}, {"rate_vol": 0.01}])
        clause = rng.choice([each for each in _CLAUSES if not ("rate_vol" in model and "issuer_call" in each)])
        seconds, stopped = _once(AUTOCALL_PRICE, terms | model | clause)
        times.append((seconds, f"{np.size(terms['spot'])} name(s), {[*model][:1] + [*clause.items()][:1]}{stopped}"))
    median, high = np.quantile([seconds for seconds, _ in times], [0.5, 0.95])
    print(f"200 random prices: median {median:.3f} s, 95th percentile {high:.1f} s. The worst:")
    for seconds, kind in sorted(times)[:-6:-1]:
        print(f"  {seconds:.1f} s  {kind}")


if __name__ == "__main__":
    parts = {"notes": notes, "heston": heston, "random": at_random}
    for name in sys.argv[1:] or parts:
        parts[name]()
