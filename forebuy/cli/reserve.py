"""`forebuy reserve`."""

from typing import Annotated, Any

import typer

from forebuy.cli import what_if
from forebuy.cli.options import AsJson, Overwrite
from forebuy.cli.what_if import number

commands = typer.Typer()


@commands.command("reserve")
def reserve(
    contract_price: Annotated[float | None, number("The price of a unit taken under the contract.")] = None,
    reservation_price: Annotated[float | None, number("The fee for a unit of capacity, each period.")] = None,
    holding_cost: Annotated[float | None, number("The cost of a unit in stock for a period.")] = None,
    backorder_cost: Annotated[float | None, number("The cost of a unit short for a period.")] = None,
    demand_mean: Annotated[float | None, number("Mean demand in a period.")] = None,
    demand_sd: Annotated[float | None, number("Its standard deviation.")] = None,
    price_mean: Annotated[float | None, number("The long-run mean spot price.")] = None,
    price_sd: Annotated[float | None, number("Its long-run standard deviation.")] = None,
    price_persistence: Annotated[
        float | None, number("The price's correlation from one period to the next: 0 (the default) to 0.99.")
    ] = None,
    capacity: Annotated[float | None, number("Also price this capacity, with the best ordering.")] = None,
    order_up_to: Annotated[float | None, number("With --capacity: order up to this level at any price.")] = None,
    refine: Annotated[int, number("Divide the grid's steps by this, up to 8, and add the tails.")] = 1,
    vary: what_if.Vary = None,
    prices: what_if.PastPrices = None,
    demand: what_if.PastDemand = None,
    history: what_if.History = 120,
    read_keys: what_if.ReadKeys = None,
    plot: what_if.Plot = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """How much supplier capacity to reserve beside a spot market."""
    from forebuy.models import reservation
    from forebuy.report.terminal import reserve as report
    from forebuy.report.terminal.what_if import deliver

    past, notes = what_if.past_months(prices, demand, read_keys, history)
    inputs: dict[str, Any] = {
        "contract_price": contract_price,
        "reservation_price": reservation_price,
        "holding_cost": holding_cost,
        "backorder_cost": backorder_cost,
        "demand_mean": demand_mean,
        "demand_sd": demand_sd,
        "price_mean": price_mean,
        "price_sd": price_sd,
        "price_persistence": price_persistence,
        "capacity": capacity,
        "order_up_to": order_up_to,
        "refine": refine,
    }
    axes = what_if.varied(vary)
    with what_if.named_as_flags(inputs):
        result = reservation.reserve(**inputs, prices=past.get("prices"), demand=past.get("demand"), vary=axes)
    deliver(
        result, notes, report.show, report.chart, plot=plot, overwrite=overwrite, as_json=as_json, estimated=bool(past)
    )
