"""`forebuy reserve`."""

from typing import Annotated

import forebuy
from forebuy.cli.groups import Flags
from forebuy.cli.papers import AnswerFlags, HistoryFlags, Vary, answered, number


class _Inputs(Flags):
    contract_price: Annotated[float | None, number("The price of a unit taken under the contract.")] = None
    reservation_price: Annotated[float | None, number("The fee for a unit of capacity, each period.")] = None
    holding_cost: Annotated[float | None, number("The cost of a unit in stock for a period.")] = None
    backorder_cost: Annotated[float | None, number("The cost of a unit short for a period.")] = None
    demand_mean: Annotated[float | None, number("Mean demand in a period.")] = None
    demand_sd: Annotated[float | None, number("Its standard deviation.")] = None
    price_mean: Annotated[float | None, number("The long-run mean spot price.")] = None
    price_sd: Annotated[float | None, number("Its long-run standard deviation.")] = None
    price_persistence: Annotated[
        float | None, number("The price's correlation from one period to the next: 0 (the default) to 0.99.")
    ] = None
    capacity: Annotated[float | None, number("Also price this capacity, with the best ordering.")] = None
    order_up_to: Annotated[float | None, number("With --capacity: order up to this level at any price.")] = None
    refine: Annotated[int, number("Divide the grid's steps by this, up to 8, and add the tails.")] = 1


def reserve(*, inputs: _Inputs, vary: Vary = None, history: HistoryFlags, answer: AnswerFlags) -> None:
    """How much supplier capacity to reserve beside a spot market."""
    from forebuy.report.terminal import reserve as report

    past, notes = history.read()
    result = answered(forebuy.reserve, inputs, vary, prices=past.get("prices"), demand=past.get("demand"))
    answer.deliver(result, report.overview, notes, estimated=bool(past))
