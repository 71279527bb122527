"""Volume discounts and surcharges: what an order of a given size costs."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from forebuy.models.basics.arrays import Floats, Indices
from forebuy.models.basics.settings import Amount, Rate, Settings

TierRule = Literal["all-units", "incremental"]

# Solvers land on a break only to within their tolerance.
BREAK_TOLERANCE = 1e-7


class Tier(Settings):
    """From `start` units (`from` in a case file), the price falls by `discount_rate`. A negative rate raises it.

    >>> Tier(start=500, discount_rate=0.02).start
    500.0
    """

    start: Amount = Field(alias="from")
    discount_rate: Rate = Field(ge=-100, lt=1)


class Band(NamedTuple):
    """An order of `low` to `high` units earns a rebate worth `rate * quantity + offset` units at list price."""

    low: float
    high: float
    rate: float
    offset: float


def check_rising(tiers: tuple[Tier, ...]) -> tuple[Tier, ...]:
    """Refuse tiers that are out of order."""
    for earlier, later in pairwise(tiers):
        if later.start <= earlier.start:
            raise ValueError(
                f"the tier from {later.start:g} follows the tier from {earlier.start:g}. "
                "List the tiers once each, smallest first"
            )
    return tiers


def bands(tiers: Sequence[Tier], rule: TierRule) -> list[Band]:
    """The ranges of order size, from zero up, within which cost is a straight line."""
    steps = [(tier.start, tier.discount_rate) for tier in tiers]
    if not steps or steps[0][0] > 0:
        steps.insert(0, (0.0, 0.0))
    result = []
    earned = 0.0
    for (low, rate), (high, _) in pairwise([*steps, (math.inf, 0.0)]):
        result.append(Band(low, high, rate, earned - rate * low if rule == "incremental" else 0.0))
        earned += rate * (high - low)
    return result


class Schedule:
    """Tiers, looked up for arrays of orders."""

    def __init__(self, tiers: Sequence[Tier], rule: TierRule) -> None:
        self.rule = rule
        self.starts, _, self.rates, self._offsets = np.array(bands(tiers, rule)).T

    def band(self, orders: Floats) -> Indices:
        """The band that prices each order. One on a break gets the better of the two rates."""
        upper = np.searchsorted(self.starts * (1 - BREAK_TOLERANCE), orders, side="right") - 1
        lower = np.maximum(np.searchsorted(self.starts * (1 + BREAK_TOLERANCE), orders, side="left") - 1, 0)
        return np.where(self.rates[lower] > self.rates[upper], lower, upper)

    def rebate(self, orders: Floats) -> Floats:
        """What each order saves, in units at list price."""
        band = self.band(orders)
        return self.rates[band] * orders + self._offsets[band]

    def cost(self, quantity: float, price: float) -> float:
        """What `quantity` costs at list `price`. A discount favours the buyer even when the price is negative."""
        return quantity * price - abs(price) * float(self.rebate(np.array([quantity]))[0])

    def rate_between(self, smaller: Floats, larger: Floats) -> Floats:
        """The rate earned by the units that take each order from `smaller` to `larger`."""
        rates = self.rates[self.band(larger)]
        if self.rule == "all-units":
            return rates
        added = larger - smaller
        return np.divide(self.rebate(larger) - self.rebate(smaller), added, out=rates, where=added > 1e-9 * larger)
