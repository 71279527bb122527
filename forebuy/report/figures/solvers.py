"""The chart of a comparison of solvers."""

import math

import plotly.graph_objects as go

from forebuy.report.figures.canvas import COLOURS, Panels
from forebuy.rolling.results.comparisons import ComparisonDocument


def profile(comparison: ComparisonDocument) -> go.Figure | None:
    if not (steps := comparison["profile"]):
        return None
    panels = Panels(["Share of instances solved"], 320, "Time, as a multiple of the fastest solver's")
    end = max(2.0, 1.3 * max(step["factor"] for step in steps))
    for at, row in enumerate(comparison["solvers"]):
        points = [(1.0, 0.0), *((step["factor"], step["share"]) for step in steps if step["label"] == row["label"])]
        factors, shares = zip(*points, (end, points[-1][1]), strict=True)
        line = {"width": 2, "shape": "hv", "color": COLOURS[at % len(COLOURS)]}
        panels.add(0, row["label"], x=factors, y=shares, mode="lines", line=line)
    ticks = [digit * 10**power for power in range(math.ceil(math.log10(end))) for digit in (1, 2, 5)]
    panels.figure.update_xaxes(type="log", tickvals=ticks, ticktext=[f"{tick:,}×" for tick in ticks])
    panels.figure.update_xaxes(range=[-0.01, math.log10(end)], showgrid=True)
    return panels.figure.update_yaxes(tickformat=".0%", hoverformat=".0%", range=[-0.02, 1.02])
