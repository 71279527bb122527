"""A model's answer for every value of one input, or every pair of values of two."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import pandas as pd

from forebuy.errors import InputError, suggest

Vary = Mapping[str, Iterable[float]]
"""The inputs to vary, each with its values."""

_MOST_CELLS = 400


def checked_axes(vary: Vary | None, names: Collection[str]) -> dict[str, list[float]]:
    """The values to try for each input in `vary`, which must be among `names`."""
    if vary is None:
        return {}
    if not isinstance(vary, Mapping) or len(vary) > 2:
        raise InputError("vary takes one or two inputs, each with a list of values.")
    axes = {}
    for name, values in vary.items():
        if name not in names:
            raise InputError(f"'{name}' cannot be varied. {suggest(str(name), names)}")
        try:
            axes[name] = [] if isinstance(values, str) else list(dict.fromkeys(float(value) for value in values))
        except (TypeError, ValueError):
            axes[name] = []
        if not axes[name]:
            raise InputError(f"The values of {name} to try are {values!r}. Give a list of numbers.")
    cells = math.prod(len(values) for values in axes.values())
    if cells > _MOST_CELLS:
        raise InputError(f"The table would have {cells:,} cells, and {_MOST_CELLS} is the most. Give fewer values.")
    return axes


def stated(inputs: Mapping[str, Any], axes: Mapping[str, list[float]], estimates: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs that were given. One left out takes its estimate, or else the first value that it is varied over."""
    given = {name: value for name, value in inputs.items() if value is not None}
    return {name: values[0] for name, values in axes.items()} | dict(estimates) | given


def tabulate(
    axes: Mapping[str, list[float]], answer: Callable[[dict[str, float]], Mapping[str, Any]]
) -> pd.DataFrame | None:
    """A row for each combination: the inputs, which `attrs["varied"]` names, then what `answer` returns for them."""
    if not axes:
        return None
    cells = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    table = pd.DataFrame([cell | dict(answer(cell)) for cell in cells])
    table.attrs["varied"] = list(axes)
    return table
