"""The compare command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import forebuy
from forebuy.cli.cases import CaseFlags
from forebuy.cli.groups import Flags
from forebuy.cli.options import ForecastFlags, Model, OutputFlags, SolverFlags, chosen_model
from forebuy.cli.sweep import GridFlags
from forebuy.errors import InfeasibleError, InputError, SolverError


class _Cases(CaseFlags):
    case: Annotated[
        list[Path] | None, Argument(metavar="FILES", help="Case files, .mps and .lp files, or folders of them.")
    ] = None  # type: ignore[assignment]


class _Runs(Flags):
    backtest: Annotated[bool, Option("--backtest", help="Compare on every month of a backtest.")] = False
    policy: Annotated[str | None, Option(metavar="NAME", help="The policy to backtest. The default is lp.")] = None
    repeats: Annotated[int | None, Option(metavar="N", help="Timed solves of each model: 5, or 1 in a backtest.")] = (
        None
    )


class _Solvers(SolverFlags):
    solver: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[:OPTIONS]",
            help="Such as scip, or highs:gap=0.01,presolve=off. Repeatable. Default: all that are installed.",
        ),
    ] = None  # type: ignore[assignment]
    gap = 0.0


def compare(
    *,
    cases: _Cases,
    runs: _Runs,
    solving: _Solvers,
    model: Model = None,
    grid: GridFlags,
    forecasts: ForecastFlags,
    output: OutputFlags,
) -> None:
    """Run solves or backtests on every installed solver, check that they agree, and time them."""
    from forebuy.models.solvers import installed_solvers

    solvers = [*map(solving.chosen, solving.solver or installed_solvers())]
    chosen = [each for path in cases.case or (None,) for each in _named(path, cases, grid)]
    output.check("compare")
    with forecasts.running() as running:
        comparison = forebuy.compare(chosen, **vars(runs), solvers=solvers, constraints=chosen_model(model), **running)
    output.deliver(comparison)
    if not comparison.agree:
        raise SolverError("The solvers disagree. `forebuy export` writes a case's model, to examine it further.")
    if comparison.solvers.cost.isna().all() and not comparison.to_dict()["files"]:
        if "infeasible" in set(comparison.solvers.status):
            raise InfeasibleError("No plan keeps the limits. `forebuy solve` names the month and a cure.")
        raise SolverError("No solver got to the end. The reasons are above.")


def _named(path: Path | None, cases: _Cases, grid: GridFlags) -> list[Any]:
    """A case as the flags change it, once for each cell of the grid. A model file or a folder stays as it is."""
    from forebuy.rolling.runs.compare.sources import MODEL_SUFFIXES
    from forebuy.rolling.sweeps.grid import Grid

    if path and (path.is_dir() or path.suffix.lower() in MODEL_SUFFIXES):
        if any(value is not None for name, value in (vars(cases) | vars(grid)).items() if name != "case"):
            raise InputError(f"Flags that name or change a case do not apply to {path}. Name case files one by one.")
        return [path]
    # One start is a key like any other, and dates the arrays of a Mosel file.
    only_start = None
    if grid.start and len(grid.start) == 1 and not {",", "."} & set(grid.start[0]):
        only_start, grid = grid.start[0], GridFlags(**vars(grid) | {"start": None})
    case = grid.base_case(CaseFlags(**vars(cases) | {"case": path}), {"period.start": only_start})
    cells = Grid.of(case, grid.varied, grid.column, grid.start, grid.months)
    return [case.changed(cell.changes) for cell in cells] if grid.swept or grid.months else [case]
