"""Charts of a sweep: regret by policy and by window, differences from the baselines, and cost by setting."""

from collections import defaultdict
from statistics import fmean

import plotly.graph_objects as go

from forebuy.report.figures.canvas import INK, Panels, policy_colours
from forebuy.report.figures.charts import plain
from forebuy.report.wording.sweep import setting_in_words
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.fields import Document

MOST_ROWS = 40


def _regrets(sweep: Document) -> dict[str, list[Document]]:
    """The rows that have a regret, by policy. Hindsight's is nothing by definition."""
    by_policy = defaultdict(list)
    for row in sweep["table"]:
        if row["regret"] is not None and row["policy"] != HINDSIGHT:
            by_policy[row["policy"]].append(row)
    return by_policy


def regret(sweep: Document) -> go.Figure | None:
    if not (by_policy := _regrets(sweep)):
        return None
    panels, colours = Panels(["Regret in each backtest"], 60 * len(by_policy)), policy_colours(sweep["policies"])
    for name, rows in by_policy.items():
        panels.add(
            0,
            name,
            go.Box,
            x=[row["regret"] for row in rows],
            text=[plain(f"{row['column']} from {row['start']}") for row in rows],
            boxpoints="all" if len(rows) <= 500 else "outliers",
            pointpos=0,
            hoveron="points",
            marker={"color": colours[name], "size": 5},
            line_width=1,
            showlegend=False,
        )
    panels.figure.update_xaxes(tickformat=".1~%")
    return panels.by_row()


def windows(sweep: Document) -> go.Figure | None:
    by_policy = _regrets(sweep)
    starts = sorted({row["start"] for rows in by_policy.values() for row in rows})
    if len(starts) < 2:
        return None
    panels, colours = Panels(["Mean regret by start month"], 240), policy_colours(sweep["policies"])
    for name, rows in by_policy.items():
        by_start = defaultdict(list)
        for row in sorted(rows, key=lambda row: row["start"]):
            by_start[row["start"]].append(row["regret"])
        panels.line(0, name, list(by_start), list(map(fmean, by_start.values())), color=colours[name])
    panels.figure.update_traces(mode="lines+markers" if len(starts) <= MOST_ROWS else "lines")
    panels.figure.update_yaxes(tickformat=".1~%", hoverformat=".1%", rangemode="tozero")
    return panels.by_month(starts[0], starts[-1])


def differences(sweep: Document) -> go.Figure | None:
    if not (rows := sweep["evidence"][:MOST_ROWS]):
        return None
    labels = [_label(f"{row['policy']} less {row['baseline']}", setting_in_words(sweep, row)) for row in rows]
    panels = Panels(["Regret, in points"], _height(labels))
    colours = policy_colours(sweep["policies"])
    for label, row in zip(labels, rows, strict=True):
        reach = None if row["high"] is None else {"array": [row["high"] - row["difference"]]}
        marker = {"color": colours[row["policy"]], "size": 10}
        point = {"x": [row["difference"]], "y": [label], "error_x": reach, "text": [row["verdict"]]}
        panels.add(0, row["policy"], mode="markers", marker=marker, showlegend=False, **point)
    panels.figure.update_xaxes(zeroline=True, zerolinecolor=INK, zerolinewidth=1, rangemode="tozero", hoverformat=".1f")
    return panels.by_row()


def settings(sweep: Document) -> go.Figure | None:
    ranked = [row for row in sweep["summary"] if row["above_cheapest"] is not None]
    names = list(dict.fromkeys(setting_in_words(sweep, row) for row in ranked))
    if len(names) > MOST_ROWS:
        by_cost = sorted(ranked, key=lambda row: row["above_cheapest"])
        names = list(dict.fromkeys(setting_in_words(sweep, row) for row in by_cost))[:MOST_ROWS]
    if not names:
        return None
    panels = Panels(["Cost above the cheapest"], _height([_label(name) for name in names]))
    for policy, colour in policy_colours(sweep["policies"]).items():
        own = {setting_in_words(sweep, row): row["above_cheapest"] for row in ranked if row["policy"] == policy}
        marker = {"color": colour, "size": 10, "opacity": 0.8}
        panels.add(0, policy, x=list(map(own.get, names)), y=list(map(_label, names)), mode="markers", marker=marker)
    panels.figure.update_xaxes(tickformat=".2~%")
    return panels.by_row()


def _label(*lines: str) -> str:
    return "<br>".join(plain(part) for line in lines if line for part in line.split(", "))


def _height(labels: list[str]) -> int:
    return len(labels) * (32 + 15 * labels[0].count("<br>"))
