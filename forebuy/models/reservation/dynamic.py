"""The dynamic programme for one reserved capacity, and the long-run outcome of its policy.

Stock is counted in grid steps. The cost-to-go is convex in stock, so value iteration runs on its slope, the worth of
one more unit: a source is drawn on for as long as that worth is above its price. Arrays have a column for each unit
of stock from `floor + 1` to `ceiling`, and a row for each row of the price transition matrix.
"""

from dataclasses import dataclass

import numpy as np

from forebuy.errors import SolverError
from forebuy.models.basics.arrays import Floats
from forebuy.models.reservation.grid import Grid
from forebuy.models.reservation.terms import Terms

_MOST_SWEEPS = 50_000
_WORTH_TOLERANCE = 1e-5  # as a share of the smaller of the holding and backorder costs
_CHANCE_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Ordering:
    """Order-up-to levels for each price, in steps, and their long-run averages per period in the user's units."""

    spot_levels: Floats
    contract_levels: Floats
    mean_stock: float
    contract_share: float
    running_cost: float


class Programme:
    """Solves one grid for one capacity after another, each from where the last ended."""

    def __init__(self, terms: Terms, grid: Grid) -> None:
        self.terms, self.grid = terms, grid
        self.units = np.arange(grid.floor + 1, grid.ceiling + 1)
        self.prices = grid.prices.values[:, None]
        self.used = grid.demand.chance_of_at_least(self.units)
        self.mean_after_demand = _Slider(grid.demand.chances[::-1])
        self.mean_before_demand = _Slider(grid.demand.chances)
        self.worth = np.full((len(grid.transition), len(self.units)), float(self.prices.min()))

    def solve(self, capacity: int) -> Ordering:
        """The best ordering when the contract supplies at most `capacity` steps a period."""
        capacity = min(capacity, len(self.units))
        self._settle_worth(capacity)
        margin = _WORTH_TOLERANCE * min(self.grid.holding_cost, self.grid.backorder_cost)
        spot, contract = (
            self.grid.floor + (self.worth > price + margin).sum(axis=1)
            for price in (self.prices, np.full_like(self.prices, self.terms.contract_price))
        )
        return self.evaluate(capacity, spot, contract)

    def _settle_worth(self, capacity: int) -> None:
        grid, count = self.grid, len(self.units)
        reward = grid.backorder_cost * self.used - grid.holding_cost * (1 - self.used)
        tolerance = _WORTH_TOLERANCE * min(grid.holding_cost, grid.backorder_cost)
        # Units below the floor are bought at any price, and those above the ceiling at none.
        below = grid.demand.top
        padded = np.full((len(self.worth), below + count + capacity), -np.inf)
        padded[:, :below] = np.inf
        for _ in range(_MOST_SWEEPS):
            padded[:, below : below + count] = self.worth
            undrawn, drawn = padded[:, : below + count], padded[:, capacity : capacity + below + count]
            saved = np.minimum(self.prices, np.maximum(drawn, np.minimum(undrawn, self.terms.contract_price)))
            expected = self.mean_after_demand(grid.transition @ saved, count)
            previous, self.worth = self.worth, reward + expected
            if np.abs(self.worth - previous).max() <= tolerance + 1e-13 * np.abs(self.worth).max():
                return
        raise _unsettled()

    def evaluate(self, capacity: int, spot_levels: Floats, contract_levels: Floats) -> Ordering:
        """The stationary averages of any policy of the optimal form, at the user's own costs."""
        terms, grid = self.terms, self.grid
        draws = grid.prices.not_below(terms.contract_price)
        opening, ordered = self._stationary(capacity, spot_levels, np.where(draws, contract_levels, -np.inf))
        below = grid.demand.top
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
        share = float(np.clip(drawn.sum() / grid.demand.mean, 0, 1))
        return Ordering(spot_levels, contract_levels, round(float(net), 9) * grid.step, share, float(cost * grid.step))

    def _stationary(self, capacity: int, spot_levels: Floats, contract_levels: Floats) -> tuple[Floats, Floats]:
        """The chance of each price together with at least each stock, before and after ordering."""
        grid, below, count = self.grid, self.grid.demand.top, len(self.units)
        chances = grid.prices.chances[:, None]
        on_spot, on_contract = self.units <= spot_levels[:, None], self.units <= contract_levels[:, None]
        independent = len(grid.transition) == 1
        padded = np.zeros((len(grid.transition), below + count + below))
        padded[:, :below] = 1 if independent else chances
        ordered = on_spot * chances
        for _ in range(_MOST_SWEEPS):
            padded[:, below : below + count] = ordered.sum(axis=0) if independent else ordered
            closing = self.mean_before_demand(padded[:, grid.demand.bottom :], below + count)
            opening = chances * closing if independent else grid.transition.T @ closing
            previous, ordered = ordered, opening[:, below:].copy()
            np.copyto(ordered, _raised(opening, capacity, chances)[:, below:], where=on_contract)
            np.copyto(ordered, chances, where=on_spot)
            # The chances only rise from the empty start, so the sums show the whole change.
            if ordered.sum() - previous.sum() <= _CHANCE_TOLERANCE * grid.demand.mean:
                return opening, ordered
        raise _unsettled()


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


def _unsettled() -> SolverError:
    return SolverError(
        f"Stock did not settle in {_MOST_SWEEPS:,} periods. Use a longer period, such as months in place of days."
    )
