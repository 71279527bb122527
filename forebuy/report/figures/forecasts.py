"""Charts of forecasts: against what happened, by horizon, and by what their errors cost."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from forebuy.models.basics.months import month_label, parse_month
from forebuy.report.figures.canvas import BLUE, GREY, INK, ORANGE, Panels
from forebuy.report.figures.charts import plain
from forebuy.report.wording.accounts import SERIES_NOUNS, series_unit
from forebuy.report.wording.backtest import SPLIT_PARTS
from forebuy.report.wording.labels import Labels, headed
from forebuy.rolling.results.documents import BacktestDocument, Forecasting, ForecastRecord, values_by_month

_MOST_PATHS = 24
_HISTORY_SHOWN = {"forebuy-backtest": 12, "forebuy-plan": 36}


def forecasts(document: Forecasting) -> go.Figure | None:
    start, end = document["case"]["start"], document["case"]["end"]
    made = {
        series: paths
        for series, every in document["forecasts"].items()
        if (paths := [each for each in every if each["origin"] >= start])
    }
    if not made:
        return None
    data_start = min(document["inputs"][series]["first_month"] for series in made)
    first = min(start, max(data_start, month_label(parse_month(start) - _HISTORY_SHOWN[document["format"]])))
    panels = Panels([headed(SERIES_NOUNS[series], series_unit(Labels.of(document), series)) for series in made], 210)
    for panel, (series, paths) in enumerate(made.items()):
        _draw_paths(panels, panel, paths)
        known = values_by_month(document["inputs"][series])
        actual = {month: value for month, value in known.items() if first <= month <= end}
        panels.line(panel, "What happened", list(actual), list(actual.values()), color=INK, width=2.2)
    return panels.by_month(first, end)


def _draw_paths(panels: Panels, panel: int, paths: list[ForecastRecord]) -> None:
    """One trace for all of them, broken between one path and the next."""
    months: list[str | None] = []
    values: list[float | None] = []
    origins: list[str] = []
    for path in paths[:: math.ceil(len(paths) / _MOST_PATHS)]:
        months += [*(month_label(parse_month(path["origin"]) + ahead) for ahead in range(len(path["values"]))), None]
        values += [*path["values"], None]
        origins += [path["origin"]] * (len(path["values"]) + 1)
    several = len(paths) > 1
    panels.add(
        panel,
        "Forecasts" if several else "Forecast",
        x=months,
        y=values,
        text=origins,
        mode="lines" if len(paths[0]["values"]) > 1 else "markers",
        line={"color": BLUE, "width": 1 if several else 2},
        opacity=0.55 if several else 1,
        hovertemplate="%{x}: %{y}, as forecast in %{text}<extra></extra>",
    )


def forecast_errors(backtest: BacktestDocument) -> go.Figure | None:
    rows = backtest["evidence"]["forecast_errors"]
    by_series = {name: own for name in SERIES_NOUNS if (own := [r for r in rows if r["series"] == name])}
    if not by_series:
        return None
    labels = Labels.of(backtest)
    titles = [headed(f"{SERIES_NOUNS[name]}: mean absolute error", series_unit(labels, name)) for name in by_series]
    panels = Panels(titles, 150, "Months ahead")
    for panel, own in enumerate(by_series.values()):
        horizons = [row["horizon"] for row in own]
        panels.line(panel, "The forecasts", horizons, [row["error"] for row in own], color=BLUE)
        panels.line(panel, "No change", horizons, [row["naive_error"] for row in own], color=GREY, dash="dash")
    panels.figure.update_xaxes(dtick=math.ceil(max(row["horizon"] for row in rows) / 12))
    return panels.figure.update_yaxes(rangemode="tozero")


def regret_split(backtest: BacktestDocument) -> go.Figure | None:
    rows: Sequence[Mapping[str, Any]] = backtest["evidence"]["regret_split"]
    if not rows:
        return None
    panels = Panels([headed("Cost above hindsight, in present value", Labels.of(backtest).currency)], 36 * len(rows))
    names = [plain(row["policy"]) for row in rows]
    for (part, name), colour in zip(SPLIT_PARTS.items(), (BLUE, ORANGE, "#b4bec8"), strict=True):
        amounts = [round(row[part], 2) for row in rows]
        panels.add(0, name, go.Bar, y=names, x=amounts, orientation="h", marker_color=colour)
    panels.figure.update_xaxes(exponentformat="none", separatethousands=True, hoverformat=",.2f")
    return panels.by_row().update_layout(barmode="relative", legend_traceorder="normal")
