"""`forebuy base-stock`."""

from typing import Annotated

from typer import Option

import forebuy
from forebuy.cli.groups import Flags
from forebuy.cli.papers import AnswerFlags, HistoryFlags, Vary, answered, number
from forebuy.errors import InputError


class _Inputs(Flags):
    low_price: Annotated[float | None, number("The price of a unit while the market is low.")] = None
    high_price: Annotated[float | None, number("The price while it is high.")] = None
    holding_cost: Annotated[float | None, number("The cost of a unit in stock for a period.")] = None
    high_share: Annotated[float | None, number("The share of periods with the high price, such as 0.2.")] = None
    cycle: Annotated[float | None, number("The mean periods in a high and a low spell together, less 2.")] = None
    level: Annotated[float | None, number("Also price this base stock.")] = None


def base_stock(
    *,
    inputs: _Inputs,
    demand_chances: Annotated[
        str | None, Option(metavar="DEMAND:CHANCE,...", help="Demand in a period. The default is 1:0.5,2:0.5.")
    ] = None,
    tables: Annotated[bool, Option("--tables", help="Add the six sensitivity tables.")] = False,
    vary: Vary = None,
    history: HistoryFlags,
    answer: AnswerFlags,
) -> None:
    """How far to stock up while a two-level price is low."""
    from forebuy.report.terminal import base_stock as report

    if history.demand and demand_chances:
        raise InputError("Both --demand and --demand-chances are given. Keep one.")
    past, notes = history.read()
    demand = past.get("demand") if demand_chances is None else _chances(demand_chances)
    result = answered(forebuy.base_stock, inputs, vary, prices=past.get("prices"), demand=demand, tables=tables)
    answer.deliver(result, report.overview, notes, estimated=bool(past))


def _chances(text: str) -> dict[float, float]:
    try:
        pairs = [(float(value), float(chance)) for value, chance in (pair.split(":") for pair in text.split(","))]
    except ValueError:
        raise InputError(f"--demand-chances {text}: write each demand with its chance, such as 1:0.5,2:0.5.") from None
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"--demand-chances {text}: one demand is listed twice. Add its chances together.")
    return dict(pairs)
