"""The compare command."""

from typing import Annotated

import typer
from typer import Option

from forebuy.cli import cases, options, sweep
from forebuy.cli.groups import CaseFlags, ForecastFlags, OutputFlags, grouped
from forebuy.errors import InfeasibleError, InputError, SolverError

commands = typer.Typer()


@commands.command()
@grouped
def compare(
    *,
    case: CaseFlags,
    backtest: Annotated[bool, Option("--backtest", help="Compare on every month of a backtest.")] = False,
    policy: Annotated[
        str | None,
        Option("--policy", metavar="NAME", help="The policy to backtest. The default is lp."),
    ] = None,
    solver: Annotated[
        list[str] | None,
        Option(
            "--solver",
            metavar="NAME[:OPTIONS]",
            help="Such as scip, or highs:presolve=off,random_seed=1. Repeatable. Default: all that are installed.",
        ),
    ] = None,
    repeats: Annotated[
        int | None, Option("--repeats", metavar="N", help="Timed solves of each model: 5, or 1 in a backtest.")
    ] = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = 0.0,
    threads: options.Threads = 1,
    own_options: options.OwnOptions = None,
    model: options.Model = None,
    vary: sweep.Vary = None,
    column: sweep.Columns = None,
    start: sweep.Starts = None,
    months: sweep.Months = None,
    end: cases.End = None,
    forecasts: ForecastFlags,
    output: OutputFlags,
) -> None:
    """Run solves or backtests on every installed solver, check that they agree, and time them."""
    from forebuy.models.solvers import installed_solvers
    from forebuy.rolling.runs.compare.compare import compare
    from forebuy.rolling.sweeps.grid import Grid

    solvers = []
    for name, _, own in (each.partition(":") for each in solver or installed_solvers()):
        listed = [*(own_options or ()), *filter(None, own.split(","))]
        solvers.append(options.chosen_solver(name, time_limit, gap, threads, listed))
    if end and months:
        raise InputError("--months and --end both say where a window ends. Keep one.")
    # One start is a key like any other, and dates the arrays of a Mosel file.
    only_start = start.pop() if start and len(start) == 1 and not {",", "."} & set(start[0]) else None
    varied = sweep.varied_keys(vary or [])
    swept = [*varied, *["period.start"] * bool(start), *["prices.column"] * bool(column)]
    period = {"period.start": only_start, "period.end": end}
    chosen = case.chosen(period, swept)
    grid = Grid.of(chosen, varied, column or None, start or None, months)
    output.check("compare")
    with forecasts.running() as running:
        comparison = compare(
            [chosen.changed(cell.changes) for cell in grid] if swept or months else chosen,
            backtest=backtest,
            policy=policy,
            solvers=solvers,
            repeats=repeats,
            constraints=options.chosen_model(model),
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
