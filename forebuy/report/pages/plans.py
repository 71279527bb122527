"""The pages of today's order and of one solve."""

from forebuy.models.basics.numbers import counted, figure, money
from forebuy.report.figures import forecasts
from forebuy.report.pages import sections
from forebuy.report.pages.layout import Fold, Page, Section, Table
from forebuy.report.terminal.sourcing import breaches_in_words, order_in_words, quantity_format, shadow_prices_in_words
from forebuy.rolling.results.fields import Document


def plan_page(plan: Document) -> Page:
    order, first = plan["order"], plan["months"][0]
    amount = quantity_format(plan["months"])
    today = [["Spot order", amount(order["spot"]), money(order["spot_paid"])]]
    if "contract" in plan["case"]["terms"]:
        today.append(["New contract", amount(order["contract"]), money(_paid_at_signing(plan))])
    if order["take"]:
        today.append(
            ["Taken as reserved", amount(order["take"]), money(order["contract_paid"] - _paid_at_signing(plan))]
        )
    forecast_set = (
        f"On the forecast demand of {figure(first['demand'])}, stock goes from {figure(plan['position']['stock'])} to "
        f"{figure(first['stock'])} this month. Only this month’s order is firm: plan again next month. "
        "`forebuy backtest` shows how this policy has fared on your history."
    )
    models = [f"{series} by {made[-1]['model']}" for series, made in plan["forecasts"].items() if made]
    return Page(
        kicker=f"Order for {plan['month']}",
        title=plan["case"]["name"],
        subtitle=sections.period_and_sources(plan),
        verdict=[_order_in_brief(plan), *(f"Warning: {each}" for each in plan["warnings"]), *order_in_words(plan)],
        opening=[Table(["This month", "Quantity", "To pay"], today), forecast_set],
        sections=[
            sections.purchases_section(plan),
            sections.stock_section(plan),
            Section("The forecasts", [f"Forecasts: {', '.join(models)}.", forecasts.forecasts(plan)]),
            sections.breaches_section(plan),
            _ledger(plan, "The plan, at forecast prices and demand"),
            sections.record_section(plan),
        ],
    )


def _paid_at_signing(plan: Document) -> float:
    return sum(each["paid"] for each in plan["contracts"] if each["month"] == plan["month"])


def _order_in_brief(plan: Document) -> str:
    order = plan["order"]
    places = {"contract": "on a new contract", "take": "under the reservation", "spot": "on the spot market"}
    amounts = " and ".join(f"{figure(order[name])} {place}" for name, place in places.items() if order[name])
    return f"For {plan['month']}, the policy '{plan['policy']}' orders {amounts or 'nothing'}."


def solve_page(solve: Document) -> Page:
    months = solve["months"]
    contract, spot = (figure(sum(month[name] for month in months)) for name in ("contract", "spot"))
    signed = counted(sum(each["quantity"] > 0 for each in solve["contracts"]), "contract")
    parts = [[part.capitalize(), money(cost)] for part, cost in solve["cost_parts"].items()]
    verdict = [
        f"The cheapest plan costs {money(solve['cost'])}.",
        f"It takes {contract} under {signed}, buys {spot} on the spot market, and ends with "
        f"{figure(solve['closing_stock'])} in stock. Breaches: {breaches_in_words(solve['breaches'])}.",
        "It treats every price and demand as known in advance. `forebuy backtest` shows what forecasts achieve.",
    ]
    worth = list(shadow_prices_in_words(solve)) or ["The case sets no floor and no capacity."]
    return Page(
        kicker="Cheapest plan",
        title=solve["case"]["name"],
        subtitle=sections.period_and_sources(solve),
        verdict=verdict,
        opening=[Table(["Part", "Discounted cost"], [*parts, ["Total", money(solve["cost"])]])],
        sections=[
            sections.purchases_section(solve),
            sections.stock_section(solve),
            Section("What the limits cost", worth),
            _ledger(solve, "The ledger"),
            sections.record_section(solve),
        ],
    )


def _ledger(document: Document, title: str) -> Section:
    months = Fold("Month by month", list(sections.ledger_blocks(document)), is_open=True)
    return Section(title, [sections.ledger_legend(document), months])
