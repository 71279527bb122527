"""What is signed and still has months to run: contracts and orders in transit alike."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from typing import Any, NamedTuple

import numpy as np

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, Indices
from forebuy.models.basics.months import parse_month
from forebuy.models.basics.records import record
from forebuy.models.pricing.basis import Basis, Dates, Money
from forebuy.models.pricing.market import Market, Offsets
from forebuy.models.pricing.price import PREPAID, Charge, Price
from forebuy.models.sourcing.deals import Deal, Part, deal_on, deals_of, fixing_on
from forebuy.models.sourcing.offers import YEAR, RunningContract
from forebuy.models.sourcing.terms import BUDGET_MONTHS, CONTRACT, SPOT, Terms
from forebuy.models.sourcing.timetable import ContractYear, Leg, Timetable

UNKNOWN_PRICE = Price(stated=math.nan)  # of what was paid for before the run, so that no cost rests on it


class Bill(NamedTuple):
    month: int
    part: Part
    amount: float


@record
class Commitment:
    """`first` and `last` are months of delivery. What its deal bills at signing has been billed."""

    name: str  # a fixing has that of its contract
    deal: Deal
    price: Price  # as it was struck, with the discount that it earned
    monthly: float  # in the mean month
    first: int
    last: int
    signed_in: int = 0  # or long ago

    @classmethod
    def of_signing(cls, deal: Deal, market: Market, offset: int, starts_after: int, quantity: float) -> "Commitment":
        price = deal.price.less(deal.discount(quantity)).struck(market, offset, offset + starts_after)
        now, months = market.first_month + offset, deal.timetable.months
        first = now + starts_after
        return cls(deal.of or deal.name, deal, price, quantity / months, first, first + months - 1, now)

    @property
    def key(self) -> tuple[str, int, int]:
        """What tells it from the other signings of its deal."""
        return self.deal.name if self.signed_in else self.name, self.signed_in, self.first

    def agreed(self, months: Any) -> Any:
        """Its quantity in these months of the calendar."""
        return self.monthly * self.deal.timetable.weight(self.first, months)

    def years(self, taken: float, span: range, end: int) -> Iterator[ContractYear]:
        return self.deal.timetable.years(self.first, self.monthly, taken, span, end)

    def signed_on(self, market: Market) -> "Commitment":
        """The same signing, made on another market."""
        offset, quantity = self.signed_in - market.first_month, self.monthly * self.deal.timetable.months
        return self.of_signing(self.deal, market, offset, self.first - self.signed_in, quantity)

    def offsets(self, market: Market) -> range:
        """Its delivery months among the market's."""
        return range(max(0, self.first - market.first_month), min(len(market), self.last + 1 - market.first_month))

    def unit_cost(self, market: Market, months: Offsets, charge: Charge | None = None) -> Money:
        """By default, of the goods."""
        return self.price.cost(charge or self.deal.timetable.goods, market, Dates(None, None, months))

    def own_price(self, market: Market, months: Offsets) -> Money:
        return self.price.own(market, Dates(None, None, months))

    def mean_prices(self, market: Market) -> tuple[float, float]:
        """Over its deliveries among the market's months: in home money, and in its own currency."""
        months = np.array(self.offsets(market) or [len(market) - 1])
        weights = self.deal.timetable.weight(self.first, market.first_month + months)
        weights = weights / weights.sum() if self.deal.timetable.profile and weights.any() else None
        home, own = self.unit_cost(market, months), self.own_price(market, months)
        return float(np.average(home, weights=weights)), float(np.average(own, weights=weights))

    def worth(self, leg: Leg, market: Market, months: Offsets, interest_rate: float) -> Money:
        """What a unit of the leg costs, as if it were paid on delivery. Sources are compared by this."""
        paid_in = self.deal.timetable.paid_in(leg, self.signed_in - market.first_month, months)
        return self.unit_cost(market, months, leg.charge) * (1 + interest_rate) ** (months - paid_in)

    def usual_worth(self, market: Market, months: Offsets, interest_rate: float) -> Money:
        """The `worth` of a unit of the usual quantity, fees included."""
        timetable = self.deal.timetable
        legs = timetable.drawn(timetable.usual)
        return sum(share * self.worth(leg, market, months, interest_rate) for leg, share in legs) / timetable.usual

    def quantity_within(self, market: Market) -> float:
        months = self.offsets(market)
        if not self.deal.timetable.profile:
            return self.monthly * len(months)
        return float(self.agreed(market.first_month + np.array(months, dtype=int)).sum())

    def signing_bill(self, market: Market) -> Bill:
        """A contract counts only for its deliveries among the market's months. A spot order is paid regardless."""
        timetable, amount = self.deal.timetable, 0.0
        for leg in timetable.legs:
            if leg.charge.at_signing:
                quantity = self.monthly if self.deal.part == "spot" else self.quantity_within(market)
                amount += leg.share * quantity * float(self.unit_cost(market, 0, leg.charge))
        return Bill(self.signed_in + timetable.pay_after, self.deal.part, amount)

    def delivery_bills(self, market: Market, share: float) -> Iterator[tuple[Indices, Floats]]:
        """For each leg that is billed on delivery: when it falls due and how much, if `share` is taken each month."""
        timetable = self.deal.timetable
        for leg, drawn in timetable.drawn(share):
            if drawn and not leg.charge.at_signing:
                months = np.array(self.offsets(market), dtype=int)
                units = drawn * self.agreed(market.first_month + months)
                yield months + timetable.pay_after, units * self.unit_cost(market, months, leg.charge)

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
    taken: Mapping[Commitment, float] = field(default_factory=dict)  # so far in each running year of a yearly take

    @classmethod
    def opening(cls, terms: Terms, month: int, in_transit: Sequence[float] | None = None) -> "Position":
        # Under another name, since they use none of the spot capacity that is left.
        spot = replace(deals_of(terms)[SPOT], name="in transit")
        arriving = enumerate(terms.spot.in_transit if in_transit is None else in_transit, month)
        commitments = [Commitment(SPOT, spot, UNKNOWN_PRICE, quantity, at, at) for at, quantity in arriving if quantity]
        running = {
            each: stated
            for each, stated in zip(stated_commitments(terms), terms.commitments, strict=True)
            if each.last >= month
        }
        taken = {
            each: taken_before(each, stated, month) for each, stated in running.items() if is_mid_year(each, month)
        }
        to_signing = max((each.last + 1 - month for each in running if each.deal.name == CONTRACT), default=0)
        return cls(terms.stock.initial, (*commitments, *running), months_to_signing=to_signing, taken=taken)


def is_mid_year(commitment: Commitment, month: int) -> bool:
    """Whether a year of its yearly take began before this month, and runs on in it."""
    has_begun = commitment.first < month <= commitment.last and (month - commitment.first) % YEAR
    return bool(commitment.deal.timetable.yearly and has_begun)


def taken_before(commitment: Commitment, stated: RunningContract, month: int) -> float:
    """In its running year: as stated, or else as agreed."""
    agreed = commitment.agreed(np.arange(month - (month - commitment.first) % YEAR, month))
    return float(agreed.sum()) if stated.taken is None else stated.taken


def stated_commitments(terms: Terms) -> Iterator[Commitment]:
    """One that names an offer earns that offer's tier, unless it states its price."""
    for stated in terms.commitments:
        first, last, offer = parse_month(stated.first_month), parse_month(stated.last_month), terms.offer_of(stated)
        if stated.of and stated.price is not None:
            right = fixing_on(terms.contract_of(stated), terms.currencies)
            yield Commitment(stated.of, right, right.price.at(stated.price), stated.monthly, first, last)
            continue
        deal = deal_on(terms.completed(stated), stated.offer or stated.name, last + 1 - first, terms.currencies)
        deal = replace(deal, sizes=offer)
        earned = deal.discount(stated.monthly * deal.timetable.months) if stated.price is None else 0.0
        earned = earned if stated.discount_rate is None else stated.discount_rate
        yield Commitment(stated.name, deal, deal.price.less(earned), stated.monthly, first, last)


def check_quantities(terms: Terms, source: str) -> None:
    """Refuse a commitment whose profile leaves it nothing, and fixings beyond a contract's least take."""
    every = list(stated_commitments(terms))
    for each in (each for each in every if each.monthly and not each.deal.of):
        months = Market(first_month=each.first, prices=np.zeros(each.last + 1 - each.first))
        if not each.quantity_within(months):
            raise InputError(f"{source}: the profile of '{each.name}' is 0 in all of its months. Correct its weights.")
        left = by_month(months, open_to_fixing(every, each.name))
        if left.min() < -1e-6 * each.monthly:
            raise InputError(
                f"{source}: the fixings of '{each.name}' for {months.label(int(left.argmin()))} pass its least take "
                f"by {terms.units.quantity(-left.min())}. Lower their monthly, or enter the rest as a swap."
            )


def running_contract(terms: Terms, month: int, monthly: float, months: int, price: float | None) -> Commitment:
    """One signed earlier under the [contract], or prepaid if the case has none."""
    at_market = Price(Basis("spot"), currency=terms.currencies.code(None))
    prepaid = Deal(CONTRACT, Timetable(months, (Leg(1, PREPAID),), fixes=1), at_market)
    struck = UNKNOWN_PRICE if price is None else at_market.at(price)
    return Commitment(CONTRACT, deals_of(terms).get(CONTRACT, prepaid), struck, monthly, month, month + months - 1)


def open_to_fixing(commitments: Iterable[Commitment], name: str) -> Iterator[tuple[Commitment, float]]:
    """The shares that add up to what is still to be fixed under a name: its least take, less its fixings."""
    for each in commitments:
        if each.name == name:
            yield each, -1.0 if each.deal.of else each.deal.timetable.promised


def beyond_market(commitments: Iterable[Commitment], market: Market) -> Floats:
    """By month, what fixed prices, swaps and fixings cost beyond the market's price, on their agreed quantities."""
    total = np.zeros(len(market))
    for each in (each for each in commitments if each.deal.part == "contract" and not each.price.basis.is_formula):
        total += by_month(market, [(each, 1.0)]) * (each.unit_cost(market, np.arange(len(market))) - market.prices)
    return total


def by_month(market: Market, shares: Iterable[tuple[Commitment, float]], months: int | None = None) -> Floats:
    """The total of these shares of the commitments' quantities, from the market's first month."""
    total = np.zeros(len(market) if months is None else months)
    for each, share in shares:
        if share and each.last >= market.first_month:
            start, stop = max(0, each.first - market.first_month), min(len(total), each.last + 1 - market.first_month)
            is_even = not each.deal.timetable.profile
            total[start:stop] += share * (
                each.monthly if is_even else each.agreed(market.first_month + np.arange(start, stop))
            )
    return total
