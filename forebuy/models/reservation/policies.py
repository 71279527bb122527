"""The optimal policy, the base-stock policy, and the price of a named capacity."""

import math
from bisect import bisect_left
from dataclasses import astuple, dataclass

import numpy as np

from forebuy.models.reservation.dynamic import Ordering, Programme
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


class Capacities:
    """The best ordering for each capacity on one grid, worked out when first asked for."""

    def __init__(self, terms: Terms, grid: Grid) -> None:
        self.terms, self.grid = terms, grid
        self._programme = Programme(terms, grid)
        self._solved: dict[int, Ordering] = {}

    def ordering(self, steps: int) -> Ordering:
        if steps not in self._solved:
            self._solved[steps] = self._programme.solve(steps)
        return self._solved[steps]

    def policy(self, steps: int) -> ReservationPolicy:
        ordering, capacity = self.ordering(steps), steps * self.grid.step
        usual = np.abs(self.grid.prices.values - self.terms.price_mean).argmin()
        level = float(ordering.contract_levels[usual] * self.grid.step)
        cost = self.terms.reservation_price * capacity + ordering.running_cost
        return ReservationPolicy(capacity, level, ordering.mean_stock, ordering.contract_share, cost)

    def best_steps(self) -> int:
        """The smallest capacity that one more step does not improve on. Cost is convex in capacity."""
        if self.terms.reservation_price >= self.grid.prices.values[-1] - self.terms.contract_price:
            return 0
        negligible = 1e-9 * self.terms.price_mean * self.terms.demand_mean

        def enough(steps: int) -> bool:
            return self.policy(steps + 1).cost >= self.policy(steps).cost - negligible

        # The best is seldom far from mean demand, so the bracket grows from there.
        low = high = round(self.terms.demand_mean / self.grid.step)
        stride = 1
        while not enough(high):
            low, high, stride = high + 1, high + stride, 2 * stride
        while low and enough(low - 1):
            low, high, stride = max(low - stride, 0), low - 1, 2 * stride
        return bisect_left(range(high), True, lo=low, key=enough)

    def between(self, capacity: float) -> ReservationPolicy:
        """Any capacity, by interpolation between the two nearest on the grid."""
        steps = round(capacity / self.grid.step, 9)
        lower, upper = (np.array(astuple(self.policy(whole))) for whole in (math.floor(steps), math.ceil(steps)))
        return ReservationPolicy(capacity, *(lower + steps % 1 * (upper - lower))[1:].tolist())


def best_base_stock(terms: Terms, grid: Grid) -> ReservationPolicy:
    """Equations 1 and 2 of the paper: two newsvendor quantiles of demand."""
    gain, fee = _contract_gain(terms, grid), terms.reservation_price
    capacity = grid.demand.quantile(1 - fee / gain) if gain > fee else 0.0
    level = grid.demand.quantile(terms.backorder_cost / (terms.holding_cost + terms.backorder_cost))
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
