"""`forebuy base-stock`."""

from typing import Annotated, Any

import typer

from forebuy.cli import what_if
from forebuy.cli.options import AsJson, Overwrite
from forebuy.cli.what_if import number
from forebuy.errors import InputError

commands = typer.Typer()


@commands.command("base-stock")
def base_stock(
    low_price: Annotated[float | None, number("The price of a unit while the market is low.")] = None,
    high_price: Annotated[float | None, number("The price while it is high.")] = None,
    holding_cost: Annotated[float | None, number("The cost of a unit in stock for a period.")] = None,
    high_share: Annotated[float | None, number("The share of periods with the high price, such as 0.2.")] = None,
    cycle: Annotated[float | None, number("The mean periods in a high and a low spell together, less 2.")] = None,
    demand_chances: Annotated[
        str | None, typer.Option(metavar="DEMAND:CHANCE,...", help="Demand in a period. The default is 1:0.5,2:0.5.")
    ] = None,
    level: Annotated[float | None, number("Also price this base stock.")] = None,
    tables: Annotated[bool, typer.Option("--tables", help="Add the six sensitivity tables.")] = False,
    vary: what_if.Vary = None,
    prices: what_if.PastPrices = None,
    demand: what_if.PastDemand = None,
    history: what_if.History = 120,
    read_keys: what_if.ReadKeys = None,
    plot: what_if.Plot = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """How far to stock up while a two-level price is low."""
    from forebuy.models import base_stock as model
    from forebuy.report.terminal import base_stock as report
    from forebuy.report.terminal.what_if import deliver

    if demand and demand_chances:
        raise InputError("Both --demand and --demand-chances are given. Keep one.")
    past, notes = what_if.past_months(prices, demand, read_keys, history)
    inputs: dict[str, Any] = {
        "low_price": low_price,
        "high_price": high_price,
        "holding_cost": holding_cost,
        "high_share": high_share,
        "cycle": cycle,
        "level": level,
    }
    used = past.get("demand") if demand_chances is None else _chances(demand_chances)
    axes = what_if.varied(vary)
    with what_if.named_as_flags(inputs):
        result = model.base_stock(**inputs, prices=past.get("prices"), demand=used, vary=axes, tables=tables)
    deliver(
        result, notes, report.show, report.chart, plot=plot, overwrite=overwrite, as_json=as_json, estimated=bool(past)
    )


def _chances(text: str) -> dict[float, float]:
    try:
        pairs = [(float(value), float(chance)) for value, chance in (pair.split(":") for pair in text.split(","))]
    except ValueError:
        raise InputError(f"--demand-chances {text}: write each demand with its chance, such as 1:0.5,2:0.5.") from None
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"--demand-chances {text}: one demand is listed twice. Add its chances together.")
    return dict(pairs)
