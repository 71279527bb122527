"""Today's order, and one solve, in words."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from forebuy.models.basics.numbers import counted, figure, money
from forebuy.report.wording.accounts import NET_COST, latest_models, months_table, quantity_format
from forebuy.report.wording.cells import Table, over
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.documents import PlanDocument, SolveDocument

_SHADOW_WORDS = {
    "spot_capacity": "One more unit of spot capacity",
    "floor": "One unit less of stock floor",
    "storage": "One more unit of storage",
}


def plan_overview(plan: PlanDocument) -> Iterator[str | Table]:
    yield from (f"Warning: {warning}" for warning in plan["warnings"])
    yield "\n  ".join([f"The order for {plan['month']}, by the policy {plan['policy']}:", *order_in_words(plan)])
    yield "The plan behind it, at forecast prices and demand:"
    yield months_table(plan, Labels.of(plan))
    yield f"{latest_models(plan)} Plan again each month."


def order_in_words(plan: PlanDocument) -> Iterator[str]:
    """Today's order as sentences."""
    order, contract = plan["order"], plan["case"]["terms"].get("contract")
    price = figure(plan["months"][0]["price"])
    yield (
        f"Buy {figure(order['spot'])} on the spot market, listed at {price}, for {money(order['spot_paid'])}."
        if order["spot"]
        else f"Buy nothing on the spot market, listed at {price}."
    )
    reserving = contract and contract["kind"] == "reservation"
    if contract and order["contract"]:
        signed = plan["contracts"][0]
        yield (
            f"{'Reserve' if reserving else 'Sign a contract for'} {figure(signed['quantity'])} over "
            f"{counted(signed['months'], 'month')} ({figure(order['contract'] / contract['months'])} a month) at "
            f"{figure(signed['price'])}, paying {money(signed['paid'])} now."
        )
        if signed["months"] < contract["months"]:
            yield f"The plan ends before a whole {contract['months']}-month term. Do not sign for more on this figure."
    elif order["can_sign"]:
        yield "Sign no contract."
    if reserving:
        yield f"Take {figure(order['take'])} under the reservation."
    if order["reason"]:
        yield order["reason"]


def solve_overview(solve: SolveDocument) -> Iterator[str | Table]:
    case, labels, amount = solve["case"], Labels.of(solve), quantity_format(solve["months"])
    yield f"The cheapest plan for {labels.title}, {case['start']} to {case['end']}"
    yield months_table(solve, labels)
    yield "\n".join(
        f"Contract in {each['month']}: "
        + (f"{amount(each['quantity'])} at {figure(each['price'])}" if each["quantity"] else "none")
        for each in solve["contracts"]
    )
    yield from solve_costs(solve)
    yield "\n".join(shadow_prices_in_words(solve))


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
