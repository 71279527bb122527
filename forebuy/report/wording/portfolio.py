"""A portfolio in words and cells: the total first, then each item."""

from collections.abc import Iterator, Mapping
from typing import Any

from forebuy.models.basics.numbers import counted, figure, money, percent, rough
from forebuy.report.wording.accounts import NET_COST, breaches_cell
from forebuy.report.wording.backtest import standings
from forebuy.report.wording.budget import RANGE, amount_format, budget_table, range_in_words
from forebuy.report.wording.cells import Blocks, Table, fields, quoted, tabulate, whole_percent
from forebuy.report.wording.labels import Labels, title_and_period
from forebuy.report.wording.orders import order_in_words, paid_now
from forebuy.report.wording.plans import gap_in_words, plan_noun, savings_in_words
from forebuy.report.wording.verdict import verdict
from forebuy.rolling.results import portfolios
from forebuy.rolling.results.budgets import BudgetRecord, TotalBudget
from forebuy.rolling.results.portfolios import PortfolioHeading, TotalAccount

_EASED = {"storage": "One more unit of the shared store", "budget": "One more unit of the shared budget"}


def scope(document: PortfolioHeading) -> str:
    case, labels = document["case"], Labels.of(document)
    store, budget = case["terms"]["store"], case["terms"].get("budget")
    limits = [f"a store of {figure(store['capacity'])}"] if store else []
    limits += [f"a yearly budget of {labels.round_money(budget['yearly'])}"] if budget else []
    return f"{counted(len(case['settings']['items']), 'item')} with {' and '.join(limits) or 'no shared limit'}"


def _title(what: str, document: PortfolioHeading) -> str:
    return f"{what} {title_and_period(document)}: {scope(document)}"


def items_table(total: TotalAccount, items: Mapping[str, Mapping[str, Any]], labels: Labels) -> Table:
    rows = [{**account, "name": name} for name, account in (("Total", total), *items.items())]
    columns = fields({"name": "Item"})
    columns |= fields({"cost": "Cost", "net_cost": "Net cost", "cash_paid": "Cash paid"}, money, labels.currency)
    return tabulate(rows, columns | {"Breaches": breaches_cell}, left=("Item", "Breaches"))


def months_table(total: TotalAccount, document: PortfolioHeading) -> Table:
    store = {"store_used": "Store used"} if document["case"]["terms"]["store"] else {}
    paid = {"paid": "Paid", "cost": "Present value", "budget_left": "Budget left"}
    columns = fields({"month": "Month"}) | fields(store, "{:,.2f}".format)
    write = (lambda amount: rough(round(amount, 2))) if "month" in document else money  # a plan's sums are forecasts
    return tabulate(total["months"], columns | fields(paid, write, Labels.of(document).currency))


def solve_verdict(solve: portfolios.PortfolioSolveDocument) -> Iterator[str]:
    labels = Labels.of(solve)
    yield f"{plan_noun(solve['gap'])} for all items costs {labels.money(solve['cost'])} in present value."
    yield from gap_in_words(solve["gap"])
    for limit, subject in _EASED.items():
        rows = [row for row in solve["shadow_prices"] if row["limit"] == limit]
        if limit == "storage" and rows[1:]:
            whole, *rows = rows
            yield f"{subject}, in every month, saves {labels.price(whole['worth']) if whole['worth'] else 'nothing'}."
            subject, rows = "In one month alone it", [row for row in rows if whole["worth"]]
        if spans := [(row["first_month"], row["last_month"], row["worth"]) for row in rows]:
            yield f"{subject} saves {savings_in_words(spans, lambda worth: figure(worth, 4)) or 'nothing'}."


def solve_overview(solve: portfolios.PortfolioSolveDocument) -> Blocks:
    yield _title(f"{plan_noun(solve['gap'])} for", solve)
    yield "\n".join(solve_verdict(solve))
    yield items_table(solve, solve["items"], Labels.of(solve))
    yield months_table(solve, solve)
    yield f"{NET_COST} --out and --json give each item's plan."


def budget_verdict(budget: TotalBudget, labels: Labels) -> Iterator[str]:
    yield from range_in_words("Deliveries of all items", budget, labels)
    if shares := budget["risk_shares"]:
        riskiest = max(shares, key=shares.__getitem__)
        yield f"'{riskiest}' carries the most risk: {shares[riskiest]:.0%} of it."


def risk_table(total: TotalBudget, items: Mapping[str, BudgetRecord | None], labels: Labels) -> Blocks:
    shares = total["risk_shares"]
    rows = [{**total, "name": "Total"}]
    rows += [{**own, "name": name, "share": shares.get(name)} for name, own in items.items() if own]
    columns = fields({"name": "Item"}) | fields(RANGE, amount_format(total), labels.currency)
    columns |= fields({"fixed_share": "Fixed"}, whole_percent) | fields({"share": "Share of the risk"}, percent)
    yield tabulate(rows, columns, left=("Item",), wide_only=("Fixed",))
    if shares:
        yield (
            "The items' prices are drawn together, so the total's range is not the sum of theirs. An item that tends "
            "to move against the others has a share below zero. The total's fixed share is by value."
        )


def budget_overview(budget: portfolios.PortfolioBudgetDocument) -> Blocks:
    labels = Labels.of(budget)
    yield from (f"Warning: {warning}" for warning in budget["warnings"])
    yield "\n".join(budget_verdict(budget, labels))
    yield from risk_table(budget, budget["items"], labels)
    yield budget_table(budget, labels)


def payments_today(decided: portfolios.PortfolioOrders) -> str:
    paid = round(sum(paid_now(item["order"]) for item in decided["items"].values()), 2)
    names = dict.fromkeys(item["policy"] for item in decided["items"].values())
    policies = f"{'policies' if len(names) > 1 else 'policy'} {quoted(names)}"
    payments = f"payments of about {Labels.of(decided).estimate(paid)}" if paid else "no payment"
    return f"In {decided['month']}, the orders of the {policies} call for {payments}."


def plan_overview(plan: portfolios.PortfolioPlanDocument) -> Blocks:
    yield from (f"Warning: {warning}" for warning in plan["warnings"])
    summary = [payments_today(plan), *budget_verdict(plan["budget"], Labels.of(plan))]
    yield "\n".join([_title("The orders for", plan), *summary])
    yield from ("\n  ".join([f"{name}:", *order_in_words(item)]) for name, item in plan["items"].items())
    yield "The plan behind them, at forecast prices and demand:"
    yield months_table(plan, plan)


def backtest_overview(backtest: portfolios.PortfolioBacktestDocument) -> Blocks:
    yield _title("Backtest of", backtest)
    yield "\n".join(verdict(backtest))
    yield from standings(backtest)
