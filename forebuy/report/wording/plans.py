"""Today's order, a budget and one solve, in words."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, cast

from forebuy.data.series.reading import month_runs
from forebuy.models.basics.months import parse_month
from forebuy.models.basics.numbers import money
from forebuy.report.wording import suppliers
from forebuy.report.wording.accounts import NET_COST, latest_models, months_table
from forebuy.report.wording.budget import budget_in_words, budget_table, what_if_table
from forebuy.report.wording.cells import Blocks, Table, over
from forebuy.report.wording.labels import Labels, title_and_period
from forebuy.report.wording.orders import order_in_brief, order_in_words, passed_over_in_words, plain_orders
from forebuy.rolling.results.documents import BudgetDocument, PlanDocument, SolveDocument
from forebuy.rolling.results.fields import GAP_WORTH_A_NOTE

_SHADOW_WORDS = {
    "spot_capacity": "One more unit of spot capacity",
    "floor": "One unit less of stock floor",
    "storage": "One more unit of storage",
}


def plan_overview(plan: PlanDocument) -> Blocks:
    labels = Labels.of(plan)
    if labels.title != plan["case"]["name"]:
        yield labels.title
    yield from (f"Warning: {warning}" for warning in plan["warnings"])
    yield "\n  ".join([f"The order for {plan['month']}, by the policy {plan['policy']}:", *order_in_words(plan)])
    if passed_over := list(passed_over_in_words(plan)):
        yield "\n  ".join(["Not signed today:", *passed_over])
    yield from plain_orders(plan)
    yield "\n  ".join(["What bound the plan:", *bounds]) if (bounds := list(bounds_in_words(plan))) else ""
    yield "The plan behind it, at forecast prices and demand:"
    yield months_table(plan, labels)
    if suppliers.has_suppliers(plan):
        yield suppliers.deliveries_table(plan, labels)
    yield " ".join([latest_models(plan), "Plan again each month."])


def budget_overview(budget: BudgetDocument) -> Blocks:
    labels = Labels.of(budget)
    yield from (f"Warning: {warning}" for warning in budget["warnings"])
    yield "\n".join(budget_in_words(budget, labels))
    yield order_in_brief(budget)
    yield budget_table(budget, labels)
    yield what_if_table(budget, labels)
    yield " ".join(budget["basis"])


def solve_overview(solve: SolveDocument) -> Blocks:
    labels = Labels.of(solve)
    yield f"{plan_noun(solve['gap'])} for {title_and_period(solve)}"
    yield from gap_in_words(solve["gap"])
    yield months_table(solve, labels)
    yield suppliers.contracts_table(solve, labels)
    yield suppliers.fixings_table(solve, labels)
    if suppliers.has_suppliers(solve):
        yield suppliers.deliveries_table(solve, labels)
    yield "".join(suppliers.curve_in_words(solve))
    yield from solve_costs(solve)
    yield "\n".join(shadow_prices_in_words(solve))


def plan_noun(gap: float) -> str:
    return "The best plan found" if gap >= GAP_WORTH_A_NOTE else "The cheapest plan"


def gap_in_words(gap: float) -> list[str]:
    return [f"The search stopped early: a plan up to {gap:.2%} cheaper may exist."] * (gap >= GAP_WORTH_A_NOTE)


def solve_costs(solve: SolveDocument) -> Blocks:
    parts = [[part.capitalize(), money(cost)] for part, cost in solve["cost_parts"].items() if part != "emergency"]
    labels = Labels.of(solve)
    yield Table(["Part", over("Present value", labels.currency)], [*parts, ["Total", money(solve["cost"])]])
    cash, net = labels.money(solve["cash_paid"]), labels.money(solve["net_cost"])
    yield f"The cash paid is {cash}, and the net cost {net}.\n{NET_COST}"


def bounds_in_words(plan: Mapping[str, Any]) -> Iterator[str]:
    """Only the plan of a month that is explained has any."""
    for (limit, meaning), rows in groupby(plan.get("limits", ()), key=itemgetter("limit", "meaning")):
        months = month_runs(sorted({parse_month(row["month"]) for row in rows if row["month"]}))
        yield "".join([limit, f" ({meaning})" if meaning else "", f" in {months}" if months else "", "."])
    if worth := plan.get("shadow_prices"):
        yield from shadow_prices_in_words(cast(SolveDocument, plan))
        if (more := worth[0]["demand"]) is not None:
            yield f"One more unit of this month's demand costs {Labels.of(plan).round_money(more)}, in present value."


def shadow_prices_in_words(solve: SolveDocument) -> Iterator[str]:
    terms, labels = solve["case"]["terms"], Labels.of(solve)
    exists = {
        "spot_capacity": "capacity" in terms["spot"],
        "floor": terms["stock"]["floor_months"] > 0,
        "storage": "capacity" in terms["stock"],
    }
    rows: Sequence[Mapping[str, Any]] = solve["shadow_prices"]
    for limit, subject in _SHADOW_WORDS.items():
        if exists[limit] and rows:
            savings = savings_in_words(((row["month"], row["month"], row[limit]) for row in rows), labels.round_money)
            yield f"{subject} saves {savings or 'nothing in any one month'}."


def savings_in_words(spans: Iterable[tuple[str, str, float]], write: Callable[[float], str]) -> str:
    """Savings in words, from each span's first month, last month and saving. Equal neighbours are named together."""
    savings = []
    for worth, group in groupby(spans, key=lambda span: write(span[2])):
        firsts, lasts, _ = zip(*group, strict=True)
        months = firsts[0] if firsts[0] == lasts[-1] else f"{firsts[0]} to {lasts[-1]}"
        if worth != write(0):
            savings.append(f"{worth} in {months}{' (each)' if firsts[1:] else ''}")
    return "; ".join(savings)
