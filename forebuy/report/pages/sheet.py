"""The opening of a plan's page and a budget's: one sheet for whoever signs off the money."""

import math
from collections.abc import Sequence
from dataclasses import replace

from forebuy.report.figures.budget import fan, fixed_share
from forebuy.report.pages.layout import Block, Page, Pair, Points, Section
from forebuy.report.pages.sections import period_and_sources
from forebuy.report.wording.assumptions import assumptions_in_words
from forebuy.report.wording.budget import budget_in_words, budget_table, what_if_table
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.orders import order_in_brief, order_in_words
from forebuy.rolling.results.documents import Decided, budget_of
from forebuy.rolling.results.portfolios import PortfolioDecided

# What the lists may take up of a Letter sheet, the shorter of the two, at the sizes in page.css.
_LINES, _LINE_LENGTH = 22, 108
_SHARES = (1, 2, 1)  # warnings, the order, assumptions


def sheet_page(kicker: str, decided: Decided, last_month: str, detail: Sequence[Section]) -> Page:
    labels, budget = Labels.of(decided), budget_of(decided)
    cost: list[Block] = [budget_table(budget, labels), what_if_table(budget, labels)] if budget else []
    page = Page(
        kicker=kicker,
        subtitle=period_and_sources(decided, last_month),
        verdict=list(budget_in_words(budget, labels)) if budget else [order_in_brief(decided)],
        opening=[],
        sections=[Section("The cost, month by month", cost), *detail],
    )
    order = Points(f"The order for {decided['month']}", list(order_in_words(decided)))
    return with_sheet(page, decided, order, list(assumptions_in_words(decided)))


def with_sheet(page: Page, decided: Decided | PortfolioDecided, order: Points, assumptions: Sequence[str]) -> Page:
    """The page, opening with its verdict and all else that fits on one sheet."""
    warnings, order, assumed = lists = _fitted(
        Points("Before you act", decided["warnings"], alarming=True), order, Points("What was assumed", assumptions)
    )
    charts = [chart for chart in (fan(decided), fixed_share(decided)) if chart]
    overflow = [Section(each.title, [Points("", each.items)]) for each in lists if each.left_out]
    headline, *findings = page.verdict
    return replace(
        page,
        verdict=[headline, *([" ".join(findings)] if findings else [])],
        opening=[warnings, order, Pair(charts), assumed],
        sections=[*overflow, *page.sections],
        is_sheet=True,
    )


def _fitted(*lists: Points) -> list[Points]:
    """Shorten the lists until all fit, towards their shares of the room."""
    lines = [[math.ceil(len(item) / _LINE_LENGTH) for item in each.items] for each in lists]
    while sum(map(sum, lines)) > _LINES:
        max(zip(lines, _SHARES, strict=True), key=lambda pair: sum(pair[0]) / pair[1])[0].pop()
    return [replace(each, left_out=len(each.items) - len(kept)) for each, kept in zip(lists, lines, strict=True)]
