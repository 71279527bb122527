"""Past prices and demand as the plain numbers that the models estimate their inputs from."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from forebuy.data.series import ReadOptions, read_monthly
from forebuy.data.series.options import Role
from forebuy.data.series.readers.tables import read_table
from forebuy.data.series.reading import quoted_list
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import counted
from forebuy.models.basics.observations import history
from forebuy.models.position.space import Item


def recent_months(
    files: Mapping[Role, Path], options: Mapping[str, Mapping[str, str]], months: int
) -> tuple[dict[Role, Floats], list[str]]:
    """The last `months` monthly values of each file, and notes that say which these are."""
    values, notes = {}, []
    for role, path in files.items():
        series = read_monthly(path, ReadOptions.checked(options.get(role, {}), f"--set {role}"), role)
        first = max(series.first, series.last - months + 1)
        values[role] = series.span(first, series.last)
        if values[role].min() < 0:
            month = month_label(first + int(values[role].argmin()))
            raise InputError(f"{path}: {month} is negative. Correct it, or leave it out with a shorter --history.")
        history(values[role], f"{role} in {path}")
        period = f"{month_label(first)} to {month_label(series.last)}"
        notes += [*series.notes, f"{path}: the estimates for {role} come from '{series.name}', {period}."]
    notes.append("A period is one month here: give the other inputs, and read the answers, per month.")
    return values, notes


def store_demand(path: Path, columns: Sequence[str]) -> tuple[Floats, list[str]]:
    """A row an epoch and a column a store: the named columns, or else all that hold demand."""
    table = read_table(path, numbers=list(dict.fromkeys(columns)), rest=not columns)
    notes = list(table.attrs["notes"])
    if not columns:
        stores = _store_columns(table)
        if left_out := [name for name in table if name not in stores]:
            notes.append(f"{path}: left out as a counter or a total: {quoted_list(left_out)}. --column overrides this.")
        table = table[stores]
    if table.empty:
        raise InputError(f"{path}: no column of demand was found. Name one with --column.")
    for name in table:
        if not (table[name] >= 0).all():
            row = int(np.argmin(table[name] >= 0)) + 1
            raise InputError(f"{path}: '{name}' is empty or negative in data row {row}. Enter its demand, or 0.")
    notes.append(f"{path}: each of its {len(table):,} rows is one epoch of demand, added up over {quoted_list(table)}.")
    return history(table, f"demand in {path}", dimensions=(2,)), notes


def _store_columns(table: pd.DataFrame) -> list[str]:
    """The columns of stores: all but any whose values count the rows or add up the other columns."""
    stores = [name for name in table if not (np.diff(table[name]) == 1).all() or len(table) < 3]
    total = table[stores].sum(axis=1)
    if len(stores) < 3:
        return stores
    return [name for name in stores if not (total.any() and np.allclose(2 * table[name], total, rtol=1e-3, atol=0))]


def item_table(path: Path) -> tuple[pd.DataFrame, list[str]]:
    """The items of a space check, and a note on any column of numbers that means nothing to it."""
    table = read_table(path, text=["item"], optional=list(Item.model_fields), rest=True)
    notes = list(table.attrs["notes"])
    if unused := [name for name in table if name != "item" and name not in Item.model_fields]:
        notes.append(
            f"{path}: {counted(len(unused), 'column')} not used: {quoted_list(unused)}. "
            f"The known ones are item, {', '.join(Item.model_fields)}."
        )
    return table, notes
