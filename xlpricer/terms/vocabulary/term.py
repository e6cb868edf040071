"""What is declared about a term."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Literal

Group = Literal["market", "shared", "note", "option", "settings", "other"]


class Kind(Enum):
    """How a term's value is written, which decides how it is read. The value describes the unit."""

    LEVEL = "level"
    AMOUNT = "amount"
    NUMBER = "number"
    COUNT = "whole number"
    BUSINESS_DAYS = "business days"
    RATE = "rate a year"
    SPREAD = "spread a year"
    SPEED = "speed a year"
    DECREMENT = "share a year"
    VOL = "volatility"
    SKEW = "volatility, a difference"
    VOL_OF_VOL = "volatility of variance"
    CORRELATION = "correlation"
    CORRELATIONS = "correlation or matrix"
    COUPON = "share of nominal a year"
    COUPON_AMOUNT = "share of nominal a date"
    BARRIER = "share of initial"
    STEP = "share of initial a date"
    REDEMPTION = "share of nominal"
    FEE = "share of nominal, once"
    GEARING = "multiple"
    WEIGHT = "weight"
    TOLERANCE = "share of nominal or spot"
    OPTION_LEVEL = "level, or share of spot"
    MATURITY = "years, tenor or date"
    FREQUENCY = "years, tenor or word"
    NON_CALL = "years or tenor from the strike date"
    PERIOD = "years or tenor"
    DATE = "date"
    DIVIDENDS = "dates and amounts"
    FIXED_COUPONS = "dates and shares of nominal"
    FUNDING_GRID = "years and basis points"
    FLAG = "yes or no"
    PRODUCT = "product"
    MONITORING = "monitoring"
    CHOICE = "choice"
    NAMES = "names"
    TEXT = "text"


@dataclass(frozen=True)
class Term:
    """`group` is the object that takes the term; notes and options both take the `shared` ones.

    `default` is worded for people, and None when the term is required. `per` says what a list has one
    value for, and `curve` that a term structure is accepted. `also_written` holds aliases split by commas.
    """

    group: Group
    name: str
    kind: Kind
    label: str
    help: str
    default: str | None = None
    also_written: str = ""
    choices: tuple[str, ...] = ()
    per: Literal["underlying", "date"] | None = None
    curve: bool = False

    @cached_property
    def unit(self) -> str:
        return self.kind.value

    @property
    def aliases(self) -> tuple[str, ...]:
        return tuple(self.also_written.split(", ")) if self.also_written else ()
