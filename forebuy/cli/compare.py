"""The compare command."""

from typing import Annotated

import typer
from typer import Option

from forebuy.cli import cases, options
from forebuy.errors import InfeasibleError, SolverError

commands = typer.Typer()


@commands.command()
def compare(
    case: cases.CaseFile = None,
    backtest: Annotated[bool, Option("--backtest", help="Run the lp policy's backtest, not one solve.")] = False,
    solver: Annotated[
        list[str] | None, Option("--solver", metavar="NAME", help="Repeatable. The default is all that are installed.")
    ] = None,
    repeats: Annotated[
        int | None, Option("--repeats", metavar="N", help="Timed solves of each model: 5, or 1 in a backtest.")
    ] = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = 0.0,
    threads: options.Threads = 1,
    own_options: options.OwnOptions = None,
    example: cases.Example = None,
    prices: cases.Prices = None,
    demand: cases.Demand = None,
    start: cases.Start = None,
    end: cases.End = None,
    terms: cases.TermsFile = None,
    changes: cases.Changes = None,
    jobs: cases.Jobs = None,
    no_cache: cases.NoCache = False,
    as_json: options.AsJson = False,
) -> None:
    """Run one solve or a backtest on every installed solver, and check that they agree."""
    from forebuy.models.solvers import installed_solvers
    from forebuy.report.terminal import progress_bar
    from forebuy.report.terminal.compare import show_comparison
    from forebuy.rolling.runs.compare import compare

    solvers = [
        options.chosen_solver(name, time_limit, gap, threads, own_options) for name in solver or installed_solvers()
    ]
    chosen = cases.chosen_case(
        case, example, prices, demand, terms, changes, {"period.start": start, "period.end": end}
    )
    with progress_bar() as progress:
        comparison = compare(
            chosen,
            backtest=backtest,
            solvers=solvers,
            repeats=repeats,
            jobs=jobs,
            cache=not no_cache,
            progress=progress,
        )
    show_comparison(comparison, as_json)
    if not comparison.agree:
        raise SolverError("The solvers disagree. `forebuy export` writes the model, to examine it further.")
    if all(row["cost"] is None for row in comparison.to_dict()["solvers"]):
        raise InfeasibleError("No plan keeps the limits. `forebuy solve` names the month and a cure.")
