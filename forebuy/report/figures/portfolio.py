"""A portfolio against the limits that its items share."""

from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go

from forebuy.report.figures.canvas import BLUE, RED, Panels, policy_colours
from forebuy.report.wording.labels import Labels, headed


def shared_limits(portfolio: Mapping[str, Any]) -> go.Figure | None:
    """None if nothing is shared."""
    terms, runs = portfolio["case"]["terms"], portfolio.get("policies") or {"The plan": portfolio}
    panels = {"store_used": ("Store used", terms["store"]["capacity"])} if terms["store"] else {}
    if "budget" in terms:
        panels["budget_left"] = headed("Left of the year’s budget", Labels.of(portfolio).currency), 0.0
    if not panels:
        return None
    chart, colours = Panels([title for title, _ in panels.values()], 220), policy_colours(runs)
    for panel, (field, (_, limit)) in enumerate(panels.items()):
        for name, run in runs.items():
            months, colour = [month["month"] for month in run["months"]], colours[name] if len(runs) > 1 else BLUE
            chart.line(panel, name, months, [month[field] for month in run["months"]], color=colour)
        chart.line(panel, "Limit", months, [limit] * len(months), color=RED, dash="dash", width=1)
    return chart.by_month(months[0], months[-1])
