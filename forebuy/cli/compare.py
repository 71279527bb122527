"""The compare command."""

from typing import Annotated

from typer import Option

from forebuy.cli.cases import CaseFlags
from forebuy.cli.options import ForecastFlags, Model, OutputFlags, SolverFlags, chosen_model
from forebuy.cli.sweep import GridFlags
from forebuy.errors import InfeasibleError, SolverError


class _Solvers(SolverFlags):
    solver: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[:OPTIONS]",
            help="Such as scip, or highs:presolve=off,random_seed=1. Repeatable. Default: all that are installed.",
        ),
    ] = None  # type: ignore[assignment]
    gap = 0.0


def compare(
    *,
    case: CaseFlags,
    backtest: Annotated[bool, Option("--backtest", help="Compare on every month of a backtest.")] = False,
    policy: Annotated[str | None, Option(metavar="NAME", help="The policy to backtest. The default is lp.")] = None,
    repeats: Annotated[
        int | None, Option(metavar="N", help="Timed solves of each model: 5, or 1 in a backtest.")
    ] = None,
    solving: _Solvers,
    model: Model = None,
    grid: GridFlags,
    forecasts: ForecastFlags,
    output: OutputFlags,
) -> None:
    """Run solves or backtests on every installed solver, check that they agree, and time them."""
    from forebuy.models.solvers import installed_solvers
    from forebuy.rolling.runs.compare.compare import compare
    from forebuy.rolling.sweeps.grid import Grid

    solvers = [*map(solving.chosen, solving.solver or installed_solvers())]
    # One start is a key like any other, and dates the arrays of a Mosel file.
    only_start = None
    if grid.start and len(grid.start) == 1 and not {",", "."} & set(grid.start[0]):
        only_start, grid.start = grid.start[0], None
    chosen = grid.base_case(case, {"period.start": only_start})
    cells = Grid.of(chosen, grid.varied, grid.column, grid.start, grid.months)
    output.check("compare")
    with forecasts.running() as running:
        comparison = compare(
            [chosen.changed(cell.changes) for cell in cells] if grid.swept or grid.months else chosen,
            backtest=backtest,
            policy=policy,
            solvers=solvers,
            repeats=repeats,
            constraints=chosen_model(model),
            **running,
        )
    output.deliver(comparison)
    if not comparison.agree:
        raise SolverError("The solvers disagree. `forebuy export` writes the model, to examine it further.")
    rows = comparison.to_dict()["solvers"]
    if all(row["cost"] is None for row in rows):
        if any(row["status"] == "infeasible" for row in rows):
            raise InfeasibleError("No plan keeps the limits. `forebuy solve` names the month and a cure.")
        raise SolverError("No solver got to the end. The reasons are above.")
