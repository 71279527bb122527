"""Every kind of result that has a report, and what its report is made of."""

from collections.abc import Callable, Mapping
from pkgutil import resolve_name
from typing import Any, NamedTuple

from forebuy.report.wording.cells import Table
from forebuy.rolling.older import complete_account, complete_backtest
from forebuy.rolling.results import comparisons, documents, ladders, views, year
from forebuy.rolling.results import portfolios as joint
from forebuy.rolling.results.accounts import AddingUp
from forebuy.rolling.results.sweep_documents import SweepDocument
from forebuy.rolling.sweeps.older import complete_sweep
from forebuy.rolling.sweeps.result import SweepResult


class Kind(NamedTuple):
    view: type[views.Result[Any]]
    definition: Any  # what a saved document is checked against
    # "plans:solve" means `solve_overview` in wording/plans.py and `solve_page` in pages/plans.py. They are named
    # and not imported, so that the terminal never waits for Plotly.
    shown_by: str
    tables: tuple[str, ...]  # its sheets and CSV files
    complete: Callable[[Any], None] | None = None  # works out what the first release did not save


_ACCOUNT = ("months", "contracts", "fixings", "deliveries", "breaches", "curves")
_RECORD = ("inputs", "settings", "notes")
_BACKTEST = ("summary", "differences", "regret_split", "forecast_errors", *_ACCOUNT, "forecasts", "plans", *_RECORD)
_BUDGET = ("summary", "months", "cover", "forecasts", *_RECORD)
_PLAN = ("order", "order_lines", "passed_over", "commitments", "cover", *_ACCOUNT, "forecasts", *_RECORD)
_SOLVE = ("summary", *_ACCOUNT, "shadow_prices", *_RECORD)
_SWEEP = ("summary", "evidence", "walk_forward", "table", *_RECORD)
_COMPARE = ("solvers", "instances", "profile", "settings", "notes")
_TOTAL = ("total", "total_months")  # a portfolio's own tables; each of the others is there once for all items
_JOINT_SOLVE = (*_TOTAL, "shared_prices", *_SOLVE)

_KINDS = (
    Kind(views.BacktestResult, documents.BacktestDocument, "backtest:backtest", _BACKTEST, complete_backtest),
    Kind(views.BudgetResult, documents.BudgetDocument, "plans:budget", _BUDGET),
    Kind(views.PlanResult, AddingUp[documents.PlanDocument], "plans:plan", _PLAN, complete_account),
    Kind(views.ExplainResult, AddingUp[documents.ExplainDocument], "plans:plan", (*_PLAN, "limits", "shadow_prices")),
    Kind(views.SolveResult, AddingUp[documents.SolveDocument], "plans:solve", _SOLVE, complete_account),
    Kind(joint.PortfolioBacktest, joint.PortfolioBacktestDocument, "portfolio:backtest", (*_TOTAL, *_BACKTEST)),
    Kind(joint.PortfolioBudget, joint.PortfolioBudgetDocument, "portfolio:budget", (*_TOTAL, *_BUDGET)),
    Kind(joint.PortfolioPlan, AddingUp[joint.PortfolioPlanDocument], "portfolio:plan", (*_TOTAL, *_PLAN)),
    Kind(joint.PortfolioSolve, AddingUp[joint.PortfolioSolveDocument], "portfolio:solve", _JOINT_SOLVE),
    Kind(comparisons.Comparison, comparisons.ComparisonDocument, "compare:comparison", _COMPARE),
    Kind(ladders.LadderResult, ladders.LadderDocument, "ladder:ladder", ("rungs", *_RECORD)),
    Kind(year.TenderResult, year.TenderDocument, "year:tender", ("bids", "settings", "notes")),
    Kind(year.TrackResult, year.TrackDocument, "year:track", ("summary", "months", "cover", "settings", "notes")),
    Kind(SweepResult, SweepDocument, "sweep:sweep", _SWEEP, complete_sweep),
)
KINDS = {kind.view.kind: kind for kind in _KINDS}
FORMATS = {f"forebuy-{name}": kind for name, kind in KINDS.items()}


def overview(document: Mapping[str, Any]) -> list[str | Table]:
    """A result in brief, as the terminal and a notebook show it: paragraphs and tables, without the empty ones."""
    blocks = resolve_name(f"forebuy.report.wording.{FORMATS[document['format']].shown_by}_overview")(document)
    return list(filter(None, blocks))


def page_of(document: Mapping[str, Any]) -> Any:
    return resolve_name(f"forebuy.report.pages.{FORMATS[document['format']].shown_by}_page")(document)
