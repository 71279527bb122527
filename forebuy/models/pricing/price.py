"""What a unit of a delivery costs in home money, and which months' prices move that cost."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from forebuy.models.pricing.basis import Basis, Dates, Money
from forebuy.models.pricing.market import HOME, PRICES, SPOT_PREMIUM, Market, Offsets

EACH_MONTH = Basis("index")


class Charge(NamedTuple):
    """What is paid on a unit, given its price."""

    of_price: float = 1.0
    of_size: float = 0.0  # times the size of the price, so that a penalty hurts at a negative price too
    of_floating: float = 0.0  # times the price that a swap or a fixing is settled against
    fee: float = 0.0
    at_signing: bool = False  # it is billed then, at that month's exchange rate

    def follows(self, basis: Basis, dates: Dates, first_month: int) -> tuple[float, list[Offsets]]:
        """How many times the mean market price of some months is in the cost, rates aside, and those months."""
        if self.of_floating:
            basis = basis._replace(kind="index") if basis.kind == "fixing" else EACH_MONTH
        times, months = basis.moved_by(dates, first_month)
        return times * (self.of_floating or self.of_price), months


IN_FULL, PREPAID = Charge(), Charge(at_signing=True)


class Price(NamedTuple):
    """How a deal's price is set. Its figures are in its own currency."""

    basis: Basis = Basis()
    stated: Money = 0.0
    premium: float = 0.0
    premium_rate: float = 0.0
    discount: float = 0.0  # the share that a tier takes off
    currency: str = HOME
    against: "Price | None" = None  # the floating price of a swap or a fixing
    signing_rate: Money | None = None  # once it is struck
    is_spot: bool = False

    def own(self, market: Market, dates: Dates) -> Money:
        """The price of a delivery, in its own currency."""
        if self.basis.kind == "stated":
            return self.stated + 0.0 * dates.month
        price = self.basis.on(market, dates, self.currency)
        if self.premium or self.premium_rate:
            price = price + self.premium + abs(price) * self.premium_rate
        if self.is_spot and SPOT_PREMIUM in market.given:
            price = price + market.given[SPOT_PREMIUM].at(market.first_month + dates.signed_in)
        return _discounted(price, self.discount) if self.discount else price

    def on(self, market: Market, dates: Dates) -> Money:
        """The price of a delivery, at the exchange rate of its month."""
        return self.cost(IN_FULL, market, dates)

    def cost(self, charge: Charge, market: Market, dates: Dates) -> Money:
        cost = self.own(market, dates)
        if charge is not IN_FULL and charge is not PREPAID:
            floating = self.against.own(market, dates) if charge.of_floating and self.against else 0.0
            cost = charge.of_price * cost + charge.of_size * abs(cost) + charge.of_floating * floating + charge.fee
        if not self.currency:
            return cost
        if charge.at_signing and self.signing_rate is not None:
            return cost * self.signing_rate
        # What was paid for before the market's months is valued at the rate of their first.
        billed_in = dates.month if not charge.at_signing else 0 if dates.signed_in is None else dates.signed_in
        return cost * market.rate(self.currency, billed_in)

    def markup(self, charge: Charge, market: Market, dates: Dates) -> Money:
        """The cost beyond the one month's price that it follows. An average, or a price from before the market's
        months, counts in it."""
        times, months = charge.follows(self.basis, dates, market.first_month)
        cost = self.cost(charge, market, dates)
        if not times or len(months) > 1:
            return cost
        price = market.value(PRICES, months[0])
        return cost - times * (np.where(months[0] >= 0, price, 0.0) if market.earlier_prices else price)

    def less(self, discount: float) -> "Price":
        if not discount:
            return self
        if self.basis.kind == "stated":
            return self._replace(stated=_discounted(self.stated, discount))
        return self._replace(discount=discount)

    def struck(self, market: Market, signed_in: int, first: int) -> "Price":
        """As it stands once it is signed. No later quote changes it."""
        if self.basis.kind == "index":
            return self
        price, rate = self.own(market, Dates(signed_in, first, first)), market.rate(self.currency, signed_in)
        return Price(stated=price, currency=self.currency, against=self.against, signing_rate=rate)

    def at(self, stated: float) -> "Price":
        """The same terms, at a price that is given."""
        return Price(stated=stated, currency=self.currency, against=self.against)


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
