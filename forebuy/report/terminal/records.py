"""Show a result that is a dataclass of numbers, DataFrames and notes."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from pydantic import TypeAdapter

from forebuy.models.basics.numbers import figure
from forebuy.report.terminal import print_json, say, warn


def show_result(result: Any, print_text: Callable[[Any], None], as_json: bool, *, estimated: bool = False) -> None:
    """The notes on standard error, then the result as text, or as JSON with the same fields as in Python."""
    warn(*result.notes)
    if as_json:
        print_json(TypeAdapter(Any).dump_python(result, mode="json", fallback=_rows))  # NaN becomes null
        return
    if estimated:
        used = (f"--{name.replace('_', '-')}={figure(value).replace(',', '')}" for name, value in result.inputs.items())
        say(f"Inputs: {' '.join(used)}\n")
    print_text(result)


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.reset_index(drop=table.index.name is None).to_dict("records")
