"""The command that sets cost against risk, for each level of hedging."""

from typing import Annotated

import typer
from typer import Option

from forebuy.cli.cases import Purchases
from forebuy.cli.groups import CaseFlags, ForecastFlags, OutputFlags, PeriodFlags, SolverFlags, grouped

commands = typer.Typer()


@commands.command()
@grouped
def ladder(
    *,
    case: CaseFlags,
    period: PeriodFlags,
    purchases: Purchases = None,
    level: Annotated[
        list[float] | None,
        Option("--level", metavar="SHARE", help="A share to fix. Repeatable. By default 0, 0.25, 0.5, 0.75 and 1."),
    ] = None,
    policy: Annotated[str, Option("--policy", metavar="NAME", help="neutral, hedged or lp.")] = "neutral",
    solver: SolverFlags,
    forecasts: ForecastFlags,
    output: OutputFlags,
) -> None:
    """Backtest hedge levels from nothing fixed to everything, and set their cost against their risk."""
    from forebuy.rolling.runs.ladder import LEVELS, ladder

    output.check("ladder")
    chosen = case.chosen(period.keys | {"purchases.file": purchases})
    with forecasts.running() as running:
        result = ladder(chosen, levels=level or LEVELS, policy=policy, **solver.arguments, **running)
    output.deliver(result)
