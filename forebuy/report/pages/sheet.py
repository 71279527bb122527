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

# What the lists may take up of a Letter sheet, the shorter of the two, at the sizes in page.css.
_LINES, _LINE_LENGTH = 22, 108
_SHARES = (1, 2, 1)  # warnings, the order, assumptions


def sheet_page(kicker: str, decided: Decided, last_month: str, detail: Sequence[Section]) -> Page:
    labels, budget = Labels.of(decided), budget_of(decided)
    warnings, order, assumed = lists = _fitted(
        Points("Before you act", decided["warnings"], alarming=True),
        Points(f"The order for {decided['month']}", list(order_in_words(decided))),
        Points("What was assumed", list(assumptions_in_words(decided))),
    )
    charts = [chart for chart in (fan(decided), fixed_share(decided)) if chart]
    overflow = [Section(each.title, [Points("", each.items)]) for each in lists if each.left_out]
    cost: list[Block] = [budget_table(budget, labels), what_if_table(budget, labels)] if budget else []
    headline, *findings = budget_in_words(budget, labels) if budget else [order_in_brief(decided)]
    return Page(
        kicker=kicker,
        title=labels.title,
        subtitle=period_and_sources(decided, last_month),
        verdict=[headline, *([" ".join(findings)] if findings else [])],
        opening=[warnings, order, Pair(charts), assumed],
        sections=[*overflow, Section("The cost, month by month", cost), *detail],
        is_sheet=True,
    )


def _fitted(*lists: Points) -> list[Points]:
    """Shorten the lists until all fit, towards their shares of the room."""
    lines = [[math.ceil(len(item) / _LINE_LENGTH) for item in each.items] for each in lists]
    while sum(map(sum, lines)) > _LINES:
        max(zip(lines, _SHARES, strict=True), key=lambda pair: sum(pair[0]) / pair[1])[0].pop()
    return [replace(each, left_out=len(each.items) - len(kept)) for each, kept in zip(lists, lines, strict=True)]
