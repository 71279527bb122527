"""`forebuy position`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from forebuy.cli import what_if
from forebuy.cli.options import AsJson, Overwrite
from forebuy.cli.what_if import number
from forebuy.errors import InputError

commands = typer.Typer()


@commands.command("position")
def position(
    mean: Annotated[float | None, number("Mean demand in an epoch; with --stores, of one store.")] = None,
    sd: Annotated[float | None, number("Its standard deviation.")] = None,
    service_level: Annotated[float | None, number("The chance of no stock-out in a cycle, such as 0.995.")] = None,
    lead_time: Annotated[int | None, number("Epochs from order to delivery.")] = None,
    review_period: Annotated[int | None, number("Epochs from one order to the next.")] = None,
    stores: Annotated[int | None, number("Pool the demand of this many like stores.")] = None,
    correlation: Annotated[float | None, number("The correlation of demand between any two stores.")] = None,
    case_pack: Annotated[float | None, number("Units in a case; sets the review period if none is given.")] = None,
    minimum_order: Annotated[float | None, number("The vendor's minimum; likewise.")] = None,
    holding_cost: Annotated[float | None, number("The cost of a unit in stock for an epoch.")] = None,
    order_cost: Annotated[float | None, number("The cost of an order; finds the cheapest review period.")] = None,
    observed: Annotated[float | None, number("A position you saw, to turn into a service level.")] = None,
    epoch: Annotated[int | None, number("Epochs since the last order when you saw it. The default is 0.")] = None,
    demand: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Past demand: a row an epoch, a column a store.")
    ] = None,
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A column of --demand to use. Repeatable.")
    ] = None,
    items: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of items, for the space check.")] = None,
    space: Annotated[float | None, number("The space there is for --items.")] = None,
    vary: what_if.Vary = None,
    plot: what_if.Plot = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """What a warehouse should have in stock and on order."""
    from forebuy.models import position as model
    from forebuy.report.terminal import position as report
    from forebuy.report.terminal.what_if import deliver

    inputs: dict[str, Any] = {
        "mean": mean,
        "sd": sd,
        "service_level": service_level,
        "lead_time": lead_time,
        "review_period": review_period,
        "case_pack": case_pack,
        "minimum_order": minimum_order,
        "holding_cost": holding_cost,
        "order_cost": order_cost,
        "observed": observed,
        "epoch": epoch,
    }
    if not demand:
        _refuse("needs --demand FILE. Add that", column=column)
    if items:
        from forebuy.data.histories import item_table

        _refuse(
            "does not go with --items. Leave one out", stores=stores, correlation=correlation, demand=demand, vary=vary
        )
        table, notes = item_table(items)
        try:
            check = model.check_space(table, space=space, **inputs)
        except InputError as error:
            raise InputError(f"{items}: {error}") from None
        deliver(check, notes, report.show_space, report.space_chart, plot=plot, overwrite=overwrite, as_json=as_json)
        return
    _refuse("needs --items FILE. Add that", space=space)
    past, notes = None, []
    if demand:
        from forebuy.data.histories import store_demand

        past, notes = store_demand(demand, column or [])
    inputs |= {"stores": stores, "correlation": correlation}
    axes = what_if.varied(vary)
    with what_if.named_as_flags(inputs):
        result = model.position(**inputs, demand=past, vary=axes)
    deliver(result, notes, report.show, report.chart, plot=plot, overwrite=overwrite, as_json=as_json)


def _refuse(reason: str, **flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name} {reason}.")
