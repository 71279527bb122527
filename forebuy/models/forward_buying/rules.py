"""The paper's five ordering rules. Each decides for many buyers at once: the first axis of every array is the buyer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from forebuy.models.basics.arrays import Floats, Indices
from forebuy.models.basics.tiers import Schedule
from forebuy.models.risk.uncertain import Distribution, Normal

Method = Literal["forecast", "newsvendor", "golabi", "gavirneni", "goga"]
METHODS: tuple[Method, ...] = ("forecast", "newsvendor", "golabi", "gavirneni", "goga")

CappedPrice = Callable[[Floats], Floats]
"""E[min(price, cap)] for caps whose columns are next month, the month after, and so on. A cap may be infinite."""

# A critical ratio of 1 would order without end when demand has no highest value.
HIGHEST_SERVICE = 0.999


def capped_mean(price: Distribution, caps: Floats) -> Floats:
    """E[min(price, cap)]."""
    finite = np.isfinite(caps)
    return price.mean - np.where(finite, price.excess(np.where(finite, caps, 0)), 0)


def capped_forecast(means: Floats, sds: Floats, caps: Floats) -> Floats:
    """E[min(price, cap)] when each coming month's price is normal about its own forecast."""
    months = caps.shape[-1]
    return capped_mean(Normal(means[:months], sds[:months]), caps)


@dataclass(frozen=True)
class Knowledge:
    """What the buyers know. `forecasts` starts with this month, and `demand` is this month's.

    A later purchase is taken to be a `usual_order`, at that order's discount. An `expected_price` of None stands for
    whatever this order pays.
    """

    price: Floats
    expected_price: Floats | None
    selling_price: Floats
    holding_cost: Floats
    stock: Floats
    forecasts: Floats
    usual_order: Floats
    demand: Distribution
    capped_price: CappedPrice
    schedule: Schedule
    least_level: float = 0.0
    largest_order: float = np.inf

    @property
    def usual_discount(self) -> Floats:
        return self.schedule.rate_between(0 * self.usual_order, self.usual_order)

    def discounts(self, orders: Floats) -> Floats:
        """The paper's d, for orders that cover 0, 1, 2… months ahead."""
        return np.column_stack([self.usual_discount, self.schedule.rate_between(orders[:, :-1], orders[:, 1:])])


class Decision(NamedTuple):
    """`level` is the stock wanted for this month alone. `on_break` marks orders that no band could settle."""

    order: Floats
    level: Floats
    months_ahead: Indices
    on_break: NDArray[np.bool_]


def thresholds(capped_price: CappedPrice, holding_cost: Floats, discounts: Floats) -> Floats:
    """Golabi's A(1), A(2)…: the highest prices at which it pays to buy for 1, 2… months ahead.

    A(n + 1) = E[min(price, A(n))] / (1 − Δd) − h. Where prices differ by month, each threshold is its own chain, which
    starts from the price of the month that it buys for and steps back to next month's.
    """
    # The rule has no meaning once the rate jumps by 100 points, which only leaving a steep surcharge can do.
    kept = np.maximum(1 - np.diff(discounts), 0.01)
    limits = np.full(kept.shape, np.inf)
    for step in range(kept.shape[1]):
        limits[:, step:] = capped_price(limits[:, step:]) / kept[:, step, None] - holding_cost[:, None]
    return limits


def orders_by_month(known: Knowledge, level: Floats) -> Floats:
    """What to order for `level` now and the forecasts of 0, 1, 2… more months."""
    wanted = np.column_stack([level, known.forecasts[:, 1:]]).cumsum(axis=1)
    return np.clip(wanted - known.stock[:, None], 0, known.largest_order)


def critical_ratio(known: Knowledge, discount: Any) -> Floats:
    """Gavirneni's (p − c) / (p + h − expected c), kept from 0 to 1."""
    cost, later = known.price - discount * abs(known.price), known.expected_price
    expected_cost = cost if later is None else later - known.usual_discount * abs(later)
    margin, spread = known.selling_price - cost, known.selling_price + known.holding_cost - expected_cost
    return np.divide(margin, spread, out=(margin > 0).astype(float), where=(margin > 0) & (spread > margin))


def decide(method: Method, known: Knowledge) -> Decision:
    """The order of one of the five methods."""
    if method in ("forecast", "newsvendor", "gavirneni"):
        known = replace(known, forecasts=known.forecasts[:, :1])
    if method == "newsvendor":
        known = replace(known, expected_price=None)
    level = known.forecasts[:, 0]
    ahead, order = _buy_ahead(known, level)
    start = Decision(order, level, ahead, np.zeros(len(level), dtype=bool))
    return start if method in ("forecast", "golabi") else _add_safety_stock(known, start)


def _buy_ahead(known: Knowledge, level: Floats) -> tuple[Indices, Floats]:
    """The furthest month whose threshold the price meets, and the order that covers it."""
    orders = orders_by_month(known, level)
    limits = thresholds(known.capped_price, known.holding_cost, known.discounts(orders))
    pays = known.price[:, None] <= limits + 1e-12 * abs(limits)
    ahead = (pays * np.arange(1, orders.shape[1])).max(axis=1, initial=0)
    return ahead, orders[np.arange(len(orders)), ahead]


def _safety_level(known: Knowledge, band: Indices) -> Floats:
    ratio = critical_ratio(known, known.schedule.rates[band])
    unbounded = np.isinf(known.demand.quantile(1.0))
    level = known.demand.quantile(np.where(unbounded, np.minimum(ratio, HIGHEST_SERVICE), ratio))
    return np.maximum(np.where(ratio > 0, level, 0), known.least_level)


def _add_safety_stock(known: Knowledge, decision: Decision) -> Decision:
    """GOGA's iteration: set the safety stock at the order's discount, and start again if that changes the discount."""
    schedule, buyers = known.schedule, np.arange(len(decision.order))
    ahead, assumed = decision.months_ahead, schedule.band(decision.order)
    level, waiting = decision.level, np.ones(len(buyers), dtype=bool)
    for _ in range(len(schedule.rates) + 1):
        level = np.where(waiting, _safety_level(known, assumed), level)
        order = orders_by_month(known, level)[buyers, ahead]
        reached = schedule.band(order)
        waiting = reached != assumed
        if not waiting.any():
            return Decision(order, level, ahead, waiting)
        higher = np.maximum(reached, assumed)
        again, order_again = _buy_ahead(known, level)
        ahead, assumed = np.where(waiting, again, ahead), np.where(waiting, schedule.band(order_again), assumed)
    # Each side of a break sends these orders to the other side, so they stop on it.
    order = np.where(waiting, schedule.starts[higher], order)
    covered = np.maximum((orders_by_month(known, level) <= order[:, None]).sum(axis=1) - 1, 0)
    level = np.where(waiting, np.minimum(level, order + known.stock), level)
    return Decision(order, level, np.where(waiting, covered, ahead), waiting)
