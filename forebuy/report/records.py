"""Show a result that is a dataclass of numbers, DataFrames and notes."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from forebuy.report.terminal import print_json, warn


def show_result(result: Any, print_text: Callable[[Any], None], as_json: bool) -> None:
    """The notes on standard error, then the result as text, or as JSON with the same fields as in Python."""
    for note in result.notes:
        warn(note)
    if as_json:
        print_json({name: _plain(value) for name, value in vars(result).items()})
    else:
        print_text(result)


def _plain(value: Any) -> Any:
    if not isinstance(value, pd.DataFrame):
        return value
    return value.reset_index(drop=value.index.name is None).to_dict("records")
