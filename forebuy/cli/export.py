"""The export command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from forebuy.cli import options
from forebuy.cli.groups import CaseFlags, ForecastFlags, PeriodFlags, grouped

commands = typer.Typer()


@commands.command()
@grouped
def export(
    *,
    case: CaseFlags,
    out: Annotated[
        Path | None,
        Option("--out", metavar="FILE", help="The model as .lp, .mps or .mos (with its .dat), or its data as .dat."),
    ] = None,
    results: Annotated[
        Path | None, Option("--results", metavar="FILE", help="Solve the model, and write the plan to this .dat file.")
    ] = None,
    month: Annotated[
        str | None, Option("--month", metavar="MONTH", help="The backtest's window for this month, on its forecasts.")
    ] = None,
    period: PeriodFlags,
    overwrite: options.Overwrite = False,
    solver: options.Solver = "highs",
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    threads: options.Threads = 1,
    own_options: options.OwnOptions = None,
    model: options.Model = None,
    forecasts: ForecastFlags,
    as_json: options.AsJson = False,
) -> None:
    """Write the model, its data or its results for Mosel and other tools."""
    from forebuy.report.terminal.export import show_export
    from forebuy.rolling.runs.export import export

    with forecasts.running() as running:
        written = export(
            case.chosen(period.keys),
            out,
            results=results,
            month=month,
            solver=options.chosen_solver(solver, time_limit, gap, threads, own_options),
            overwrite=overwrite,
            constraints=options.chosen_model(model),
            **running,
        )
    show_export(written, as_json)
