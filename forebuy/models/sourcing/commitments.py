"""What is signed and still has months to run: contracts and orders in transit alike."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import parse_month
from forebuy.models.basics.records import record
from forebuy.models.sourcing.deals import Deal, Leg, Part, Timetable, deal_on, deals_of, discounted
from forebuy.models.sourcing.market import Market, Offsets
from forebuy.models.sourcing.terms import BUDGET_MONTHS, CONTRACT, SPOT, Terms

UNKNOWN_PRICE = math.nan  # of what was paid for before the run, so that no cost rests on it


class Bill(NamedTuple):
    month: int
    part: Part
    amount: float


@record
class Commitment:
    """`first` and `last` are months of delivery. What its deal bills at signing has been billed."""

    name: str
    deal: Deal  # with its price written in, unless that follows an index
    monthly: float
    first: int
    last: int
    discount: float = 0.0

    @classmethod
    def of_signing(cls, deal: Deal, market: Market, offset: int, starts_after: int, quantity: float) -> "Commitment":
        timetable, first, discount = deal.timetable, offset + starts_after, deal.discount(quantity)
        if timetable.index_lag is None:
            # A signing that delivers nothing in the market's months takes the quote for the last of them.
            quoted_for = min(first, len(market) - 1)
            price = float(deal.list_price(market, offset, quoted_for, quoted_for))
            deal = Deal(deal.name, timetable, deal.part, price)
        first += market.first_month
        last = first + timetable.months - 1
        return cls(deal.name, deal, quantity / timetable.months, first, last, discount)

    def offsets(self, market: Market) -> range:
        """Its delivery months among the market's."""
        return range(max(0, self.first - market.first_month), min(len(market), self.last + 1 - market.first_month))

    def price(self, market: Market, months: Offsets) -> Any:
        listed = self.deal.list_price(market, None, None, months)
        return discounted(listed, self.discount) if self.discount else listed

    def unit_cost(self, leg: Leg, market: Market, months: Offsets) -> Any:
        return leg.unit_cost(self.price(market, months), market.prices[months])

    def signing_bill(self, market: Market, offset: int) -> Bill:
        """A contract counts only for its deliveries among the market's months. A spot order is paid regardless."""
        timetable = self.deal.timetable
        quantity = self.monthly * (1 if self.deal.part == "spot" else len(self.offsets(market)))
        price, amount = float(self.price(market, offset)), 0.0
        for leg in timetable.legs:
            if leg.billed_at_signing:
                amount += leg.share * quantity * leg.unit_cost(price, market.prices.item(offset))
        return Bill(market.first_month + offset + timetable.pay_after, self.deal.part, amount)

    def usual_bills(self, market: Market, signed_in: int | None = None) -> list[Bill]:
        """Those for its deliveries if the usual quantity is taken, after that for a signing in `signed_in`."""
        timetable, bills = self.deal.timetable, [] if signed_in is None else [self.signing_bill(market, signed_in)]
        open_share = timetable.usual - timetable.least
        for leg in (leg for leg in timetable.legs if not leg.billed_at_signing):
            share = min(leg.share, open_share) if leg.optional else leg.share
            open_share -= share * leg.optional
            for month in self.offsets(market):
                due = market.first_month + timetable.paid_in(leg, signed_in, month)
                bills.append(
                    Bill(due, self.deal.part, share * self.monthly * float(self.unit_cost(leg, market, month)))
                )
        return bills


@record
class Position:
    """All that earlier months hand on."""

    stock: float
    commitments: tuple[Commitment, ...] = ()
    bills: tuple[Bill, ...] = ()  # not yet due. A plan cannot change them, but its budget must hold them
    months_to_signing: int = 0  # of the [contract]
    budget_months_left: int = BUDGET_MONTHS
    spent: float = 0.0  # in this budget year
    spent_on_contracts: float = 0.0

    @classmethod
    def opening(cls, terms: Terms, month: int, in_transit: Sequence[float] | None = None) -> "Position":
        # Under another name, since they use none of the spot capacity that is left.
        spot = replace(deals_of(terms)[SPOT], name="in transit", price=UNKNOWN_PRICE)
        arriving = enumerate(terms.spot.in_transit if in_transit is None else in_transit, month)
        commitments = [Commitment(SPOT, spot, quantity, at, at) for at, quantity in arriving if quantity]
        commitments += [each for each in stated_commitments(terms) if each.last >= month]
        return cls(terms.stock.initial, tuple(commitments))


def stated_commitments(terms: Terms) -> Iterator[Commitment]:
    for stated in map(terms.completed, terms.commitments):
        first, last = parse_month(stated.first_month), parse_month(stated.last_month)
        deal = deal_on(stated, stated.offer or stated.name, last + 1 - first)
        yield Commitment(stated.name, deal, stated.monthly, first, last)


def running_contract(terms: Terms, month: int, monthly: float, months: int, price: float | None) -> Commitment:
    """One signed earlier under the [contract], or prepaid if the case has none."""
    prepaid = Deal(CONTRACT, Timetable(months, (Leg(1, billed_at_signing=True),), fixes=1))
    deal = replace(deals_of(terms).get(CONTRACT, prepaid), price=UNKNOWN_PRICE if price is None else price)
    return Commitment(CONTRACT, deal, monthly, month, month + months - 1)


def by_month(market: Market, shares: Iterable[tuple[Commitment, float]], months: int | None = None) -> Floats:
    """The total of these shares of the commitments' quantities, from the market's first month."""
    total = np.zeros(len(market) if months is None else months)
    for each, share in shares:
        if share and each.last >= market.first_month:
            total[max(0, each.first - market.first_month) : each.last + 1 - market.first_month] += share * each.monthly
    return total
