"""The dynamic programme for the best ordering at each reserved capacity, and the search for the best capacity.

Stock is counted in grid steps. The cost-to-go is convex in stock, so value iteration runs on its slope, the worth of
one more unit: a source is drawn on for as long as that worth is above its price. Arrays have a column for each unit
of stock from `floor + 1` to `ceiling`, and a row for each row of the price transition matrix.
"""

import math
from bisect import bisect_left
from dataclasses import astuple, dataclass

import numpy as np

from forebuy.errors import SolverError
from forebuy.models.basics.arrays import Floats
from forebuy.models.reservation.grid import Grid
from forebuy.models.reservation.policies import ReservationPolicy
from forebuy.models.reservation.terms import Terms

_MOST_SWEEPS = 50_000
_UNSETTLED = f"Stock did not settle in {_MOST_SWEEPS:,} periods. Use a longer period, such as months in place of days."
_WORTH_TOLERANCE = 1e-5  # as a share of the smaller of the holding and backorder costs
_CHANCE_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Ordering:
    """Order-up-to levels for each price, in the user's units, and the policy that they come to."""

    spot_levels: Floats
    contract_levels: Floats
    policy: ReservationPolicy


class Programme:
    """Solves one grid for one capacity after another, each from where the last ended."""

    def __init__(self, terms: Terms, grid: Grid) -> None:
        self.terms, self.grid = terms, grid
        self.units = np.arange(grid.floor + 1, grid.ceiling + 1)
        self.prices = grid.prices.values[:, None]
        self.used = grid.demand.above(self.units - 1)
        self.least_demand, self.most_demand = int(grid.demand.values[0]), int(grid.demand.values[-1])
        self.mean_after_demand = _Slider(grid.demand.chances[::-1])
        self.mean_before_demand = _Slider(grid.demand.chances)
        self.worth = np.full((len(grid.transition), len(self.units)), float(self.prices.min()))
        self.tolerance = _WORTH_TOLERANCE * min(grid.holding_cost, grid.backorder_cost)
        self._solved: dict[int, Ordering] = {}

    def solve(self, steps: int) -> Ordering:
        """The best ordering when the contract supplies at most `steps` a period. Each is worked out once."""
        if steps not in self._solved:
            self._settle_worth(min(steps, len(self.units)))
            self._solved[steps] = self._ordering(steps)
        return self._solved[steps]

    def best_steps(self) -> int:
        """The smallest capacity that one more step does not improve on. Cost is convex in capacity."""
        if self.terms.reservation_price >= self.grid.prices.values[-1] - self.terms.contract_price:
            return 0
        negligible = 1e-9 * self.terms.price_mean * self.terms.demand_mean

        def enough(steps: int) -> bool:
            return self.solve(steps + 1).policy.cost >= self.solve(steps).policy.cost - negligible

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
        lower, upper = (np.array(astuple(self.solve(whole(steps)).policy)) for whole in (math.floor, math.ceil))
        return ReservationPolicy(capacity, *(lower + steps % 1 * (upper - lower))[1:].tolist())

    def _settle_worth(self, capacity: int) -> None:
        grid, below, count = self.grid, self.most_demand, len(self.units)
        reward = grid.backorder_cost * self.used - grid.holding_cost * (1 - self.used)
        # Units below the floor are bought at any price, and those above the ceiling at none.
        padded = np.full((len(self.worth), below + count + capacity), -np.inf)
        padded[:, :below] = np.inf
        for _ in range(_MOST_SWEEPS):
            padded[:, below : below + count] = self.worth
            undrawn, drawn = padded[:, : below + count], padded[:, capacity : capacity + below + count]
            saved = np.minimum(self.prices, np.maximum(drawn, np.minimum(undrawn, self.terms.contract_price)))
            expected = self.mean_after_demand(grid.transition @ saved, count)
            previous, self.worth = self.worth, reward + expected
            if np.abs(self.worth - previous).max() <= self.tolerance + 1e-13 * np.abs(self.worth).max():
                return
        raise SolverError(_UNSETTLED)

    def _ordering(self, steps: int) -> Ordering:
        """The levels that the settled worth calls for, and their stationary averages at the user's own costs."""
        terms, grid, below, capacity = self.terms, self.grid, self.most_demand, min(steps, len(self.units))
        worth = np.broadcast_to(self.worth, (len(self.prices), len(self.units)))
        spot_levels = grid.floor + (worth > self.prices + self.tolerance).sum(axis=1)
        contract_levels = grid.floor + (worth > terms.contract_price + self.tolerance).sum(axis=1)
        draws = grid.prices.not_below(terms.contract_price)
        opening, ordered = self._stationary(capacity, spot_levels, np.where(draws, contract_levels, -np.inf))
        bought = ordered.sum(axis=1) + below * grid.prices.chances - opening.sum(axis=1)
        # The contract supplies a unit that the order reaches and that lies within `capacity` of the opening stock.
        reached = np.hstack([np.tile(grid.prices.chances[:, None], below), ordered])
        within = _raised(opening, capacity, grid.prices.chances[:, None])
        drawn = draws * (np.minimum(reached, within) - opening).sum(axis=1)
        stocked = ordered.sum(axis=0)
        net = grid.floor + stocked.sum() - grid.demand.mean
        held = stocked @ (1 - self.used)
        purchases = terms.contract_price * drawn.sum() + grid.prices.values @ np.maximum(bought - drawn, 0)
        cost = purchases + terms.holding_cost * held + terms.backorder_cost * max(held - net, 0.0)
        policy = ReservationPolicy(
            capacity=steps * grid.step,
            order_up_to=float(contract_levels[np.abs(self.prices - terms.price_mean).argmin()] * grid.step),
            mean_stock=round(float(net), 9) * grid.step,
            contract_share=float(np.clip(drawn.sum() / grid.demand.mean, 0, 1)),
            cost=float((terms.reservation_price * steps + cost) * grid.step),
        )
        return Ordering(spot_levels * grid.step, contract_levels * grid.step, policy)

    def _stationary(self, capacity: int, spot_levels: Floats, contract_levels: Floats) -> tuple[Floats, Floats]:
        """The chance of each price together with at least each stock, before and after ordering."""
        grid, below, count = self.grid, self.most_demand, len(self.units)
        chances = grid.prices.chances[:, None]
        on_spot, on_contract = self.units <= spot_levels[:, None], self.units <= contract_levels[:, None]
        independent = len(grid.transition) == 1
        padded = np.zeros((len(grid.transition), below + count + below))
        padded[:, :below] = 1 if independent else chances
        ordered = on_spot * chances
        for _ in range(_MOST_SWEEPS):
            padded[:, below : below + count] = ordered.sum(axis=0) if independent else ordered
            closing = self.mean_before_demand(padded[:, self.least_demand :], below + count)
            opening = chances * closing if independent else grid.transition.T @ closing
            previous, ordered = ordered, opening[:, below:].copy()
            np.copyto(ordered, _raised(opening, capacity, chances)[:, below:], where=on_contract)
            np.copyto(ordered, chances, where=on_spot)
            # The chances only rise from the empty start, so the sums show the whole change.
            if ordered.sum() - previous.sum() <= _CHANCE_TOLERANCE * grid.demand.mean:
                return opening, ordered
        raise SolverError(_UNSETTLED)


class _Slider:
    """Sliding weighted sums along rows, as products of blocks: several times quicker than `np.correlate`."""

    def __init__(self, weights: Floats) -> None:
        self.width = max(len(weights), 8)
        lags = np.subtract.outer(np.arange(2 * self.width), np.arange(self.width))
        self.own, self.next = np.split(np.pad(weights, (0, 3 * self.width))[lags], 2)

    def __call__(self, rows: Floats, count: int) -> Floats:
        """The first `count` sums of each row."""
        blocks = np.zeros((rows.size // self.width + 2, self.width))
        blocks.reshape(-1)[: rows.size].reshape(rows.shape)[:] = rows
        sums = blocks[:-1] @ self.own + blocks[1:] @ self.next
        return sums.reshape(-1)[: rows.size].reshape(rows.shape)[:, :count]


def _raised(at_least: Floats, steps: int, certain: Floats) -> Floats:
    """The chances of at least each stock, once `steps` are added to it."""
    return np.hstack([np.tile(certain, steps), at_least])[:, : at_least.shape[1]]
