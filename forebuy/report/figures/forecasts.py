"""Charts of forecasts: against what happened, by horizon, and by what their errors cost."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from forebuy.models.basics.months import month_label, parse_month
from forebuy.report.figures.canvas import BLUE, GREY, INK, ORANGE, Panels, plain
from forebuy.report.wording.accounts import SERIES_NOUNS, series_unit
from forebuy.report.wording.backtest import SPLIT_PARTS
from forebuy.report.wording.labels import Labels, headed
from forebuy.rolling.results.documents import BacktestDocument, Forecasting, Heading, InputSeries, values_by_month

_MOST_PATHS = 24
_YEAR = 12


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
    first = min(start, max(data_start, month_label(parse_month(start) - _YEAR * (3 if "order" in document else 1))))
    panels = Panels([headed(SERIES_NOUNS[series], series_unit(Labels.of(document), series)) for series in made], 210)
    for panel, (series, paths) in enumerate(made.items()):
        _draw_paths(panels, panel, "Forecast", {each["origin"]: each["values"] for each in paths})
        _draw_outcome(panels, panel, document["inputs"][series], first, end)
    return panels.by_month(first, end)


def curve(document: Heading) -> go.Figure | None:
    if not document["curves"]:
        return None
    prices, end = document["inputs"]["prices"], document["case"]["end"]
    first = max(prices["first_month"], month_label(parse_month(document["case"]["start"]) - _YEAR))
    panels = Panels([headed("Price", series_unit(Labels.of(document), "prices"))], 260)
    _draw_paths(panels, 0, "Forward curve", document["curves"])
    _draw_outcome(panels, 0, prices, first, end)
    return panels.by_month(first, end)


def _draw_outcome(panels: Panels, panel: int, series: InputSeries, first: str, last: str) -> None:
    actual = {month: value for month, value in values_by_month(series).items() if first <= month <= last}
    panels.line(panel, "What happened", list(actual), list(actual.values()), color=INK, width=2.2)


def _draw_paths(panels: Panels, panel: int, noun: str, paths: Mapping[str, list[float]]) -> None:
    """Draw all forecasts as one trace, broken between one path and the next."""
    months: list[str | None] = []
    values: list[float | None] = []
    origins: list[str] = []
    for origin, path in list(paths.items())[:: math.ceil(len(paths) / _MOST_PATHS)]:
        months += [*(month_label(parse_month(origin) + ahead) for ahead in range(len(path))), None]
        values += [*path, None]
        origins += [origin] * (len(path) + 1)
    several = len(paths) > 1
    panels.add(
        panel,
        noun + "s" * several,
        x=months,
        y=values,
        text=origins,
        mode="lines" if max(map(len, paths.values())) > 1 else "markers",
        line={"color": BLUE, "width": 1 if several else 2},
        opacity=0.55 if several else 1,
        hovertemplate="%{x}: %{y}, as of %{text}<extra></extra>",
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
