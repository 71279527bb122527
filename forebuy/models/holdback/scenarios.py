"""Demand scenarios for many items, and what given first orders cost in each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from forebuy.models.basics.arrays import Floats
from forebuy.models.risk.uncertain import Distribution

_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Catalogue:
    """The prices of all items, as arrays, and their one budget."""

    price: Floats
    spot: Floats
    salvage: Floats
    penalty: Floats
    budget: float

    def affordable(self, orders: Floats) -> Floats:
        """`orders`, all cut by the same share if they would cost more than the budget."""
        cost = float(self.price @ orders)
        return orders * (self.budget / cost) if cost > self.budget else orders

    def holdback(self, orders: Floats) -> float:
        return max(self.budget - float(self.price @ orders), 0.0)


@dataclass(frozen=True)
class Settled:
    """The cost of each scenario, and the units of each item that are bought spot or go short in it."""

    cost: Floats
    spot: Floats
    short: Floats


def settle(catalogue: Catalogue, orders: Floats, demand: Floats) -> Settled:
    """Spend the held-back money where it saves the most penalty for its cost. With divisible units that is optimal."""
    lacking = np.maximum(demand - orders, 0)
    queue = np.argsort(-catalogue.penalty / catalogue.spot, kind="stable")
    queue = queue[catalogue.penalty[queue] >= catalogue.spot[queue]]
    wanted = lacking[:, queue] * catalogue.spot[queue]
    money_left = catalogue.holdback(orders) - (wanted.cumsum(axis=1) - wanted)
    spot = np.zeros_like(lacking)
    spot[:, queue] = np.clip(money_left / catalogue.spot[queue], 0, lacking[:, queue])
    short = lacking - spot
    short[short <= 1e-9 * demand] = 0  # the solver's rounding is no stock-out
    salvaged = np.maximum(orders - demand, 0) @ catalogue.salvage
    return Settled(orders @ catalogue.price + spot @ catalogue.spot + short @ catalogue.penalty - salvaged, spot, short)


@dataclass(frozen=True)
class Sampler:
    """Draws demand whose normal scores have the same `correlation` for every pair of items."""

    demands: Sequence[Distribution]
    correlation: float
    random: np.random.Generator

    def stratified(self, count: int) -> Floats:
        """One draw from each of `count` equally likely slices of every item's demand, which steadies a plan."""
        ranks = self._scores(count).argsort(axis=0).argsort(axis=0)
        return self._demand((ranks + self.random.random(ranks.shape)) / count)

    def independent(self, count: int) -> Iterator[Floats]:
        """Plain draws, as a confidence interval needs, in batches that keep memory small."""
        batch = max(1, _CELLS_AT_ONCE // len(self.demands))
        for done in range(0, count, batch):
            yield self._demand(special.ndtr(self._scores(min(batch, count - done))))

    def _scores(self, count: int) -> Floats:
        common, own = self.random.normal(size=(count, 1)), self.random.normal(size=(count, len(self.demands)))
        return np.sqrt(self.correlation) * common + np.sqrt(1 - self.correlation) * own

    def _demand(self, shares: Floats) -> Floats:
        columns = zip(self.demands, shares.clip(1e-15, 1 - 1e-15).T, strict=True)
        return np.maximum(np.column_stack([demand.quantile(share) for demand, share in columns]), 0)
