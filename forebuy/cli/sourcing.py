"""The main commands: backtest, plan, budget, tender, track, solve, explain and ladder."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import forebuy
from forebuy.cli.cases import CaseFlags, PeriodFlags, Purchases
from forebuy.cli.groups import Flags
from forebuy.cli.options import POLICIES, Baselines, ForecastFlags, OutputFlags, SourcingFlags
from forebuy.errors import InputError, Interrupted
from forebuy.report.terminal import progress_bar

Policy = Annotated[str | None, Option(metavar="NAME", help=f"One of {POLICIES}. The default is plan.policy.")]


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
    commitments: Annotated[
        Path | None, Option(metavar="FILE", help="What is signed, such as last month's commitments.csv.")
    ] = None
    spent: Annotated[float | None, Option(help="What is spent of this year's budget.")] = None
    spent_on_contracts: Annotated[float | None, Option(help="The part of that which went on contracts.")] = None
    month: Annotated[
        str | None, Option("--month", metavar="MONTH", help="The month to order for. The default is the latest.")
    ] = None
    until: Annotated[str | None, Option(metavar="MONTH", help="The last month with any demand.")] = None
    policy: Policy = None


class RunFlags(OutputFlags, ForecastFlags, SourcingFlags):
    def carry_out(self, run: Callable[..., Any], case: CaseFlags, keys: dict[str, Any], /, **arguments: Any) -> None:
        """Check the folder, call `run` on the case with the `keys` from other flags, and show and save its result."""
        self.check(run.__name__)
        for path in (arguments[name].resolve() for name in ("approved", "commitments") if arguments.get(name)):
            if self.out and self.out.resolve() in (path, path.parent):
                raise InputError(
                    f"--out {self.out} is or holds {path.name}, which this run reads. Choose another folder."
                )
        chosen = case.chosen(keys)
        try:
            with self.running() as running:
                result = run(chosen, **arguments, **self.arguments, **running)
        except Interrupted as interrupted:
            self.deliver(interrupted.result)
            raise
        self.deliver(result)


def backtest(
    *,
    case: CaseFlags,
    period: PeriodFlags,
    purchases: Purchases = None,
    policy: Annotated[
        list[str] | None, Option(metavar="NAME", help=f"{POLICIES}, hindsight or replay. Repeatable.")
    ] = None,
    baseline: Baselines = None,
    split_regret: Annotated[
        bool | None,
        Option(
            "--split-regret/--no-split-regret",
            help="Find what forecast errors cost each policy. By default: where that is quick, and always with --out.",
            show_default=False,
        ),
    ] = None,
    flags: RunFlags,
) -> None:
    """Show what each buying policy would have cost on past prices and demand."""
    keys = period.keys | {"purchases.file": purchases}
    split_regret = True if flags.out and split_regret is None else split_regret
    flags.carry_out(forebuy.backtest, case, keys, policies=policy, baselines=baseline, split_regret=split_regret)


def plan(case: CaseFlags, today: TodayFlags, flags: RunFlags) -> None:
    """Say what to order now, from today's stock and running contract."""
    flags.carry_out(forebuy.plan, case, {}, **vars(today))


def budget(
    *,
    case: CaseFlags,
    months: Annotated[int, Option(metavar="N", help="The months to cover, this one included.")] = 12,
    first_month: Annotated[
        str | None, Option("--from", metavar="MONTH", help="Its first month, if not this one.")
    ] = None,
    paths: Annotated[str | None, Option(metavar="FILE", help="Your own price paths, for the range.")] = None,
    today: TodayFlags,
    flags: RunFlags,
) -> None:
    """Give the coming year's cost with its range, and say how much of it is fixed."""
    flags.carry_out(forebuy.budget, case, {}, months=months, first_month=first_month, paths=paths, **vars(today))


def tender(
    *,
    case: CaseFlags,
    offer: Annotated[list[str] | None, Option(metavar="NAME", help="Compare only these. Repeatable.")] = None,
    today: TodayFlags,
    flags: RunFlags,
) -> None:
    """Compare the offers that can be signed today, on an equal footing."""
    flags.carry_out(forebuy.tender, case, {}, offers=offer, **vars(today))


def track(
    *,
    case: CaseFlags,
    approved: Annotated[Path, Option(metavar="FOLDER", help="The budget that was saved and approved.")],
    today: TodayFlags,
    flags: RunFlags,
) -> None:
    """Set the year's outlook beside the approved budget, and say why they differ."""
    flags.carry_out(forebuy.track, case, {}, approved=approved, **vars(today))


def solve(case: CaseFlags, period: PeriodFlags, solver: SourcingFlags, output: OutputFlags) -> None:
    """Find the cheapest plan for the prices and demand as given."""
    output.check("solve")
    with progress_bar():
        result = forebuy.solve(case.chosen(period.keys), **solver.arguments)
    output.deliver(result)


def explain(
    *,
    case: CaseFlags,
    month: Annotated[str, Option("--month", metavar="MONTH", help="The month of the backtest.")],
    policy: Policy = None,
    item: Annotated[str | None, Option(metavar="NAME", help="Which of a portfolio's items.")] = None,
    period: PeriodFlags,
    flags: RunFlags,
) -> None:
    """Show why a policy ordered what it did in one month of a backtest."""
    flags.carry_out(forebuy.explain, case, period.keys, month=month, policy=policy, item=item)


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
    flags: RunFlags,
) -> None:
    """Backtest hedge levels from nothing fixed to everything, and set their cost against their risk."""
    from forebuy.rolling.runs.ladder import LEVELS

    levels = [*map(_share, level)] if level else LEVELS
    flags.carry_out(forebuy.ladder, case, period.keys | {"purchases.file": purchases}, levels=levels, policy=policy)


def _share(text: str) -> float:
    from pydantic import TypeAdapter

    from forebuy.models.basics.settings import Rate

    try:
        return TypeAdapter(Rate).validate_python(text)
    except ValueError:
        raise InputError(f"--level {text}: write a share, such as 0.5 or 50%.") from None
