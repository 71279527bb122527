"""Charts of a sweep: regret by policy and by window, differences from the baselines, and cost by setting."""

from statistics import fmean
from typing import Any

import plotly.graph_objects as go

from forebuy.report.figures.canvas import INK, Panels, plain, policy_colours
from forebuy.report.wording.sweep_verdict import setting_in_words
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.sweep_documents import SweepDocument
from forebuy.rolling.sweeps.evidence import verdict_of
from forebuy.rolling.sweeps.settings import grouped, term_keys

MOST_ROWS = 40
_MEASURES = {"net_regret": "Net regret", "regret": "Regret"}


def _regrets(sweep: SweepDocument) -> tuple[str, dict[tuple[str], list[Any]]]:
    """What is drawn, and its rows by policy. An earlier release may have saved too little for net regret."""
    rows = [row for row in sweep["table"] if row["comparable"] and row["policy"] != HINDSIGHT]
    field = "net_regret" if any(row["net_regret"] is not None for row in rows) else "regret"
    return field, grouped((row for row in rows if row.get(field) is not None), ["policy"])


def regret(sweep: SweepDocument) -> go.Figure | None:
    measure, by_policy = _regrets(sweep)
    if not by_policy:
        return None
    panels = Panels([f"{_MEASURES[measure]} in each backtest"], 60 * len(by_policy))
    colours = policy_colours(sweep["policies"])
    for (name,), rows in by_policy.items():
        panels.add(
            0,
            name,
            go.Box,
            x=[row[measure] for row in rows],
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


def windows(sweep: SweepDocument) -> go.Figure | None:
    measure, by_policy = _regrets(sweep)
    starts = sorted({str(row["start"]) for rows in by_policy.values() for row in rows})
    if len(starts) < 2:
        return None
    panels, colours = Panels([f"{_MEASURES[measure]}: the mean by start month"], 240), policy_colours(sweep["policies"])
    for (name,), rows in by_policy.items():
        means = {at: fmean(row[measure] for row in own) for (at,), own in sorted(grouped(rows, ["start"]).items())}
        panels.line(0, name, list(means), list(means.values()), color=colours[name])
    panels.figure.update_traces(mode="lines+markers" if len(starts) <= MOST_ROWS else "lines")
    panels.figure.update_yaxes(tickformat=".1~%", hoverformat=".1%", rangemode="tozero")
    return panels.by_month(starts[0], starts[-1])


def differences(sweep: SweepDocument) -> go.Figure | None:
    rows = [row for row in sweep["evidence"] if row["comparable"] and row["net_difference"] is not None][:MOST_ROWS]
    terms = term_keys(sweep["varied"])
    if not rows:
        return None
    labels = [_label(f"{row['policy']} less {row['baseline']}", setting_in_words(row, terms)) for row in rows]
    panels = Panels(["Net regret, in points"], _height(labels))
    colours = policy_colours(sweep["policies"])
    for label, row in zip(labels, rows, strict=True):
        reach = None if row["net_high"] is None else {"array": [row["net_high"] - (row["net_difference"] or 0.0)]}
        marker = {"color": colours[row["policy"]], "size": 10}
        point = {"x": [row["net_difference"]], "y": [label], "error_x": reach, "text": [verdict_of(row)]}
        panels.add(0, row["policy"], mode="markers", marker=marker, showlegend=False, **point)
    panels.figure.update_xaxes(zeroline=True, zerolinecolor=INK, zerolinewidth=1, rangemode="tozero", hoverformat=".1f")
    return panels.by_row()


def settings(sweep: SweepDocument) -> go.Figure | None:
    terms = term_keys(sweep["varied"])
    ranked = [row for row in sweep["summary"] if row["net_above_cheapest"] is not None]
    names = list(dict.fromkeys(setting_in_words(row, terms) for row in ranked))
    if len(names) > MOST_ROWS:
        by_cost = sorted(ranked, key=lambda row: row["net_above_cheapest"] or 0.0)
        names = list(dict.fromkeys(setting_in_words(row, terms) for row in by_cost))[:MOST_ROWS]
    if not names:
        return None
    panels = Panels(["Net cost above the cheapest"], _height([_label(name) for name in names]))
    for policy, colour in policy_colours(sweep["policies"]).items():
        own = {setting_in_words(row, terms): row["net_above_cheapest"] for row in ranked if row["policy"] == policy}
        marker = {"color": colour, "size": 10, "opacity": 0.8}
        panels.add(0, policy, x=list(map(own.get, names)), y=list(map(_label, names)), mode="markers", marker=marker)
    panels.figure.update_xaxes(tickformat=".2~%")
    return panels.by_row()


def _label(*lines: str) -> str:
    return "<br>".join(plain(part) for line in lines if line for part in line.split(", "))


def _height(labels: list[str]) -> int:
    return len(labels) * (32 + 15 * labels[0].count("<br>"))
