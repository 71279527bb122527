"""What each kind of result has to show: its page, its tables and its charts."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import plotly.graph_objects as go

from forebuy.errors import InputError
from forebuy.report.figures import accounts, forecasts, sweeps
from forebuy.report.files import tables
from forebuy.report.pages.backtest import backtest_page
from forebuy.report.pages.layout import Page
from forebuy.report.pages.plans import plan_page, solve_page
from forebuy.report.pages.sweep import sweep_page
from forebuy.rolling.results.fields import Document
from forebuy.rolling.results.views import BacktestResult, PlanResult, SolveResult
from forebuy.rolling.sweeps.result import SweepResult

Reportable = BacktestResult | PlanResult | SolveResult | SweepResult


class Kind(NamedTuple):
    name: str
    page: Callable[[Document], Page]
    tables: Callable[[Any, Document], tables.Tables]
    charts: Mapping[str, Callable[[Document], go.Figure | None]]


_LEDGER_CHARTS = {"purchases": accounts.purchases, "stock": accounts.stock}
_BACKTEST_CHARTS = {
    **_LEDGER_CHARTS,
    "cost": accounts.cumulative_cost,
    "forecasts": forecasts.forecasts,
    "forecast-errors": forecasts.forecast_errors,
    "regret-split": forecasts.regret_split,
}
_SWEEP_CHARTS = {
    "regret": sweeps.regret,
    "windows": sweeps.windows,
    "differences": sweeps.differences,
    "settings": sweeps.settings,
}
_KINDS = {
    BacktestResult: Kind("backtest", backtest_page, tables.backtest_tables, _BACKTEST_CHARTS),
    PlanResult: Kind("plan", plan_page, tables.plan_tables, {**_LEDGER_CHARTS, "forecasts": forecasts.forecasts}),
    SolveResult: Kind("solve", solve_page, tables.solve_tables, _LEDGER_CHARTS),
    SweepResult: Kind("sweep", sweep_page, tables.sweep_tables, _SWEEP_CHARTS),
}


def kind_of(result: Reportable) -> Kind:
    if type(result) not in _KINDS:
        raise InputError(f"A {type(result).__name__} has no report. Pass the result of backtest, plan, solve or sweep.")
    return _KINDS[type(result)]
