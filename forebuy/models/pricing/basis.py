"""What a price is read from, before any mark-up: a month's price, the curve, or a formula on indices."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from forebuy.models.pricing.market import PRICES, Capped, Market, Offsets

Money = Any  # for a unit: one number, an array by delivery, or an array by future
NO_LIMITS = (-math.inf, math.inf)


class Dates(NamedTuple):
    """Those of a delivery, counted from the market's first month."""

    signed_in: Offsets
    first: Offsets  # the first delivery of its signing
    month: Offsets


class Basis(NamedTuple):
    """`spot` and `curve` are read at signing. `fixing` is an `index` formula on what is known or quoted at signing."""

    kind: Literal["stated", "spot", "curve", "index", "fixing"] = "stated"
    term: int = 1  # the months that are averaged
    lag: int = 0
    reset_every: int = 1
    weights: tuple[tuple[str, float], ...] = ((PRICES, 1.0),)
    limits: tuple[float, float] = NO_LIMITS  # a floor and a cap
    profile: tuple[float, ...] = ()  # the weights of the curve's months, January first

    @property
    def is_formula(self) -> bool:
        return self.kind in ("index", "fixing")

    def index_months(self, month: Offsets, first_month: int) -> list[Offsets]:
        """The months that a formula averages for a delivery, the latest first."""
        lag = self.lag + (first_month + month) % self.reset_every if self.reset_every > 1 else self.lag
        return [month - (lag + back) for back in range(self.term)]

    def moved_by(self, dates: Dates, first_month: int) -> tuple[float, list[Offsets]]:
        """How many times the mean market price of some months is in it, and those months."""
        if self.kind == "stated":
            return 0.0, []
        if self.kind in ("spot", "curve"):
            return 1.0, [dates.signed_in]
        months = self.index_months(dates.month, first_month)
        if self.kind == "fixing":
            return 1.0, [np.minimum(each, dates.signed_in) for each in months]
        return dict(self.weights).get(PRICES, 0.0), months

    def known_from(self, month: Offsets, first_month: int, delay: int) -> Offsets:
        """The month whose order knows a formula's price for a delivery. Never, if that rests on its own month."""
        latest = self.index_months(month, first_month)[0]
        return np.where(latest < month, latest + delay, math.inf)

    def on(self, market: Market, dates: Dates, currency: str) -> Money:
        """In that currency."""
        signed_in = dates.signed_in
        if self.kind == "spot":
            return market.prices[signed_in] / market.rate(currency, signed_in) if currency else market.prices[signed_in]
        if self.kind == "curve":
            return market.mean_quote(signed_in, dates.first, self.term, self.profile) / market.rate(currency, signed_in)
        if self.kind == "fixing":
            months = self.index_months(dates.month, market.first_month)
            return sum(_known_or_quoted(market, signed_in, month, currency) for month in months) / self.term
        index = self._index(market, dates.month, currency)
        if self.limits == NO_LIMITS:
            return index
        if (capped := market.capped.get((self, currency))) is None:
            return np.clip(index, *self.limits)
        at = dates.month + market.first_month - capped.first_month
        return np.clip(capped.mean[at] + capped.slope[at] * (index - capped.expected[at]), *self.limits)

    def _index(self, market: Market, month: Offsets, currency: str) -> Money:
        total: Money = 0.0
        months = self.index_months(month, market.first_month)
        if self.term == 1 and self.weights == ((PRICES, 1.0),) and not currency:
            return market.value(PRICES, months[0])
        for each in months:
            weighed = sum(weight * market.value(name, each) for name, weight in self.weights)
            total = total + weighed / market.rate(currency, each)
        return total / self.term

    def capped(self, market: Market, futures: Market, currency: str) -> Capped:
        """What its limits make of a formula over these futures of the market."""
        months = np.arange(len(market))
        index = self._index(futures, months, currency)
        limited = np.clip(index, *self.limits)
        expected = self._index(market, months, currency)
        return Capped(market.first_month, expected, limited.mean(axis=1), (limited == index).mean(axis=1))


def _known_or_quoted(market: Market, now: Offsets, month: Offsets, currency: str) -> Money:
    """A past month's price at its own rate, or the quote for a later month at today's."""
    known = np.minimum(month, now)
    carry = 0.0 if market.carry is None else market.carry[now, np.clip(month, now, market.carry.shape[1] - 1)]
    return (market.value(PRICES, known) + carry) / market.rate(currency, known)
