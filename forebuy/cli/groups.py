"""Flags that go together, each group defined once. A command names a group as one argument."""

import functools
import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, is_dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from forebuy.cli import cases, options

if TYPE_CHECKING:
    from forebuy.data.cases.case import Case
    from forebuy.report.kinds import Reportable


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass argument as flags, and hand the command the dataclass."""
    arguments = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in arguments.items() if is_dataclass(each.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def run(**given: Any) -> None:
        filled = {name: groups[name](**{flag: given.pop(flag) for flag in flags}) for name, flags in members.items()}
        command(**filled, **given)

    flags = [flag for name, each in arguments.items() for flag in members.get(name, {name: each}).values()]
    run.__signature__ = inspect.Signature([flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags])  # type: ignore[attr-defined]
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return run


@dataclass(frozen=True)
class CaseFlags:
    case: cases.CaseFile = None
    example: cases.Example = None
    prices: cases.Prices = None
    demand: cases.Demand = None
    terms: cases.TermsFile = None
    changes: cases.Changes = None

    def chosen(self, keys: dict[str, Any] | None = None, swept: Sequence[str] = ()) -> "Case":
        return cases.chosen_case(
            self.case, self.example, self.prices, self.demand, self.terms, self.changes, keys, swept
        )


@dataclass(frozen=True)
class PeriodFlags:
    start: cases.Start = None
    end: cases.End = None

    @property
    def keys(self) -> dict[str, Any]:
        return {"period.start": self.start, "period.end": self.end}


@dataclass(frozen=True)
class TodayFlags:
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
    until: Annotated[str | None, Option("--until", metavar="MONTH", help="The last month with any demand.")] = None
    policy: Annotated[
        str | None, Option("--policy", metavar="NAME", help=f"One of {options.POLICIES}. The default is plan.policy.")
    ] = None

    @property
    def arguments(self) -> dict[str, Any]:
        return vars(self) | {"in_transit": self.in_transit or None}


@dataclass(frozen=True)
class SolverFlags:
    solver: options.Solver = "highs"
    time_limit: options.TimeLimit = None
    gap: options.Gap = None
    threads: options.Threads = 1
    own_options: options.OwnOptions = None
    accept_best: options.AcceptBest = False
    model: options.Model = None

    @property
    def arguments(self) -> dict[str, Any]:
        limits = self.time_limit, self.gap, self.threads
        solver = options.chosen_solver(self.solver, *limits, self.own_options, self.accept_best)
        return {"solver": solver, "constraints": options.chosen_model(self.model)}


@dataclass(frozen=True)
class ForecastFlags:
    jobs: cases.Jobs = None
    no_cache: cases.NoCache = False

    @contextmanager
    def running(self) -> Iterator[dict[str, Any]]:
        """The arguments of a run that forecasts, with a progress bar for as long as it lasts."""
        from forebuy.report.terminal import progress_bar

        with progress_bar() as progress:
            yield {"jobs": self.jobs, "cache": not self.no_cache, "progress": progress}


@dataclass(frozen=True)
class OutputFlags:
    out: options.Out = None
    overwrite: options.Overwrite = False
    as_json: options.AsJson = False

    def check(self, kind: str) -> None:
        from forebuy.data.paths import as_path
        from forebuy.report.files.folder import check_folder

        if self.out:
            check_folder(as_path(self.out), kind, overwrite=self.overwrite)

    def deliver(self, result: "Reportable") -> None:
        """A report that cannot be saved still leaves the result on the screen."""
        from forebuy.report.terminal.results import show

        try:
            if self.out:
                from forebuy.report.files.writing import write_report

                page = write_report(result, self.out, overwrite=self.overwrite)
        finally:
            show(result, self.as_json)
        if self.out:
            typer.echo(f"\nSaved the report. Open {page}", err=True)
