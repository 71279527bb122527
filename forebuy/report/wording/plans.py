"""Today's order, and one solve, in words."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from forebuy.models.basics.numbers import money
from forebuy.report.wording import suppliers
from forebuy.report.wording.accounts import NET_COST, latest_models, months_table
from forebuy.report.wording.cells import Table, over
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.orders import PLAIN_RULES, order_in_words, orders_table, passed_over_in_words
from forebuy.rolling.results.documents import PlanDocument, SolveDocument
from forebuy.rolling.results.fields import GAP_WORTH_A_NOTE

_SHADOW_WORDS = {
    "spot_capacity": "One more unit of spot capacity",
    "floor": "One unit less of stock floor",
    "storage": "One more unit of storage",
}


def plan_overview(plan: PlanDocument) -> Iterator[str | Table]:
    labels = Labels.of(plan)
    if labels.title != plan["case"]["name"]:
        yield labels.title
    yield from (f"Warning: {warning}" for warning in plan["warnings"])
    yield "\n  ".join([f"The order for {plan['month']}, by the policy {plan['policy']}:", *order_in_words(plan)])
    if passed_over := list(passed_over_in_words(plan)):
        yield "\n  ".join(["Not signed today:", *passed_over])
    if plan["plain_orders"]:
        yield PLAIN_RULES
        yield orders_table(plan)
    yield "The plan behind it, at forecast prices and demand:"
    yield months_table(plan, labels)
    if suppliers.has_suppliers(plan):
        yield suppliers.deliveries_table(plan, labels)
    yield " ".join([latest_models(plan), *gap_in_words(plan["gap"]), "Plan again each month."])


def solve_overview(solve: SolveDocument) -> Iterator[str | Table]:
    case, labels = solve["case"], Labels.of(solve)
    yield f"{plan_noun(solve['gap'])} for {labels.title}, {case['start']} to {case['end']}"
    yield from gap_in_words(solve["gap"])
    yield months_table(solve, labels)
    yield suppliers.contracts_table(solve, labels)
    if suppliers.has_suppliers(solve):
        yield suppliers.deliveries_table(solve, labels)
    yield "".join(suppliers.curve_in_words(solve))
    yield from solve_costs(solve)
    yield "\n".join(shadow_prices_in_words(solve))


def plan_noun(gap: float) -> str:
    return "The best plan found" if gap >= GAP_WORTH_A_NOTE else "The cheapest plan"


def gap_in_words(gap: float) -> list[str]:
    return [f"The search stopped early: a plan up to {gap:.2%} cheaper may exist."] * (gap >= GAP_WORTH_A_NOTE)


def solve_costs(solve: SolveDocument) -> Iterator[str | Table]:
    parts = [[part.capitalize(), money(cost)] for part, cost in solve["cost_parts"].items() if part != "emergency"]
    labels = Labels.of(solve)
    yield Table(["Part", over("Present value", labels.currency)], [*parts, ["Total", money(solve["cost"])]])
    cash, net = labels.money(solve["cash_paid"]), labels.money(solve["net_cost"])
    yield f"The cash paid is {cash}, and the net cost {net}.\n{NET_COST}"


def shadow_prices_in_words(solve: SolveDocument) -> Iterator[str]:
    terms, labels = solve["case"]["terms"], Labels.of(solve)
    exists = {
        "spot_capacity": "capacity" in terms["spot"],
        "floor": terms["stock"]["floor_months"] > 0,
        "storage": "capacity" in terms["stock"],
    }
    rows: Sequence[Mapping[str, Any]] = solve["shadow_prices"]
    for limit, subject in _SHADOW_WORDS.items():
        savings = []
        for worth, group in groupby(rows, key=lambda row: labels.round_money(row[limit])):
            months = [row["month"] for row in group]
            if worth != labels.round_money(0):
                savings.append(f"{worth} in {months[0]}" + (f" to {months[-1]} (each)" if months[1:] else ""))
        if exists[limit] and rows:
            yield f"{subject} saves {'; '.join(savings)}." if savings else f"{subject} saves nothing in any one month."
