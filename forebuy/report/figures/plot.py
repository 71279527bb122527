"""One chart of a result, for a notebook or a page of your own."""

import textwrap
from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go

from forebuy.errors import InputError, suggest
from forebuy.report.figures import accounts, budget, forecasts, solvers, sweeps
from forebuy.report.figures.canvas import plain
from forebuy.report.figures.ladder import cost_against_risk
from forebuy.rolling.results.views import Result, kind_of

_Charts = dict[str, Callable[[Any], go.Figure | None]]

_LINE_WIDTH, _LINE_HEIGHT = 100, 16
_LEDGER: _Charts = {
    "purchases": accounts.purchases,
    "stock": accounts.stock,
    "deliveries": accounts.deliveries,
    "curve": forecasts.curve,
}
_BUDGET: _Charts = {"fan": budget.fan, "fixed-share": budget.fixed_share}
_CHARTS: dict[str, _Charts] = {
    "backtest": {
        **_LEDGER,
        "cost": accounts.cumulative_cost,
        "forecasts": forecasts.forecasts,
        "forecast-errors": forecasts.forecast_errors,
        "regret-split": forecasts.regret_split,
    },
    "compare": {"profile": solvers.profile},
    "ladder": {"ladder": cost_against_risk},
    "budget": _BUDGET,
    **{kind: {**_LEDGER, "forecasts": forecasts.forecasts, **_BUDGET} for kind in ("plan", "explain")},
    "solve": _LEDGER,
    **{f"portfolio_{kind}": {"limits": accounts.shared_limits} for kind in ("backtest", "solve")},
    "portfolio_budget": _BUDGET,
    "portfolio_plan": {"limits": accounts.shared_limits, **_BUDGET},
    "sweep": {chart.__name__: chart for chart in (sweeps.regret, sweeps.windows, sweeps.differences, sweeps.settings)},
}
_NEEDS = {
    **dict.fromkeys(_BUDGET, "a plan made by this release"),
    "limits": "a shared store or budget. The results under `items` have their own charts",
    "curve": "a [curve] in the case",
    "deliveries": "a delivery",
    "profile": "timed solves: repeats of 1 or more",
    "regret-split": "a policy that uses forecasts, and split_regret=True",
    "regret": "a finished backtest of a policy other than hindsight",
    "windows": "two start months or more",
    "differences": "a baseline, and another policy",
    "settings": "two values or more of some term",
}


def plot(result: Result[Any], chart: str | None = None) -> go.Figure:
    """A Plotly figure from the report of `result`: the `chart` of that name, by default the first.

    >>> figure = plot(solve(example("rare-metal")), "stock")
    """
    kind, document = kind_of(result), result.to_dict()
    name = next(iter(_CHARTS[kind])) if chart is None else str(chart)
    if name not in _CHARTS[kind]:
        raise InputError(f"A {kind} has no chart '{name}'. {suggest(name, _CHARTS[kind])}")
    figure = _CHARTS[kind][name](document)
    if figure is None:
        needs = _NEEDS.get(name, "a policy that uses forecasts")
        raise InputError(f"This {kind} has nothing to show in the chart '{name}', which needs {needs}.")
    if lines := [line for note in result.notes for line in textwrap.wrap(note, _LINE_WIDTH)]:
        room = _LINE_HEIGHT * len(lines) + 10
        figure.update_layout(
            title={"text": "<br>".join(map(plain, lines)), "font_size": 12, "x": 0.01, "y": 1, "yanchor": "top"},
            title_pad_t=_LINE_HEIGHT,
            margin_t=figure.layout.margin.t + room,
            height=figure.layout.height + room,
        )
    return figure
