"""`check_space`: whether the warehouse holds every item at its peak."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from forebuy.errors import InputError, suggest
from forebuy.models.basics.numbers import counted
from forebuy.models.basics.observations import Size, amounts
from forebuy.models.position import cycle
from forebuy.models.position.answer import summary

_MOST_FAULTS_SHOWN = 10


class Item(cycle.Terms):
    """A row of the table. `volume` is the space that one unit takes."""

    volume: Size


@dataclass(frozen=True, eq=False)
class SpaceResult:
    """The answer of `check_space`. `fits` is None when no `space` was given.

    `items` has a row for each item: its `review_period`, its cycle's averages and extremes, and its `space_needed`.
    """

    items: pd.DataFrame
    space_needed: float
    space: float | None
    fits: bool | None
    notes: tuple[str, ...]


def check_space(items: pd.DataFrame, *, space: float | None = None, **defaults: float | None) -> SpaceResult:
    """Add up each item's largest expected opening stock times its volume, and say whether the sum `fits` in `space`.

    `items` has the columns `item` and `volume`, and one for each single-number argument of `position` that differs by
    item. `defaults` fill empty cells and absent columns, as in `service_level=0.995`.

    >>> items = pd.DataFrame({"item": ["Rice"], "mean": [100], "sd": [50], "volume": [0.008]})
    >>> check_space(items, space=30, service_level=0.995, lead_time=4, review_period=10).fits
    True
    """
    if not isinstance(items, pd.DataFrame) or items.empty:
        raise InputError("items should be a table with a row for each item.")
    space = None if space is None else float(amounts(space, "space", dimensions=(0,)))
    shared = {name: value for name, value in defaults.items() if value is not None}
    for name in shared.keys() - Item.model_fields.keys():
        raise InputError(f"{name} is not an input of an item. {suggest(name, Item.model_fields)}")
    for name, field in Item.model_fields.items():
        if field.is_required() and name not in items and name not in shared:
            raise InputError(f"The items have no {name}. Add a column of that name, or give one value for all.")

    names = [str(name) for name in items.get("item", items.index)]
    rows, lumpy = [], []
    faults: dict[str, list[str]] = {}
    for name, cells in zip(names, items.to_dict("records"), strict=True):
        filled = {key: cell for key, cell in cells.items() if key in Item.model_fields and pd.isna(cell) is not True}
        try:
            item = Item.checked(shared | filled)
            row = summary(item)
        except InputError as error:
            faults.setdefault(str(error), []).append(name)
            continue
        rows.append({"item": name, **row, "space_needed": max(row["largest_opening_stock"], 0) * item.volume})
        if any(cycle.order_notes(item, int(row["review_period"]))):
            lumpy.append(name)
    if faults:
        raise InputError(_described(faults))
    table = pd.DataFrame(rows)
    needed = float(table["space_needed"].sum())
    fits = None if space is None else needed <= space * (1 + 1e-12)
    return SpaceResult(table, needed, space, fits, tuple(_notes(table, lumpy)))


def _described(faults: Mapping[str, list[str]]) -> str:
    """A line for each kind of fault, with the first item that has it."""
    lines = [
        f"Item '{first}'{f' and {len(others):,} more' if others else ''}: {fault}"
        for fault, (first, *others) in faults.items()
    ]
    if len(lines) > _MOST_FAULTS_SHOWN:
        lines[_MOST_FAULTS_SHOWN:] = [f"{sum(map(len, faults.values())):,} items in all cannot be used."]
    return "\n".join(lines)


def _notes(table: pd.DataFrame, lumpy: list[str]) -> Iterator[str]:
    if repeated := table["item"][table["item"].duplicated()].tolist():
        yield f"'{repeated[0]}' is listed more than once. Every row is counted."
    if lumpy:
        yield (
            f"For {counted(len(lumpy), 'item')}, starting with '{lumpy[0]}', the smallest order is more than a "
            "cycle's mean demand, so the stock will peak higher than shown."
        )
