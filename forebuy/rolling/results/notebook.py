"""Results as HTML for a notebook. Users' text stays text."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from forebuy.models.basics.numbers import figure, money, percent

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SHOWN = 36
_SHARES = ("net_regret", "regret", "worst_regret", "above_cheapest")


def notebook_html(title: str, sentences: Iterable[str], tables: Iterable["pd.DataFrame"], notes: Iterable[str]) -> str:
    opening = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
    body = "".join(_table(table) for table in tables if len(table))
    closing = "".join(f"<li>{escape(note)}</li>" for note in notes)
    # The classes stop Jupyter from reading dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><h4>{escape(title)}</h4>{opening}{body}<ul>{closing}</ul></div>'


def _table(table: "pd.DataFrame") -> str:
    return table.dropna(axis="columns", how="all").to_html(
        index=False,
        border=0,
        na_rep="",
        float_format=lambda value: figure(value, 3) if 1e-6 < abs(value) < 1 else money(value),
        formatters=dict.fromkeys(_SHARES, percent),
        max_rows=_ROWS_SHOWN,
    )
