"""Writes an option to a tape."""

import dataclasses
import math
from itertools import pairwise

import numpy as np

from xlpricer.clauses.exercise import exercise_times
from xlpricer.clauses.notes import Written
from xlpricer.clauses.thinning import Close, Thinning, watch
from xlpricer.engine.tape.builder import Builder, Moment
from xlpricer.engine.tape.events import ABOVE, ALWAYS, BELOW, JUST_UNDER, NEVER, Event
from xlpricer.engine.tape.operations import BEST, SUM, WORST
from xlpricer.market.snapshot import Snapshot
from xlpricer.products.option import AMERICAN_PRODUCTS, BARRIER_PRODUCTS, WEIGHTED_PRODUCTS, Option

PAYOFF, REBATE, UNTOUCHED = "payoff", "rebate", "untouched"

_FIRST_TOUCH, _TOUCH_RATIO = 1e-5, 1.5
_MOST_INTEREST_A_STEP = 0.01
_ROUGH_LOOKS = 256  # that a rough copy thins out, in place of every instant


def write_option(
    option: Option, market: Snapshot, as_put: bool = False, is_simulated: bool = True, rough_vol: float | None = None
) -> Written:
    """With `as_put`, a call is written as a put and a forward purchase."""
    weights, product, strike = option.signed_weights(len(market.underlyings)), option.product, option.strike or 0.0
    basket = SUM if product in WEIGHTED_PRODUCTS else BEST if product.startswith("best_of") else WORST
    tape, expiry, warnings = Builder([option.years], basket, [1.0] * len(weights)), _at(option.years), list[str]()
    right = 1.0 if (product.endswith("call") or product == "exchange") and not as_put else -1.0
    level = tape.level(option.years)
    if min(weights) < 0:
        _spread(tape, expiry, right, weights, strike)
    elif product.startswith("digital"):
        payout, reached = 1.0 if option.payout is None else option.payout, tape.above(level, strike)
        tape.pay(PAYOFF, expiry, payout, *((reached, NEVER) if right > 0 else (ALWAYS, reached)))
    elif product == "put_spread":
        _vanilla(tape, expiry, -1.0, strike)
        _vanilla(tape, expiry, -1.0, option.lower_strike or 0.0, amount=-1.0)
    elif product == "pdi":
        _vanilla(tape, expiry, -1.0, strike, unless=tape.above(level, option.barrier or 0.0))
    elif product in AMERICAN_PRODUCTS:
        for time in exercise_times(right, market, option.years, is_simulated):
            # No one exercises for nothing. A choice has no Z, so here an event may be turned about.
            reached = tape.above(tape.level(time), strike)
            tape.end(
                time, chosen := tape.choice(time, by_holder=True) & (reached if right > 0 else tape.opposite(reached))
            )
            _vanilla(tape, _at(time), right, strike, chosen)
        _vanilla(tape, expiry, right, strike)
    elif product in BARRIER_PRODUCTS:
        _vanilla(tape, expiry, right, strike, *_barrier(tape, option, market, warnings, rough_vol))
    else:
        _vanilla(tape, expiry, right, strike)
    if product not in BARRIER_PRODUCTS:
        tape.record(UNTOUCHED, option.years)
    finished = dataclasses.replace(
        tape.finish(lambda vol: write_option(option, market, as_put, is_simulated, vol).tape),
        pays_at_touch=option.looks is None or product in AMERICAN_PRODUCTS,
        forward_strike=strike if as_put else None,
    )
    return Written(finished, tuple(map(abs, weights)), tuple(warnings))


def option_size(option: Option, spots: tuple[float, ...]) -> float:
    """What `tolerance` is a share of: the spot or, for a digital, its payout if that is smaller."""
    parts = [weight * spot for weight, spot in zip(option.signed_weights(len(spots)), spots, strict=True)]
    if option.product in WEIGHTED_PRODUCTS:
        return sum(parts) if min(parts) >= 0 else max(map(abs, parts))
    if option.product.startswith("digital"):
        return min(parts[0], option.payout or 1.0)
    return max(parts) if option.product.startswith("best_of") else min(parts)


def _at(time: float) -> Moment:
    return Moment(time, time)


def _vanilla(
    tape: Builder,
    moment: Moment,
    right: float,
    strike: float,
    when: Event = ALWAYS,
    unless: Event = NEVER,
    amount: float = 1.0,
) -> None:
    level = tape.level(moment.time)
    reached = tape.above(level, strike)
    when, unless = (when & reached, unless) if right > 0 else (when, unless | reached)
    tape.pay(PAYOFF, moment, amount * right, when, unless, times=level)
    tape.pay(PAYOFF, moment, -amount * right * strike, when, unless)


def _spread(tape: Builder, expiry: Moment, right: float, weights: tuple[float, ...], strike: float) -> None:
    """What is received, against what is given for it. A move that all share cancels between them, so none is Z."""
    parts = [(right * np.sign(weight), tape.level(expiry.time, asset)) for asset, weight in enumerate(weights)]
    received, given = (
        tape.sum_of([*((1.0, level) for sign, level in parts if sign == side), (max(-side * right * strike, 0), 1.0)])
        for side in (1, -1)
    )
    exercised = ALWAYS if given == 0 else NEVER if received == 0 else tape.above(tape.ratio(received, given), 1.0)
    tape.pay(PAYOFF, expiry, 1.0, exercised, times=received)
    tape.pay(PAYOFF, expiry, -1.0, exercised, times=given)
    tape.unloaded.append((0.0, expiry.time))


def _barrier(
    tape: Builder, option: Option, market: Snapshot, warnings: list[str], rough_vol: float | None
) -> tuple[Event, Event]:
    """Pays the rebate, and gives the `when` and the `unless` of the option itself."""
    is_down, knocks_in, rebate = option.product.startswith("down"), "_in_" in option.product, option.rebate or 0.0
    # A touch is a hit, so a barrier below is moved a little up.
    barrier, side = ((option.barrier or 0.0) / JUST_UNDER**2, ABOVE) if is_down else (option.barrier or 0.0, BELOW)
    pays_on_hit, years = bool(rebate) and not knocks_in, option.years
    if option.looks is None and rough_vol is None:
        times = _touch_times(barrier, market, years) if pays_on_hit else [0.0, years]
        watches = [(_at((a + b) / 2), tape.watch_throughout(a, b, barrier, side=side)) for a, b in pairwise(times)]
    else:
        looks = _looks(option, rough_vol)
        runs = [[look] for look in looks] if pays_on_hit else [looks]
        watches = [(_at(run[-1].time), watch(tape, run, barrier, side=side)) for run in runs]
    if option.looks is None:
        watches.insert(0, (_at(0.0), tape.watch([0.0], barrier, side=side)))
    elif option.looks > 1 and (market.underlyings[0].spot < barrier * JUST_UNDER) == is_down:
        warnings.append("The spot is through the barrier, which is watched from its next date, not today.")
    higher = ALWAYS if is_down else NEVER  # the paths above the barrier: untouched if it is below, and hit if above
    for moment, watched in watches:
        before, higher = higher, higher & watched if is_down else higher | watched
        tape.pay(REBATE, moment, rebate * pays_on_hit, *((before, higher) if is_down else (higher, before)))
    untouched, hit = ((higher, NEVER), (ALWAYS, higher))[:: 1 if is_down else -1]
    tape.pay(REBATE, _at(years), rebate * knocks_in, *untouched)
    tape.record(UNTOUCHED, years, *untouched)
    return hit if knocks_in else untouched


def _looks(option: Option, rough_vol: float | None) -> list[Close]:
    count, years = option.looks or _ROUGH_LOOKS, option.years
    times = [years * look / count for look in range(1, count + 1)]
    if rough_vol is None:
        return [*map(Close, times)]
    thinning = Thinning(rough_vol, years / count, 0.0, years)
    beyond = 1.0 if option.looks else thinning.reach(1)
    return [close._replace(reach=beyond * close.reach) for close in thinning.kept(times)]


def _touch_times(barrier: float, market: Snapshot, end: float) -> list[float]:
    """A rebate is discounted from the middle of its step. So steps are short beside the time gone by, since a
    near barrier is touched at once, and beside the interest that they earn."""
    if end == 0:
        return [0.0]
    interest = float(np.abs(np.diff(np.log(market.discount(np.linspace(0, end, 65))))).sum())
    steps = min(max(16, math.ceil(interest / _MOST_INTEREST_A_STEP)), 400)
    first = min(_FIRST_TOUCH, end / steps / 2)
    early = np.geomspace(first, 2 * end / steps, math.ceil(math.log(2 * end / steps / first, _TOUCH_RATIO)), False)
    times = [*early.tolist(), *np.linspace(0, end, steps + 1).tolist(), *_around_a_sure_hit(barrier, market, end)]
    if (dividends := market.underlyings[0].cash_dividends) is not None:
        times += [time + gap for time in dividends.times for gap in (-1e-7, 0)]
    return sorted({time for time in times if 0 <= time <= end})


def _around_a_sure_hit(barrier: float, market: Snapshot, end: float) -> list[float]:
    """With little vol, nearly every path hits just when the forward does."""
    times = np.linspace(0, end, 1_025)
    gaps = market.log_growth(times)[:, 0] + math.log(market.underlyings[0].spot / max(barrier, 1e-300))
    after = int(np.argmax(gaps * gaps[0] < 0))
    if after == 0 or market.variance(times)[after, 0] > (0.1 * gaps[0]) ** 2:
        return []
    hit = float(times[after] - times[1] * gaps[after] / (gaps[after] - gaps[after - 1]))
    return [hit * (1 + side * gap) for gap in (1e-6, 1e-3, 4e-3, 0.012, 0.03) for side in (-1, 1)]
