"""`forebuy position`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import forebuy
from forebuy.cli.groups import Flags
from forebuy.cli.papers import AnswerFlags, Vary, answered, number
from forebuy.errors import InputError


class _Inputs(Flags):
    mean: Annotated[float | None, number("Mean demand in an epoch; with --stores, of one store.")] = None
    sd: Annotated[float | None, number("Its standard deviation.")] = None
    service_level: Annotated[float | None, number("The chance of no stock-out in a cycle, such as 0.995.")] = None
    lead_time: Annotated[int | None, number("Epochs from order to delivery.")] = None
    review_period: Annotated[int | None, number("Epochs from one order to the next.")] = None
    stores: Annotated[int | None, number("Pool the demand of this many like stores.")] = None
    correlation: Annotated[float | None, number("The correlation of demand between any two stores.")] = None
    case_pack: Annotated[float | None, number("Units in a case; sets the review period if none is given.")] = None
    minimum_order: Annotated[float | None, number("The vendor's minimum; likewise.")] = None
    holding_cost: Annotated[float | None, number("The cost of a unit in stock for an epoch.")] = None
    order_cost: Annotated[float | None, number("The cost of an order; finds the cheapest review period.")] = None
    observed: Annotated[float | None, number("A position you saw, to turn into a service level.")] = None
    epoch: Annotated[int | None, number("Epochs since the last order when you saw it. The default is 0.")] = None


def position(
    *,
    inputs: _Inputs,
    demand: Annotated[
        Path | None, Option(metavar="FILE", help="Past demand: a row an epoch, a column a store.")
    ] = None,
    column: Annotated[list[str] | None, Option(metavar="NAME", help="A column of --demand to use. Repeatable.")] = None,
    items: Annotated[Path | None, Option(metavar="FILE", help="A table of items, for the space check.")] = None,
    space: Annotated[float | None, number("The space there is for --items.")] = None,
    vary: Vary = None,
    answer: AnswerFlags,
) -> None:
    """What a warehouse should have in stock and on order."""
    from forebuy.data.histories import item_table, store_demand
    from forebuy.report.terminal import position as report

    if not demand:
        _refuse("needs --demand FILE. Add that", column=column)
    if items:
        pooling = {"stores": inputs.stores, "correlation": inputs.correlation}
        _refuse("does not go with --items. Leave one out", **pooling, demand=demand, vary=vary)
        table, notes = item_table(items)
        try:
            check = forebuy.check_space(table, space=space, **vars(inputs))
        except InputError as error:
            raise InputError(f"{items}: {error}") from None
        answer.deliver(check, report.space_overview, notes)
        return
    _refuse("needs --items FILE. Add that", space=space)
    past, notes = None, []
    if demand:
        past, notes = store_demand(demand, column or [])
    result = answered(forebuy.position, inputs, vary, demand=past)
    answer.deliver(result, report.overview, notes)


def _refuse(reason: str, **flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name} {reason}.")
