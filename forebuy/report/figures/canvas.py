"""What charts share: their look, panels, month axes, and one colour for each policy and supplier."""

import html
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from forebuy.models.sourcing.terms import EMERGENCY, SPOT

# The Okabe-Ito colours stay distinct for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#7f7f7f", "#000000")
BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY, BLACK = COLOURS
INK = "#1f2d3a"
FONT = "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Arial, sans-serif"

_POLICIES = {"lp": BLUE, "spot": ORANGE, "cover": GREEN, "hedged": PINK, "neutral": "#6a3d9a", "hindsight": GREY}
_SUPPLIERS = {SPOT: ORANGE, EMERGENCY: RED}
_SPARE = (SKY, "#8c6d31", BLACK, "#9bbb2f", "#005f60", "#8b1a4a", RED)
_GAP, _LEGEND = 68, 50  # pixels
_BAR = 24 * 86_400_000  # 24 days, in milliseconds


def plain(text: str) -> str:
    """Users' text for a label: Plotly would otherwise read tags in it."""
    return html.escape(text, quote=False)


def new_chart(x_title: str, y_title: str, title: str = "") -> go.Figure:
    """An empty chart in the house style."""
    chart = go.Figure()
    chart.update_layout(
        template="plotly_white",
        colorway=COLOURS,
        title=plain(title),
        xaxis_title=plain(x_title),
        yaxis_title=plain(y_title),
        legend={"orientation": "h", "yref": "container", "yanchor": "bottom", "y": 0},
        margin={"l": 10, "r": 10, "t": 50 if title else 10, "b": 10},
    )
    return chart


def policy_colours(names: Iterable[str]) -> dict[str, str]:
    spare = cycle(_SPARE)
    return {name: _POLICIES.get(name) or next(spare) for name in names}


def supplier_colours(names: Iterable[str]) -> dict[str, str]:
    spare = cycle((BLUE, GREEN, PINK, *_SPARE))
    return {name: _SUPPLIERS.get(name) or next(spare) for name in names}


class Panels:
    """Charts one above another, with one legend."""

    def __init__(self, titles: Sequence[str], height: int, x_title: str = "") -> None:
        total = len(titles) * (height + _GAP)
        self.figure = figure = new_chart("", "")
        figure.set_subplots(len(titles), 1, subplot_titles=list(map(plain, titles)), vertical_spacing=_GAP / total)
        figure.update_annotations(x=0, xanchor="left", yshift=3, font={"size": 13, "weight": 600})
        figure.update_layout(
            height=total + _LEGEND,
            margin={"t": 30, "r": 20},
            font={"family": FONT, "color": INK},
            legend_x=0,
        )
        figure.update_yaxes(exponentformat="none", separatethousands=True, hoverformat=",.7~r", automargin=True)
        figure.update_yaxes(ticklabelstandoff=8)
        figure.update_xaxes(automargin=True, showgrid=False, showline=True, linecolor="#c5ced6")
        figure.update_xaxes(title_text=x_title, row=len(titles))
        self._in_legend: set[str] = set()

    def add(self, panel: int, name: str, kind: Any = go.Scatter, **trace: Any) -> None:
        """Traces of one name share an entry in the legend."""
        shown = trace.pop("showlegend", True) and name not in self._in_legend
        self.figure.add_trace(kind(name=plain(name), legendgroup=name, showlegend=shown, **trace), panel + 1, 1)
        self._in_legend.add(name)

    def line(self, panel: int, name: str, x: Sequence[Any], y: Sequence[float | None], **line: Any) -> None:
        mode = "lines" if len(x) > 2 else "lines+markers"
        self.add(panel, name, x=list(x), y=list(y), mode=mode, line={"width": 2, **line})

    def by_row(self) -> go.Figure:
        """The finished figure, with names down its side."""
        self.figure.update_xaxes(showgrid=True)
        return self.figure.update_yaxes(type="category", autorange="reversed")

    def by_month(self, first: str, last: str, *, bars: bool = False) -> go.Figure:
        """The finished figure, with every panel on the same months."""
        start, end = pd.Period(first, "M"), pd.Period(last, "M")
        months = end.ordinal - start.ordinal + 1
        margin = max(18 if bars else 12, months // 2)
        limits = [str(start.asfreq("D", "start") - margin), str(end.asfreq("D", "start") + margin)]
        self.figure.update_xaxes(type="date", range=limits, hoverformat="%b %Y", ticks="outside", tickcolor="#c5ced6")
        if bars:
            self.figure.update_layout(barmode="stack", legend_traceorder="normal")
            self.figure.update_traces(width=_BAR, selector={"type": "bar"})
        if months < 12:
            self.figure.update_xaxes(dtick="M1" if months < 6 else "M2", tickformat="%b %Y")
        return self.figure
