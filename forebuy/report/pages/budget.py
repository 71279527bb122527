"""The page of a budget."""

from forebuy.report.pages.layout import Page
from forebuy.report.pages.sections import record_section
from forebuy.report.pages.sheet import sheet_page
from forebuy.rolling.results.documents import BudgetDocument


def budget_page(budget: BudgetDocument) -> Page:
    return sheet_page("Budget", budget, budget["last_month"], [record_section(budget)])
