"""The one ledger: it carries out any policy's orders, prices them, and records each limit that they break."""

import math

import numpy as np

from forebuy.models.basics.copies import copy_with
from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.commitments import Commitment, Position, by_month
from forebuy.models.sourcing.orders import Order, Plan, Signing
from forebuy.models.sourcing.terms import BUDGET_MONTHS, CONTRACT, EMERGENCY, OWN, SPOT
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.book import Book, signings_of
from forebuy.rolling.engine.limits import Limits
from forebuy.rolling.results.accounts import Account, Delivery, LedgerMonth, SignedContract, cash_paid, net_cost

COST_PARTS = ("spot", "contract", "emergency", "holding")


class Ledger:
    def __init__(self, market: Window) -> None:
        """`market` holds the prices and demand that come true, and the position before its first month."""
        self.market, self._terms, self._book = market, market.terms, Book(market)
        self._position = market.position  # its bills stay the opening ones, which count toward the budget alone
        self._costs: dict[str, list[float]] = {part: [] for part in COST_PARTS}
        self._spot_billed: list[float] = []
        self.orders: list[Order] = []
        self.months: list[LedgerMonth] = []
        self.contracts: list[SignedContract] = []
        self.deliveries: list[Delivery] = []
        self.before_year_end: dict[int, Position] = {}  # by offset: what the next year's budget starts from
        self.charged: list[tuple[float, float]] = []  # to each month's budget: in all, and on contracts
        self._limits = Limits(market.terms.budget)
        self.breaches = self._limits.breaches

    @classmethod
    def of_plan(cls, market: Window, plan: Plan) -> "Ledger":
        ledger = cls(market)
        for offset in range(len(market)):
            ledger.book(plan.order(offset))
        return ledger

    @property
    def position(self) -> Position:
        bills = (*self._position.bills, *self._book.bills)
        return copy_with(self._position, commitments=tuple(self._book.commitments), bills=bills)

    @property
    def cost(self) -> float:
        return math.fsum(month["cost"] for month in self.months)

    def record(self) -> Account:
        """The whole account as JSON."""
        spot, interest_rate = self._terms.spot, self._terms.money.interest_rate
        deferred = (1 + interest_rate) ** -spot.pay_after
        last_price = deferred * float(self.market.spot_prices[len(self.months) - 1])
        billed = [deferred * amount for amount in self._spot_billed]
        return {
            "cost": self.cost,
            "net_cost": net_cost(self.cost, self._position.stock, last_price, billed, interest_rate, spot.lead_time),
            "cash_paid": cash_paid(self.months),
            "cost_parts": {part: math.fsum(costs) for part, costs in self._costs.items()},
            "closing_stock": self._position.stock,
            "months": self.months,
            "contracts": self.contracts,
            "deliveries": self.deliveries,
            "breaches": self.breaches,
        }

    def book(self, order: Order, seen: Window | None = None) -> None:
        """Carry out the next month. `seen` is the window as the buyer saw it, by whose demand hedging is judged."""
        offset, market = len(self.months), self.market
        if (offset + 1) % BUDGET_MONTHS == 0:
            self.before_year_end[offset] = self.position
        signings = signings_of(order, market, offset)
        self._spot_billed.append(0.0)
        signed = [commitment for signing in signings if (commitment := self._sign(signing))]
        if self._terms.hedging or any(each.deal.timetable.is_swap for each in self._book.commitments):
            self._check_hedging(seen, signed, banded=order.plan is not None)
        supplied = self._book.deliver(offset, {CONTRACT: float(order.take), **order.takes})
        received = {"spot": 0.0, "contract": 0.0}
        for each in supplied:
            received[each.part] += each.quantity
            self._list(each.name, each.quantity, each.price, each.amount)
        arrived, delivered = received.values()
        own_cost, own_receipts, own_values = order.own or (0.0, 0.0, {})
        emergency = self._meet_demand(arrived + delivered + own_receipts)
        at_once = {}
        if emergency:
            at_once[EMERGENCY] = emergency * float(market.emergency_prices[offset])
            self._list(EMERGENCY, emergency, float(market.emergency_prices[offset]), at_once[EMERGENCY])
        if own_cost or own_receipts:
            at_once[OWN] = own_cost
            self._list(OWN, own_receipts, math.nan, own_cost)  # the month's cost need not be for its receipts
        paid, cost, budget_left = self._pay(at_once)
        month: LedgerMonth = {
            "month": self._month,
            "price": float(market.prices[offset]),
            "demand": float(market.demand[offset]),
            "spot": float(order.spot),
            "arrived": arrived,
            "signed": math.fsum(each.quantity for each in signings[:-1]),
            "contract": delivered,
            "emergency": emergency,
            "stock": self._position.stock,
            "floor": float(market.floor[offset]),
            "spot_paid": paid["spot"],
            "contract_paid": paid["contract"],
            "emergency_paid": paid["emergency"],
            "holding_paid": paid["holding"],
            "cost": cost,
        }
        if budget_left is not None:
            month["budget_left"] = budget_left
        if order.own:
            month |= {"own_receipts": own_receipts, "own_paid": own_cost, "own_values": own_values}
        if self._terms.contract:
            self._update(months_to_signing=(self._position.months_to_signing - 1) % self._terms.contract.months)
        self.months.append(month)
        self.orders.append(order)

    @property
    def _month(self) -> str:
        return self.market.label(len(self.months))

    def _update(self, **changes: object) -> None:
        self._position = copy_with(self._position, **changes)

    def _sign(self, signing: Signing) -> Commitment | None:
        market, offset, quantity = self.market, len(self.months), signing.quantity
        deal = market.deals[signing.deal]
        is_open = deal.is_open_in(market.first_month + offset) and not (
            deal.once_a_term and self._position.months_to_signing
        )
        if not (quantity or (is_open and deal.once_a_term)):  # a term left unsigned has a row too
            return None
        commitment, billed = self._book.sign(signing, offset)
        if quantity:
            self._breach("contract-month", 0.0 if is_open else quantity, 0.0)
            self._breach("minimum-order", deal.minimum_order - quantity, deal.minimum_order)
            if deal.lot:
                self._breach("lot", abs(math.remainder(quantity, deal.lot)), quantity)
            if deal.capacity is not None:
                own = ((each, 1.0) for each in self._book.commitments if each.deal.name == deal.name)
                booked = by_month(market, own, commitment.last + 1 - market.first_month)[-deal.timetable.months :]
                limit = "spot-capacity" if deal.name == SPOT else "capacity"
                self._breach(limit, min(commitment.monthly, float(booked.max()) - deal.capacity), commitment.monthly)
        if deal.name == SPOT:
            self._spot_billed[-1] = billed
        else:
            inside = commitment.offsets(market)
            self.contracts.append(
                {
                    "month": self._month,
                    "quantity": quantity * len(inside) / deal.timetable.months,
                    "price": float(commitment.price(market, np.array(inside or [offset])).mean()),
                    "months": len(inside),
                    "paid": billed,
                    "offer": deal.name,
                    "first_month": month_label(commitment.first),
                }
            )
        return commitment

    def _check_hedging(self, seen: Window | None, signed: list[Commitment], banded: bool) -> None:
        fixing = [(each, each.deal.timetable.fixes) for each in signed if each.monthly and each.deal.timetable.fixes]
        window = seen or self.market
        after = copy_with(window, position=Position(0.0, tuple(self._book.commitments)))
        beyond_use = np.minimum(after.fixed - window.demand, by_month(window, fixing)) * (after.swapped > 0)
        self._breach("swap", float(beyond_use.max()), window.typical_quantity)
        if banded:
            outside = np.maximum(window.least_fixed - after.fixed, after.fixed - window.most_fixed).clip(min=0)
            self._breach("hedge", float(outside.sum()), window.typical_quantity * len(window))

    def _list(self, name: str, quantity: float, price: float, amount: float) -> None:
        self.deliveries.append(
            {
                "month": self._month,
                "name": name,
                "quantity": quantity,
                "price": None if math.isnan(price) else price,
                "amount": None if math.isnan(amount) else amount,
            }
        )

    def _meet_demand(self, receipts: float) -> float:
        """Close the month's stock, and return what had to be bought in an emergency."""
        offset, market = len(self.months), self.market
        demand, floor, storage = market.demand.item(offset), market.floor.item(offset), market.storage.item(offset)
        size = max(self._position.stock + receipts, demand, floor)
        left = self._position.stock + receipts - demand
        if abs(left) < 1e-10 * size:
            left = 0.0
        stock, emergency = max(0.0, left), max(0.0, -left)
        self._update(stock=stock)
        self._breach("stockout", emergency, size)
        self._breach("floor", floor - stock, size)
        self._breach("storage", stock - storage, size)
        return emergency

    def _pay(self, at_once: dict[str, float]) -> tuple[dict[str, float], float, float | None]:
        """The month's payments by part, their present value, and what is left of the budget.

        The last month also holds the bills that fall due after it, each at its own weight.
        """
        market, offset = self.market, len(self.months)
        now, last, inherited = market.first_month + offset, offset == len(market) - 1, self._position.bills
        year_end = now + self._position.budget_months_left - 1
        counts_until = now if not last else math.inf if year_end >= now + market.months_beyond else year_end
        payments: list[tuple[int, str, float]] = [*self._book.due_by(math.inf if last else now)]
        payments += [(now, part, amount) for part, amount in at_once.items()]
        in_all = on_contracts = 0.0
        for month, part, amount in (*payments, *inherited):
            if month <= counts_until:
                in_all, on_contracts = in_all + amount, on_contracts + amount * (part == "contract")
        if inherited:
            self._update(bills=tuple(bill for bill in inherited if bill.month > now))
        self.charged.append((in_all, on_contracts))
        self._position, budget_left = self._limits.spend(now, self._position, in_all, on_contracts)
        paid, cost, growth = dict.fromkeys((*COST_PARTS, OWN), 0.0), 0.0, 1 + self._terms.money.interest_rate
        for month, part, amount in (*payments, (now, "holding", self._terms.stock.holding_cost * self._position.stock)):
            worth = amount * growth ** (market.first_month - month - 1)
            self._costs.setdefault(part, []).append(worth)
            paid[part], cost = paid[part] + amount, cost + worth
        return paid, cost, budget_left

    def _breach(self, limit: str, amount: float, size: float) -> None:
        if amount > 0:
            self._limits.check(self.market.first_month + len(self.months), limit, amount, size)
