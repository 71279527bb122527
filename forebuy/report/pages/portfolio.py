"""The page of a portfolio: the total first, then each item as on a page of its own."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from forebuy.data.cases.portfolio import EVERY_ITEM, by_item
from forebuy.models.basics.numbers import figure
from forebuy.report.figures.accounts import shared_limits
from forebuy.report.kinds import overview, page_of
from forebuy.report.pages import sections
from forebuy.report.pages.layout import Block, Fold, Page, Points, Section
from forebuy.report.pages.sheet import with_sheet
from forebuy.report.wording import portfolio as wording
from forebuy.report.wording.accounts import SHARED_WORDS
from forebuy.report.wording.assumptions import assumptions_in_words, guesses_in_words
from forebuy.report.wording.backtest import standings
from forebuy.report.wording.budget import budget_table
from forebuy.report.wording.cells import Table
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.orders import orders_placed
from forebuy.report.wording.verdict import verdict
from forebuy.rolling.results import portfolios
from forebuy.rolling.results.budgets import TotalBudget
from forebuy.rolling.results.documents import Decided, budget_of

_MOST_WITH_CHARTS = 8  # items; the charts of more would make the page slow to write and to open


def solve_page(solve: portfolios.PortfolioSolveDocument) -> Page:
    opening = [wording.items_table(solve, solve["items"], Labels.of(solve))]
    return _page("Cheapest plan", solve, wording.solve_verdict(solve), opening, _limits(solve, {"": solve}))


def plan_page(plan: portfolios.PortfolioPlanDocument) -> Page:
    return _sheet(f"Orders for {plan['month']}", plan, plan["budget"], _limits(plan, {"": plan}))


def budget_page(budget: portfolios.PortfolioBudgetDocument) -> Page:
    return _sheet("Budget", budget, budget, [])


def _sheet(kicker: str, decided: portfolios.PortfolioOrders, budget: TotalBudget, limits: Iterable[Block]) -> Page:
    labels, items = Labels.of(decided), dict[str, Decided](decided["items"])
    risks = wording.risk_table(budget, {name: budget_of(item) for name, item in items.items()}, labels)
    said = [*wording.budget_verdict(budget, labels), wording.payments_today(decided)]
    page = _page(kicker, decided, said, [], [*risks, budget_table(budget, labels), *limits])
    orders = [f"{name}: {orders_placed(item)}." for name, item in items.items()]
    assumed = by_item({name: list(assumptions_in_words(item)) for name, item in items.items()})
    # What holds for all is the least likely to be cut from the sheet.
    assumed.sort(key=lambda sentence: not sentence.startswith(EVERY_ITEM))
    own = by_item({name: item["case"]["assumed"] for name, item in items.items()})
    assumed[:0] = guesses_in_words(each for each in decided["case"]["assumed"] if each not in own)
    return with_sheet(page, decided, Points(f"The orders for {decided['month']}", orders), assumed)


def backtest_page(backtest: portfolios.PortfolioBacktestDocument) -> Page:
    return _page("Backtest", backtest, verdict(backtest), standings(backtest), _limits(backtest, backtest["policies"]))


def _limits(document: portfolios.PortfolioHeading, runs: Mapping[str, portfolios.TotalAccount]) -> Iterator[Block]:
    yield shared_limits(document)
    for name, run in runs.items():
        shared = [each for each in run["breaches"] if each["item"] is None]
        rows = [[each["month"], SHARED_WORDS[each["limit"]], figure(each["amount"])] for each in shared]
        breaches = Table(["Month", "Breach", "By"], rows, left=(0, 1))
        yield sections.by_month(name, [breaches, wording.months_table(run, document)])


def _page(kicker: str, document: Any, said: Iterable[str], opening: Iterable[Block], total: Iterable[Block]) -> Page:
    case, items = document["case"], portfolios.item_documents(document)
    if len(items) > _MOST_WITH_CHARTS:
        each = [Section("Each item", [Fold(name, overview(item)) for name, item in items.items()])]
    else:
        each = [Section(name, _in_full(page_of(item))) for name, item in items.items()]
    return Page(
        kicker=kicker,
        subtitle=f"{case['start']} to {document.get('last_month', case['end'])} · {wording.scope(document)}",
        verdict=list(said),
        opening=list(opening),
        sections=[Section("All items together", list(total)), *each, sections.record_section(document)],
    )


def _in_full(page: Page) -> list[Block]:
    return [
        *page.verdict,
        *page.opening,
        *(Fold(each.title, each.blocks) for each in page.sections if any(each.blocks)),
    ]
