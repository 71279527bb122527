"""What a unit of a delivery costs, and which month's price moves that cost."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from forebuy.models.pricing.market import Market, Offsets

Money = Any  # for a unit: one number, an array by delivery, or an array by future


class Dates(NamedTuple):
    """Those of a delivery, counted from the market's first month."""

    signed_in: Offsets
    first: Offsets  # the first delivery of its signing
    month: Offsets


class Basis(NamedTuple):
    """What a price is read from: nothing, the month of signing, the curve at signing, or each month's index."""

    kind: Literal["stated", "spot", "curve", "index"] = "stated"
    term: int = 1  # the months of the curve that are averaged
    lag: int = 0  # of the index


class Charge(NamedTuple):
    """What is paid on a unit, given its price."""

    of_price: float = 1.0
    of_size: float = 0.0  # times the size of the price, so that a penalty hurts at a negative price too
    of_market: float = 0.0  # times the market's price in the month of delivery
    fee: float = 0.0

    def follows(self, basis: Basis, dates: Dates) -> tuple[float, Offsets]:
        """How many times a market price is in the cost, rates aside, and its month. That is negative if it is known."""
        if self.of_market:
            return self.of_market, dates.month
        if basis.kind == "stated":
            return 0.0, 0 * dates.month - 1
        return self.of_price, dates.month - basis.lag if basis.kind == "index" else dates.signed_in


IN_FULL = Charge()


class Price(NamedTuple):
    """How a deal's price is set."""

    basis: Basis = Basis()
    stated: Money = 0.0
    premium: float = 0.0
    premium_rate: float = 0.0
    discount: float = 0.0  # the share that a tier takes off

    def marked_up(self, price: Money) -> Money:
        return price + self.premium + abs(price) * self.premium_rate if self.premium or self.premium_rate else price

    def on(self, market: Market, dates: Dates) -> Money:
        """The price of a delivery."""
        kind, term, lag = self.basis
        if kind == "stated":
            price = self.stated + 0.0 * dates.month
        elif kind == "index":
            price = self.marked_up(market.price_in(dates.month - lag))
        elif kind == "curve":
            price = self.marked_up(market.mean_quote(dates.signed_in, dates.first, term))
        else:
            price = self.marked_up(market.prices[dates.signed_in])
        return _discounted(price, self.discount) if self.discount else price

    def cost(self, charge: Charge, market: Market, dates: Dates) -> Money:
        price = self.on(market, dates)
        if charge is IN_FULL:
            return price
        settled = charge.of_market * market.prices[dates.month] if charge.of_market else 0.0
        return charge.of_price * price + charge.of_size * abs(price) + settled + charge.fee

    def markup(self, charge: Charge, market: Market, dates: Dates) -> Money:
        """The cost beyond the market price that it follows. A price from before the market's months counts in it."""
        times, month = charge.follows(self.basis, dates)
        cost = self.cost(charge, market, dates)
        if not times:
            return cost
        followed = np.where(month >= 0, market.prices[month.clip(0)], 0.0) if self.basis.lag else market.prices[month]
        return cost - times * followed

    def less(self, discount: float) -> "Price":
        if self.basis.kind == "stated":
            return Price(stated=_discounted(self.stated, discount))
        return self._replace(discount=discount) if discount else self

    def struck(self, market: Market, signed_in: int, first: int) -> "Price":
        """As it stands once it is signed. No later quote changes it."""
        if self.basis.kind in ("stated", "index"):
            return self
        return Price(stated=self.on(market, Dates(signed_in, first, first)))


def _discounted(price: Money, rate: float) -> Money:
    """A discount favours the buyer even when the price is negative."""
    return price - abs(price) * rate


class Move(NamedTuple):
    """A sum of money rests on the price of `month` being `price`, and rises by `slope` for each unit more."""

    month: int
    price: float
    slope: float


def repriced(amount: float, moves: Iterable[Move], market: Market) -> Money:
    """A sum of money on another market."""
    return amount + sum(slope * (market.prices[month - market.first_month] - price) for month, price, slope in moves)
