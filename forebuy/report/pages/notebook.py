"""A result as HTML for a notebook. Users' text stays text."""

from collections.abc import Iterable
from html import escape
from typing import Any

from forebuy.report.kinds import overview
from forebuy.report.wording.accounts import policy_overview
from forebuy.report.wording.cells import Table
from forebuy.report.wording.labels import Labels
from forebuy.rolling.results.views import PolicyResult, Result, View, document_of, heading_of


def notebook_html(result: View[Any]) -> str | None:
    if isinstance(result, PolicyResult):
        blocks = policy_overview(document_of(result), Labels.of(heading_of(result)))
    elif isinstance(result, Result):
        blocks = overview(document_of(result))
    else:
        return None
    body = "".join(_table(each) if isinstance(each, Table) else _tags("p", each.split("\n")) for each in blocks)
    # The classes stop Jupyter from reading dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}<ul>{_tags("li", result.notes)}</ul></div>'


def _tags(tag: str, texts: Iterable[object]) -> str:
    return "".join(f"<{tag}>{escape(str(text))}</{tag}>" for text in texts)


def _table(table: Table) -> str:
    rows = "".join(f"<tr>{_tags('td', row)}</tr>" for row in table.rows)
    return f"<table><thead><tr>{_tags('th', table.headers)}</tr></thead><tbody>{rows}</tbody></table>"
