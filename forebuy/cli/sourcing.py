"""The main commands: backtest, plan and solve."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from forebuy.cli.cases import (
    CaseFile,
    Changes,
    Demand,
    End,
    Example,
    Jobs,
    NoCache,
    Prices,
    Purchases,
    Start,
    TermsFile,
    chosen_case,
)
from forebuy.cli.options import (
    AcceptBest,
    AsJson,
    Gap,
    Overwrite,
    OwnOptions,
    Solver,
    Threads,
    TimeLimit,
    chosen_solver,
)

if TYPE_CHECKING:
    from forebuy.report.kinds import Reportable

commands = typer.Typer()

_POLICIES = "neutral, hedged, lp, cover, cover:OFFER, spot, golabi, goga"

Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="Save a web page, a workbook, CSV files and JSON in this folder.")
]


def _check_out(out: Path | None, kind: str, overwrite: bool) -> None:
    from forebuy.data.paths import as_path
    from forebuy.report.files.folder import check_folder

    if out:
        check_folder(as_path(out), kind, overwrite=overwrite)


def _deliver(result: "Reportable", as_json: bool, out: Path | None, overwrite: bool) -> None:
    """A report that cannot be saved still leaves the result on the screen."""
    from forebuy.report.terminal.results import show

    try:
        if out:
            from forebuy.report.files.writing import write_report

            page = write_report(result, out, overwrite=overwrite)
    finally:
        show(result, as_json)
    if out:
        typer.echo(f"\nSaved the report. Open {page}", err=True)


@commands.command()
def backtest(
    case: CaseFile = None,
    example: Example = None,
    prices: Prices = None,
    demand: Demand = None,
    purchases: Purchases = None,
    start: Start = None,
    end: End = None,
    terms: TermsFile = None,
    changes: Changes = None,
    policy: Annotated[
        list[str] | None, Option("--policy", metavar="NAME", help=f"{_POLICIES}, hindsight or replay. Repeatable.")
    ] = None,
    split_regret: Annotated[
        bool | None,
        Option(
            "--split-regret/--no-split-regret",
            help="Find what forecast errors cost each policy. By default: where that is quick, and always with --out.",
            show_default=False,
        ),
    ] = None,
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
    gap: Gap = None,
    threads: Threads = 1,
    own_options: OwnOptions = None,
    accept_best: AcceptBest = False,
    jobs: Jobs = None,
    no_cache: NoCache = False,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Show what each buying policy would have cost on past prices and demand."""
    from forebuy.report.terminal import progress_bar
    from forebuy.rolling.runs.backtest import backtest

    _check_out(out, "backtest", overwrite)
    flags = {"period.start": start, "period.end": end, "purchases.file": purchases}
    chosen = chosen_case(case, example, prices, demand, terms, changes, flags)
    options = chosen_solver(solver, time_limit, gap, threads, own_options, accept_best)
    with progress_bar() as progress:
        result = backtest(
            chosen,
            policies=policy or None,
            solver=options,
            split_regret=True if out and split_regret is None else split_regret,
            jobs=jobs,
            cache=not no_cache,
            progress=progress,
        )
    _deliver(result, as_json, out, overwrite)


@commands.command()
def plan(
    case: CaseFile = None,
    example: Example = None,
    prices: Prices = None,
    demand: Demand = None,
    price: Annotated[float | None, Option(help="Today's spot price, if the file does not have it yet.")] = None,
    stock: Annotated[float | None, Option(help="The stock on hand, before this month's deliveries.")] = None,
    contract_delivery: Annotated[
        list[float] | None, Option(help="A running contract's quantity a month. Repeatable.")
    ] = None,
    contract_months_left: Annotated[list[int] | None, Option(help="Its months left, this one included.")] = None,
    contract_price: Annotated[list[float] | None, Option(help="Its price for a unit. A reservation needs it.")] = None,
    in_transit: Annotated[
        list[float] | None, Option(help="Spot orders due this month, next month and so on. Repeat for each month.")
    ] = None,
    spent: Annotated[float | None, Option(help="What is spent of this year's budget.")] = None,
    spent_on_contracts: Annotated[float | None, Option(help="The part of that which went on contracts.")] = None,
    month: Annotated[
        str | None, Option("--month", metavar="MONTH", help="The month to order for. The default is the latest.")
    ] = None,
    until: Annotated[str | None, Option("--until", metavar="MONTH", help="The last month with any demand.")] = None,
    terms: TermsFile = None,
    changes: Changes = None,
    policy: Annotated[
        str | None, Option("--policy", metavar="NAME", help=f"One of {_POLICIES}. The default is plan.policy.")
    ] = None,
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
    gap: Gap = None,
    threads: Threads = 1,
    own_options: OwnOptions = None,
    accept_best: AcceptBest = False,
    jobs: Jobs = None,
    no_cache: NoCache = False,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Say what to order now, from today's stock and running contract."""
    from forebuy.report.terminal import progress_bar
    from forebuy.rolling.runs.plan.run import plan

    _check_out(out, "plan", overwrite)
    chosen = chosen_case(case, example, prices, demand, terms, changes)
    with progress_bar() as progress:
        result = plan(
            chosen,
            stock=stock,
            month=month,
            until=until,
            price=price,
            contract_delivery=contract_delivery,
            contract_months_left=contract_months_left,
            contract_price=contract_price,
            in_transit=in_transit or None,
            spent=spent,
            spent_on_contracts=spent_on_contracts,
            policy=policy,
            solver=chosen_solver(solver, time_limit, gap, threads, own_options, accept_best),
            jobs=jobs,
            cache=not no_cache,
            progress=progress,
        )
    _deliver(result, as_json, out, overwrite)


@commands.command()
def solve(
    case: CaseFile = None,
    example: Example = None,
    prices: Prices = None,
    demand: Demand = None,
    start: Start = None,
    end: End = None,
    terms: TermsFile = None,
    changes: Changes = None,
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
    gap: Gap = None,
    threads: Threads = 1,
    own_options: OwnOptions = None,
    accept_best: AcceptBest = False,
    out: Out = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Find the cheapest plan for the prices and demand as given."""
    from forebuy.rolling.runs.solve import solve

    _check_out(out, "solve", overwrite)
    chosen = chosen_case(case, example, prices, demand, terms, changes, {"period.start": start, "period.end": end})
    _deliver(
        solve(chosen, solver=chosen_solver(solver, time_limit, gap, threads, own_options, accept_best)),
        as_json,
        out,
        overwrite,
    )
