"""The book of commitments: what is signed, what it delivers each month, and the bills that follow."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from numbers import Real
from operator import itemgetter

from forebuy.errors import InputError, suggest
from forebuy.models.basics.numbers import figure
from forebuy.models.pricing.price import IN_FULL
from forebuy.models.sourcing.commitments import Bill, Commitment
from forebuy.models.sourcing.deals import Part
from forebuy.models.sourcing.orders import Order, Signing
from forebuy.models.sourcing.terms import CONTRACT, SPOT
from forebuy.models.sourcing.window import Window

# Relative to the amounts at stake: what a solver's rounding may leave is no breach.
TOLERANCE = 1e-6
_NUMBERS, _MAPPINGS = (float, Real), (dict, Mapping)  # the first of each is much quicker to test for
_UNIT_COST = itemgetter(0)

Supplied = tuple[str, Part, float, float, float]
"""One month under one name: the name, the part, the quantity, its price, and all its money, whenever that is paid."""


class Book:
    def __init__(self, market: Window) -> None:
        self._market = market
        self.commitments = list(market.position.commitments)
        self.bills: list[Bill] = []
        self.taken: dict[tuple[Commitment, int], float] = {}  # the units that each delivered, by month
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
                    booked[month - signed.first] += each.monthly
        return max(booked)

    def due_by(self, month: float) -> list[Bill]:
        """Take these bills off the book."""
        bills, due, self.bills = self.bills, list[Bill](), []
        for bill in bills:
            (due if bill.month <= month else self.bills).append(bill)
        return due

    def deliver(self, offset: int, order: Order) -> Iterator[Supplied]:
        month, running = self._market.first_month + offset, dict[str, list[Commitment]]()
        takes = {CONTRACT: float(order.take), **order.takes} if self._is_called_off else order.takes
        commitments, self.commitments = self.commitments, []
        for each in commitments:
            if each.first <= month:
                running.setdefault(each.name, []).append(each)
            if each.last > month:
                self.commitments.append(each)
        for name in takes:
            running.setdefault(name, [])
        for name, own in running.items():
            if supplied := self._supply(name, own, offset, takes.get(name)):
                yield supplied

    def _supply(self, name: str, running: list[Commitment], offset: int, take: float | None) -> Supplied | None:
        """The cheapest of the optional legs go first. With no word from the buyer, the agreed quantity arrives."""
        market = self._market
        least = usual = most = 0.0
        legs = []
        for each in running:
            timetable, price = each.deal.timetable, float(each.unit_cost(market, offset))
            least += each.monthly * timetable.least
            usual += each.monthly * timetable.usual
            most += each.monthly * timetable.most
            for leg in timetable.legs:
                cost = price if leg.charge is IN_FULL else float(each.unit_cost(market, offset, leg.charge))
                legs.append((cost, leg, each, price))
            self.taken[each, offset] = 0.0
        if take is not None:
            self._check_take(name, offset, take, least, most)
        open_take, quantity, worth, amount = max(0.0, (usual if take is None else float(take)) - least), 0.0, 0.0, 0.0
        legs.sort(key=_UNIT_COST)
        for unit_cost, leg, each, price in legs:
            units = leg.share * each.monthly
            if leg.optional:
                units = min(units, open_take)
                open_take -= units
            if leg.delivers:
                quantity, worth = quantity + units, worth + units * price
                self.taken[each, offset] += units
            amount += units * unit_cost
            if units and not leg.billed_at_signing:
                due = each.deal.timetable.paid_in(leg, None, market.first_month + offset)
                self.bills.append(Bill(due, each.deal.part, units * unit_cost))
        if not (quantity or amount):
            return None
        return name, running[0].deal.part, quantity, worth / quantity if quantity else legs[0][3], amount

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


def signings_of(order: Order, market: Window, offset: int) -> list[Signing]:
    """All that an order signs, the spot order last. A fault in the order is refused here."""
    try:
        _check(order, market)
        signings = [Signing(CONTRACT, 0, float(order.contract))] if CONTRACT in market.deals else []
        if order.contracts:
            signings += _of_offers(market, order.contracts)
    except InputError as fault:
        raise InputError(f"In {market.label(offset)} {fault}") from None
    return [*signings, Signing(SPOT, market.terms.spot.lead_time, float(order.spot))]


def _check(order: Order, market: Window) -> None:
    if not isinstance(order, Order):
        raise InputError(f"the policy returned {order!r}. Return a forebuy.Order.")
    if not (isinstance(order.contracts, _MAPPINGS) and isinstance(order.takes, _MAPPINGS)):
        raise InputError("the order's contracts and takes should each be a dict from a name to a quantity.")
    plain = ("spot", order.spot), ("contract", order.contract), ("take", order.take)
    for name, amount in (*plain, *order.contracts.items(), *order.takes.items()):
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


def _check_name(name: str, known: list[str], kind: str) -> None:
    if name not in known:
        cure = suggest(str(name), known) if known else "Add it to the case."
        raise InputError(f"the order names '{name}', which is no {kind}. {cure}")
