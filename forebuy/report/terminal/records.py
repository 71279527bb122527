"""Show a result that is a dataclass of numbers, DataFrames and notes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import pandas as pd

from forebuy.models.basics.numbers import figure
from forebuy.report.terminal import print_json, say, warn


def show_result(result: Any, print_text: Callable[[Any], None], as_json: bool, *, estimated: bool = False) -> None:
    """The notes on standard error, then the result as text, or as JSON with the same fields as in Python."""
    warn(*result.notes)
    if as_json:
        print_json(_json_values(result))
        return
    if estimated:
        used = (f"--{name.replace('_', '-')}={figure(value).replace(',', '')}" for name, value in result.inputs.items())
        say(f"Inputs: {' '.join(used)}\n")
    print_text(result)


def _json_values(value: Any) -> Any:
    """A result as JSON values, with null for NaN."""
    if is_dataclass(value):
        return {field.name: _json_values(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, pd.DataFrame):
        return _json_values(value.reset_index(drop=value.index.name is None).to_dict("records"))
    if isinstance(value, Mapping):
        return {name: _json_values(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [_json_values(part) for part in value]
    return None if isinstance(value, float) and math.isnan(value) else value
