"""The results that have a report."""

from forebuy.errors import InputError
from forebuy.rolling.results.comparisons import Comparison
from forebuy.rolling.results.ladders import LadderResult
from forebuy.rolling.results.portfolios import PortfolioResult
from forebuy.rolling.results.views import BacktestResult, BudgetResult, PlanResult, SolveResult
from forebuy.rolling.sweeps.result import SweepResult

Reportable = (
    BacktestResult | BudgetResult | LadderResult | PlanResult | SolveResult | SweepResult | Comparison | PortfolioResult
)


def kind_of(result: Reportable) -> str:
    if not isinstance(result, Reportable):
        raise InputError(
            f"A {type(result).__name__} has no report. Pass what backtest, plan, budget or the like returns."
        )
    return result.kind
