"""What a policy comes to in the long run, and the base-stock policy, which has a closed form."""

from dataclasses import dataclass

import numpy as np

from forebuy.models.reservation.grid import Grid
from forebuy.models.reservation.terms import Terms


@dataclass(frozen=True)
class ReservationPolicy:
    """A reserved capacity and an order-up-to level, with their long-run averages per period.

    `order_up_to` is the contract's level at the mean price. `mean_stock` is closing stock less backorders, and
    `contract_share` is the share of demand that the contract supplies.
    """

    capacity: float
    order_up_to: float
    mean_stock: float
    contract_share: float
    cost: float


def best_base_stock(terms: Terms, grid: Grid) -> ReservationPolicy:
    """Equations 1 and 2 of the paper: two newsvendor quantiles of demand."""
    gain, fee = _contract_gain(terms, grid), terms.reservation_price
    capacity = float(grid.demand.quantile(1 - fee / gain)) if gain > fee else 0.0
    level = float(grid.demand.quantile(terms.backorder_cost / (terms.holding_cost + terms.backorder_cost)))
    return base_stock_policy(terms, grid, capacity * grid.step, level * grid.step)


def base_stock_policy(terms: Terms, grid: Grid, capacity: float, level: float) -> ReservationPolicy:
    """Order up to `level` at any price. Each order then equals the last period's demand."""
    chances, demand, prices = grid.demand.chances, grid.demand.values * grid.step, grid.prices
    mean, coverable = chances @ demand, chances @ np.minimum(demand, capacity)
    cost = (
        terms.reservation_price * capacity
        + prices.mean * mean
        - _contract_gain(terms, grid) * coverable
        + terms.holding_cost * chances @ np.maximum(level - demand, 0)
        + terms.backorder_cost * chances @ np.maximum(demand - level, 0)
    )
    share = prices.chances[prices.not_below(terms.contract_price)].sum() * coverable / mean
    return ReservationPolicy(capacity, level, float(level - mean), float(share), max(float(cost), 0.0))


def _contract_gain(terms: Terms, grid: Grid) -> float:
    """The expected saving on a unit that may be bought from the cheaper source: the paper's δ."""
    return float(grid.prices.chances @ np.maximum(grid.prices.values - terms.contract_price, 0))
