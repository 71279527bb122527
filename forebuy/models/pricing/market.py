"""The prices that deals are priced off: each month's own, and those quoted in it for later delivery."""

from collections.abc import Mapping
from dataclasses import KW_ONLY
from typing import Any

import numpy as np

from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.months import month_label
from forebuy.models.basics.records import cached, record

Offsets = Any  # months counted from the market's first: one int, or an array of them


@record
class Market:
    _: KW_ONLY
    first_month: int
    prices: Floats  # by month, with a column for each future if there are many
    earlier_prices: tuple[float, ...] = ()  # as far back as a lagged index looks
    # [s, m]: the quote in s for delivery in m, less the price in s. It runs past the prices, up to the period's end.
    carry: Floats | None = None

    def __len__(self) -> int:
        return len(self.prices)

    def label(self, offset: int) -> str:
        return month_label(self.first_month + offset)

    def price_in(self, months: Offsets) -> Floats:
        if self.prices.ndim > 1 and months < 0:
            return np.array(self.earlier_prices[months])
        if self.prices.ndim > 1 or not self.earlier_prices:
            return self.prices[months]
        return np.append(self.prices, self.earlier_prices)[months]

    def mean_quote(self, quoted_in: Offsets, first: Offsets, months: int) -> Floats:
        """The mean quote for `months` deliveries from `first`. Those after the period are left out."""
        if self.carry is None:
            return self.prices[quoted_in]
        end, sums = self.carry.shape[1], self._carry_sums
        first, stop = np.minimum(first, end - 1), np.minimum(first + months, end)
        return self.prices[quoted_in] + (sums[quoted_in, stop] - sums[quoted_in, first]) / (stop - first)

    @cached
    def _carry_sums(self) -> Floats:
        assert self.carry is not None
        return np.hstack([np.zeros((len(self.carry), 1)), self.carry.cumsum(axis=1)])

    def with_prices(self, prices: Floats) -> "Market":
        """The market if these prices come true. Later curves keep their shape, and move with the price."""
        return Market(first_month=self.first_month, prices=prices, earlier_prices=self.earlier_prices, carry=self.carry)


def forward_curve(origin: int, price: float, quotes: Mapping[int, float], months: int) -> Floats:
    """The price for delivery in each month from `origin`: linear between quoted months, and flat after the last."""
    if not quotes:
        return frozen([price] * months)
    later = sorted(month for month in quotes if month > origin)
    known = [price, *(quotes[month] for month in later)]
    return frozen(np.interp(np.arange(origin, origin + months), [origin, *later], known))


def carry_along(curve: Floats, months: int) -> Floats | None:
    """The carry in the first `months`, if later curves keep the shape of today's, and move with the price."""
    return curve - curve[:months, None] if np.count_nonzero(curve != curve[0]) else None
