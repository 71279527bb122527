"""The book of commitments: what is signed, what it delivers each month, and the bills that follow."""

import math
from collections import defaultdict
from collections.abc import Mapping
from numbers import Real
from operator import itemgetter

from forebuy.errors import InputError, suggest
from forebuy.models.basics.numbers import figure
from forebuy.models.sourcing.commitments import Bill, Commitment, open_to_fixing
from forebuy.models.sourcing.deals import FIXING_MONTHS, Part
from forebuy.models.sourcing.offers import YEAR
from forebuy.models.sourcing.orders import Order, Signing, Split
from forebuy.models.sourcing.terms import CONTRACT, FIXING_OF, SPOT
from forebuy.models.sourcing.timetable import ContractYear
from forebuy.models.sourcing.window import Window
from forebuy.rolling.results.accounts import Delivery

# Relative to the amounts at stake: what a solver's rounding may leave is no breach.
TOLERANCE = 1e-6
_NUMBERS, _MAPPINGS = (float, Real), (dict, Mapping)  # the first of each is much quicker to test for
_UNIT_COST = itemgetter(0)
_UNBOUNDED, _NOISE = (0.0, math.inf), 1e-9


class Book:
    def __init__(self, market: Window) -> None:
        self._market = market
        self.commitments = list(market.position.commitments)
        self.bills: list[Bill] = []
        self.deliveries: list[Delivery] = []
        self.taken: dict[tuple[Commitment, int], float] = {}  # the units that each delivered, by month
        self.this_year = dict(market.position.taken)  # under each yearly take
        self.yearly_miss = 0.0  # the units by which the years that ended in the last month missed their limits
        self._is_called_off = _is_called_off(market)

    def sign(self, signing: Signing, offset: int) -> tuple[Commitment, float]:
        """Enter it, and return it with what is billed at signing."""
        deal = self._market.deals[signing.deal]
        commitment = Commitment.of_signing(deal, self._market, offset, signing.starts_after, signing.quantity)
        bill = commitment.signing_bill(self._market)
        if signing.quantity:
            self.commitments.append(commitment)
            self.bills.append(bill)
        return commitment, bill.amount

    def busiest_month(self, signed: Commitment) -> float:
        """The most that is booked with its supplier for any of its months."""
        booked = [0.0] * (signed.last + 1 - signed.first)
        for each in self.commitments:
            if each.deal.name == signed.deal.name:
                for month in range(max(each.first, signed.first), min(each.last, signed.last) + 1):
                    booked[month - signed.first] += each.agreed(month)
        return float(max(booked))

    def open_to_fixing(self, name: str, month: int) -> float:
        running = (each for each in self.commitments if each.first <= month <= each.last)
        return float(sum(share * each.agreed(month) for each, share in open_to_fixing(running, name)))

    def due_by(self, month: float) -> list[Bill]:
        """Take these bills off the book."""
        bills, due, self.bills = self.bills, list[Bill](), []
        for bill in bills:
            (due if bill.month <= month else self.bills).append(bill)
        return due

    def deliver(self, offset: int, order: Order) -> dict[Part, float]:
        """Enter the month's deliveries, and return the units that arrive under each part of the cost."""
        month, running = self._market.first_month + offset, dict[str, list[Commitment]]()
        takes = {CONTRACT: float(order.take), **order.takes} if self._is_called_off else order.takes
        commitments, self.commitments, self.yearly_miss = self.commitments, [], 0.0
        for each in commitments:
            if each.first <= month:
                running.setdefault(each.name, []).append(each)
            if each.last > month:
                self.commitments.append(each)
        for name in takes:
            running.setdefault(name, [])
        received: dict[Part, float] = {"spot": 0.0, "contract": 0.0}
        for name, own in running.items():
            if quantity := self._supply(name, own, offset, takes.get(name), order.split):
                received[own[0].deal.part] += quantity
        return received

    def enter(
        self, name: str, offset: int, quantity: float, amount: float, prices: tuple[float, float], currency: str
    ) -> None:
        """A month under one name: all its money whenever that is paid, and a unit's price at home and in `currency`."""
        self.deliveries.append(
            {
                "month": self._market.label(offset),
                "name": name,
                "quantity": quantity,
                "price": None if math.isnan(prices[0]) else prices[0],
                "amount": None if math.isnan(amount) else amount,
                "currency": self._market.terms.currencies.label(currency),
                "own_price": None if math.isnan(prices[1]) else prices[1],
            }
        )

    def _supply(self, name: str, running: list[Commitment], offset: int, take: float | None, split: Split) -> float:
        """The cheapest of the optional legs go first. With no word from the buyer, the agreed quantity arrives."""
        market, month = self._market, self._market.first_month + offset
        least = usual = most = 0.0
        legs = []
        for each in running:
            timetable, agreed, price = each.deal.timetable, float(each.agreed(month)), each.unit_cost(market, offset)
            least, usual = least + agreed * timetable.least, usual + agreed * timetable.usual
            most += agreed * timetable.most
            for leg in timetable.legs:
                cost = price if leg.charge is timetable.goods else each.unit_cost(market, offset, leg.charge)
                legs.append((float(cost), leg, each, leg.share * agreed, float(price)))
            self.taken[each, offset] = 0.0
        if take is not None:
            self._check_take(name, offset, take, least, most)
        open_take = max(0.0, (usual if take is None else float(take)) - least)
        years = self._years(running, month)
        bounds = _call_off_bounds(years, split, open_take + TOLERANCE * market.typical_quantity) if years else {}
        open_take = max(0.0, open_take - sum(low for low, _ in bounds.values()))
        quantity = worth = own_worth = amount = 0.0
        legs.sort(key=_UNIT_COST)
        for unit_cost, leg, each, units, price in legs:
            if leg.optional:
                low, high = bounds.get(each, _UNBOUNDED)
                units = min(units, high, low + open_take)
                open_take -= max(0.0, units - low)
                bounds[each] = max(0.0, low - units), high - units
            if leg.delivers:
                quantity, worth = quantity + units, worth + units * price
                own_worth += units * (float(each.own_price(market, offset)) if each.price.currency else price)
                self.taken[each, offset] += units
            amount += units * unit_cost
            if units and not leg.charge.at_signing:
                self._bill(each, month, units * unit_cost)
        for each, year in years.items():
            amount += self._close_month(each, year, offset)
        if not (quantity or amount):
            return 0.0
        first = next((each for each in running if not each.deal.of), running[0])
        if not quantity:
            worth, own_worth = float(first.unit_cost(market, offset)), float(first.own_price(market, offset))
        prices = worth / (quantity or 1.0), own_worth / (quantity or 1.0)
        self.enter(name, offset, quantity, amount, prices, first.price.currency)
        return quantity

    def _bill(self, each: Commitment, month: int, amount: float) -> None:
        self.bills.append(Bill(month + each.deal.timetable.pay_after, each.deal.part, amount))

    def _years(self, running: list[Commitment], month: int) -> dict[Commitment, ContractYear]:
        return {
            each: year
            for each in running
            if each.deal.timetable.yearly
            for year in each.years(self.this_year.get(each, 0.0), range(month, month + 1), self._market.end)
        }

    def _close_month(self, each: Commitment, year: ContractYear, offset: int) -> float:
        """Count the month's take toward its year. If that ends, settle it, and return what a shortfall costs."""
        timetable, month, taken = each.deal.timetable, year.months.start, self.taken[each, offset]
        self.this_year[each] = taken + (self.this_year.get(each, 0.0) if (month - each.first) % YEAR else 0.0)
        if not year.is_over:
            return 0.0
        called = taken - timetable.least * float(each.agreed(month))
        short = max(0.0, year.least - called)
        self.yearly_miss += max(0.0, called - year.most) + (0.0 if timetable.shortfall else short)
        if not timetable.shortfall or short <= _NOISE * each.monthly:
            return 0.0
        self._bill(each, month, amount := short * float(each.unit_cost(self._market, offset, timetable.shortfall)))
        return amount

    def _check_take(self, name: str, offset: int, take: float, least: float, most: float) -> None:
        slack = TOLERANCE * self._market.typical_quantity
        if least - slack <= take <= most + slack:
            return
        quantity = self._market.terms.units.quantity
        taking = f"In {self._market.label(offset)} the order takes {quantity(take)}"
        if name == CONTRACT:
            raise InputError(f"{taking}, but only {quantity(most)} is reserved. Take less, or reserve more.")
        raise InputError(
            f"{taking} under '{name}', which allows {figure(least)} to {quantity(most)} in that month. "
            "Keep within that, or widen its take."
        )


def _call_off_bounds(
    years: dict[Commitment, ContractYear], split: Split, called: float
) -> dict[Commitment, tuple[float, float]]:
    """What each must and may call off this month to keep its year. A plan's split stands if all of it is `called`."""
    is_split = sum(split.get(each.key, 0.0) for each in years) <= called
    bounds = {}
    for each, year in years.items():
        timetable = each.deal.timetable
        high = min(max(year.most, 0.0), (timetable.most - timetable.least) * float(each.agreed(year.months.start)))
        low = max(0.0 if timetable.shortfall else year.least, split.get(each.key, 0.0) if is_split else 0.0)
        bounds[each] = min(low, high), high
    return bounds


def signings_of(order: Order, market: Window, offset: int) -> list[Signing]:
    """All that an order signs, the spot order last. A fault in the order is refused here."""
    try:
        _check(order, market)
        signings = [Signing(CONTRACT, 0, float(order.contract))] if CONTRACT in market.deals else []
        if order.contracts:
            signings += _of_offers(market, order.contracts)
        signings += (_fixing(market, key, quantity) for key, quantity in order.fixings.items() if quantity)
    except InputError as fault:
        raise InputError(f"In {market.label(offset)} {fault}") from None
    return [*signings, Signing(SPOT, market.terms.spot.lead_time, float(order.spot))]


def _check(order: Order, market: Window) -> None:
    if not isinstance(order, Order):
        raise InputError(f"the policy returned {order!r}. Return a forebuy.Order.")
    if not all(isinstance(each, _MAPPINGS) for each in (order.contracts, order.takes, order.fixings)):
        raise InputError("the order's contracts, takes and fixings should each be a dict of quantities.")
    plain = ("spot", order.spot), ("contract", order.contract), ("take", order.take)
    for name, amount in (*plain, *order.contracts.items(), *order.takes.items(), *order.fixings.items()):
        if not (isinstance(amount, _NUMBERS) and 0 <= amount < math.inf):
            raise InputError(f"the order has {name} = {amount!r}. Give a number of 0 or more.")
    if order.contract and CONTRACT not in market.deals:
        raise InputError("a contract is signed, but the case has none. Add a [contract] table.")
    if order.take and not _is_called_off(market):
        raise InputError('the order has a take, which needs contract.kind = "reservation".')
    for name in order.takes:
        known = [each.name for each in (*market.terms.offers, *market.terms.commitments)]
        _check_name(name, known, "offer or commitment")


def _is_called_off(market: Window) -> bool:
    """Whether `Order.take` applies."""
    return CONTRACT in market.deals and market.deals[CONTRACT].timetable.is_flexible


def _of_offers(market: Window, contracts: Mapping[str | tuple[str, int], float]) -> list[Signing]:
    """A name with and without its earliest start is one signing."""
    totals: dict[tuple[str, int], float] = defaultdict(float)
    for key in filter(contracts.get, contracts):
        name, start = key if isinstance(key, tuple) and len(key) == 2 else (str(key), None)
        _check_name(name, [offer.name for offer in market.terms.offers], "offer")
        starts = market.deals[name].starts_after
        if start is not None and start not in starts:
            choices = ", ".join(map(str, starts))
            raise InputError(f"'{name}' is signed to start after {start} months. Choose from: {choices}.")
        totals[name, starts[0] if start is None else int(start)] += float(contracts[key])
    return [Signing(*key, quantity) for key, quantity in totals.items()]


def _fixing(market: Window, key: object, quantity: float) -> Signing:
    if not (isinstance(key, tuple) and len(key) == 2 and key[1] in FIXING_MONTHS):
        raise InputError(f"the order fixes {key!r}. Give a name and 1 to 12 months ahead, as in ('Mill A', 3).")
    _check_name(key[0], [deal.of for deal in market.deals.values() if deal.of], "contract with a fixing_fee")
    return Signing(FIXING_OF + key[0], int(key[1]), float(quantity))


def _check_name(name: str, known: list[str], kind: str) -> None:
    if name not in known:
        cure = suggest(str(name), known) if known else "Add it to the case."
        raise InputError(f"the order names '{name}', which is no {kind}. {cure}")
