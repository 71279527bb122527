"""Cost against risk, for each level of hedging."""

from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from forebuy.report.figures.canvas import BLUE, GREEN, RED, Panels
from forebuy.report.wording.ladder import rung_name
from forebuy.report.wording.risk import RISKS
from forebuy.rolling.policies import REPLAY
from forebuy.rolling.results.ladders import LadderDocument


def cost_against_risk(ladder: LadderDocument) -> go.Figure:
    panels = Panels([f"Extra cost against {name.lower()}" for name in RISKS.values()], 190)
    levels = [rung for rung in ladder["rungs"] if rung["level"] is not None]
    sides = [("top right", "bottom right")[place % 2] for place in range(len(levels))]
    for panel, (risk, name) in enumerate(RISKS.items()):
        labelled = {"text": list(map(rung_name, levels)), "textposition": sides, "mode": "lines+markers+text"}
        panels.add(panel, "Levels", **_points(levels, risk, BLUE, "circle"), **labelled, line={"width": 1.5})
        for rung in (rung for rung in ladder["rungs"] if rung["level"] is None and rung["extra_cost"] is not None):
            look = (RED, "diamond") if rung["name"] == REPLAY else (GREEN, "square")
            panels.add(panel, rung_name(rung), **_points([rung], risk, *look), text=[rung_name(rung)], mode="markers")
        panels.figure.update_xaxes(title={"text": name, "standoff": 2, "font_size": 12}, row=panel + 1)
    panels.figure.update_xaxes(tickformat=".1~%")
    return panels.figure.update_yaxes(tickformat=".1~%", zerolinecolor="#9aa5b1")


def _points(rungs: Sequence[Mapping[str, Any]], risk: str, colour: str, symbol: str) -> dict[str, Any]:
    reach = [0 if rung["extra_cost_high"] is None else rung["extra_cost_high"] - rung["extra_cost"] for rung in rungs]
    return {
        "x": [rung[risk] for rung in rungs],
        "y": [rung["extra_cost"] for rung in rungs],
        "error_y": {"array": reach, "color": colour, "thickness": 1, "width": 3, "visible": any(reach)},
        "marker": {"color": colour, "size": 10, "symbol": symbol},
        "cliponaxis": False,
        "hovertemplate": f"%{{text}}: {RISKS[risk].lower()} %{{x:.1%}}, extra cost %{{y:+.1%}}<extra></extra>",
    }
