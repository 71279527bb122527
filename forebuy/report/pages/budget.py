"""The page of a budget."""

from forebuy.report.pages import sections
from forebuy.report.pages.layout import Page, Section
from forebuy.report.wording.budget import budget_in_words, budget_table, what_if_table
from forebuy.rolling.results.documents import BudgetDocument


def budget_page(budget: BudgetDocument) -> Page:
    return Page(
        kicker="Budget",
        title=budget["case"]["name"],
        subtitle=f"{budget['month']} to {budget['last_month']}",
        verdict=[*budget_in_words(budget), *(f"Warning: {each}" for each in budget["warnings"])],
        opening=[what_if_table(budget)],
        sections=[
            Section("Month by month", [budget_table(budget)]),
            Section("What it rests on", budget["basis"]),
            sections.record_section(budget),
        ],
    )
