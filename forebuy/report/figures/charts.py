"""The look that every chart shares, and one chart as a page of its own."""

import html
from pathlib import Path

import plotly.graph_objects as go

from forebuy.data.atomic import write_text
from forebuy.data.paths import as_path
from forebuy.errors import InputError

# The Okabe-Ito colours stay distinct for colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#7f7f7f", "#000000")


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


def write_chart(chart: go.Figure, path: Path, *, overwrite: bool) -> None:
    """Save a chart as an HTML page that works offline."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a plot is saved as a web page. End the name in .html.")
    write_text(as_path(path), chart.to_html(include_plotlyjs=True, config={"displaylogo": False}), overwrite=overwrite)
