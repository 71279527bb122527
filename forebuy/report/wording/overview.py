"""A result in brief, as the terminal and a notebook show it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from forebuy.report.wording import portfolio
from forebuy.report.wording.backtest import backtest_overview
from forebuy.report.wording.budget import budget_overview
from forebuy.report.wording.cells import Table
from forebuy.report.wording.compare import comparison_overview
from forebuy.report.wording.ladder import ladder_overview
from forebuy.report.wording.plans import plan_overview, solve_overview
from forebuy.report.wording.sweep import sweep_overview

_OVERVIEWS: dict[str, Callable[[Any], Iterable[str | Table]]] = {
    "backtest": backtest_overview,
    "budget": budget_overview,
    "compare": comparison_overview,
    "explain": plan_overview,
    "ladder": ladder_overview,
    "plan": plan_overview,
    "solve": solve_overview,
    "sweep": sweep_overview,
    "portfolio_backtest": portfolio.backtest_overview,
    "portfolio_budget": portfolio.budget_overview,
    "portfolio_plan": portfolio.plan_overview,
    "portfolio_solve": portfolio.solve_overview,
}


def overview(document: Mapping[str, Any]) -> list[str | Table]:
    """Paragraphs and tables, without the empty ones."""
    return list(filter(None, _OVERVIEWS[document["format"].removeprefix("forebuy-")](document)))
