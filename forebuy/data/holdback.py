"""The tables behind the holdback models: observed demand, items and scenarios."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from forebuy.data.series import Source
from forebuy.data.series.readers.tables import read_table
from forebuy.data.series.reading import listed
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.observations import amounts
from forebuy.models.holdback.item import DemandShape, Item, Prices
from forebuy.models.holdback.many import DEFAULT_SCENARIOS, HoldbackPlan, PlanSettings, plan_items
from forebuy.models.risk.uncertain import checked_chances
from forebuy.models.solvers import SolverOptions, require_solver, solver_options

_MOST_FAULTS_SHOWN = 10
_CHANCE = "probability"


def holdback_items(
    items: Source,
    *,
    budget: float,
    scenarios: "int | Source" = DEFAULT_SCENARIOS,
    seed: int = 0,
    correlation: float = 0.0,
    cvar_weight: float = 0.0,
    cvar_level: float = 0.9,
    solver: str | SolverOptions = "highs",
) -> HoldbackPlan:
    """First orders for many items under one `budget`, and the money to hold back for whichever runs short.

    `items` is a file or DataFrame with the columns item, price, spot and penalty, and optionally salvage. `scenarios`
    is either how many to draw, from the columns mean, sd and distribution (or low and high), with `correlation` between
    every two items; or a table with a column of demand for each item, and optionally one of probability. The plan
    minimises (1 − `cvar_weight`) × expected cost + `cvar_weight` × the mean of the worst 1 − `cvar_level` of outcomes.
    `seed` fixes the draws, and `solver` is a name or `SolverOptions`. The result has the `orders` and the `holdback`.

    >>> items = pd.DataFrame([dict(item="Bolts", mean=140, sd=20, price=10, spot=12, penalty=15)])
    >>> holdback_items(items, budget=1500).orders.item.tolist()
    ['Bolts']
    """
    table = scenarios if isinstance(scenarios, str | Path | pd.DataFrame | pd.Series) else None
    draws = {"scenarios": scenarios if table is None else DEFAULT_SCENARIOS, "seed": seed, "correlation": correlation}
    settings = PlanSettings.checked({**draws, "budget": budget, "cvar_weight": cvar_weight, "cvar_level": cvar_level})
    options = solver_options(solver)
    require_solver(options)
    if options.accept_best:
        raise InputError("A holdback plan is solved exactly, and has no gap to report. Leave accept_best out.")
    if table is not None and settings.correlation:
        raise InputError("Your own scenarios already show how the items move together. Leave correlation out.")
    notes: list[str] = []
    known = _read_items(items, notes, with_demand=table is None)
    demand, chances = (None, None) if table is None else _read_scenarios(table, list(known), notes)
    plan = plan_items(known, settings, options, demand, chances)
    return replace(plan, notes=(*notes, *plan.notes))


def read_observed(path: Path, column: str | None) -> tuple[Floats, tuple[str, ...]]:
    """Past demands, one a row, from the named column or the only one that can be meant; and the reader's notes."""
    table = read_table(path, numbers=[column]) if column else read_table(path, rest=True)
    names = [name for name in table if name.lower() == "demand"] or list(table)
    if len(names) > 1:
        raise InputError(f"{path}: the columns {listed(names)} hold numbers. Name the demand's with --column.")
    return amounts(table[names[0]], f"{path}: column '{names[0]}'"), table.attrs["notes"]


def _label(source: Source, kind: str) -> str:
    return str(source) if isinstance(source, str | Path) else f"The table of {kind}"


def _read_items(source: Source, notes: list[str], *, with_demand: bool) -> dict[str, Item]:
    label = _label(source, "items")
    shape = list(DemandShape.model_fields) if with_demand else []
    text = ["item", "distribution"] if with_demand else ["item"]
    table = read_table(source, numbers=["price", "spot", "penalty"], optional=["salvage", *shape], text=text)
    notes += table.attrs["notes"]
    if "salvage" not in table:
        notes.append(f"{label} has no column 'salvage', so leftovers earn nothing.")
    if "sd" in table and "distribution" not in table:
        notes.append(f"{label} has no column 'distribution', so demand with an sd is normal.")
    items: dict[str, Item] = {}
    faults, seen = [], set()
    for number, row in enumerate(table.to_dict("records"), 1):
        cells = {key: value for key, value in row.items() if not pd.isna(value) and value != ""}
        name = str(cells.pop("item", ""))
        try:
            if not name or name.lower() in seen:
                raise InputError("Give every item a name of its own.")
            seen.add(name.lower())
            demand = {key: cells.pop(key) for key in shape if key in cells}
            items[name] = Item(Prices.checked(cells), DemandShape.checked(demand).build() if with_demand else None)
        except InputError as error:
            faults.append(f"{label}, item {number} ('{name}'): {error}")
    if len(faults) > _MOST_FAULTS_SHOWN:
        faults[_MOST_FAULTS_SHOWN:] = [f"{len(faults) - _MOST_FAULTS_SHOWN:,} more items have faults."]
    if faults or not items:
        raise InputError("\n".join(faults) or f"{label} has no items. Add a row for each.")
    return items


def _read_scenarios(source: Source, names: list[str], notes: list[str]) -> tuple[Floats, Floats | None]:
    """Demand by scenario and item, and the scenarios' chances if they are given."""
    label = _label(source, "scenarios")
    if _CHANCE in map(str.lower, names):
        raise InputError(f"{label}: the column '{_CHANCE}' is kept for the scenarios' chances. Rename that item.")
    table = read_table(source, numbers=names, optional=[_CHANCE], rest=True)
    notes += table.attrs["notes"]
    if unused := [name for name in table if name not in (*names, _CHANCE)]:
        notes.append(f"{label}: these columns are neither an item nor '{_CHANCE}', and are not used: {listed(unused)}.")
    demand = np.column_stack([amounts(table[name], f"{label}: column '{name}'") for name in names])
    return demand, checked_chances(table[_CHANCE], f"{label}: column '{_CHANCE}'") if _CHANCE in table else None
