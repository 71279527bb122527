"""All that a policy is told in one month. Nothing here leads to a later price or demand."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.months import month_label
from forebuy.models.basics.records import cached, copy_with
from forebuy.models.pricing.basis import NO_LIMITS
from forebuy.models.pricing.market import Market, carry_along
from forebuy.models.risk.futures import Swings
from forebuy.models.sourcing.commitments import Commitment, Position
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.terms import Terms
from forebuy.models.sourcing.window import Window, stock_floor


class Running(NamedTuple):
    """A commitment, as a user's policy sees it. `price` is in its own currency, and None unless fixed and known."""

    name: str
    first_month: str
    last_month: str
    monthly: float
    least: float
    most: float
    price: float | None

    @classmethod
    def of(cls, commitment: Commitment) -> "Running":
        timetable, (basis, stated, *_), monthly = commitment.deal.timetable, commitment.price, commitment.monthly
        price = None if basis.kind == "index" or math.isnan(stated) else float(stated)
        months = month_label(commitment.first), month_label(commitment.last)
        return cls(commitment.name, *months, monthly, timetable.least * monthly, timetable.most * monthly, price)


@dataclass(frozen=True, kw_only=True, eq=False)
class Situation:
    """What a policy is given: the `month`, `months_left`, `price`, `stock`, `can_sign`, `offers` and `commitments`.

    `price_history` and `demand_history` end with the latest known month. `price_forecast`, `demand_forecast`, `curve`,
    `floor` and `due` start with this one. Prices are in home money. `item` is a name in a portfolio.

    >>> round(backtest(example("rare-metal"), policies={"mine": lambda seen: seen.solve()}).policies["mine"].regret, 2)
    0.22
    """

    origin: int
    months_left: int
    price_history: Floats
    demand_history: Floats
    price_forecast: Floats
    demand_forecast: Floats
    curve: Floats
    market: Market  # on the curve, through every month that a contract of the plan can reach
    foreseen: Market | None = None  # what comes true, for a forecaster that sees it
    swings: Swings
    end: int  # the period's last month, which cuts a contract year short
    priced_to: int  # the last month of the curve that any price rests on
    has_curve: bool
    moves_carry_on: bool  # as those of monthly averages do, and these can be traded at
    is_own_price_forecast: bool  # the user's file or function
    previous_demand: float  # what this month's floor rests on
    demand_is_known: bool  # this month's, which then ends the history and starts the forecast
    safety_stock: float
    # Made in the months just before this one, oldest first; each starts with the month in which it was made.
    past_price_forecasts: tuple[Floats, ...] = ()
    past_demand_forecasts: tuple[Floats, ...] = ()
    risk: float
    terms: Terms
    position: Position
    planner: Planner = field(repr=False)

    @property
    def month(self) -> str:
        return month_label(self.origin)

    @property
    def item(self) -> str | None:
        """Its name in a portfolio."""
        return self.planner.item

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
    def offers(self) -> dict[str, tuple[int, ...]]:
        """Those that can be signed this month, each with its choices of `starts_after`."""
        deals = (self.window.deals[offer.name] for offer in self.terms.offers)
        return {deal.name: deal.starts_after for deal in deals if deal.is_open_in(self.origin)}

    @property
    def commitments(self) -> list[Running]:
        return [Running.of(each) for each in self.position.commitments]

    @property
    def floor(self) -> Floats:
        return self.window.floor

    @property
    def due(self) -> Floats:
        return self.window.due

    @cached
    def window(self) -> Window:
        """The months ahead, as forecast."""
        return self.window_for(self.price_forecast, self.demand_forecast, self.foreseen)

    def window_for(self, prices: Floats, demand: Floats, foreseen: Market | None = None) -> Window:
        """Rates and indices are as expected, and a capped price counts at its mean, unless they are `foreseen`."""
        floor = stock_floor(self.terms, self.previous_demand, demand, self.safety_stock)
        curve = self.market.prices[: self.priced_to + 1 - self.origin]
        carry = carry_along(curve, len(prices)) if self.has_curve else None
        market = copy_with(foreseen or self.market, prices=prices, carry=carry)
        window = Window.of(market, self.end, self.terms, self.position, demand, floor).within_bands()
        deals = (*window.deals.values(), *(each.deal for each in self.position.commitments))
        terms = (each.price for each in deals)
        limited = frozenset((price.basis, price.currency) for price in terms if price.basis.limits != NO_LIMITS)
        return copy_with(window, capped=self.swings.capped(market, limited)) if limited and not foreseen else window

    def solve(self, *, prices: ArrayLike | None = None, demand: ArrayLike | None = None) -> Order:
        """This month's order from the sourcing model, on the forecasts or on your own."""
        window = self.window
        if prices is not None or demand is not None:
            own = self._own(prices, self.price_forecast), self._own(demand, self.demand_forecast)
            window = self.window_for(*own, self.foreseen)
        return self.planner.best_effort(self.planner.usable(window)).order()

    def _own(self, values: ArrayLike | None, forecast: Floats) -> Floats:
        own = forecast if values is None else frozen(values)
        if own.shape != forecast.shape or not np.isfinite(own).all():
            raise InputError(f"In {self.month}, solve needs {len(forecast)} finite numbers, starting with this month.")
        return own
