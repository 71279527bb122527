"""What the answers of the papers' models share. Each is a dataclass of numbers, DataFrames and notes."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from forebuy.models.basics.numbers import figure, money
from forebuy.report.terminal import print_blocks, print_json, say, warn
from forebuy.report.wording.cells import Blocks, Columns, Table, fields, tabulate


def show_result(result: Any, overview: Callable[[Any], Blocks], as_json: bool, *, estimated: bool = False) -> None:
    """The notes on standard error, then the result as text, or as JSON with the same fields as in Python."""
    warn(*result.notes)
    if as_json:
        print_json(TypeAdapter(Any).dump_python(result, mode="json", fallback=rows_of))  # NaN becomes null
        return
    if estimated:
        used = (f"--{name.replace('_', '-')}={figure(value).replace(',', '')}" for name, value in result.inputs.items())
        say(f"Inputs: {' '.join(used)}\n")
    print_blocks(overview(result))


def rows_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.reset_index(drop=table.index.name is None).to_dict("records")


def quantity(value: float) -> str:
    """A quantity, or a dash where there is none."""
    return "-" if math.isnan(value) else figure(value)


def amount(value: float) -> str:
    """Two decimals, or more where two would hide the figure."""
    return money(value) if value == 0 or abs(value) >= 1 else figure(value, 4)


def sensitivity(table: pd.DataFrame | None, answers: Columns[Any]) -> Blocks:
    """A row for each value of one varied input; for two, a grid for each answer. A varied input is no answer."""
    if table is None:
        return
    varied = table.attrs["varied"]
    corner = " \\ ".join(name.replace("_", "-") for name in varied)
    table = table.rename(columns=dict(zip(varied, ("down", "across"), strict=False)))
    if len(varied) == 1:
        yield tabulate(rows_of(table), fields({"down": corner}, _exactly) | answers)
        return
    headers = [corner, *map(_exactly, table["across"].unique())]
    for heading, write in answers.items():
        rows = [[_exactly(value), *map(write, rows_of(own))] for value, own in table.groupby("down", sort=False)]
        if rows[0][1]:
            yield Table(headers, rows, left=(), caption=f"{heading}:")


def _exactly(value: float) -> str:
    return figure(value, 8)
