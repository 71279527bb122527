"""A budget in words and cells."""

import math
from collections.abc import Callable, Iterator

from forebuy.models.basics.numbers import counted, decimals, figure, percent, rough
from forebuy.report.wording.cells import Table, fields, known, over, signed, tabulate, whole_percent
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.budgets import BudgetMonth, BudgetRecord, TotalBudget

RANGE = {"low": "Low", "expected": "Expected", "high": "High"}
_STOCK_WORTH_A_LINE = 0.1  # of demand


def amount_format(budget: BudgetRecord | TotalBudget, write: Callable[..., str] = rough) -> Callable[[float], str]:
    """Three digits, or as many as tell the ends of the range apart."""
    places = max(2, decimals(max(abs(month["expected"]) for month in budget["months"]), 3))
    width = round((budget["high"] or 0.0) - (budget["low"] or 0.0), places)
    digits = max(3, 2 + int(math.log10(1 + abs(budget["expected"]) / width))) if width else 3
    return lambda amount: write(round(amount, places), digits)


def range_in_words(what: str, budget: BudgetRecord | TotalBudget, labels: Labels, each: str = "") -> Iterator[str]:
    amount, low, high = amount_format(budget, labels.estimate), budget["low"], budget["high"]
    span = " to ".join(dict.fromkeys([budget["months"][0]["month"], budget["last_month"]]))
    yield f"{what} in {span} are expected to cost about {amount(budget['expected'])}{each}."
    if low is None or high is None:
        yield str(budget["no_range"])
    elif amount(low) == amount(high):
        yield "Neither prices nor demand are likely to move that cost."
    else:
        yield f"Nine times in ten, the cost will lie between {amount(low)} and {amount(high)}."


def budget_in_words(budget: BudgetRecord, labels: Labels) -> Iterator[str]:
    """Money and risk first."""
    amount, unit_cost = amount_format(budget, labels.estimate), budget["unit_cost"]
    each = "" if unit_cost is None else f": {labels.quantity(budget['delivered'], 3)} at {labels.price(unit_cost)}"
    expected, *spread = range_in_words("Deliveries", budget, labels, each)
    yield expected
    demand, of_use = budget["demand"], budget["cost_of_use"]
    if demand is not None and of_use is not None and abs(budget["delivered"] - demand) > _STOCK_WORTH_A_LINE * demand:
        stock = "the rest goes into stock" if budget["delivered"] > demand else "the rest comes out of stock"
        yield f"Demand is {labels.quantity(demand, 3)}, and {stock}. What is used costs about {amount(of_use)}."
    yield from spread
    if (by_price := budget["price_risk_share"]) is not None:
        by_rates = budget["currency_risk_share"] or 0.0
        rates = f" exchange rates {by_rates:.0%}," if by_rates else ""
        yield f"Prices make {by_price:.0%} of the risk,{rates} and demand {abs(1 - by_price - by_rates):.0%}."
    if paths := budget["paths"]:
        yield f"The range holds only for your {paths:,} paths, whose mean cost is {amount(budget['mean'] or 0.0)}."
    elif budget["mean"] is not None and budget["mean"] - budget["expected"] > 0.01 * abs(budget["expected"]):
        yield f"Errors in the demand forecast add about {amount(budget['mean'] - budget['expected'])} on average."
    if (after := budget["fixed_share"]) is not None and (before := budget["fixed_share_before"]) is not None:
        yield (
            f"{after:.0%} of demand is at a fixed price."
            if f"{before:.0%}" == f"{after:.0%}"
            else f"Today's order takes the share of demand at a fixed price from {before:.0%} to {after:.0%}."
        )
    if swaps := budget["worst_swap_payment"]:
        yield (
            f"Swaps call for at most {amount(swaps['expected'])} in one month if prices are as expected"
            + ("." if swaps["high"] is None else f", and for over {amount(swaps['high'])} one time in twenty.")
        )


def budget_table(budget: BudgetRecord | TotalBudget, labels: Labels) -> Table:
    columns = fields({"month": "Month"}) | fields({"demand": "Demand"}, lambda units: figure(units, 4), labels.unit)
    columns |= fields({"fixed_share_before": "Fixed before", "fixed_share": "Fixed after"}, whole_percent)
    columns["Band"] = _band
    columns |= fields({"floating": "Floats"}, lambda units: figure(round(units, 6), 4), labels.unit)
    columns |= fields(RANGE, amount_format(budget), labels.currency)
    return tabulate(budget["months"], columns, wide_only=("Demand", "Fixed before", "Floats"))


def _band(month: BudgetMonth) -> str:
    least, most = known(whole_percent, month.get("min_fixed")), known(whole_percent, month.get("max_fixed"))
    if least and most:
        return least if least == most else f"{least} to {most}"
    return f"from {least}" if least else most and f"up to {most}"


def what_if_table(budget: BudgetRecord, labels: Labels) -> Table:
    amount = amount_format(budget)
    cases = [
        (f"Later prices {abs(each['change']):.0%} {'higher' if each['change'] > 0 else 'lower'}", each["cost"])
        for each in budget["price_shifts"]
    ]
    if worst := budget["worst_year"]:
        span = "year" if len(budget["months"]) == 12 else counted(len(budget["months"]), "month")
        moves = f"mean price {signed(percent(worst['price_change']))}"
        moves += "" if worst["peak_change"] is None else f", peak {signed(percent(worst['peak_change']))}"
        cases.append(
            (f"The costliest {span} ({worst['first_month']} to {worst['last_month']}: {moves})", worst["cost"])
        )
    rows = [[case, amount(cost), signed(amount(cost - budget["expected"]))] for case, cost in cases]
    return Table(["What if", over("Cost", labels.currency), over("Change", labels.currency)], rows)
