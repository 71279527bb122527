"""Results as HTML for a notebook. Users' text stays text."""

from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

from forebuy.models.numbers import money, percent

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SHOWN = 36


def notebook_html(title: str, sentences: Iterable[str], table: "pd.DataFrame", notes: Iterable[str]) -> str:
    shares = {name: percent for name in table.columns if "regret" in str(name)}
    body = table.to_html(
        index=False, border=0, na_rep="", float_format=money, formatters=shares, max_rows=_ROWS_SHOWN, escape=True
    )
    opening = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
    closing = "".join(f"<li>{escape(note)}</li>" for note in notes)
    # The classes stop Jupyter from reading dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><h4>{escape(title)}</h4>{opening}{body}<ul>{closing}</ul></div>'
