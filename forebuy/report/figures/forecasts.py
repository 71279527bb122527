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
from forebuy.rolling.results.documents import BacktestDocument, Forecasting, Heading, values_by_month
from forebuy.rolling.results.fields import SeriesName

_Paths = Mapping[str, list[float]]  # by origin
_MOST_PATHS = 24
_YEAR = 12


def forecasts(document: Forecasting) -> go.Figure | None:
    paths = {
        series: {each["origin"]: each["values"] for each in made if each["origin"] >= document["case"]["start"]}
        for series, made in document["forecasts"].items()
    }
    return _against_outcomes(document, "Forecast", paths, years_before=3 if "order" in document else 1, height=210)


def curve(document: Heading) -> go.Figure | None:
    return _against_outcomes(document, "Forward curve", {"prices": document["curves"]}, years_before=1, height=260)


def _against_outcomes(
    document: Heading, noun: str, paths: Mapping[SeriesName, _Paths], years_before: int, height: int
) -> go.Figure | None:
    """A panel for each series that has any paths, with what happened."""
    if not (read := {series: document["inputs"][series] for series in paths if paths[series]}):
        return None
    start, end = document["case"]["start"], document["case"]["end"]
    data_start = min(each["first_month"] for each in read.values())
    first = min(start, max(data_start, month_label(parse_month(start) - _YEAR * years_before)))
    panels = Panels([headed(SERIES_NOUNS[series], series_unit(Labels.of(document), series)) for series in read], height)
    for panel, series in enumerate(read):
        _draw_paths(panels, panel, noun, paths[series])
        actual = {month: value for month, value in values_by_month(read[series]).items() if first <= month <= end}
        panels.line(panel, "What happened", list(actual), list(actual.values()), color=INK, width=2.2)
    return panels.by_month(first, end)


def _draw_paths(panels: Panels, panel: int, noun: str, paths: _Paths) -> None:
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
