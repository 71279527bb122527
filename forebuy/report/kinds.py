"""The results that have a report."""

from forebuy.errors import InputError
from forebuy.rolling.results.views import BacktestResult, PlanResult, SolveResult
from forebuy.rolling.sweeps.result import SweepResult

Reportable = BacktestResult | PlanResult | SolveResult | SweepResult


def kind_of(result: Reportable) -> str:
    if not isinstance(result, Reportable):
        raise InputError(f"A {type(result).__name__} has no report. Pass the result of backtest, plan, solve or sweep.")
    return result.kind
