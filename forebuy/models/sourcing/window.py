"""The input and the output of one solve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.terms import BUDGET_MONTHS, Terms


@dataclass(frozen=True)
class Position:
    """All that earlier months hand on. Each tuple starts with the current month."""

    stock: float
    in_transit: tuple[float, ...] = ()
    contracted: tuple[float, ...] = ()  # deliveries, or a reservation's capacity
    contract_price: float = 0.0  # matters only to a reservation, which pays as it takes
    months_to_signing: int = 0
    budget_months_left: int = BUDGET_MONTHS
    spent: float = 0.0  # in this budget year
    spent_on_contracts: float = 0.0

    @classmethod
    def opening(cls, terms: Terms) -> "Position":
        return cls(terms.stock.initial, terms.spot.in_transit)


@dataclass(frozen=True)
class Window:
    """The months to plan. Limits are by month, and infinite where there is none."""

    terms: Terms
    position: Position
    first_month: int
    prices: Floats
    demand: Floats
    floor: Floats
    spot_capacity: Floats
    storage: Floats

    @classmethod
    def of(
        cls, terms: Terms, position: Position, first_month: int, prices: Floats, demand: Floats, floor: Floats
    ) -> "Window":
        """A window with the capacities of `terms` in every month."""
        spot_capacity, storage = (
            np.full(len(prices), math.inf if limit is None else limit)
            for limit in (terms.spot.capacity, terms.stock.capacity)
        )
        return cls(terms, position, first_month, prices, demand, floor, spot_capacity, storage)

    def __len__(self) -> int:
        return len(self.prices)

    def head(self, months: int) -> "Window":
        """The first months alone."""
        by_month = ("prices", "demand", "floor", "spot_capacity", "storage")
        return replace(self, **{name: getattr(self, name)[:months] for name in by_month})

    def label(self, offset: int) -> str:
        return month_label(self.first_month + offset)

    @property
    def signing_offsets(self) -> range:
        contract = self.terms.contract
        return range(self.position.months_to_signing, len(self), contract.months) if contract else range(0)

    @property
    def is_reservation(self) -> bool:
        return self.terms.contract is not None and self.terms.contract.is_reservation

    @property
    def contracted(self) -> Floats:
        return self._by_month(self.position.contracted)

    @property
    def due(self) -> Floats:
        """What arrives in each month whatever is decided now."""
        in_transit = self._by_month(self.position.in_transit)
        return in_transit if self.is_reservation else in_transit + self.contracted

    @property
    def weights(self) -> Floats:
        return (1 + self.terms.money.interest_rate) ** -np.arange(1.0, len(self) + 1)

    @property
    def typical_quantity(self) -> float:
        """The yardstick for tolerances, so that kilograms and tonnes behave alike."""
        return float(self.demand.max() or self.floor.max() or self.position.stock or self.due.max() or 1.0)

    def _by_month(self, values: Sequence[float]) -> Floats:
        padded = np.zeros(len(self))
        padded[: len(values)] = values[: len(self)]
        return padded


def stock_floor(terms: Terms, previous_demand: float, demand: Floats, safety_stock: Floats | float = 0.0) -> Floats:
    """The floor in each month of `demand`: months of the demand before it, or the safety stock if that is more."""
    return np.maximum(terms.stock.floor_months * np.append(previous_demand, demand[:-1]), safety_stock)


@dataclass(frozen=True)
class Plan:
    """The cheapest orders for a window, by month."""

    spot: Floats
    signed: Floats  # the quantity for a contract's whole term, in the month of signing
    delivery: Floats  # under contract
    stock: Floats
    objective: float
    keeps_limits: bool
    choices: tuple[int, ...]  # the model's integer variables
