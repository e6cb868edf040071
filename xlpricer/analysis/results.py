"""What the analyses return. Amounts are in units of nominal for notes, and of the spot for options."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple


class Estimate(NamedTuple):
    value: float
    std_error: float


@dataclass(frozen=True)
class Valuation:
    """A price. `price ± 1.96 × std_error` is a 95% interval. `duration` is the expected life in years.

    `converged` is false when the work limit stopped the run short of its tolerance; a warning then says so.
    On the grid `paths` is 0, and `std_error` is the grid's estimate of its own error.
    In a run in two levels, `paths` skip most closes, and `fine_paths` more measure what that leaves out.
    """

    price: float
    std_error: float
    paths: int
    duration: float
    warnings: tuple[str, ...] = ()
    converged: bool = True
    method: str = "monte_carlo"
    fine_paths: int | None = None


@dataclass(frozen=True)
class Observation:
    """One coming observation date, `time` years from today.

    `forward` has a level per underlying. `discount_factor` is to `payment_time`. The probabilities are
    seen from today; `survival_probability` is that of not having been called up to and on this date.
    """

    time: float
    payment_time: float
    date: datetime.date | None
    forward: tuple[float, ...]
    discount_factor: float
    recall_probability: Estimate
    coupon_probability: Estimate
    survival_probability: Estimate


@dataclass(frozen=True)
class Details:
    """What lies behind a price.

    A note's `legs` are principal, coupons, put (short, so negative), twin_win and any participation.
    An option's are payoff
    and rebate. They sum to the price. `loss_probability` is that of getting back less than the nominal.
    `survival_probability` is that of never being called or, for an option, of never touching its barrier.
    `feller` says whether 2 κ θ ≥ vol_of_vol² holds for every underlying; it is None under Black-Scholes.
    """

    valuation: Valuation
    observations: tuple[Observation, ...]
    legs: Mapping[str, Estimate]
    duration: Estimate
    loss_probability: Estimate
    survival_probability: Estimate
    feller: bool | None


class Greek(NamedTuple):
    value: float
    std_error: float
    unit: str


@dataclass(frozen=True)
class Greeks(Mapping[str, Greek]):
    """Greeks by name, such as `greeks["delta"].value`, with the price that they belong to."""

    valuation: Valuation
    by_name: Mapping[str, Greek]

    def __getitem__(self, name: str) -> Greek:
        return self.by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_name)

    def __len__(self) -> int:
        return len(self.by_name)
