"""The one ledger: it carries out any policy's orders, prices them, and records each limit that they break."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.commitments import Commitment, Position, by_month
from forebuy.models.sourcing.orders import Order, Plan, Signing
from forebuy.models.sourcing.terms import BUDGET_MONTHS, CONTRACT, EMERGENCY, OWN, SPOT
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.book import Book, Supplied, signings_of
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
        return replace(self._position, commitments=tuple(self._book.commitments), bills=bills)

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
        signed = [self._sign(signing) for signing in signings]
        self._check_hedging(seen, signed, banded=order.plan is not None)
        supplied = self._book.deliver(offset, {CONTRACT: float(order.take), **order.takes})
        arrived, delivered = (
            math.fsum(each.quantity for each in supplied if each.part == part) for part in COST_PARTS[:2]
        )
        own_cost, own_receipts, own_values = order.own or (0.0, 0.0, {})
        emergency = self._meet_demand(arrived + delivered + own_receipts)
        emergency_price = float(market.emergency_prices[offset]) if emergency else 0.0
        for each in (
            *supplied,
            Supplied(EMERGENCY, "spot", emergency, emergency_price, emergency * emergency_price),
            Supplied(OWN, "spot", own_receipts, own_cost / own_receipts if own_receipts else math.nan, own_cost),
        ):
            self._list(each)
        at_once = {"emergency": emergency * emergency_price, **({OWN: own_cost} if own_cost or own_receipts else {})}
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

    def _update(self, **changes: float) -> None:
        self._position = replace(self._position, **changes)  # type: ignore[arg-type]

    def _sign(self, signing: Signing) -> Commitment:
        market, offset, quantity = self.market, len(self.months), signing.quantity
        deal = market.deals[signing.deal]
        is_open = deal.is_open_in(market.first_month + offset) and not (
            deal.once_a_term and self._position.months_to_signing
        )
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
            self._spot_billed.append(billed)
        elif quantity or is_open:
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
        if not (fixing or self._terms.hedging):
            return
        window = seen or self.market
        after = replace(window, position=Position(0.0, tuple(self._book.commitments)))
        beyond_use = np.minimum(after.fixed - window.demand, by_month(window, fixing)) * (after.swapped > 0)
        self._breach("swap", float(beyond_use.max()), window.typical_quantity)
        if banded:
            outside = np.maximum(window.least_fixed - after.fixed, after.fixed - window.most_fixed).clip(min=0)
            self._breach("hedge", float(outside.sum()), window.typical_quantity * len(window))

    def _list(self, supplied: Supplied) -> None:
        name, _, quantity, price, amount = supplied
        if quantity or amount:
            known = {key: None if math.isnan(value) else value for key, value in (("price", price), ("amount", amount))}
            self.deliveries.append(
                Delivery(month=self._month, name=name, quantity=quantity, price=known["price"], amount=known["amount"])
            )

    def _meet_demand(self, receipts: float) -> float:
        """Close the month's stock, and return what had to be bought in an emergency."""
        offset, market = len(self.months), self.market
        demand, floor, storage = (float(each[offset]) for each in (market.demand, market.floor, market.storage))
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
        now, last = market.first_month + offset, offset == len(market) - 1
        year_end = now + self._position.budget_months_left - 1
        counts_until = now if not last else math.inf if year_end >= now + market.months_beyond else year_end
        bills, self._book.bills = self._book.bills, [bill for bill in self._book.bills if bill.month > now and not last]
        payments: list[tuple[str, int, float]] = [
            (bill.part, bill.month, bill.amount) for bill in bills if bill.month <= now or last
        ]
        payments += [(part, now, amount) for part, amount in at_once.items()]
        charged = [
            each
            for each in (*payments, *((b.part, b.month, b.amount) for b in self._position.bills))
            if each[1] <= counts_until
        ]
        self._position = replace(self._position, bills=tuple(bill for bill in self._position.bills if bill.month > now))
        on_contracts = math.fsum(amount for part, _, amount in charged if part == "contract")
        self.charged.append((math.fsum(amount for _, _, amount in charged), on_contracts))
        self._position, budget_left = self._limits.spend(now, self._position, *self.charged[-1])
        paid, cost = defaultdict[str, float](float), 0.0
        for part, month, amount in (*payments, ("holding", now, self._terms.stock.holding_cost * self._position.stock)):
            worth = amount * (1 + self._terms.money.interest_rate) ** (market.first_month - month - 1)
            self._costs.setdefault(part, []).append(worth)
            paid[part], cost = paid[part] + amount, cost + worth
        return paid, cost, budget_left

    def _breach(self, limit: str, amount: float, size: float) -> None:
        self._limits.check(self.market.first_month + len(self.months), limit, amount, size)
