"""The first pass over a grid: each cell checked and given its key, before any work is spent."""

import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from forebuy.data.cases.doubts import flattering_notes
from forebuy.data.cases.idle_keys import policy_key_notes
from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.portfolio import Portfolio
from forebuy.data.cases.sources import describe
from forebuy.errors import InputError
from forebuy.models.basics.arrays import frozen
from forebuy.models.basics.progress import Progress
from forebuy.models.sourcing.planner import Planner
from forebuy.rolling.engine.policy import Needs, Policy, combined, needs_of
from forebuy.rolling.engine.simulator import eased
from forebuy.rolling.evidence.differences import OWN_MODEL_NOTE
from forebuy.rolling.forecasting.jobs import Forecast
from forebuy.rolling.forecasting.notes import forecast_notes
from forebuy.rolling.forecasting.origins import ForecastSet
from forebuy.rolling.results.documents import input_series
from forebuy.rolling.results.fields import FORMAT_VERSION, SERIES
from forebuy.rolling.results.sweep_documents import INDEX_FORMAT, SweepCell, SweepIndex, SweepInput
from forebuy.rolling.sweeps.fingerprints import Fingerprints, digest, versions
from forebuy.rolling.sweeps.grid import Cell, Grid
from forebuy.rolling.sweeps.paths import Paths
from forebuy.rolling.sweeps.settings import PATH

ALL_ITEMS = "all items"  # in place of a price column
_ONE_FOR_ALL = (
    "Every price series of this sweep uses the same {0}, which can be right for only one of them. Sweep each series "
    "with its own, or remove {0}."
)


@dataclass(frozen=True)
class Layout:
    grid: Grid
    policies: dict[str, Policy | None]  # those asked for, then any baseline that was not
    listed: list[str]
    baselines: list[str]
    planner: Planner
    paths: Paths | None = None

    def inputs(self, cell: Cell) -> tuple[Portfolio, list[RunInputs]]:
        portfolio = Portfolio.of(self.grid.case.changed(cell.changes))
        if self.paths:
            portfolio = self.paths.taken(portfolio, cell.labels[PATH])
        return portfolio, portfolio.inputs(forecasting=True)

    def index(self, progress: Progress) -> SweepIndex:
        """All that a result holds besides its figures."""
        case, solver = self.grid.case, self.planner.solver
        keys = Fingerprints(solver, self.planner.constraints)
        policies = {name: keys.policy(name, function) for name, function in self.policies.items()}
        seen = _Seen(combined(needs_of(policy) for policy in self.policies.values() if policy))
        cells: list[SweepCell] = []
        gap = solver.gap
        for done, cell in enumerate(self.grid):
            progress("Checking", done + 1, self.grid.size)
            try:
                portfolio, inputs = self.inputs(cell)
                records = [each.record() for each in inputs]
                record, own = portfolio.record(records), list(map(keys.cell, inputs, records))
                key = digest(record["settings"], own) if portfolio.keys else own[0]
            except Exception:  # it is met again, and recorded, when the cell runs
                cells.append({"key": uuid.uuid4().hex, "labels": cell.labels})
                continue
            portfolio.each(partial(seen.add, path=cell.labels.get(PATH)), inputs, portfolio.names)
            gap = max(gap, *(eased(self.planner, each.terms).solver.gap for each in inputs))
            column = ALL_ITEMS if portfolio.keys else inputs[0].case.prices.name
            window = {"column": column, "start": record["start"], "end": record["end"]}
            cells.append({"key": key, "labels": cell.labels | window})
        whole = Portfolio.of(case)
        settings = (whole.keys or case.keys).model_dump(
            mode="json", by_alias=True, exclude_none=True, fallback=describe
        )
        for name in () if whole.keys else SERIES:
            settings[name]["forecaster"] = getattr(case.keys, name).forecaster_name
        return {
            "format": INDEX_FORMAT,
            "format_version": FORMAT_VERSION,
            "versions": dict(versions()),
            "solver": solver.model_dump() | {"gap": gap},
            "case": {"name": case.name, "assumed": list(seen.assumed), "settings": settings},
            "inputs": list(seen.inputs.values()),
            "varied": list(self.grid.varied),
            "policies": policies,
            "listed": self.listed,
            "baselines": self.baselines,
            "saw_the_future": [name for name in SERIES if name in seen.foreseen],
            "notes": [*whole.notes, *seen.notes, *self._notes(gap)],
            "cells": cells,
        }

    def _notes(self, gap: float) -> Iterator[str]:
        cases = Portfolio.of(self.grid.case).cases
        yield from dict.fromkeys(
            note for case in cases for note in policy_key_notes(case, self.policies, self.grid.varied)
        )
        yield from self.paths.notes if self.paths else ()
        if self.planner.constraints:
            yield OWN_MODEL_NOTE
        if gap:
            yield f"With a gap of {gap:g}, each plan, hindsight's too, may not be the cheapest (--gap 0 is exact)."


class _Seen:
    """What the cells read and assumed, each thing once."""

    def __init__(self, needs: Needs) -> None:
        # With blank forecasts, only the notes on the input come up. Fallbacks are counted in the rows.
        blank = {0: Forecast(frozen([]), "blank")}
        self._forecast_set = ForecastSet(blank if needs.prices else {}, blank)
        self.inputs: dict[int, SweepInput] = {}
        self.assumed: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        self.foreseen: set[str] = set()
        self._first_prices: dict[tuple[str, str], tuple[str, str]] = {}  # by the item and the file that goes with them

    def add(self, inputs: RunInputs, item: str | None, path: int | None) -> None:
        case, whose = inputs.case, f"{item}: " if item else ""
        for name in SERIES:
            if id(series := getattr(case, name)) not in self.inputs:
                self.inputs[id(series)] = {"series": name, **input_series(inputs, name)}
                self.inputs[id(series)]["column"] += f", path {path}" if path and name == "prices" else ""
            if getattr(case.keys, name).forecaster == "perfect":
                self.foreseen.add(name)
        files = {"[curve]": case.keys.curve, "prices.forecasts": case.keys.prices.forecasts}
        prices = case.prices.source, case.prices.name
        for key, file in files.items():
            if file is not None and self._first_prices.setdefault((whose, key), prices) != prices:
                self.notes[whose + _ONE_FOR_ALL.format(key)] = None
        # Relative terms come to another amount in each window.
        self.assumed |= dict.fromkeys(whose + line.partition(" (that is")[0] for line in inputs.assumed)
        self.notes |= dict.fromkeys(whose + note for note in (*flattering_notes(case), *inputs.notes))
        with suppress(InputError):  # the policies that need the file will report it
            self.notes |= dict.fromkeys(forecast_notes(inputs, self._forecast_set))
        with suppress(InputError):
            self.notes |= dict.fromkeys(case.purchases.notes)
