"""The book of commitments: what is signed, what it delivers each month, and the bills that follow."""

import math
from collections import defaultdict
from collections.abc import Mapping
from numbers import Real
from operator import itemgetter
from typing import NamedTuple

from forebuy.errors import InputError, suggest
from forebuy.models.basics.numbers import figure
from forebuy.models.sourcing.commitments import Bill, Commitment
from forebuy.models.sourcing.deals import Part
from forebuy.models.sourcing.orders import Order, Signing
from forebuy.models.sourcing.terms import CONTRACT, SPOT
from forebuy.models.sourcing.window import Window

# Relative to the amounts at stake: what a solver's rounding may leave is no breach.
TOLERANCE = 1e-6
_NUMBERS, _MAPPINGS = (float, Real), (dict, Mapping)  # the first of each is much quicker to test for


class Supplied(NamedTuple):
    """One month under one name. `amount` is all the money that belongs to it, whenever that is paid."""

    name: str
    part: Part
    quantity: float
    price: float
    amount: float


class Book:
    def __init__(self, market: Window) -> None:
        self._market = market
        self.commitments = list(market.position.commitments)
        self.bills: list[Bill] = []

    def sign(self, signing: Signing, offset: int) -> tuple[Commitment, float]:
        """Enter it, and return it with what is billed at signing."""
        deal = self._market.deals[signing.deal]
        commitment = Commitment.of_signing(deal, self._market, offset, signing.starts_after, signing.quantity)
        bill = commitment.signing_bill(self._market, offset)
        if signing.quantity:
            self.commitments.append(commitment)
            self.bills.append(bill)
        return commitment, bill.amount

    def due_by(self, month: float) -> list[Bill]:
        """Take these bills off the book."""
        bills, self.bills = self.bills, [bill for bill in self.bills if bill.month > month]
        return [bill for bill in bills if bill.month <= month]

    def deliver(self, offset: int, takes: Mapping[str, float]) -> list[Supplied]:
        month, running = self._market.first_month + offset, defaultdict(list)
        for each in self.commitments:
            if each.first <= month:
                running[each.name].append(each)
        self.commitments = [each for each in self.commitments if each.last > month]
        names = [*running, *(name for name in takes if name not in running)]
        supplied = (self._supply(name, running[name], offset, takes.get(name)) for name in names)
        return [each for each in supplied if each]

    def _supply(self, name: str, running: list[Commitment], offset: int, take: float | None) -> Supplied | None:
        """The cheapest of the optional legs go first. With no word from the buyer, the agreed quantity arrives."""
        market = self._market
        least = usual = most = 0.0
        legs, market_price = [], float(market.prices[offset])
        for each in running:
            timetable, price = each.deal.timetable, float(each.price(market, offset))
            least += each.monthly * timetable.least
            usual += each.monthly * timetable.usual
            most += each.monthly * timetable.most
            legs += [(leg.unit_cost(price, market_price), leg, each, price) for leg in timetable.legs]
        take = usual if take is None or (name == CONTRACT and least == most) else take
        if not running and not take:
            return None
        if not least <= take <= most:
            self._check_take(name, offset, take, least, most)
        open_take, quantity, worth, amount = max(0.0, take - least), 0.0, 0.0, 0.0
        for unit_cost, leg, each, price in sorted(legs, key=itemgetter(0)):
            units = min(open_take, leg.share * each.monthly) if leg.optional else leg.share * each.monthly
            open_take -= units * leg.optional
            quantity, worth = quantity + units * leg.delivers, worth + units * leg.delivers * price
            amount += units * unit_cost
            if units and not leg.billed_at_signing:
                due = each.deal.timetable.paid_in(leg, None, market.first_month + offset)
                self.bills.append(Bill(due, each.deal.part, units * unit_cost))
        if not (quantity or amount):
            return None
        return Supplied(name, running[0].deal.part, quantity, worth / quantity if quantity else legs[0][3], amount)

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
    where = f"In {market.label(offset)}"
    if not isinstance(order, Order):
        raise InputError(f"{where} the policy returned {order!r}. Return a forebuy.Order.")
    if not (isinstance(order.contracts, _MAPPINGS) and isinstance(order.takes, _MAPPINGS)):
        raise InputError(f"{where} the order's contracts and takes should each be a dict from a name to a quantity.")
    plain = [("spot", order.spot), ("contract", order.contract), ("take", order.take)]
    for name, amount in (*plain, *order.contracts.items(), *order.takes.items()):
        if not isinstance(amount, _NUMBERS) or not 0 <= float(amount) < math.inf:
            raise InputError(f"{where} the order has {name} = {amount!r}. Give a number of 0 or more.")
    contract, terms = market.deals.get(CONTRACT), market.terms
    if order.contract and not contract:
        raise InputError(f"{where} a contract is signed, but the case has none. Add a [contract] table.")
    if order.take and not (contract and contract.timetable.is_flexible):
        raise InputError(f'{where} the order has a take, which needs contract.kind = "reservation".')
    for name in order.takes:
        _check_name(where, name, [each.name for each in (*terms.offers, *terms.commitments)], "offer or commitment")
    return [
        *([Signing(CONTRACT, 0, float(order.contract))] if contract else []),
        *(_of_offer(where, market, key, float(quantity)) for key, quantity in order.contracts.items() if quantity),
        Signing(SPOT, terms.spot.lead_time, float(order.spot)),
    ]


def _of_offer(where: str, market: Window, key: str | tuple[str, int], quantity: float) -> Signing:
    name, start = key if isinstance(key, tuple) and len(key) == 2 else (str(key), None)
    _check_name(where, name, [offer.name for offer in market.terms.offers], "offer")
    starts = market.deals[name].starts_after
    if start is not None and start not in starts:
        choices = ", ".join(map(str, starts))
        raise InputError(f"{where} '{name}' is signed to start after {start} months. Choose from: {choices}.")
    return Signing(name, starts[0] if start is None else int(start), quantity)


def _check_name(where: str, name: str, known: list[str], kind: str) -> None:
    if name not in known:
        cure = suggest(str(name), known) if known else "Add it to the case."
        raise InputError(f"{where} the order names '{name}', which is no {kind}. {cure}")
