"""Any account in words and cells: its months, its money and its breaches."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from forebuy.models.basics.numbers import figure, money
from forebuy.report.wording.cells import Cell, Table, fields, over, tabulate
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.accounts import Account, LedgerMonth, purchases_paid
from forebuy.rolling.results.documents import Forecasting, Heading

SERIES_NOUNS = {"prices": "Price", "demand": "Demand"}
LIMIT_WORDS = {
    "floor": "stock under the floor",
    "storage": "stock over the storage capacity",
    "stockout": "stock short of demand",
    "spot-capacity": "an order over the spot capacity",
    "minimum-order": "an order under the minimum",
    "contract-month": "a contract signed out of turn",
    "lot": "an order not in whole lots",
    "capacity": "more signed than an offer's capacity",
    "hedge": "a fixed share outside its band",
    "swap": "swaps that fix more than demand",
    "fixing": "more fixed than a contract's least take",
    "yearly-take": "a year's take outside its limits",
    "budget": "spending over the budget",
    "holdback": "contracts paid from the holdback",
}
SHARED_WORDS = {"storage": "shared store", "budget": "shared budget", "holdback": "shared holdback"}
MONEY_LIMITS = ("budget", "holdback")
NET_COST = "Net cost is the present value of all payments, less that of the stock and orders in transit at the end."
NET_REGRET = "Net regret is the net cost above hindsight's."

_POLICY_WORDS = {
    "lp": "Optimises on the forecasts",
    "neutral": "Takes no view on prices",
    "hedged": "Plans for forecast error",
    "spot": "Buys month by month",
    "cover": "Contracts for forecast demand",
    "golabi": "Buys ahead at low prices",
    "goga": "Buys ahead, with safety stock",
    "replay": "What you really bought",
    "hindsight": "Knows the future: a yardstick",
}


def policy_cell(name: str) -> Cell:
    if name.startswith("cover:"):
        return Cell(name, f"Covers demand with {name.removeprefix('cover:').strip()}")
    return Cell(name, _POLICY_WORDS.get(name, "Your own policy"))


def discounting(document: Heading) -> str:
    rate = document["case"]["terms"]["money"]["interest_rate"]
    return f"discounted at {figure(100 * rate)}% a month" if rate else "with no discounting"


def series_unit(labels: Labels, series: str) -> str:
    return labels.of_deal().per_unit if series == "prices" else labels.unit


def latest_models(document: Forecasting) -> str:
    models = [f"{series} by {made[-1]['model']}" for series, made in document["forecasts"].items() if made]
    return f"Forecasts: {', '.join(models)}."


def quantity_format(months: list[LedgerMonth]) -> Callable[[float], str]:
    """One number of decimals for every quantity of a case, so that columns line up."""
    typical = max(month["demand"] for month in months) or max(month["stock"] for month in months) or 1.0
    decimals = max(0, 4 - math.floor(math.log10(typical)))
    return lambda value: f"{value:,.{decimals}f}" if round(value, decimals) else "0"


def price_format(months: list[LedgerMonth]) -> Callable[[float], str]:
    decimals = max(2, 3 - math.floor(math.log10(max(abs(month["price"]) for month in months) or 1)))
    return lambda value: f"{value:,.{decimals}f}"


def months_table(account: Account, labels: Labels, *, with_money: bool = False) -> Table:
    """The ledger, without the columns that would say nothing."""
    months, amount = account["months"], quantity_format(account["months"])
    quantities = {"demand": "Demand", "signed": "Signed", "contract": "Delivery", "spot": "Spot"}
    if any(month["arrived"] != month["spot"] for month in months):
        quantities["arrived"] = "Arrives"
    if any(month["emergency"] for month in months):
        quantities["emergency"] = "Emergency"
    columns = fields({"month": "Month"}) | fields({"price": "Price"}, price_format(months), labels.per_unit)
    columns |= fields(quantities | {"stock": "Stock", "floor": "Floor"}, amount, labels.unit)
    if any(month.get("own_receipts") for month in months):
        columns[over("Own receipts", labels.unit)] = lambda month: amount(month.get("own_receipts", 0.0))
    columns |= {f"Own: {name}": partial(_own_value, name) for month in months for name in month.get("own_values", ())}
    if with_money:
        columns[over("Purchases", labels.currency)] = lambda month: money(purchases_paid(month))
        columns |= fields({"own_paid": "Own cost", "holding_paid": "Holding"}, money, labels.currency)
        columns |= fields({"cost": "Present value", "budget_left": "Budget left"}, money, labels.currency)
    return tabulate(months, columns)


def _own_value(name: str, month: LedgerMonth) -> str:
    value = month.get("own_values", {}).get(name)
    return "" if value is None else figure(round(value, 6))


def breaches_cell(account: Mapping[str, Any]) -> Cell:
    """The count of breaches of each limit. In a portfolio's total, a breach with no item is of a shared limit."""
    counts = Counter(
        SHARED_WORDS[each["limit"]] if each.get("item", "") is None else each["limit"] for each in account["breaches"]
    )
    return Cell(", ".join(f"{count} {limit}" for limit, count in counts.items()) or "none", alarming=bool(counts))


def policy_overview(account: Account, labels: Labels) -> list[str | Table]:
    totals = f"Net cost: {labels.money(account['net_cost'])}. Cash paid: {labels.money(account['cash_paid'])}."
    return [f"{totals} Breaches: {breaches_cell(account)}.\n{NET_COST}", months_table(account, labels, with_money=True)]
