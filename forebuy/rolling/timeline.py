"""Months passing: what a policy is told in each, and what then comes true."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forebuy.data.cases.study import Study
from forebuy.models.arrays import Floats, frozen
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.window import Position, Window, stock_floor
from forebuy.rolling.forecasters import Forecast
from forebuy.rolling.ledger import Ledger
from forebuy.rolling.outlook import PAST_ORIGINS, Outlook, SeriesView
from forebuy.rolling.policies.needs import Policy, needs_of
from forebuy.rolling.safety_stock import safety_stock
from forebuy.rolling.situation import Situation


def true_window(study: Study, safety: Floats | float = 0.0) -> Window:
    """The whole period with the prices and demand that came true."""
    prices, demand = study.prices(study.start, study.end), study.demand(study.start, study.end)
    floor = stock_floor(study.terms, study.demand_before(study.start), demand, safety)
    return Window.of(study.terms, Position.opening(study.terms), study.start, prices, demand, floor)


@dataclass(frozen=True)
class Timeline:
    study: Study
    outlook: Outlook
    planner: Planner

    @cached_property
    def market(self) -> Window:
        return true_window(
            self.study, np.array([safety_stock(self.study, self.outlook, at) for at in self.study.months])
        )

    def run(self, policy: Policy) -> Ledger:
        ledger = Ledger(self.market)
        for _ in self.steps(policy, ledger):
            pass
        return ledger

    def steps(self, policy: Policy, ledger: Ledger) -> Iterator[Situation]:
        """Yield each month's situation, then book the policy's order for it."""
        for origin in self.study.months:
            situation = self.situation(policy, origin, ledger.position)
            if self.planner.constraints:
                situation = replace(situation, earlier_orders=tuple(ledger.orders))
            yield situation
            ledger.book(policy(situation))

    def situation(self, policy: Policy, origin: int, position: Position) -> Situation:
        """What `policy` is told. It gets only the forecasts that it asked for, whoever else is in the run."""
        needs, shared = needs_of(policy), self._known(origin)
        return replace(
            shared,
            position=position,
            price_forecast=self.outlook.prices[origin].values if needs.prices else shared.price_forecast,
            past_price_forecasts=_past(self.outlook.prices, origin) if needs.past_prices else (),
            past_demand_forecasts=_past(self.outlook.demand, origin) if needs.past_demand else (),
        )

    @cached_property
    def _situations(self) -> dict[int, Situation]:
        return {}

    def _known(self, origin: int) -> Situation:
        if origin not in self._situations:
            study, keys = self.study, self.study.case.keys
            prices = SeriesView(study, "prices")
            self._situations[origin] = Situation(
                origin=origin,
                months_left=study.end - origin + 1,
                price_history=prices.history(origin),
                demand_history=SeriesView(study, "demand").history(origin),
                price_forecast=frozen(study.prices(origin, origin).repeat(prices.horizon(origin))),
                demand_forecast=self.outlook.demand[origin].values,
                previous_demand=study.demand_before(origin),
                demand_is_known=keys.demand.known_when_ordering,
                safety_stock=safety_stock(study, self.outlook, origin),
                risk=keys.hedged.risk,
                terms=study.terms,
                position=Position.opening(study.terms),
                base_planner=self.planner,
            )
        return self._situations[origin]


def _past(forecasts: dict[int, Forecast], origin: int) -> tuple[Floats, ...]:
    return tuple(forecasts[made].values for made in range(origin - PAST_ORIGINS, origin) if made in forecasts)
