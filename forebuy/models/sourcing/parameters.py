"""A window's numbers, under the names of the model's parameters."""

import numpy as np
from numpy.typing import ArrayLike

from forebuy.models.basics.arrays import Floats
from forebuy.models.sourcing.order_bounds import largest_contracts, largest_spot_orders
from forebuy.models.sourcing.shape import Shape, order_bands
from forebuy.models.sourcing.terms import Supply
from forebuy.models.sourcing.window import Window

Parameters = dict[str, ArrayLike]


def window_parameters(window: Window, shape: Shape, headroom: float = 1.0) -> Parameters:
    """Every value that a model of `shape` needs. `headroom` widens the bounds on tiered orders."""
    terms, contract = window.terms, window.terms.contract
    signing_prices = [contract.signing_price(window.prices[at]) for at in window.signing_offsets] if contract else []
    values: Parameters = {
        "price": window.prices,
        "demand": window.demand,
        "due": window.due,
        "floor": window.floor,
        "weight": window.weights,
        "opening_stock": window.position.stock,
        "holding_cost": terms.stock.holding_cost,
        "spot_capacity": window.spot_capacity,
        "storage": window.storage,
        "signing_price": signing_prices,
    }
    if shape.spot_bands:
        values |= _tiers("spot_tiers", terms.spot, window.prices, largest_spot_orders(window, shape, headroom))
    if contract and shape.contract_bands:
        values |= _tiers("contract_tiers", contract, signing_prices, largest_contracts(window, shape, headroom))
    if contract and shape.reservation:
        values["reserved"] = window.contracted
        values["take_price"] = [
            window.position.contract_price if signed is None else contract.price(window.prices[signed - 1])
            for signed in map(shape.signing_month_of, range(1, shape.months + 1))
        ]
    if terms.budget:
        later_years = len(shape.budget_years) - 1
        contracts_left = max(0.0, terms.budget.for_contracts - window.position.spent_on_contracts)
        values["budget"] = [terms.budget.yearly - window.position.spent] + [terms.budget.yearly] * later_years
        values["contract_budget"] = [contracts_left] + [terms.budget.for_contracts] * later_years
    if shape.relaxed_for:
        values["emergency_price"] = [terms.spot.emergency_price(price) for price in window.prices]
        values["typical_price"] = np.abs(window.prices).max() or 1.0
    return values


def _tiers(block: str, supply: Supply, prices: ArrayLike, largest_order: Floats) -> Parameters:
    low, high, rate, offset = np.array(order_bands(supply)).T
    return {
        f"{block}.low": low,
        f"{block}.high": np.minimum.outer(largest_order, high),
        f"{block}.rate": rate,
        f"{block}.offset": offset,
        f"{block}.list_price": np.abs(prices),
    }
