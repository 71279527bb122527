"""All that a policy is told in one month. Nothing here leads to a later price or demand."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.months import month_label
from forebuy.models.sourcing.orders import Order, planned_order
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.terms import Terms
from forebuy.models.sourcing.window import Position, Window, stock_floor


@dataclass(frozen=True, kw_only=True, eq=False)
class Situation:
    """Histories end with the latest known month; forecasts start with this one. docs/python.md says what is public."""

    origin: int
    months_left: int
    price_history: Floats
    demand_history: Floats
    price_forecast: Floats
    demand_forecast: Floats
    previous_demand: float  # what this month's floor rests on
    demand_is_known: bool  # this month's, which then ends the history and starts the forecast
    safety_stock: float
    # Made in the months just before this one, oldest first; each starts with the month in which it was made.
    past_price_forecasts: tuple[Floats, ...] = ()
    past_demand_forecasts: tuple[Floats, ...] = ()
    risk: float
    terms: Terms
    position: Position
    earlier_orders: tuple[Order, ...] = ()
    base_planner: Planner = field(repr=False)

    @property
    def month(self) -> str:
        return month_label(self.origin)

    @property
    def price(self) -> float:
        return float(self.price_forecast[0])

    @property
    def stock(self) -> float:
        return self.position.stock

    @property
    def can_sign(self) -> bool:
        return self.terms.contract is not None and self.position.months_to_signing == 0

    @property
    def floor(self) -> Floats:
        return self.window.floor

    @property
    def due(self) -> Floats:
        return self.window.due

    @cached_property
    def window(self) -> Window:
        """The months ahead, as forecast."""
        return self.window_for(self.price_forecast, self.demand_forecast)

    def window_for(self, prices: Floats, demand: Floats) -> Window:
        floor = stock_floor(self.terms, self.previous_demand, demand, self.safety_stock)
        return Window.of(self.terms, self.position, self.origin, prices, demand, floor)

    @property
    def planner(self) -> Planner:
        """The planner whose user constraints can see the orders of earlier months."""
        constraints = self.base_planner.constraints
        if constraints is None:
            return self.base_planner
        first = self.origin - len(self.earlier_orders)

        def with_earlier_orders(model: Any) -> None:
            model.earlier_orders = {month_label(first + at): order for at, order in enumerate(self.earlier_orders)}
            constraints(model)

        return replace(self.base_planner, constraints=with_earlier_orders)

    def solve(self, *, prices: ArrayLike | None = None, demand: ArrayLike | None = None) -> Order:
        """This month's order from the sourcing model, on the forecasts or on your own."""
        window = self.window
        if prices is not None or demand is not None:
            window = self.window_for(self._own(prices, self.price_forecast), self._own(demand, self.demand_forecast))
        return planned_order(window, self.planner.best_effort(window))

    def _own(self, values: ArrayLike | None, forecast: Floats) -> Floats:
        own = forecast if values is None else frozen(values)
        if own.shape != forecast.shape or not np.isfinite(own).all():
            raise InputError(f"In {self.month}, solve needs {len(forecast)} finite numbers, starting with this month.")
        return own
