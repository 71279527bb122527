"""DataFrames as tables, with a heading and a format for each column."""

import math
from collections.abc import Callable, Mapping, Sequence

import pandas as pd

from forebuy.models.basics.numbers import figure, money
from forebuy.report.terminal import print_table, say

Columns = Mapping[str, tuple[str, Callable[[float], str]]]
"""A heading and a format for each column to print. Columns that a table lacks are passed over."""


def quantity(value: float) -> str:
    """A quantity, or a dash where there is none."""
    return "-" if math.isnan(value) else figure(value)


def amount(value: float) -> str:
    """Two decimals, or more where two would hide the figure."""
    return money(value) if value == 0 or abs(value) >= 1 else figure(value, 4)


def print_columns(table: pd.DataFrame, columns: Columns, *, left: Sequence[int] = ()) -> None:
    """Print those of `columns` that the table has."""
    shown = {name: style for name, style in columns.items() if name in table}
    cells = [[write(value) for value in table[name]] for name, (_, write) in shown.items()]
    print_table([heading for heading, _ in shown.values()], zip(*cells, strict=True), left=left)


def print_sensitivity(table: pd.DataFrame, answers: Columns) -> None:
    """Print a row for each value of one varied input; for two, a grid for each answer."""
    varied = table.attrs["varied"]
    labels = [name.replace("_", "-") for name in varied]
    answers = {name: style for name, style in answers.items() if name in table and name not in varied}
    if len(varied) == 1:
        say()
        print_columns(table, {varied[0]: (labels[0], _exactly), **answers})
        return
    across = table[varied[1]].unique()
    for name, (heading, write) in answers.items():
        say(f"\n{heading}:")
        rows = ([_exactly(value), *map(write, row[name])] for value, row in table.groupby(varied[0], sort=False))
        print_table([" \\ ".join(labels), *map(_exactly, across)], rows, left=())


def _exactly(value: float) -> str:
    return figure(value, 8)
