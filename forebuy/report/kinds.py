"""The results that have a report."""

from forebuy.errors import InputError
from forebuy.rolling.results.comparisons import Comparison
from forebuy.rolling.results.views import BacktestResult, PlanResult, SolveResult
from forebuy.rolling.sweeps.result import SweepResult

Reportable = BacktestResult | PlanResult | SolveResult | SweepResult | Comparison


def kind_of(result: Reportable) -> str:
    if not isinstance(result, Reportable):
        raise InputError(f"A {type(result).__name__} has no report. Only backtest, plan, solve, sweep and compare do.")
    return result.kind
