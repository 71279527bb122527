"""Charts of a budget: the cost as a fan, and the fixed share against its band."""

from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from forebuy.report.figures.canvas import BLUE, GREEN, INK, Panels
from forebuy.report.wording.labels import Labels, headed
from forebuy.rolling.results.documents import Decided, budget_of
from forebuy.rolling.results.portfolios import PortfolioDecided

_HEIGHT = 170
_FANS = (("90%", "low", "high", 0.16), ("50%", "lower_quartile", "upper_quartile", 0.3))


def _columns(decided: Any) -> dict[str, list[Any]]:
    """The months of a case's budget or a portfolio's, by field. Empty if an earlier release saved too little."""
    rows: Sequence[Mapping[str, Any]] = budget["months"] if (budget := budget_of(decided)) else []
    if not rows or rows[0]["cumulative_expected"] is None:
        return {}
    return {field: [row[field] for row in rows] for field in rows[0]}


def fan(decided: Decided | PortfolioDecided) -> go.Figure | None:
    if not (budget := _columns(decided)):
        return None
    months = budget["month"]
    panels = Panels([headed("Cumulative cost", Labels.of(decided).currency)], _HEIGHT)
    for name, low, high, depth in _FANS if None not in budget["cumulative_low"] else ():
        edge = budget[f"cumulative_{high}"] + budget[f"cumulative_{low}"][::-1]
        shade = {"fill": "toself", "fillcolor": f"rgba(0, 114, 178, {depth})", "line_width": 0}
        panels.add(0, name, x=months + months[::-1], y=edge, mode="lines", hoveron="points", **shade)
    panels.line(0, "Expected", months, budget["cumulative_expected"], color=INK)
    panels.figure.update_yaxes(rangemode="tozero", exponentformat="B")
    return _compact(panels.by_month(months[0], months[-1]))


def fixed_share(decided: Decided | PortfolioDecided) -> go.Figure | None:
    if not (budget := _columns(decided)):
        return None
    months = budget["month"]
    panels = Panels(["Share of demand at a fixed price"], _HEIGHT)
    before, after = ([share or 0.0 for share in budget[field]] for field in ("fixed_share_before", "fixed_share"))
    added = [now - earlier for now, earlier in zip(after, before, strict=True)]
    if any(before) or not any(added):
        panels.add(0, "Already", go.Bar, x=months, y=before, marker_color=BLUE)
    if any(added):
        panels.add(0, "Today", go.Bar, x=months, y=added, marker_color=GREEN)
    edges = [budget[key] for key in ("min_fixed", "max_fixed") if set(budget.get(key, ())) - {None}]
    for shares in edges:
        marker = {"symbol": "line-ew", "size": 14, "line": {"color": INK, "width": 2}}
        panels.add(0, "Band", x=months, y=shares, mode="markers", marker=marker)
    highest = max(1.0, *(share or 0.0 for shares in (*edges, after) for share in shares))
    panels.figure.update_yaxes(tickformat=".0%", hoverformat=".0%", range=[0, 1.05 * highest])
    return _compact(panels.by_month(months[0], months[-1], bars=True))


def _compact(figure: go.Figure) -> go.Figure:
    """The figure, fitted to half the width of a sheet."""
    figure.update_xaxes(dtick=None, nticks=6, tickformat="%b<br>%Y", tickangle=0)
    legend = {"font_size": 10, "traceorder": "normal", "yref": "paper", "y": -0.24, "yanchor": "top"}
    return figure.update_layout(height=_HEIGHT + 80, font_size=11, legend=legend, margin_r=4)
