"""The main commands: backtest, plan, budget and solve."""

from typing import Annotated

import typer
from typer import Option

from forebuy.cli.cases import Purchases
from forebuy.cli.groups import CaseFlags, ForecastFlags, OutputFlags, PeriodFlags, SolverFlags, TodayFlags, grouped
from forebuy.cli.options import POLICIES

commands = typer.Typer()


@commands.command()
@grouped
def backtest(
    *,
    case: CaseFlags,
    period: PeriodFlags,
    purchases: Purchases = None,
    policy: Annotated[
        list[str] | None, Option("--policy", metavar="NAME", help=f"{POLICIES}, hindsight or replay. Repeatable.")
    ] = None,
    split_regret: Annotated[
        bool | None,
        Option(
            "--split-regret/--no-split-regret",
            help="Find what forecast errors cost each policy. By default: where that is quick, and always with --out.",
            show_default=False,
        ),
    ] = None,
    solver: SolverFlags,
    forecasts: ForecastFlags,
    output: OutputFlags,
) -> None:
    """Show what each buying policy would have cost on past prices and demand."""
    from forebuy.rolling.runs.backtest import backtest

    output.check("backtest")
    chosen = case.chosen(period.keys | {"purchases.file": purchases})
    split_regret = True if output.out and split_regret is None else split_regret
    with forecasts.running() as running:
        result = backtest(chosen, policies=policy or None, split_regret=split_regret, **solver.arguments, **running)
    output.deliver(result)


@commands.command()
@grouped
def plan(
    case: CaseFlags, today: TodayFlags, solver: SolverFlags, forecasts: ForecastFlags, output: OutputFlags
) -> None:
    """Say what to order now, from today's stock and running contract."""
    from forebuy.rolling.runs.plan.run import plan

    output.check("plan")
    with forecasts.running() as running:
        result = plan(case.chosen(), **today.arguments, **solver.arguments, **running)
    output.deliver(result)


@commands.command()
@grouped
def budget(
    *,
    case: CaseFlags,
    months: Annotated[int, Option("--months", metavar="N", help="The months to cover, this one included.")] = 12,
    today: TodayFlags,
    solver: SolverFlags,
    forecasts: ForecastFlags,
    output: OutputFlags,
) -> None:
    """Give the coming year's cost with its range, and say how much of it is fixed."""
    from forebuy.rolling.runs.budget.run import budget

    output.check("budget")
    with forecasts.running() as running:
        result = budget(case.chosen(), months=months, **today.arguments, **solver.arguments, **running)
    output.deliver(result)


@commands.command()
@grouped
def solve(case: CaseFlags, period: PeriodFlags, solver: SolverFlags, output: OutputFlags) -> None:
    """Find the cheapest plan for the prices and demand as given."""
    from forebuy.rolling.runs.solve import solve

    output.check("solve")
    output.deliver(solve(case.chosen(period.keys), **solver.arguments))
