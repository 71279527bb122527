"""The first pass over a grid: each cell checked and given its key, before any work is spent."""

import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from forebuy.data.cases.sources import describe
from forebuy.data.cases.study import Study, study_period
from forebuy.errors import InputError
from forebuy.models.arrays import frozen
from forebuy.models.progress import Progress
from forebuy.models.solvers import SolverOptions
from forebuy.models.sourcing.planner import Planner
from forebuy.rolling.forecasters import Forecast
from forebuy.rolling.notes import forecast_notes
from forebuy.rolling.outlook import Outlook
from forebuy.rolling.policies.needs import Needs, Policy, combined, needs_of
from forebuy.rolling.results import Document, heading
from forebuy.rolling.sweeps.fingerprints import Fingerprints, versions
from forebuy.rolling.sweeps.grid import Cell, Grid


@dataclass(frozen=True)
class Layout:
    grid: Grid
    policies: dict[str, Policy | None]  # those asked for, then any baseline that was not
    listed: list[str]
    planner: Planner

    def study(self, cell: Cell) -> Study:
        return study_period(self.grid.case.changed(cell.changes), forecasting=True)

    def index(self, progress: Progress) -> Document:
        """All that a result holds besides its figures."""
        case, solver = self.grid.case, self.planner.solver
        keys = Fingerprints(solver, self.planner.constraints)
        policies = {name: keys.policy(name, function) for name, function in self.policies.items()}
        seen = _Seen(solver, combined(needs_of(policy) for policy in self.policies.values() if policy))
        cells = []
        for done, cell in enumerate(self.grid):
            progress("Checking", done + 1, self.grid.size)
            try:
                study = self.study(cell)
                record = study.record()
                key = keys.cell(study, record)
            except Exception:  # it is met again, and recorded, when the cell runs
                cells.append({"key": uuid.uuid4().hex, "labels": cell.labels})
                continue
            seen.add(study)
            window = {"column": study.case.prices.name, "start": record["start"], "end": record["end"]}
            cells.append({"key": key, "labels": cell.labels | window})
        settings = case.keys.model_dump(mode="json", by_alias=True, exclude_none=True, fallback=describe)
        for name in ("prices", "demand"):
            settings[name]["forecaster"] = getattr(case.keys, name).forecaster_name
        return {
            "versions": dict(versions()),
            "solver": solver.model_dump(),
            "case": {"name": case.name, "assumed": list(seen.assumed), "settings": settings},
            "inputs": list(seen.inputs.values()),
            "varied": list(self.grid.varied),
            "policies": policies,
            "listed": self.listed,
            "saw_the_future": [name for name in ("prices", "demand") if name in seen.foreseen],
            "notes": [*seen.notes, *self._notes()],
            "cells": cells,
        }

    def _notes(self) -> Iterator[str]:
        if self.planner.constraints:
            yield "Your own constraints bind only the policies that solve the model, and hindsight."
        if gap := self.planner.solver.gap:
            yield f"With a gap of {gap:g}, each hindsight cost may be that share above the least cost."


class _Seen:
    """What the cells read and assumed, each thing once."""

    def __init__(self, solver: SolverOptions, needs: Needs) -> None:
        self._solver = solver
        # With blank forecasts, only the notes on the input come up. Fallbacks are counted in the rows.
        blank = {0: Forecast(frozen([]), "blank")}
        self._outlook = Outlook(blank if needs.prices else {}, blank)
        self.inputs: dict[int, Document] = {}
        self.assumed: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        self.foreseen: set[str] = set()

    def add(self, study: Study) -> None:
        case = study.case
        for name in ("prices", "demand"):
            if id(series := getattr(case, name)) not in self.inputs:
                self.inputs[id(series)] = {"series": name, **heading("sweep", study, self._solver)["inputs"][name]}
            if getattr(case.keys, name).forecaster == "perfect":
                self.foreseen.add(name)
        # Relative terms come to another amount in each window.
        self.assumed |= dict.fromkeys(line.partition(" (that is")[0] for line in study.assumed)
        self.notes |= dict.fromkeys(study.notes)
        with suppress(InputError):  # the policies that need the file will report it
            self.notes |= dict.fromkeys(forecast_notes(study, self._outlook))
        with suppress(InputError):
            self.notes |= dict.fromkeys(case.purchases.notes)
