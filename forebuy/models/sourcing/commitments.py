"""What is signed and still has months to run: contracts and orders in transit alike."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forebuy.models.basics.arrays import Floats, Indices
from forebuy.models.basics.months import parse_month
from forebuy.models.basics.records import record
from forebuy.models.pricing.market import Market, Offsets
from forebuy.models.pricing.price import IN_FULL, Basis, Charge, Dates, Money, Price
from forebuy.models.sourcing.deals import Deal, Leg, Part, Timetable, deal_on, deals_of
from forebuy.models.sourcing.terms import BUDGET_MONTHS, CONTRACT, SPOT, Terms

UNKNOWN_PRICE = Price(stated=math.nan)  # of what was paid for before the run, so that no cost rests on it


class Bill(NamedTuple):
    month: int
    part: Part
    amount: float


@record
class Commitment:
    """`first` and `last` are months of delivery. What its deal bills at signing has been billed."""

    name: str
    deal: Deal
    price: Price  # as it was struck, with the discount that it earned
    monthly: float
    first: int
    last: int
    signed_in: int = 0  # or long ago

    @classmethod
    def of_signing(cls, deal: Deal, market: Market, offset: int, starts_after: int, quantity: float) -> "Commitment":
        price = deal.price.less(deal.discount(quantity)).struck(market, offset, offset + starts_after)
        now, months = market.first_month + offset, deal.timetable.months
        return cls(deal.name, deal, price, quantity / months, now + starts_after, now + starts_after + months - 1, now)

    def signed_on(self, market: Market) -> "Commitment":
        """The same signing, made on another market."""
        offset, quantity = self.signed_in - market.first_month, self.monthly * self.deal.timetable.months
        return self.of_signing(self.deal, market, offset, self.first - self.signed_in, quantity)

    def offsets(self, market: Market) -> range:
        """Its delivery months among the market's."""
        return range(max(0, self.first - market.first_month), min(len(market), self.last + 1 - market.first_month))

    def unit_cost(self, market: Market, months: Offsets, charge: Charge = IN_FULL) -> Money:
        return self.price.cost(charge, market, Dates(None, None, months))

    def mean_price(self, market: Market) -> float:
        """Over its deliveries among the market's months."""
        return float(self.unit_cost(market, np.array(self.offsets(market) or [len(market) - 1])).mean())

    def worth(self, leg: Leg, market: Market, months: Offsets, interest_rate: float) -> Money:
        """What a unit of the leg costs, as if it were paid on delivery. Sources are compared by this."""
        paid_in = self.deal.timetable.paid_in(leg, self.signed_in - market.first_month, months)
        return self.unit_cost(market, months, leg.charge) * (1 + interest_rate) ** (months - paid_in)

    def usual_worth(self, market: Market, months: Offsets, interest_rate: float) -> Money:
        """The `worth` of a unit of the usual quantity, fees included."""
        timetable = self.deal.timetable
        legs = timetable.drawn(timetable.usual)
        return sum(share * self.worth(leg, market, months, interest_rate) for leg, share in legs) / timetable.usual

    def signing_bill(self, market: Market) -> Bill:
        """A contract counts only for its deliveries among the market's months. A spot order is paid regardless."""
        timetable, amount = self.deal.timetable, 0.0
        quantity = self.monthly * (1 if self.deal.part == "spot" else len(self.offsets(market)))
        for leg in timetable.legs:
            if leg.billed_at_signing:
                amount += leg.share * quantity * float(self.unit_cost(market, 0, leg.charge))
        return Bill(self.signed_in + timetable.pay_after, self.deal.part, amount)

    def delivery_bills(self, market: Market, share: float) -> Iterator[tuple[Indices, Floats]]:
        """For each leg that is billed on delivery: when it falls due and how much, if `share` is taken each month."""
        timetable = self.deal.timetable
        for leg, drawn in timetable.drawn(share):
            if drawn and not leg.billed_at_signing:
                months = np.array(self.offsets(market), dtype=int)
                yield months + timetable.pay_after, drawn * self.monthly * self.unit_cost(market, months, leg.charge)

    def usual_bills(self, market: Market) -> list[Bill]:
        """The bills for its deliveries among the market's months, if the usual quantity is taken."""
        return [
            Bill(market.first_month + month, self.deal.part, amount)
            for months, amounts in self.delivery_bills(market, self.deal.timetable.usual)
            for month, amount in zip(months.tolist(), amounts.tolist(), strict=True)
        ]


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
        spot = replace(deals_of(terms)[SPOT], name="in transit")
        arriving = enumerate(terms.spot.in_transit if in_transit is None else in_transit, month)
        commitments = [Commitment(SPOT, spot, UNKNOWN_PRICE, quantity, at, at) for at, quantity in arriving if quantity]
        commitments += [each for each in stated_commitments(terms) if each.last >= month]
        return cls(terms.stock.initial, tuple(commitments))


def stated_commitments(terms: Terms) -> Iterator[Commitment]:
    """One that names an offer earns that offer's tier, unless it states its price."""
    for stated in terms.commitments:
        first, last, offer = parse_month(stated.first_month), parse_month(stated.last_month), terms.offer_of(stated)
        deal = replace(deal_on(terms.completed(stated), stated.offer or stated.name, last + 1 - first), sizes=offer)
        earned = deal.discount(stated.monthly * deal.timetable.months) if stated.price is None else 0.0
        yield Commitment(stated.name, deal, deal.price.less(earned), stated.monthly, first, last)


def running_contract(terms: Terms, month: int, monthly: float, months: int, price: float | None) -> Commitment:
    """One signed earlier under the [contract], or prepaid if the case has none."""
    prepaid = Deal(CONTRACT, Timetable(months, (Leg(1, billed_at_signing=True),), fixes=1), Price(Basis("spot")))
    struck = UNKNOWN_PRICE if price is None else Price(stated=price)
    return Commitment(CONTRACT, deals_of(terms).get(CONTRACT, prepaid), struck, monthly, month, month + months - 1)


def by_month(market: Market, shares: Iterable[tuple[Commitment, float]], months: int | None = None) -> Floats:
    """The total of these shares of the commitments' quantities, from the market's first month."""
    total = np.zeros(len(market) if months is None else months)
    for each, share in shares:
        if share and each.last >= market.first_month:
            total[max(0, each.first - market.first_month) : each.last + 1 - market.first_month] += share * each.monthly
    return total
