"""The one ledger: it carries out any policy's orders, prices them, and records each limit that they break."""

import math
from dataclasses import dataclass
from itertools import zip_longest
from numbers import Real

from forebuy.errors import InputError
from forebuy.models.basics.numbers import figure
from forebuy.models.sourcing.orders import Order, planned_order
from forebuy.models.sourcing.terms import BUDGET_MONTHS
from forebuy.models.sourcing.window import Plan, Position, Window
from forebuy.rolling.results.accounts import Account, Breach, LedgerMonth, SignedContract, cash_paid, net_cost_of

COST_PARTS = ("spot", "contract", "emergency", "holding")

# Relative to the amounts at stake: what a solver's rounding may leave is no breach.
_TOLERANCE = 1e-6


@dataclass
class _Running:
    """A signed contract: its price, and the deliveries or reserved capacity still to come."""

    price: float
    amounts: list[float]


class Ledger:
    def __init__(self, market: Window) -> None:
        """`market` holds the prices and demand that come true, and the position before its first month."""
        self._market, self._terms = market, market.terms
        opening = market.position
        self._stock = opening.stock
        self._in_transit = list(opening.in_transit)
        self._running = [_Running(opening.contract_price, list(opening.contracted))] if opening.contracted else []
        self._months_to_signing = opening.months_to_signing
        self._budget_months_left = opening.budget_months_left
        self._spent, self._spent_on_contracts = opening.spent, opening.spent_on_contracts
        self.orders: list[Order] = []
        self.months: list[LedgerMonth] = []
        self.contracts: list[SignedContract] = []
        self.breaches: list[Breach] = []

    @classmethod
    def of_plan(cls, market: Window, plan: Plan) -> "Ledger":
        ledger = cls(market)
        for offset in range(len(market)):
            ledger.book(planned_order(market, plan, offset))
        return ledger

    @property
    def position(self) -> Position:
        return Position(
            stock=self._stock,
            in_transit=tuple(self._in_transit),
            contracted=tuple(map(sum, zip_longest(*(each.amounts for each in self._running), fillvalue=0.0))),
            contract_price=self._running[-1].price if self._running else 0.0,
            months_to_signing=self._months_to_signing,
            budget_months_left=self._budget_months_left,
            spent=self._spent,
            spent_on_contracts=self._spent_on_contracts,
        )

    @property
    def cost(self) -> float:
        return math.fsum(month["cost"] for month in self.months)

    def record(self) -> Account:
        """The whole account as JSON."""
        weights = self._market.weights.tolist()
        return {
            "cost": self.cost,
            "net_cost": net_cost_of(self.months, self._terms.money.interest_rate, self._terms.spot.lead_time),
            "cash_paid": cash_paid(self.months),
            "cost_parts": {
                part: math.fsum(
                    weight * month[f"{part}_paid"]  # type: ignore[literal-required]
                    for weight, month in zip(weights, self.months, strict=False)
                )
                for part in COST_PARTS
            },
            "closing_stock": self._stock,
            "months": self.months,
            "contracts": self.contracts,
            "breaches": self.breaches,
        }

    def book(self, order: Order) -> None:
        """Carry out the next month."""
        self._check(order)
        offset, terms = len(self.months), self._terms
        price, demand = float(self._market.prices[offset]), float(self._market.demand[offset])
        signing_paid = self._sign(float(order.contract), price)
        delivered, taking_paid = self._deliver(float(order.take))
        arrived = self._order_spot(float(order.spot))
        emergency = self._meet_demand(arrived + delivered, demand)
        spot_paid, contract_paid = terms.spot.cost(float(order.spot), price), signing_paid + taking_paid
        emergency_paid = emergency * terms.spot.emergency_price(price)
        purchases, holding_paid = spot_paid + contract_paid + emergency_paid, terms.stock.holding_cost * self._stock
        budget_left = self._spend(purchases, contract_paid)
        self.months.append(
            {
                "month": self._month,
                "price": price,
                "demand": demand,
                "spot": float(order.spot),
                "arrived": arrived,
                "signed": float(order.contract),
                "contract": delivered,
                "emergency": emergency,
                "stock": self._stock,
                "floor": float(self._market.floor[offset]),
                "spot_paid": spot_paid,
                "contract_paid": contract_paid,
                "emergency_paid": emergency_paid,
                "holding_paid": holding_paid,
                "cost": terms.money.weight(offset + 1) * (purchases + holding_paid),
            }
        )
        if budget_left is not None:
            self.months[-1]["budget_left"] = budget_left
        self.orders.append(order)

    @property
    def _month(self) -> str:
        return self._market.label(len(self.months))

    def _check(self, order: Order) -> None:
        if not isinstance(order, Order):
            raise InputError(f"In {self._month} the policy returned {order!r}. Return a forebuy.Order.")
        for name in ("spot", "contract", "take"):
            amount = getattr(order, name)
            if not isinstance(amount, Real) or not 0 <= float(amount) < math.inf:
                raise InputError(f"In {self._month} the order has {name} = {amount!r}. Give a number of 0 or more.")
        if order.contract and self._terms.contract is None:
            raise InputError(f"In {self._month} a contract is signed, but the case has none. Add a [contract] table.")
        if order.take and not self._market.is_reservation:
            raise InputError(f'In {self._month} the order has a take, which needs contract.kind = "reservation".')

    def _sign(self, quantity: float, spot_price: float) -> float:
        contract = self._terms.contract
        if contract is None:
            return 0.0
        may_sign = self._months_to_signing == 0
        self._months_to_signing = (self._months_to_signing - 1) % contract.months
        if not (may_sign or quantity):
            return 0.0
        if not may_sign:
            self._breach("contract-month", quantity, 0.0)
        self._check_minimum(quantity, contract.minimum_order)
        months = min(contract.months, len(self._market) - len(self.months))
        counted = quantity * months / contract.months
        paid = contract.cost(quantity, contract.signing_price(spot_price)) * months / contract.months
        price = paid / counted if counted and contract.tiers else contract.price(spot_price)
        self._running.append(_Running(price, [quantity / contract.months] * months))
        self.contracts.append(
            {"month": self._month, "quantity": counted, "price": price, "months": months, "paid": paid}
        )
        return paid

    def _deliver(self, take: float) -> tuple[float, float]:
        """This month's delivery, and what is paid on taking it."""
        offers = sorted((each.price, each.amounts.pop(0)) for each in self._running)
        self._running = [each for each in self._running if each.amounts]
        available = math.fsum(amount for _, amount in offers)
        if not self._market.is_reservation:
            return available, 0.0
        if take > available + _TOLERANCE * self._market.typical_quantity:
            raise InputError(
                f"In {self._month} the order takes {figure(take)}, but only {figure(available)} is reserved. "
                "Take less, or reserve more."
            )
        left, paid = take, 0.0
        for price, amount in offers:
            paid += price * min(left, amount)
            left -= min(left, amount)
        return take - left, paid

    def _order_spot(self, quantity: float) -> float:
        """Place the order, and return what arrives this month."""
        spot = self._terms.spot
        self._check_minimum(quantity, spot.minimum_order)
        if spot.capacity is not None:
            self._breach("spot-capacity", quantity - spot.capacity, quantity)
        self._in_transit += [0.0] * (spot.lead_time + 1 - len(self._in_transit))
        self._in_transit[spot.lead_time] += quantity
        return self._in_transit.pop(0)

    def _meet_demand(self, receipts: float, demand: float) -> float:
        """Close the month's stock, and return what had to be bought in an emergency."""
        offset = len(self.months)
        floor, storage = float(self._market.floor[offset]), float(self._market.storage[offset])
        size = max(self._stock + receipts, demand, floor)
        left = self._stock + receipts - demand
        if abs(left) < 1e-10 * size:
            left = 0.0
        self._stock, emergency = max(0.0, left), max(0.0, -left)
        self._breach("stockout", emergency, size)
        self._breach("floor", floor - self._stock, size)
        self._breach("storage", self._stock - storage, size)
        return emergency

    def _spend(self, total: float, on_contracts: float) -> float | None:
        """Charge the year's budget, and return what is left of it."""
        budget = self._terms.budget
        if budget is None:
            return None
        self._spent += total
        self._spent_on_contracts += on_contracts
        self._breach("budget", min(total, self._spent - budget.yearly), budget.yearly)
        if budget.holdback:
            self._breach("holdback", min(on_contracts, self._spent_on_contracts - budget.for_contracts), budget.yearly)
        left = budget.yearly - self._spent
        self._budget_months_left -= 1
        if self._budget_months_left == 0:
            self._budget_months_left, self._spent, self._spent_on_contracts = BUDGET_MONTHS, 0.0, 0.0
        return left

    def _check_minimum(self, quantity: float, minimum: float) -> None:
        if quantity:
            self._breach("minimum-order", minimum - quantity, minimum)

    def _breach(self, limit: str, amount: float, size: float) -> None:
        if amount > _TOLERANCE * size:
            self.breaches.append({"month": self._month, "limit": limit, "amount": amount})
