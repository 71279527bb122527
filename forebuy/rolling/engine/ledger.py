"""The one ledger: it carries out any policy's orders, prices them, and records each limit that they break."""

import math
from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from forebuy.models.basics.months import month_label
from forebuy.models.basics.records import copy_with
from forebuy.models.pricing.basis import Dates
from forebuy.models.pricing.market import HOME
from forebuy.models.sourcing.commitments import Commitment, Position, by_month
from forebuy.models.sourcing.deals import Deal
from forebuy.models.sourcing.orders import Order, Plan, Signing
from forebuy.models.sourcing.terms import BUDGET_MONTHS, EMERGENCY, OWN, SPOT
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.book import Book, signings_of
from forebuy.rolling.engine.limits import Limits, Payment
from forebuy.rolling.results.accounts import Account, Fixing, LedgerMonth, SignedContract, cash_paid, net_cost

COST_PARTS = ("spot", "contract", "emergency", "holding")
_NOTHING_PAID = dict.fromkeys((*COST_PARTS, OWN), 0.0)
_NO_PRICES = math.nan, math.nan  # the cost in a user's model need not be for its receipts


class Ledger:
    def __init__(self, market: Window) -> None:
        """`market` holds the prices and demand that come true, and the position before its first month."""
        self.market, self._terms, self._book = market, market.terms, Book(market)
        opening = market.position
        self._now = market.first_month  # the month to book next
        self._stock, self._months_to_signing = opening.stock, opening.months_to_signing
        self._costs = defaultdict(list, {part: list[float]() for part in COST_PARTS})
        self._spot_billed: list[float] = []
        self.orders: list[Order] = []
        self.months: list[LedgerMonth] = []
        self.contracts: list[SignedContract] = []
        self.fixings: list[Fixing] = []
        self.before_year_end: dict[int, Position] = {}  # by offset: what the next year's budget starts from
        self.charged: list[Sequence[Payment]] = []  # what each month's row hands to the budget
        self._limits = Limits(self._terms.budget, opening.budget_months_left, opening.spent, opening.spent_on_contracts)
        self.breaches, self.taken, self.deliveries = self._limits.breaches, self._book.taken, self._book.deliveries
        deals = (*market.deals.values(), *(each.deal for each in opening.commitments))
        self._may_hedge = self._terms.hedging or any(deal.timetable.is_swap for deal in deals)

    @classmethod
    def of_plan(cls, market: Window, plan: Plan) -> "Ledger":
        ledger = cls(market)
        for offset in range(len(market)):
            ledger.book(plan.order(offset))
        return ledger

    @property
    def position(self) -> Position:
        inherited = [bill for bill in self.market.position.bills if bill.month >= self._now]
        limits, bills = self._limits, (*inherited, *self._book.bills)
        budget_year = limits.months_left, limits.spent, limits.spent_on_contracts
        commitments, taken = tuple(self._book.commitments), dict(self._book.this_year)
        return Position(self._stock, commitments, bills, self._months_to_signing, *budget_year, taken)

    @property
    def cost(self) -> float:
        return math.fsum(map(itemgetter("cost"), self.months))

    def record(self, stock_value: float | None = None) -> Account:
        """The whole account as JSON. Accounts under different offers need one `stock_value` to be compared."""
        spot, interest_rate = self._terms.spot, self._terms.money.interest_rate
        deferred = (1 + interest_rate) ** -spot.pay_after
        value = self.stock_value() if stock_value is None else stock_value
        billed = [deferred * amount for amount in self._spot_billed]
        return {
            "cost": self.cost,
            "net_cost": net_cost(self.cost, self._stock, value, billed, interest_rate, spot.lead_time),
            "cash_paid": cash_paid(self.months),
            "cost_parts": {part: math.fsum(costs) for part, costs in self._costs.items()},
            "closing_stock": self._stock,
            "months": self.months,
            "contracts": self.contracts,
            "fixings": self.fixings,
            "deliveries": self.deliveries,
            "breaches": self.breaches,
        }

    def stock_value(self) -> float:
        """The least that one more unit in stock could have cost in the last month booked, as if paid then."""
        market, last, growth = self.market, len(self.months) - 1, 1 + self._terms.money.interest_rate
        offers = [market.deals[offer.name] for offer in self._terms.offers if offer.capacity is None]
        at_hand = [each for each in offers if 0 in each.starts_after and each.is_open_in(self._now - 1)]
        return min(
            float(deal.price.on(market, Dates(last, last, last))) * growth**-deal.timetable.pay_after
            for deal in (market.deals[SPOT], *at_hand)
            if not deal.timetable.is_swap
        )

    def book(self, order: Order, seen: Window | None = None) -> None:
        """Carry out the next month. `seen` is the window as the buyer saw it, by whose demand hedging is judged."""
        offset, market = len(self.months), self.market
        if (offset + 1) % BUDGET_MONTHS == 0:
            self.before_year_end[offset] = self.position
        signings = signings_of(order, market, offset)
        self._spot_billed.append(0.0)
        signed = [*map(self._sign, signings)]
        if self._may_hedge:
            self._check_hedging(seen, [each for each in signed if each], banded=order.plan is not None)
        arrived, delivered = self._book.deliver(offset, order).values()
        self._limits.check(self._now, "yearly-take", self._book.yearly_miss, market.typical_quantity)
        own_cost, own_receipts, own_values = order.own[:3] if order.own else (0.0, 0.0, {})
        emergency = self._meet_demand(arrived + delivered + own_receipts)
        at_once = []
        if emergency:
            price, currency = market.emergency_prices.item(offset), market.deals[SPOT].price.currency
            at_once.append((self._now, EMERGENCY, emergency * price))
            prices = price, price / float(market.rate(currency, offset))
            self._book.enter(EMERGENCY, offset, emergency, emergency * price, prices, currency)
        if own_cost or own_receipts:
            at_once.append((self._now, OWN, own_cost))
            self._book.enter(OWN, offset, own_receipts, own_cost, _NO_PRICES, HOME)
        paid, cost, budget_left = self._pay(at_once)
        month: LedgerMonth = {
            "month": month_label(self._now),
            "price": market.prices.item(offset),
            "demand": market.demand.item(offset),
            "spot": float(order.spot),
            "arrived": arrived,
            "signed": math.fsum([each.quantity for each in signings[:-1] if not market.deals[each.deal].of]),
            "contract": delivered,
            "emergency": emergency,
            "stock": self._stock,
            "floor": market.floor.item(offset),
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
            self._months_to_signing = (self._months_to_signing or self._terms.contract.months) - 1
        self.months.append(month)
        self.orders.append(order)
        self._now += 1

    def _sign(self, signing: Signing) -> Commitment | None:
        market, offset, quantity = self.market, len(self.months), signing.quantity
        deal = market.deals[signing.deal]
        if not (quantity or (deal.once_a_term and self._is_open(deal))):  # a term left unsigned has a row too
            return None
        commitment, billed = self._book.sign(signing, offset)
        if quantity:
            self._check_signing(deal, commitment, quantity)
        if deal.name == SPOT:
            self._spot_billed[-1] = billed
        elif deal.of:
            self._enter_fixing(commitment)
        else:
            inside, (price, own_price) = commitment.offsets(market), commitment.mean_prices(market)
            self.contracts.append(
                {
                    "month": month_label(self._now),
                    "quantity": commitment.quantity_within(market),
                    "price": price,
                    "currency": self._terms.currencies.label(deal.price.currency),
                    "own_price": own_price,
                    "months": len(inside),
                    "paid": billed,
                    "offer": deal.name,
                    "first_month": month_label(commitment.first),
                }
            )
        return commitment

    def _enter_fixing(self, fixing: Commitment) -> None:
        beyond = -self._book.open_to_fixing(fixing.name, fixing.first)
        self._limits.check(self._now, "fixing", min(beyond, fixing.monthly), self.market.typical_quantity)
        self.fixings.append(
            {
                "month": month_label(self._now),
                "name": fixing.name,
                "for_month": month_label(fixing.first),
                "quantity": fixing.monthly,
                "price": float(fixing.price.stated),
                "currency": self._terms.currencies.label(fixing.price.currency),
            }
        )

    def _is_open(self, deal: Deal) -> bool:
        return not (deal.once_a_term and self._months_to_signing) and deal.is_open_in(self._now)

    def _check_signing(self, deal: Deal, commitment: Commitment, quantity: float) -> None:
        check, now = self._limits.check, self._now
        if not self._is_open(deal):
            check(now, "contract-month", quantity, 0.0)
        if minimum := deal.minimum_order:
            check(now, "minimum-order", minimum - quantity, minimum)
        if deal.lot:
            check(now, "lot", abs(math.remainder(quantity, deal.lot)), quantity)
        most = self.market.spot_capacity.item(len(self.months)) if deal.name == SPOT else deal.capacity
        if deal.capacity is not None and (beyond := self._book.busiest_month(commitment) - (most or 0.0)) > 0:
            limit = "spot-capacity" if deal.name == SPOT else "capacity"
            check(now, limit, min(commitment.monthly, beyond), commitment.monthly)

    def _check_hedging(self, seen: Window | None, signed: list[Commitment], banded: bool) -> None:
        window, fixing = seen or self.market, ((each, each.deal.timetable.fixes) for each in signed)
        after = copy_with(window, position=Position(0.0, tuple(self._book.commitments)))
        beyond_use = np.minimum(after.fixed - window.demand, by_month(window, fixing)) * (after.swapped > 0)
        self._limits.check(self._now, "swap", float(beyond_use.max()), window.typical_quantity)
        if banded:
            hedged = after.hedged()
            outside = np.maximum(window.least_fixed - hedged, hedged - window.most_fixed).clip(min=0)
            self._limits.check(self._now, "hedge", float(outside.sum()), window.typical_quantity * len(window))

    def _meet_demand(self, receipts: float) -> float:
        """Close the month's stock, and return what had to be bought in an emergency."""
        offset, market = len(self.months), self.market
        demand, floor, storage = market.demand.item(offset), market.floor.item(offset), market.storage.item(offset)
        size = max(self._stock + receipts, demand, floor)
        left = self._stock + receipts - demand
        if abs(left) < 1e-10 * size:
            left = 0.0
        self._stock, emergency = (left, 0.0) if left >= 0 else (0.0, -left)
        if not floor <= left <= storage or emergency:
            for limit, amount in ("stockout", emergency), ("floor", floor - self._stock), ("storage", left - storage):
                self._limits.check(self._now, limit, amount, size)
        return emergency

    def _pay(self, at_once: list[Payment]) -> tuple[dict[str, float], float, float | None]:
        """The month's payments by part, their present value, and what is left of the budget.

        The last month also holds the bills that fall due after it, each at its own weight.
        """
        market, now = self.market, self._now
        is_last = len(self.months) == len(market) - 1
        payments = [*self._book.due_by(math.inf if is_last else now), *at_once]
        charged = payments if self.months else [*payments, *market.position.bills]  # these count in the budget alone
        self.charged.append(charged)
        paid, cost, growth = _NOTHING_PAID.copy(), 0.0, 1 + self._terms.money.interest_rate
        for month, part, amount in (*payments, (now, "holding", self._terms.stock.holding_cost * self._stock)):
            worth = amount * growth ** (market.first_month - month - 1)
            self._costs[part].append(worth)
            paid[part], cost = paid[part] + amount, cost + worth
        return paid, cost, self._limits.spend(now, charged, is_last)
