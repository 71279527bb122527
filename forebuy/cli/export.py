"""The export command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from forebuy.cli import cases, options

commands = typer.Typer()


@commands.command()
def export(
    case: cases.CaseFile = None,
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
    example: cases.Example = None,
    prices: cases.Prices = None,
    demand: cases.Demand = None,
    start: cases.Start = None,
    end: cases.End = None,
    terms: cases.TermsFile = None,
    changes: cases.Changes = None,
    overwrite: options.Overwrite = False,
    solver: options.Solver = "highs",
    time_limit: options.TimeLimit = None,
    gap: options.Gap = 0.0,
    threads: options.Threads = 1,
    own_options: options.OwnOptions = None,
    jobs: cases.Jobs = None,
    no_cache: cases.NoCache = False,
    as_json: options.AsJson = False,
) -> None:
    """Write the model, its data or its results for Mosel and other tools."""
    from forebuy.report.terminal import progress_bar
    from forebuy.report.terminal.export import show_export
    from forebuy.rolling.runs.export import export

    period = {"period.start": start, "period.end": end}
    with progress_bar() as progress:
        written = export(
            cases.chosen_case(case, example, prices, demand, terms, changes, period),
            out,
            results=results,
            month=month,
            solver=options.chosen_solver(solver, time_limit, gap, threads, own_options),
            overwrite=overwrite,
            jobs=jobs,
            cache=not no_cache,
            progress=progress,
        )
    show_export(written, as_json)
