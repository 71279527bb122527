"""The prices that deals are priced off: each month's own, and those quoted in it for later delivery."""

from collections.abc import Mapping
from dataclasses import KW_ONLY
from typing import Any

import numpy as np

from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.months import month_label
from forebuy.models.basics.records import record

Offsets = Any  # months counted from the market's first: one int, or an array of them


@record
class Market:
    _: KW_ONLY
    first_month: int
    prices: Floats
    earlier_prices: tuple[float, ...] = ()  # as far back as a lagged index looks
    carry: Floats | None = None  # [s, m]: the quote in s for delivery in m, less the price in s. None if all are 0

    def __len__(self) -> int:
        return len(self.prices)

    def label(self, offset: int) -> str:
        return month_label(self.first_month + offset)

    def price_in(self, months: Offsets) -> Floats:
        if not self.earlier_prices:
            return self.prices[months]
        return np.append(self.prices, self.earlier_prices)[months]

    def mean_quote(self, quoted_in: Offsets, first: Offsets, months: int) -> Floats:
        """The mean quote for `months` deliveries from `first`, counting only those that the market reaches."""
        if self.carry is None:
            return self.prices[quoted_in]
        stop = np.minimum(first + months, len(self))
        sums = np.cumsum(np.pad(self.carry, ((0, 0), (1, 0))), axis=1)
        return self.prices[quoted_in] + (sums[quoted_in, stop] - sums[quoted_in, first]) / (stop - first)


def forward_curve(origin: int, price: float, quotes: Mapping[int, float], months: int) -> Floats:
    """The price for delivery in each month from `origin`: linear between quoted months, and flat after the last."""
    if not quotes:
        return frozen([price] * months)
    later = sorted(month for month in quotes if month > origin)
    known = [price, *(quotes[month] for month in later)]
    return frozen(np.interp(np.arange(origin, origin + months), [origin, *later], known))


def carry_along(curve: Floats) -> Floats | None:
    """The carry if later curves keep the shape of today's, and move with the price."""
    return curve - curve[:, None] if np.count_nonzero(curve != curve[0]) else None
