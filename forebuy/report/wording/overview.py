"""A result in brief, as the terminal and a notebook show it."""

from collections.abc import Callable, Iterable
from typing import Any

from forebuy.report.wording import portfolio
from forebuy.report.wording.accounts import policy_overview
from forebuy.report.wording.backtest import backtest_overview
from forebuy.report.wording.budget import budget_overview
from forebuy.report.wording.cells import Table
from forebuy.report.wording.compare import comparison_overview
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.ladder import ladder_overview
from forebuy.report.wording.plans import plan_overview, solve_overview
from forebuy.report.wording.sweep import sweep_overview
from forebuy.rolling.results.views import PolicyResult, View, document_of, heading_of

OVERVIEWS: dict[str, Callable[[Any], Iterable[str | Table]]] = {
    "backtest": backtest_overview,
    "budget": budget_overview,
    "compare": comparison_overview,
    "ladder": ladder_overview,
    "plan": plan_overview,
    "solve": solve_overview,
    "sweep": sweep_overview,
    **portfolio.OVERVIEWS,
}


def overview(result: View[Any]) -> list[str | Table]:
    """Paragraphs and tables, without the empty ones."""
    blocks = (
        policy_overview(document_of(result), Labels.of(heading_of(result)))
        if isinstance(result, PolicyResult)
        else OVERVIEWS[result.kind](document_of(result))
    )
    return [block for block in blocks if (block.rows if isinstance(block, Table) else block)]
