"""Flags that mean the same in every command."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, echo

import forebuy
from forebuy.cli.groups import Flags
from forebuy.errors import InputError
from forebuy.report.terminal import progress_bar

if TYPE_CHECKING:
    from forebuy.data.model_file import ModelFile
    from forebuy.rolling.results.views import Result

POLICIES = "neutral, hedged, lp, cover, cover:OFFER, spot, golabi, goga"

AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is already there.")]
AcceptBest = Annotated[bool, Option("--accept-best", help="At a solver's limit, go on with the best plan found.")]
Baselines = Annotated[
    list[str] | None, Option(metavar="NAME", help="A policy to compare with, in place of spot and cover. Repeatable.")
]
Model = Annotated[Path | None, Option(metavar="FILE.py", help="Your own constraints, costs and sources, in Python.")]


class SolverFlags(Flags):
    solver: Annotated[str, Option(metavar="NAME", help="highs, xpress, gurobi, cplex, scip, cbc or glpk.")] = "highs"
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="The limit for each solve.")] = None
    gap: Annotated[float | None, Option(help="The relative gap at which a model with integers counts as solved.")] = (
        None
    )
    threads: Annotated[int, Option(help="Threads for each solve.")] = 1
    solver_option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="A setting of the solver's own. Repeatable.")
    ] = None

    def chosen(self, solver: str = "", **changes: Any) -> "forebuy.SolverOptions":
        from forebuy.models.solvers import solver_options

        given = without_none({"time_limit": self.time_limit, "gap": self.gap, "threads": self.threads})
        return solver_options(solver or self.solver, self.solver_option or (), **given, **changes)


class SourcingFlags(SolverFlags):
    """How to solve the sourcing model, and what to add to it."""

    accept_best: AcceptBest = False
    model: Model = None

    @property
    def arguments(self) -> dict[str, Any]:
        solver = self.chosen(accept_best=self.accept_best)
        if self.accept_best and solver.time_limit is None and not solver.options:
            raise InputError("--accept-best acts only at a limit. Add --time-limit SECONDS, or leave it out.")
        return {"solver": solver, "constraints": chosen_model(self.model)}


class ForecastFlags(Flags):
    jobs: Annotated[int | None, Option(metavar="N", help="Processes to use. The default is one a core.")] = None
    no_cache: Annotated[bool, Option("--no-cache", help="Neither read nor write cached forecasts.")] = False

    @contextmanager
    def running(self) -> Iterator[dict[str, Any]]:
        """The arguments of a run that forecasts, with a progress bar for as long as it lasts."""
        with progress_bar() as progress:
            yield {"jobs": self.jobs, "cache": not self.no_cache, "progress": progress}


class OutputFlags(Flags):
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Save a web page, a workbook, CSV files and JSON in this folder.")
    ] = None
    overwrite: Overwrite = False
    as_json: AsJson = False

    def check(self, kind: str) -> None:
        from forebuy.data.paths import as_path
        from forebuy.report.files.folder import check_folder

        if self.out:
            check_folder(as_path(self.out), kind, overwrite=self.overwrite)

    def deliver(self, result: "Result[Any]") -> None:
        """A report that cannot be saved still leaves the result on the screen."""
        from forebuy.report.terminal.results import show

        try:
            page = self.out and forebuy.write_report(result, self.out, overwrite=self.overwrite)
        finally:
            show(result, self.as_json)
        if page:
            echo(f"\nSaved the report. Open {page}", err=True)


def chosen_model(path: Path | None) -> "ModelFile | None":
    from forebuy.data.model_file import ModelFile

    return ModelFile.read(path) if path else None


def without_none(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}
