"""Months passing: what a policy is told in each, and what then comes true."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from forebuy.data.cases.inputs import RunInputs
from forebuy.data.cases.markets import Markets
from forebuy.errors import naming
from forebuy.models.basics.arrays import Floats, frozen
from forebuy.models.basics.records import copy_with
from forebuy.models.pricing.market import PRICES
from forebuy.models.risk.futures import Swings
from forebuy.models.solvers.options import hurried
from forebuy.models.sourcing.commitments import Position
from forebuy.models.sourcing.deals import deals_of
from forebuy.models.sourcing.orders import Order
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.shared import Shared
from forebuy.models.sourcing.terms import Terms
from forebuy.models.sourcing.window import Window, stock_floor
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy, decided, needs_of
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.forecasting.origins import PAST_ORIGINS, ForecastSet, SeriesView
from forebuy.rolling.forecasting.past_errors import safety_stock
from forebuy.rolling.results.fields import SERIES, SeriesName

OFFERS_GAP = 0.001


def eased(planner: Planner, terms: Terms) -> Planner:
    """Lots and minimums on several offers can take minutes a month to solve exactly. Only a gap of 0 asks for that."""
    solver, is_stated = planner.solver, "gap" in planner.solver.model_fields_set
    if (is_stated and not solver.gap) or not any(deal.needs_integers for deal in deals_of(terms).values()):
        return planner
    # Which of the user's own integers belong to the first month is not known.
    shortcuts = {"gap": OFFERS_GAP, "rough": not planner.constraints} if terms.offers and not is_stated else {}
    return replace(planner, solver=hurried(solver, **shortcuts))


def true_window(inputs: RunInputs, safety: Floats | float = 0.0) -> Window:
    """The whole period with the prices and demand that came true."""
    market, demand = Markets(inputs).true(inputs.start, inputs.end), inputs.demand(inputs.start, inputs.end)
    floor = stock_floor(inputs.terms, inputs.demand_before(inputs.start), demand, safety)
    if inputs.curves:
        carry = np.zeros((len(market), len(market)))
        for offset, origin in enumerate(inputs.months):
            curve = inputs.true_curve(origin, len(market) - offset)
            carry[offset, offset:] = (curve - curve[0]) * market.rate(market.currency, offset)
        market = copy_with(market, carry=carry)
    return Window.of(market, inputs.end, inputs.terms, Position.opening(inputs.terms, inputs.start), demand, floor)


@dataclass(frozen=True)
class Simulator:
    inputs: RunInputs
    forecast_set: ForecastSet
    planner: Planner
    # The forecasts whose past errors set the floors, where a trial run has swapped them for others.
    floor_forecasts: ForecastSet | None = None
    # By origin: the part that is the same for all policies.
    _situations: dict[int, Situation] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "planner", eased(self.planner, self.inputs.terms))

    @cached_property
    def market(self) -> Window:
        return true_window(self.inputs, np.array([self._safety_stock(origin) for origin in self.inputs.months]))

    def _safety_stock(self, origin: int) -> float:
        return safety_stock(self.inputs, self.floor_forecasts or self.forecast_set, origin)

    def run(self, policy: Policy) -> Ledger:
        ledger = Ledger(self.market)
        for _ in steps([self], policy, [ledger], Shared()):
            pass
        return ledger

    def after(self, ledger: Ledger, policy: Policy) -> Situation:
        """The situation in the month that `ledger` has come to."""
        situation = self.situation(policy, self.inputs.start + len(ledger.months), ledger.position)
        if not self.planner.constraints:
            return situation
        earlier = {month["month"]: order for month, order in zip(ledger.months, ledger.orders, strict=True)}
        return replace(situation, planner=replace(self.planner, earlier_orders=earlier))

    def situation(self, policy: Policy, origin: int, position: Position) -> Situation:
        """What `policy` is told. It gets only the forecasts that it asked for, whoever else is in the run."""
        if origin not in self._situations:
            self._situations[origin] = self._known(origin)
        needs, shared = needs_of(policy), self._situations[origin]
        prices, foreseen, rate = shared.price_forecast, None, shared.market.rate(shared.market.currency, 0)
        if needs.prices:
            forecast = self.forecast_set.prices[origin]
            prices = frozen(forecast.values * rate) if shared.market.currency else forecast.values
            if forecast.model == "perfect":
                foreseen = self._markets.true(origin, origin + len(prices) - 1)
                prices = frozen(forecast.values * foreseen.rate(foreseen.currency, np.arange(len(prices))))
        return copy_with(
            shared,
            position=position,
            price_forecast=prices,
            foreseen=foreseen,
            past_price_forecasts=tuple(each * rate for each in self._past("prices", origin))
            if needs.past_prices
            else (),
            past_demand_forecasts=self._past("demand", origin) if needs.past_demand else (),
        )

    @cached_property
    def _markets(self) -> Markets:
        return Markets(self.inputs)

    @cached_property
    def _views(self) -> dict[SeriesName, SeriesView]:
        return {name: SeriesView(self.inputs, name) for name in SERIES}

    def _known(self, origin: int) -> Situation:
        inputs, keys, (prices, demand) = self.inputs, self.inputs.case.keys, self._views.values()
        market = self._markets.seen(origin, inputs.curve(origin, inputs.far_months))
        curve, history = market.prices[: prices.horizon(origin)], prices.history(origin)
        if inputs.last_priced(origin) > origin - inputs.delay:  # today's quote is not the month's price
            history = history[:-1]
        return Situation(
            origin=origin,
            months_left=inputs.end - origin + 1,
            price_history=frozen(history * market.rate(market.currency, 0)),
            demand_history=demand.history(origin),
            price_forecast=curve,
            curve=curve,
            market=market,
            swings=Swings({PRICES: history} | self._markets.histories(market), inputs.delay),
            end=inputs.last_month,
            priced_to=inputs.last_month,
            has_curve=keys.curve is not None,
            moves_carry_on=not (inputs.delay or keys.prices.aggregate or prices.series.is_aggregated),
            is_own_price_forecast=prices.forecaster == "file" or callable(keys.prices.forecaster),
            demand_forecast=self.forecast_set.demand[origin].values,
            previous_demand=demand.month_before(origin),
            demand_is_known=keys.demand.known_when_ordering,
            safety_stock=self._safety_stock(origin),
            risk=keys.hedged.risk,
            terms=inputs.terms_seen_in(origin),
            position=Position(0.0),
            planner=self.planner,
        )

    def _past(self, name: SeriesName, origin: int) -> tuple[Floats, ...]:
        made = range(origin - PAST_ORIGINS, origin)
        return tuple(self._views[name].past_forecasts(getattr(self.forecast_set, name), origin, made).values())


def steps(
    simulators: Sequence[Simulator],
    policy: Policy,
    ledgers: Sequence[Ledger],
    shared: Shared,
    decide: Callable[[Policy, Sequence[Situation], Shared], list[Order]] = decided,
) -> Iterator[list[Situation]]:
    """Yield each month's situation of every item, then book the policy's orders for them."""
    for _ in simulators[0].inputs.months:
        situations = [simulator.after(ledger, policy) for simulator, ledger in zip(simulators, ledgers, strict=True)]
        yield situations
        for ledger, situation, order in zip(ledgers, situations, decide(policy, situations, shared), strict=True):
            with naming(situation.item):
                ledger.book(order, situation.window)
