"""An account: months that went through the ledger, and the one rule for valuing their end."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, NotRequired

import numpy as np
from pydantic import AfterValidator, Field

from forebuy.models.basics.arrays import Floats
from forebuy.models.sourcing.terms import CONTRACT
from forebuy.rolling.results.fields import Fields, Item, Later, Month, Some


class LedgerMonth(Fields):
    month: Month
    price: float
    demand: float
    spot: float
    arrived: float
    signed: float
    contract: float
    emergency: float
    stock: float
    floor: float
    spot_paid: float
    contract_paid: float
    emergency_paid: float
    holding_paid: float
    cost: float
    budget_left: NotRequired[float]
    own_receipts: NotRequired[float]
    own_paid: NotRequired[float]
    own_values: NotRequired[dict[str, float]]


class SignedContract(Fields):
    month: Month
    quantity: float
    price: float
    months: int
    paid: float  # at signing
    offer: Annotated[str, Field(default=CONTRACT)]
    first_month: Annotated[Month, Field(default_factory=lambda row: row["month"])]
    currency: Later[str | None]
    own_price: Later[float | None]  # in that currency


class Fixing(Fields):
    month: Month
    name: str
    for_month: Month
    quantity: float
    price: float  # in the contract's currency
    currency: str | None


class Delivery(Fields):
    """A month under one name. A price or amount is None if it was paid before the run and never given."""

    month: Month
    name: str
    quantity: float
    price: float | None
    amount: float | None  # shortfalls, fees and swaps included, whenever they are paid
    currency: Later[str | None]
    own_price: Later[float | None]  # in that currency


class Breach(Fields):
    month: Month
    limit: str
    amount: float


class Account(Fields):
    cost: float  # the present value of all payments
    net_cost: Later[float]
    cash_paid: Later[float]
    cost_parts: dict[str, float]
    closing_stock: float
    months: Some[LedgerMonth]
    contracts: list[SignedContract]
    fixings: Annotated[list[Fixing], Field(default_factory=list)]
    deliveries: Annotated[list[Delivery], Field(default_factory=list)]
    breaches: list[Breach]


def net_cost(
    cost: float,
    closing_stock: float,
    last_price: float,
    spot_paid: Sequence[float],
    interest_rate: float,
    lead_time: int,
) -> float:
    """The cost less what is left at the end, so that accounts which end differently can be compared.

    Stock counts at `last_price`, even a negative one. An order that arrives after the period counts as never placed.
    `spot_paid` has an amount for each month.
    """
    months = len(spot_paid)
    credits = [(months, closing_stock * last_price)]
    credits += [(month, paid) for month, paid in enumerate(spot_paid, 1) if month + lead_time > months]
    return cost - math.fsum(amount * (1 + interest_rate) ** -month for month, amount in credits)


def net_cost_of(months: Sequence[LedgerMonth], interest_rate: float, lead_time: int) -> float:
    cost, spot_paid = math.fsum(month["cost"] for month in months), [month["spot_paid"] for month in months]
    return net_cost(cost, months[-1]["stock"], months[-1]["price"], spot_paid, interest_rate, lead_time)


def purchases_paid(month: LedgerMonth) -> float:
    return month["spot_paid"] + month["contract_paid"] + month["emergency_paid"]


def cash_paid(months: Sequence[LedgerMonth]) -> float:
    """All payments, holding cost included, with no discounting."""
    return math.fsum(purchases_paid(month) + month["holding_paid"] + month.get("own_paid", 0.0) for month in months)


def delivered_by_month(months: Sequence[LedgerMonth], deliveries: Sequence[Delivery]) -> tuple[Floats, Floats]:
    """The units delivered in each month, and their cost whenever it is paid. What has no price is left out."""
    places, (units, cost) = {month["month"]: at for at, month in enumerate(months)}, np.zeros((2, len(months)))
    for each in deliveries:
        if each["amount"] is not None:
            units[places[each["month"]]] += each["quantity"]
            cost[places[each["month"]]] += each["amount"]
    return units, cost


def regret(cost: float, hindsight_cost: float) -> float | None:
    return cost / hindsight_cost - 1 if hindsight_cost > 0 else None


def _check_total(account: Any) -> Any:
    costs = [month["cost"] for month in account["months"]]
    if not math.isclose(math.fsum(costs), account["cost"], abs_tol=1e-9 * math.fsum(map(abs, costs))):
        raise ValueError("the months do not add up to the cost")
    return account


AddingUp = Annotated[Item, AfterValidator(_check_total)]
