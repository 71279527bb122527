"""forebuy holdback: one item exactly, or many items under one budget."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from forebuy.cli.options import AsJson, Gap, Overwrite, OwnOptions, Solver, Threads, TimeLimit, chosen_solver

commands = typer.Typer()


@commands.command()
def holdback(
    mean: Annotated[float | None, Option(help="Mean demand.")] = None,
    sd: Annotated[float | None, Option(help="Its standard deviation.")] = None,
    distribution: Annotated[
        str | None, Option(metavar="NAME", help="normal (the default), gamma, lognormal, uniform or poisson.")
    ] = None,
    low: Annotated[float | None, Option(help="The low end of a uniform demand, in place of mean and sd.")] = None,
    high: Annotated[float | None, Option(help="Its high end.")] = None,
    observed: Annotated[
        Path | None, Option(metavar="FILE", help="Past demands, one a row, in place of a distribution.")
    ] = None,
    column: Annotated[str | None, Option(metavar="NAME", help="Their column, if there are several.")] = None,
    price: Annotated[float | None, Option(help="The price of a unit in the first order.")] = None,
    spot: Annotated[float | None, Option(help="The price of a unit bought once demand is known.")] = None,
    salvage: Annotated[float | None, Option(help="What a leftover unit earns. The default is 0.")] = None,
    budget: Annotated[float | None, Option(help="The money for the first order and spot buys together.")] = None,
    penalty: Annotated[float | None, Option(help="The cost of each unit that the budget cannot cover.")] = None,
    order: Annotated[float | None, Option(help="Price this first order, instead of the best one.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE.html", help="Save the cost curve as a chart.")] = None,
    overwrite: Overwrite = False,
    items: Annotated[Path | None, Option(metavar="FILE", help="Plan a table of many items under --budget.")] = None,
    scenarios: Annotated[
        str | None, Option(metavar="N|FILE", help="With --items: how many to draw (200), or a table of your own.")
    ] = None,
    seed: Annotated[int | None, Option(help="With --items: the seed of the draws (0).")] = None,
    correlation: Annotated[float | None, Option(help="With --items: how demands move together, 0 to 1 (0).")] = None,
    cvar_weight: Annotated[float | None, Option(help="With --items: the weight of the worst outcomes (0).")] = None,
    cvar_level: Annotated[float | None, Option(help="With --items: where the worst outcomes begin (0.9).")] = None,
    solver: Solver = "highs",
    time_limit: TimeLimit = None,
    gap: Gap = None,
    threads: Threads = 1,
    own_options: OwnOptions = None,
    as_json: AsJson = False,
) -> None:
    """Say how much to order before demand is known, and how much money to hold back for spot buys.

    Example: forebuy holdback --mean 140 --sd 20 --price 10 --spot 12 --salvage 7 --budget 1500 --penalty 15
    """
    from forebuy.errors import InputError

    one = _given(mean=mean, sd=sd, distribution=distribution, low=low, high=high, observed=observed, column=column)
    one |= _given(price=price, spot=spot, salvage=salvage, penalty=penalty, order=order, plot=plot)
    many = _given(scenarios=scenarios, seed=seed, correlation=correlation)
    many |= _given(cvar_weight=cvar_weight, cvar_level=cvar_level)
    if items is None:
        if many:
            raise InputError(f"One item is solved exactly, without scenarios. Drop {_flags(many)}, or give --items.")
        if price is None or spot is None:
            raise InputError("Give --price and --spot for one item, or --items FILE for many.")
        if column and not observed:
            raise InputError("--column names a column of the --observed file. Give that file, or drop --column.")
        _one_item(one, budget, overwrite, as_json)
    else:
        if one:
            raise InputError(f"With --items, each item's figures come from the table. Drop {_flags(one)}.")
        if budget is None:
            raise InputError("The items share one budget. Give --budget.")
        _many_items(
            items, budget, many | {"solver": chosen_solver(solver, time_limit, gap, threads, own_options)}, as_json
        )


def _given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}


def _flags(given: dict[str, Any]) -> str:
    return " and ".join(f"--{name.replace('_', '-')}" for name in given)


def _one_item(given: dict[str, Any], budget: float | None, overwrite: bool, as_json: bool) -> None:
    from forebuy.models.holdback.single import holdback
    from forebuy.report.terminal.holdback import plot_holdback, print_holdback
    from forebuy.report.terminal.records import show_result

    plot = given.pop("plot", None)
    file_notes: tuple[str, ...] = ()
    if "observed" in given:
        from forebuy.data.holdback import read_observed

        given["observed"], file_notes = read_observed(given["observed"], given.pop("column", None))
    result = holdback(budget=budget, **given)
    if plot:
        plot_holdback(result, plot, overwrite=overwrite)
    show_result(replace(result, notes=(*file_notes, *result.notes)), print_holdback, as_json)


def _many_items(items: Path, budget: float, given: dict[str, Any], as_json: bool) -> None:
    from contextlib import suppress

    from forebuy.data.holdback import holdback_items
    from forebuy.report.terminal.holdback import print_plan
    from forebuy.report.terminal.records import show_result

    with suppress(KeyError, ValueError):  # anything but a whole number names a file
        given["scenarios"] = int(given["scenarios"])
    show_result(holdback_items(items, budget=budget, **given), print_plan, as_json)
