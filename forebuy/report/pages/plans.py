"""The pages of today's order and of one solve."""

from forebuy.models.basics.numbers import counted, figure, money
from forebuy.models.sourcing.deals import PARTS
from forebuy.report.figures import forecasts
from forebuy.report.pages import sections
from forebuy.report.pages.layout import Fold, Page, Section
from forebuy.report.wording.accounts import breaches_cell, latest_models, quantity_format
from forebuy.report.wording.cells import Table
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.plans import order_in_words, shadow_prices_in_words, solve_costs
from forebuy.rolling.results.documents import PlanDocument, SolveDocument


def plan_page(plan: PlanDocument) -> Page:
    order, first = plan["order"], plan["months"][0]
    amount = quantity_format(plan["months"])
    today = [["Spot order", amount(order["spot"]), money(order["spot_paid"])]]
    if "contract" in plan["case"]["terms"]:
        today.append(["New contract", amount(order["contract"]), money(_paid_at_signing(plan))])
    if order["take"]:
        today.append(
            ["Taken as reserved", amount(order["take"]), money(order["contract_paid"] - _paid_at_signing(plan))]
        )
    outlook = (
        f"On the forecast demand of {figure(first['demand'])}, stock goes from {figure(plan['position']['stock'])} to "
        f"{figure(first['stock'])} this month. Only this month’s order is firm: plan again next month. "
        "`forebuy backtest` shows how this policy has fared on your history."
    )
    return Page(
        kicker=f"Order for {plan['month']}",
        title=Labels.of(plan).title,
        subtitle=sections.period_and_sources(plan),
        verdict=[_order_in_brief(plan), *(f"Warning: {each}" for each in plan["warnings"]), *order_in_words(plan)],
        opening=[Table(["This month", "Quantity", "To pay"], today), outlook],
        sections=[
            sections.purchases_section(plan),
            sections.stock_section(plan),
            Section("The forecasts", [latest_models(plan), forecasts.forecasts(plan)]),
            sections.breaches_section(plan, {}),
            _ledger(plan, "The plan, at forecast prices and demand"),
            sections.record_section(plan),
        ],
    )


def _paid_at_signing(plan: PlanDocument) -> float:
    return sum(each["paid"] for each in plan["contracts"] if each["month"] == plan["month"])


def _order_in_brief(plan: PlanDocument) -> str:
    order = plan["order"]
    places = {"on a new contract": order["contract"], "under the reservation": order["take"]}
    places["on the spot market"] = order["spot"]
    amounts = " and ".join(f"{figure(amount)} {place}" for place, amount in places.items() if amount)
    return f"For {plan['month']}, the policy '{plan['policy']}' orders {amounts or 'nothing'}."


def solve_page(solve: SolveDocument) -> Page:
    months, labels = solve["months"], Labels.of(solve)
    contract, spot = (labels.quantity(sum(each[part] for each in months)) for part in PARTS[::-1])
    signed = counted(sum(each["quantity"] > 0 for each in solve["contracts"]), "contract")
    verdict = [
        f"The cheapest plan costs {labels.money(solve['cost'])} in present value.",
        f"It takes {contract} under {signed}, buys {spot} on the spot market, and ends with "
        f"{labels.quantity(solve['closing_stock'])} in stock. Breaches: {breaches_cell(solve)}.",
        "It treats every price and demand as known in advance. `forebuy backtest` shows what forecasts achieve.",
    ]
    worth = list(shadow_prices_in_words(solve)) or ["The case sets no floor and no capacity."] * bool(
        solve["shadow_prices"]
    )
    return Page(
        kicker="Cheapest plan",
        title=labels.title,
        subtitle=sections.period_and_sources(solve),
        verdict=verdict,
        opening=list(solve_costs(solve)),
        sections=[
            sections.purchases_section(solve),
            sections.stock_section(solve),
            Section("What the limits cost", worth),
            _ledger(solve, "The ledger"),
            sections.record_section(solve),
        ],
    )


def _ledger(document: PlanDocument | SolveDocument, title: str) -> Section:
    months = Fold("Month by month", list(sections.ledger_blocks(document, Labels.of(document))), is_open=True)
    return Section(title, [sections.ledger_legend(document), months])
