"""The series that deals are priced off, all in home money: the price, its quotes, other indices and exchange rates."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, field
from typing import Any, NamedTuple

import numpy as np

from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.months import month_label
from forebuy.models.basics.records import cached, record

Offsets = Any  # months counted from the market's first: one int, or an array of them

PRICES = "prices"  # the market's own series, among the indices
SPOT_PREMIUM = "spot.premium"  # among the terms that go by month
HOME = ""  # the code of the currency that all costs are in


class Rate(NamedTuple):
    """The key of an exchange rate among a market's series. An index's key is its name."""

    currency: str


SeriesKey = str | Rate


class Series(NamedTuple):
    """Its last value holds for all later months."""

    first_month: int
    values: Floats
    currency: str = HOME  # in which it moves

    def at(self, months: Any) -> Floats:
        return self.values[np.minimum(months - self.first_month, len(self.values) - 1)]


class Capped(NamedTuple):
    """An index with a floor or a cap, by month from `first_month`, before its futures are known."""

    first_month: int
    expected: Floats  # of the index without its limits
    mean: Floats  # of the index with them
    slope: Floats  # the share of futures in which no limit binds


@record
class Market:
    """Each series goes by month, and has a column for each future if there are many."""

    _: KW_ONLY
    first_month: int
    prices: Floats
    earlier_prices: tuple[float, ...] = ()  # as far back as a lagged index looks
    # [s, m]: the quote in s for delivery in m, less the price in s. It runs past the prices, up to the period's end.
    carry: Floats | None = None
    currency: str = HOME  # in which the prices move
    others: Mapping[SeriesKey, Series] = field(default_factory=dict)
    capped: Mapping[Any, Capped] = field(default_factory=dict)  # by basis and currency; empty if all is known
    given: Mapping[str, Series] = field(default_factory=dict)  # terms that go by month, and are the same in all futures
    delay: int = 0  # 1 if a month's figures are known only once it is over

    def __len__(self) -> int:
        return len(self.prices)

    def label(self, offset: int) -> str:
        return month_label(self.first_month + offset)

    def value(self, key: SeriesKey, months: Offsets) -> Floats:
        if key == PRICES:
            return self._all_prices[months + len(self.earlier_prices)] if self.earlier_prices else self.prices[months]
        return self.others[key].at(self.first_month + months)

    def rate(self, currency: str, months: Offsets) -> Any:
        """Home money for one unit of the currency."""
        return self.value(Rate(currency), months) if currency else 1.0

    @cached
    def _all_prices(self) -> Floats:
        return np.concatenate([np.multiply.outer(self.earlier_prices, np.ones(self.prices.shape[1:])), self.prices])

    def mean_quote(self, quoted_in: Offsets, first: Offsets, months: int, profile: tuple[float, ...] = ()) -> Floats:
        """The mean quote for `months` deliveries from `first`, weighted by any profile. Those after the period are
        left out."""
        if self.carry is None:
            return self.prices[quoted_in]
        end = self.carry.shape[1]
        first, stop = np.minimum(first, end - 1), np.minimum(first + months, end)
        if profile not in self._sums:
            weights = np.array(profile)[(self.first_month + np.arange(end)) % len(profile)] if profile else np.ones(end)
            self._sums[profile] = np.zeros((len(self.carry) + 1, end + 1))
            np.concatenate([self.carry * weights, weights[None]]).cumsum(axis=1, out=self._sums[profile][:, 1:])
        sums = self._sums[profile]
        weight = np.maximum(sums[-1, stop] - sums[-1, first], 1e-300)
        return self.prices[quoted_in] + (sums[quoted_in, stop] - sums[quoted_in, first]) / weight

    @cached
    def _sums(self) -> dict[tuple[float, ...], Floats]:
        """By profile: the running totals of the weighted carry, and in the last row those of the weights."""
        return {}

    def in_futures(self, prices: Floats, multiples: Mapping[SeriesKey, Floats]) -> "Market":
        """The market in many futures. `prices` are at today's exchange rate, and the other series move by `multiples`.

        All go by month and future. Later curves keep their shape, and move with the price.
        """

        def in_home_money(values: Floats, currency: str) -> Floats:
            return values * multiples.get(Rate(currency), 1.0)

        others, every = {}, np.ones(prices.shape[1])
        for key, (first_month, _, currency) in self.others.items():
            past = self.value(key, np.arange(first_month - self.first_month, 0))
            ahead = moved(np.outer(self.value(key, np.arange(len(prices))), every), multiples.get(key, 1.0))
            others[key] = Series(first_month, np.vstack([np.outer(past, every), in_home_money(ahead, currency)]))
        return Market(
            first_month=self.first_month,
            prices=in_home_money(prices, self.currency),
            earlier_prices=self.earlier_prices,
            carry=self.carry,
            others=others,
            given=self.given,
        )


def moved(values: Floats, multiples: Any) -> Floats:
    """The values times these multiples, such that one above 1 is a rise even where a value is below zero."""
    return values + np.abs(values) * (multiples - 1)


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
