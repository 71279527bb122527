"""The largest order that could be optimal. Tiers need such a bound, and a tight one solves much faster.

Beyond all remaining need and the highest break, one more unit only costs, unless its price is so far below zero that
it pays for its own storage. Then only the capacities bound the order.
"""

import math

import numpy as np

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.numbers import figure
from forebuy.models.sourcing.shape import Shape, order_bands
from forebuy.models.sourcing.terms import Contract, Supply
from forebuy.models.sourcing.window import Window


def largest_spot_orders(window: Window, shape: Shape, headroom: float) -> Floats:
    """The bound for each month."""
    spot, carrying, room = window.terms.spot, _carrying_cost(window), _room(window)
    bounds = np.zeros(len(window))
    for offset in range(len(window) - spot.lead_time):
        arrival, price = offset + spot.lead_time, window.prices[offset]
        useful = max(_need(window, arrival).max(), _highest_break(spot)) * headroom
        pays_to_hoard = _best_price(spot, price) * window.weights[offset] + carrying[arrival] < 0
        bounds[offset] = min(_bound(useful, room[arrival], pays_to_hoard, shape), window.spot_capacity[offset])
        if math.isinf(bounds[offset]):
            raise endless_gain(window, f"the spot price for {window.label(offset)} is {figure(price)}")
    return bounds


def largest_contracts(window: Window, shape: Shape, headroom: float) -> Floats:
    """The bound for each signing month."""
    contract = window.terms.contract
    assert contract is not None
    bounds = []
    for offset in window.signing_offsets:
        need, room = _need(window, offset), _room(window)[offset : offset + contract.months]
        if contract.is_reservation:
            monthly, monthly_room = need.max(), room.max()
        else:
            monthly, monthly_room = (need / np.arange(1, len(need) + 1).clip(max=contract.months)).max(), room.min()
        useful = max(monthly * contract.months, _highest_break(contract)) * headroom
        # A reservation need not be taken, so its minimum size may exceed the room.
        fits = max(monthly_room * contract.months, contract.minimum_order if contract.is_reservation else 0.0)
        bounds.append(_bound(useful, fits, _contract_pays_to_hoard(window, contract, offset), shape))
        if math.isinf(bounds[-1]):
            price = figure(contract.price(window.prices[offset]))
            raise endless_gain(window, f"the contract price for {window.label(offset)} is {price}")
    return np.array(bounds)


def endless_gain(window: Window, cause: str) -> InputError:
    return InputError(
        f"The plan made in {window.label(0)} has no cheapest answer: {cause}, so buying ever more always pays. "
        "Set stock.capacity, or check the prices and contract.discount."
    )


def _bound(useful: float, room: float, pays_to_hoard: bool, shape: Shape) -> float:
    if shape.relaxed_for:  # the store may overflow
        return max(useful, room) if pays_to_hoard else useful
    return room if pays_to_hoard else min(useful, room)


def _need(window: Window, offset: int) -> Floats:
    """What must arrive from `offset` up to each later month, if the store opens at its lowest."""
    net = np.cumsum(window.demand[offset:] - window.due[offset:])
    unused = window.position.stock + (window.due[:offset] - window.demand[:offset]).sum()
    return (net + window.floor[offset:] - max(0.0, unused)).clip(min=0)


def _room(window: Window) -> Floats:
    return window.storage + window.demand


def _carrying_cost(window: Window) -> Floats:
    """The cost of holding a unit from each month to the window's end."""
    return window.terms.stock.holding_cost * np.cumsum(window.weights[::-1])[::-1]


def _highest_break(supply: Supply) -> float:
    return max((band.low for band in order_bands(supply)), default=0.0)


def _best_price(supply: Supply, price: float) -> float:
    """The price of one more unit beyond the highest break."""
    return price - abs(price) * (supply.tiers[-1].discount_rate if supply.tiers else 0.0)


def _contract_pays_to_hoard(window: Window, contract: Contract, offset: int) -> bool:
    term = slice(offset, offset + contract.months)
    price = window.prices[offset]
    later = _carrying_cost(window)[term]
    if contract.is_reservation:
        later = (later + contract.price(price) * window.weights[term]).clip(max=0)
    return bool(_best_price(contract, contract.signing_price(price)) * window.weights[offset] + later.mean() < 0)
