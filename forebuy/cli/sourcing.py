"""The main commands: backtest, plan, budget, solve and ladder."""

from typing import Annotated

from typer import Option

from forebuy.cli.cases import CaseFlags, PeriodFlags, Purchases
from forebuy.cli.groups import Flags
from forebuy.cli.options import POLICIES, ForecastFlags, OutputFlags, SourcingFlags
from forebuy.errors import InputError


class TodayFlags(Flags):
    """Named as the arguments of `plan`."""

    price: Annotated[float | None, Option(help="Today's spot price, if the file does not have it yet.")] = None
    stock: Annotated[float | None, Option(help="The stock on hand, before this month's deliveries.")] = None
    contract_delivery: Annotated[
        list[float] | None, Option(help="A running contract's quantity a month. Repeatable.")
    ] = None
    contract_months_left: Annotated[list[int] | None, Option(help="Its months left, this one included.")] = None
    contract_price: Annotated[list[float] | None, Option(help="Its price for a unit. A reservation needs it.")] = None
    in_transit: Annotated[
        list[float] | None, Option(help="Spot orders due this month, next month and so on. Repeat for each month.")
    ] = None
    spent: Annotated[float | None, Option(help="What is spent of this year's budget.")] = None
    spent_on_contracts: Annotated[float | None, Option(help="The part of that which went on contracts.")] = None
    month: Annotated[
        str | None, Option("--month", metavar="MONTH", help="The month to order for. The default is the latest.")
    ] = None
    until: Annotated[str | None, Option(metavar="MONTH", help="The last month with any demand.")] = None
    policy: Annotated[str | None, Option(metavar="NAME", help=f"One of {POLICIES}. The default is plan.policy.")] = None


def backtest(
    *,
    case: CaseFlags,
    period: PeriodFlags,
    purchases: Purchases = None,
    policy: Annotated[
        list[str] | None, Option(metavar="NAME", help=f"{POLICIES}, hindsight or replay. Repeatable.")
    ] = None,
    split_regret: Annotated[
        bool | None,
        Option(
            "--split-regret/--no-split-regret",
            help="Find what forecast errors cost each policy. By default: where that is quick, and always with --out.",
            show_default=False,
        ),
    ] = None,
    solver: SourcingFlags,
    forecasts: ForecastFlags,
    output: OutputFlags,
) -> None:
    """Show what each buying policy would have cost on past prices and demand."""
    from forebuy.rolling.runs.backtest import backtest

    output.check("backtest")
    chosen = case.chosen(period.keys | {"purchases.file": purchases})
    split_regret = True if output.out and split_regret is None else split_regret
    with forecasts.running() as running:
        result = backtest(chosen, policies=policy, split_regret=split_regret, **solver.arguments, **running)
    output.deliver(result)


def plan(
    case: CaseFlags, today: TodayFlags, solver: SourcingFlags, forecasts: ForecastFlags, output: OutputFlags
) -> None:
    """Say what to order now, from today's stock and running contract."""
    from forebuy.rolling.runs.plan.run import plan

    output.check("plan")
    with forecasts.running() as running:
        result = plan(case.chosen(), **vars(today), **solver.arguments, **running)
    output.deliver(result)


def budget(
    *,
    case: CaseFlags,
    months: Annotated[int, Option(metavar="N", help="The months to cover, this one included.")] = 12,
    today: TodayFlags,
    solver: SourcingFlags,
    forecasts: ForecastFlags,
    output: OutputFlags,
) -> None:
    """Give the coming year's cost with its range, and say how much of it is fixed."""
    from forebuy.rolling.runs.budget.run import budget

    output.check("budget")
    with forecasts.running() as running:
        result = budget(case.chosen(), months=months, **vars(today), **solver.arguments, **running)
    output.deliver(result)


def solve(case: CaseFlags, period: PeriodFlags, solver: SourcingFlags, output: OutputFlags) -> None:
    """Find the cheapest plan for the prices and demand as given."""
    from forebuy.rolling.runs.solve import solve

    output.check("solve")
    output.deliver(solve(case.chosen(period.keys), **solver.arguments))


def ladder(
    *,
    case: CaseFlags,
    period: PeriodFlags,
    purchases: Purchases = None,
    level: Annotated[
        list[str] | None,
        Option(metavar="SHARE", help="A share to fix: 0.5 or 50%. Repeatable. By default 0, 0.25, 0.5, 0.75 and 1."),
    ] = None,
    policy: Annotated[str, Option(metavar="NAME", help="neutral, hedged or lp.")] = "neutral",
    solver: SourcingFlags,
    forecasts: ForecastFlags,
    output: OutputFlags,
) -> None:
    """Backtest hedge levels from nothing fixed to everything, and set their cost against their risk."""
    from forebuy.rolling.runs.ladder import LEVELS, ladder

    levels = [*map(_share, level)] if level else LEVELS
    output.check("ladder")
    chosen = case.chosen(period.keys | {"purchases.file": purchases})
    with forecasts.running() as running:
        result = ladder(chosen, levels=levels, policy=policy, **solver.arguments, **running)
    output.deliver(result)


def _share(text: str) -> float:
    from pydantic import TypeAdapter

    from forebuy.models.basics.settings import Rate

    try:
        return TypeAdapter(Rate).validate_python(text)
    except ValueError:
        raise InputError(f"--level {text}: write a share, such as 0.5 or 50%.") from None
