"""forebuy holdback: one item exactly, or many items under one budget."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import forebuy
from forebuy.cli.groups import Flags
from forebuy.cli.options import SolverFlags, without_none
from forebuy.cli.papers import AnswerFlags
from forebuy.errors import InputError
from forebuy.report.terminal import warn


class _OneItem(Flags):
    mean: Annotated[float | None, Option(help="Mean demand.")] = None
    sd: Annotated[float | None, Option(help="Its standard deviation.")] = None
    distribution: Annotated[
        str | None, Option(metavar="NAME", help="normal (the default), gamma, lognormal, uniform or poisson.")
    ] = None
    low: Annotated[float | None, Option(help="The low end of a uniform demand, in place of mean and sd.")] = None
    high: Annotated[float | None, Option(help="Its high end.")] = None
    observed: Annotated[
        Path | None, Option(metavar="FILE", help="Past demands, one a row, in place of a distribution.")
    ] = None
    column: Annotated[str | None, Option(metavar="NAME", help="Their column, if there are several.")] = None
    price: Annotated[float | None, Option(help="The price of a unit in the first order.")] = None
    spot: Annotated[float | None, Option(help="The price of a unit bought once demand is known.")] = None
    salvage: Annotated[float | None, Option(help="What a leftover unit earns. The default is 0.")] = None
    penalty: Annotated[float | None, Option(help="The cost of each unit that the budget cannot cover.")] = None
    order: Annotated[float | None, Option(help="Price this first order, instead of the best one.")] = None


class _ManyItems(Flags):
    scenarios: Annotated[
        str | None, Option(metavar="N|FILE", help="With --items: how many to draw (200), or a table of your own.")
    ] = None
    seed: Annotated[int | None, Option(help="With --items: the seed of the draws (0).")] = None
    correlation: Annotated[float | None, Option(help="With --items: how demands move together, 0 to 1 (0).")] = None
    cvar_weight: Annotated[float | None, Option(help="With --items: the weight of the worst outcomes (0).")] = None
    cvar_level: Annotated[float | None, Option(help="With --items: where the worst outcomes begin (0.9).")] = None


def holdback(
    *,
    one_item: _OneItem,
    budget: Annotated[float | None, Option(help="The money for the first order and spot buys together.")] = None,
    items: Annotated[Path | None, Option(metavar="FILE", help="Plan a table of many items under --budget.")] = None,
    many_items: _ManyItems,
    solver: SolverFlags,
    answer: AnswerFlags,
) -> None:
    """Say how much to order before demand is known, and how much money to hold back for spot buys.

    Example: forebuy holdback --mean 140 --sd 20 --price 10 --spot 12 --salvage 7 --budget 1500 --penalty 15
    """
    from forebuy.report.terminal import holdback as report

    one, many = without_none(vars(one_item)), without_none(vars(many_items))
    if items is None:
        if many:
            raise InputError(f"One item is solved exactly, without scenarios. Drop {_flags(many)}, or give --items.")
        if one_item.price is None or one_item.spot is None:
            raise InputError("Give --price and --spot for one item, or --items FILE for many.")
        if one_item.column and not one_item.observed:
            raise InputError("--column names a column of the --observed file. Give that file, or drop --column.")
        if solver.chosen() != SolverFlags().chosen():
            warn("The solver flags have no effect, since one item is solved exactly without one.")
        notes: tuple[str, ...] = ()
        if one_item.observed:
            from forebuy.data.holdback import read_observed

            one["observed"], notes = read_observed(one_item.observed, one.pop("column", None))
        answer.deliver(forebuy.holdback(budget=budget, **one), report.overview, notes)
    else:
        if one := one | without_none({"plot": answer.plot}):
            raise InputError(f"With --items, each item's figures come from the table. Drop {_flags(one)}.")
        if budget is None:
            raise InputError("The items share one budget. Give --budget.")
        with suppress(KeyError, ValueError):  # anything but a whole number names a file
            many["scenarios"] = int(many["scenarios"])
        plan = forebuy.holdback_items(items, budget=budget, solver=solver.chosen(), **many)
        answer.deliver(plan, report.plan_overview)


def _flags(given: dict[str, Any]) -> str:
    return " and ".join(f"--{name.replace('_', '-')}" for name in given)
