"""The pages of today's order, of a budget and of one solve."""

from forebuy.models.basics.numbers import counted
from forebuy.models.sourcing.deals import PARTS
from forebuy.report.figures import forecasts
from forebuy.report.pages import sections
from forebuy.report.pages.layout import Page, Section
from forebuy.report.pages.sheet import sheet_page
from forebuy.report.wording.accounts import breaches_cell, latest_models
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.orders import passed_over_in_words, plain_orders
from forebuy.report.wording.plans import bounds_in_words, gap_in_words, plan_noun, shadow_prices_in_words, solve_costs
from forebuy.rolling.results.documents import BudgetDocument, PlanDocument, SolveDocument


def plan_page(plan: PlanDocument) -> Page:
    labels, first = Labels.of(plan), plan["months"][0]
    outlook = (
        f"On the forecast demand of {labels.quantity(first['demand'], 3)}, stock goes from "
        f"{labels.quantity(plan['position']['stock'])} to {labels.quantity(first['stock'], 3)} this month. Only this "
        "month’s order is firm: plan again next month. `forebuy backtest` shows how this policy has fared on your "
        "history."
    )
    detail = [
        Section("What bound the plan", list(bounds_in_words(plan))),
        Section("Offers not signed today", list(passed_over_in_words(plan))),
        Section("The plain rules", list(plain_orders(plan))),
        *sections.supply_sections(plan, outlook),
        Section("The forecasts", [latest_models(plan), forecasts.forecasts(plan)]),
        sections.breaches_section(plan),
        _ledger(plan, "The plan, at forecast prices and demand"),
        sections.record_section(plan),
    ]
    what = "The backtest’s order" if "limits" in plan else "Order"
    return sheet_page(f"{what} for {plan['month']}", plan, plan["case"]["end"], detail)


def budget_page(budget: BudgetDocument) -> Page:
    return sheet_page("Budget", budget, budget["last_month"], [sections.record_section(budget)])


def solve_page(solve: SolveDocument) -> Page:
    months, labels = solve["months"], Labels.of(solve)
    contract, spot = (labels.quantity(sum(each[part] for each in months)) for part in PARTS[::-1])
    signed = counted(sum(each["quantity"] > 0 for each in solve["contracts"]), "contract")
    verdict = [
        f"{plan_noun(solve['gap'])} costs {labels.money(solve['cost'])} in present value.",
        f"It signs {signed}, takes {contract} under contract, buys {spot} on the spot market, and ends with "
        f"{labels.quantity(solve['closing_stock'])} in stock. Breaches: {breaches_cell(solve)}.",
        "It treats every price and demand as known in advance. `forebuy backtest` shows what forecasts achieve.",
        *gap_in_words(solve["gap"]),
    ]
    worth = list(shadow_prices_in_words(solve)) or ["The case sets no floor and no capacity."]
    return Page(
        kicker="Cheapest plan",
        subtitle=sections.period_and_sources(solve),
        verdict=verdict,
        opening=list(solve_costs(solve)),
        sections=[
            *sections.supply_sections(solve),
            Section("What the limits cost", worth if solve["shadow_prices"] else []),
            _ledger(solve, "The ledger"),
            sections.record_section(solve),
        ],
    )


def _ledger(document: PlanDocument | SolveDocument, title: str) -> Section:
    months = sections.by_month("", sections.ledger_blocks(document, Labels.of(document)), is_open=True)
    return Section(title, [sections.ledger_legend(document), months])
