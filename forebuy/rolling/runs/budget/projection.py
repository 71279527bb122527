"""The months after an order: the plan booked at the curve's prices, and the futures that may come in their place."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.sources import shocked
from forebuy.data.series import MonthlySeries
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.records import copy_with
from forebuy.models.pricing.basis import Dates
from forebuy.models.pricing.market import PRICES, SeriesKey, moved
from forebuy.models.risk.demand_paths import FEWEST_ERRORS, DemandModel
from forebuy.models.risk.exposure import Exposure, Futures, Outcomes
from forebuy.models.risk.futures import DEMAND_STREAM, FUTURES, draws
from forebuy.models.risk.price_paths import FEWEST_MONTHS, PriceModel
from forebuy.models.solvers.options import in_full
from forebuy.models.sourcing.commitments import UNKNOWN_PRICE, Commitment
from forebuy.models.sourcing.orders import Order, Plan
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.book import signings_of
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.forecasting.origins import PAST_ORIGINS, ForecastSet, SeriesView
from forebuy.rolling.forecasting.past_errors import errors_by_month
from forebuy.rolling.policies import rules
from forebuy.rolling.results.accounts import delivered_by_month

YEAR = 12


def having_placed(window: Window, order: Order) -> Window:
    """The window once this order of its first month is signed."""
    for name, starts_after, quantity in signings_of(order, window, 0):
        window = window.having_signed(window.deals[name], 0, starts_after, quantity) if quantity else window
    return window


def carried_out(window: Window, order: Order, policy: Policy, planner: Planner, months: int | None = None) -> Ledger:
    """The order and the plan behind it. Where there is no plan, or the order departs from it, a plain rule goes on."""
    ledger, rule = Ledger(window), policy if isinstance(policy, rules.Rule) else rules.spot
    ledger.book(order, window)
    plan, made_in = order.plan if order.is_as_planned else None, 0
    # A plan orders nothing that would arrive after its last month, so a shorter one is made anew in good time.
    notice = max(deal.starts_after[-1] for deal in window.deals.values() if not deal.of)
    for offset in range(1, months or len(window)):
        if plan and made_in + len(plan.stock) < len(window) and offset + notice >= len(plan.stock):
            plan, made_in = _planned_on(plan, ledger, planner), offset
        order = plan.order(offset - made_in) if plan else rule.order_for(window.after(offset, ledger.position))
        ledger.book(replace(order, own=order.own.on(window)) if order.own else order)
    return ledger


def _planned_on(plan: Plan, ledger: Ledger, planner: Planner) -> Plan:
    """A plan for the months that the ledger has not booked, with the margin over the floor that `plan` ends on."""
    before, rest = plan.problems[0].window, ledger.market.after(len(ledger.months), ledger.position)
    margin = max(0.0, before.floor[-1] - ledger.market.floor[len(before) - 1])
    rest = replace(rest, floor=rest.floor + margin, tie_break=before.tie_break).within_bands()
    booked = {month["month"]: order for month, order in zip(ledger.months, ledger.orders, strict=True)}
    solver = planner.solver if plan.solution.rough else in_full(planner.solver)
    planner = replace(planner, solver=solver, earlier_orders={**planner.earlier_orders, **booked})
    return planner.best_effort(planner.usable(rest))


@dataclass(frozen=True)
class Projection:
    """Arrays of futures have a row for each, and a column for each of `months`, starting with the order's own."""

    inputs: RunInputs
    forecast_set: ForecastSet
    situation: Situation
    policy: Policy
    order: Order
    months: int
    paths: Sequence[MonthlySeries] = ()  # the user's, in place of the model's prices
    start: int = 0  # the first month that is budgeted. `planned`, `fixed` and `outcomes` leave out earlier ones

    @cached_property
    def window(self) -> Window:
        """At the curve's prices. A month past the forecasts has the demand of a year before, or else the last."""
        situation, demand = self.situation, list(self.situation.demand_forecast)
        while len(demand) < self.months:
            demand.append(demand[-YEAR if len(demand) >= YEAR else -1])
        curve = situation.market.prices[: len(demand)]
        position = replace(situation.position, commitments=tuple(map(self._priced, situation.position.commitments)))
        return replace(situation, position=position).window_for(curve, np.array(demand))

    def _priced(self, commitment: Commitment) -> Commitment:
        """What was paid for at a price that nobody gave is valued as if it were bought today."""
        if commitment.price is not UNKNOWN_PRICE:
            return commitment
        today, price = copy_with(self.situation.market, prices=self.situation.price_forecast), commitment.deal.price
        return replace(commitment, price=price.at(float(price.own(today, Dates(0, 0, 0)))))

    @cached_property
    def fixed(self) -> Floats:
        """The units whose price is fixed once the order is placed."""
        return having_placed(self.window, self.order).hedged()[self.start : self.months]

    @property
    def fixed_before(self) -> Floats:
        return self.window.hedged()[self.start : self.months]

    @cached_property
    def ledger(self) -> Ledger:
        return carried_out(self.window, self.order, self.policy, self.situation.planner, self.months)

    @cached_property
    def planned(self) -> tuple[Floats, Floats]:
        """The units delivered in each month, and their cost."""
        units, costs = delivered_by_month(self.ledger.months, self.ledger.deliveries)
        return units[self.start :], costs[self.start :]

    @property
    def needed(self) -> Floats:
        return self.demand[self.start :]

    @cached_property
    def exposure(self) -> Exposure:
        ledger = self.ledger
        return Exposure(
            self.window,
            ledger.taken,
            [order.own for order in ledger.orders],
            stock=np.array([row["stock"] for row in ledger.months]),
            emergency=np.array([row["emergency"] for row in ledger.months]),
            weighs_prices=self.order.is_as_planned,
            demand_is_known=self.situation.demand_is_known,
            demand_model=self.demand_model or DemandModel(),
        )

    @property
    def curve(self) -> Floats:
        return self.window.prices[: self.months]

    @property
    def demand(self) -> Floats:
        return self.window.demand[: self.months]

    @property
    def price_model(self) -> PriceModel | None:
        return self.situation.swings.models[PRICES]

    @property
    def has_range(self) -> bool:
        history = self.situation.price_history
        return bool(self.price_model or self.paths) or (len(history) >= FEWEST_MONTHS and not np.ptp(history))

    @cached_property
    def demand_model(self) -> DemandModel | None:
        """The run's own forecasts are too few to show a year's error, so a plain forecast's errors count too."""
        view, situation = SeriesView(self.inputs, "demand"), self.situation
        if view.keys.is_steady or view.forecaster == "perfect":
            return DemandModel()
        history, origin, known = situation.demand_history, situation.origin, int(situation.demand_is_known)
        made = view.past_forecasts(self.forecast_set.demand, origin, range(origin - PAST_ORIGINS, origin))
        own = {len(history) - origin + at: values[known:] for at, values in made.items()}
        back = YEAR if len(history) >= 2 * YEAR + FEWEST_ERRORS and view.forecaster != "naive" else 1
        starts, ahead = np.arange(back, len(history))[:, None], np.arange(YEAR)
        plain = np.append(history, np.full(YEAR, np.nan))[starts + ahead] - history[starts - back + ahead % back]
        return DemandModel.fit(errors_by_month(history, own, YEAR), plain)

    def futures(self, market_shocks: Floats | None = None, demand_shocks: Floats | None = None) -> Futures:
        """The shocks are standard normal. Those of the market go by series, as its swings list them."""
        others = self.situation.swings.multiples(self.months, market_shocks)
        prices = moved(self.curve, others.pop(PRICES, np.ones((1, 1))))
        demand = self.demand_futures(demand_shocks)
        if not self.paths:
            return Futures(prices, demand, others)
        # Each path meets as many futures of demand, rates and indices as any other.
        prices = np.tile(list(map(self._prices_on, self.paths)), (FUTURES // len(self.paths), 1))
        return Futures(prices, demand[: len(prices)], {key: each[: len(prices)] for key, each in others.items()})

    def _prices_on(self, path: MonthlySeries) -> Floats:
        """At today's exchange rate, and with today's price if that is known."""
        today, known, shock = self.situation.origin, 1 - self.inputs.delay, self.inputs.case.keys.prices.shock
        path = shocked(path, shock) if shock and shock.begins <= self.situation.month else path
        later = path.span(today + known, today + self.months - 1) * self.window.rate(self.window.currency, 0)
        return np.append(self.curve[:known], later)

    def demand_futures(self, shocks: Floats | None = None) -> Floats:
        """`shocks` have a column for each month, of which the last goes unused if this month's demand is known."""
        shocks = draws(self.months, DEMAND_STREAM) if shocks is None else shocks
        shocks = shocks[:, : self.months - self.situation.demand_is_known]
        return (self.demand_model or DemandModel()).paths(self.demand, shocks)

    def outcomes(
        self,
        prices: Floats | None = None,
        demand: Floats | None = None,
        others: Mapping[SeriesKey, Floats] | None = None,
    ) -> Outcomes:
        """What is left out is as expected."""
        prices, demand = self.curve[None] if prices is None else prices, self.demand[None] if demand is None else demand
        found = self.exposure.outcomes(prices, demand, others or {})
        return found._replace(cost=found.cost[:, self.start :])
