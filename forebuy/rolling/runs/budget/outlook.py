"""The months after an order: the plan booked at the curve's prices, and the futures that may come in their place."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from forebuy.data.cases.inputs import RunInputs
from forebuy.models.basics.arrays import Floats
from forebuy.models.risk.demand_paths import FEWEST_ERRORS, DemandModel
from forebuy.models.risk.exposure import Exposure, Outcomes, Planned
from forebuy.models.risk.futures import draws, price_futures, range_model
from forebuy.models.risk.price_paths import FEWEST_MONTHS, PriceModel
from forebuy.models.sourcing.commitments import Commitment
from forebuy.models.sourcing.deals import deals_of
from forebuy.models.sourcing.orders import Order, Signing
from forebuy.models.sourcing.terms import SPOT
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.book import signings_of
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.situation import Situation
from forebuy.rolling.forecasting.origins import PAST_ORIGINS, ForecastSet, SeriesView
from forebuy.rolling.policies import rules
from forebuy.rolling.results.accounts import delivered_by_month

YEAR = 12
PRICE_STREAM, DEMAND_STREAM = 1, 2


def carried_out(
    window: Window, order: Order, policy: Policy, months: int | None = None, banded: bool = False
) -> Ledger:
    """The order and the plan behind it. Where there is no plan, a plain rule goes on.

    A plan keeps the hedging band only today. With `banded` its later signings are cut to it, as they will be when
    their month comes, and the spot market makes up the rest from the first cut on.
    """
    ledger, rule = Ledger(window), policy if isinstance(policy, rules.Rule) else rules.spot
    ledger.book(order, window)
    was_cut = False
    for offset in range(1, months or len(window)):
        if not order.plan or offset >= len(order.plan.stock):
            ledger.book(rule.order_for(window.after(offset, ledger.position)))
            continue
        planned = [each for each in order.plan.signings[offset] if each.deal != SPOT]
        if was_cut or (banded and planned):
            later, allowed = _within_band(window.after(offset, ledger.position), planned)
            if was_cut := was_cut or allowed != planned:
                ledger.book(rules.top_up(later, allowed))
                continue
        ledger.book(order.plan.order(offset))
    return ledger


def _within_band(window: Window, signings: list[Signing]) -> tuple[Window, list[Signing]]:
    """What may be signed of these in the window's first month, and the window once it is.

    Where one quantity cannot keep the band in all of its months, the median of their needs misses it least.
    """
    free = np.full(len(window), np.inf)
    window, allowed = replace(window, least_fixed=np.zeros(len(window)), most_fixed=free).within_bands(), []
    for name, start, quantity in signings:
        deal = window.deals[name]
        term, each_fixes = slice(start, start + deal.timetable.months), deal.timetable.fixes / deal.timetable.months
        room, need = ((limit - window.fixed)[term] for limit in (window.most_fixed, window.least_fixed))
        if each_fixes and (most := max(room.min(), float(np.median(need)), 0.0) / each_fixes) < quantity:
            quantity = rules.accepted_size(window, deal, quantity, most)
        allowed.append(Signing(name, start, quantity))
        window = window.having_signed(deal, 0, start, quantity)
    return window, allowed


@dataclass(frozen=True)
class Outlook:
    """Arrays of futures have a row for each, and a column for each of `months`, starting with the order's own."""

    inputs: RunInputs
    forecast_set: ForecastSet
    situation: Situation
    policy: Policy
    order: Order
    months: int

    @cached_property
    def window(self) -> Window:
        """At the curve's prices. A month past the forecasts has the demand of a year before, or else the last."""
        situation, demand = self.situation, list(self.situation.demand_forecast)
        while len(demand) < self.months:
            demand.append(demand[-YEAR if len(demand) >= YEAR else -1])
        curve = self.inputs.curve(situation.origin, len(demand))
        position = replace(situation.position, commitments=tuple(map(self._priced, situation.position.commitments)))
        return replace(situation, curve=curve, position=position).window_for(curve, np.array(demand))

    def _priced(self, commitment: Commitment) -> Commitment:
        """What was paid for at a price that nobody gave is valued as if it were bought today."""
        deal = commitment.deal
        if deal.price is None or not math.isnan(deal.price):
            return commitment
        like = deals_of(self.situation.terms).get(commitment.name, deal)
        return replace(commitment, deal=replace(deal, price=like.marked_up(self.situation.price)))

    @property
    def after_order(self) -> Window:
        window = self.window
        for name, starts_after, quantity in signings_of(self.order, self.window, 0):
            window = window.having_signed(window.deals[name], 0, starts_after, quantity)
        return window

    @cached_property
    def ledger(self) -> Ledger:
        hedging = self.situation.terms.hedging
        return carried_out(self.window, self.order, self.policy, self.months, bool(hedging and hedging.max_fixed))

    @cached_property
    def planned(self) -> tuple[Floats, Floats]:
        """The units delivered in each month, and their cost."""
        return delivered_by_month(self.ledger.months, self.ledger.deliveries)

    @cached_property
    def exposure(self) -> Exposure:
        rows = self.ledger.months
        planned = Planned(
            [signings_of(order, self.window, offset) for offset, order in enumerate(self.ledger.orders)],
            np.array([row["arrived"] + row["contract"] for row in rows]),
            np.array([row.get("own_receipts", 0.0) for row in rows]),
            np.array([row["stock"] for row in rows]),
            self.planned[1],
        )
        return Exposure(self.window, planned, self.situation.demand_is_known, self.demand_model or DemandModel())

    @property
    def curve(self) -> Floats:
        return self.window.prices[: self.months]

    @property
    def demand(self) -> Floats:
        return self.window.demand[: self.months]

    @cached_property
    def price_model(self) -> PriceModel | None:
        return range_model(self.situation.price_history)

    @property
    def has_range(self) -> bool:
        history = self.situation.price_history
        return self.price_model is not None or (len(history) >= FEWEST_MONTHS and not np.ptp(history))

    @cached_property
    def demand_model(self) -> DemandModel | None:
        """The run's own forecasts are too few to show a year's error, so a plain forecast's errors count too."""
        view, situation = SeriesView(self.inputs, "demand"), self.situation
        if view.keys.is_steady or view.keys.chosen_forecaster == "perfect":
            return DemandModel()
        history, origin, known = situation.demand_history, situation.origin, int(situation.demand_is_known)
        made = view.past_forecasts(self.forecast_set.demand, origin, range(origin - PAST_ORIGINS, origin))
        own = {len(history) - origin + at: values[known:] for at, values in made.items()}
        back = YEAR if len(history) >= 2 * YEAR + FEWEST_ERRORS and view.keys.chosen_forecaster != "naive" else 1
        starts, ahead = np.arange(back, len(history))[:, None], np.arange(YEAR)
        plain = np.append(history, np.full(YEAR, np.nan))[starts + ahead] - history[starts - back + ahead % back]
        return DemandModel.fit(_errors(history, own), plain)

    def price_futures(self, shocks: Floats | None = None) -> Floats:
        """`shocks` are standard normal, with a column for each month after this one."""
        shocks = draws(self.months - 1, PRICE_STREAM) if shocks is None else shocks
        return price_futures(self.price_model, self.curve, shocks) if self.price_model else self.curve[None]

    def demand_futures(self, shocks: Floats | None = None) -> Floats:
        """`shocks` have a column for each month, of which the last goes unused if this month's demand is known."""
        shocks = draws(self.months, DEMAND_STREAM) if shocks is None else shocks
        shocks = shocks[:, : self.months - self.situation.demand_is_known]
        return (self.demand_model or DemandModel()).paths(self.demand, shocks)

    def outcomes(self, prices: Floats | None = None, demand: Floats | None = None) -> Outcomes:
        """What is left out is as expected."""
        return self.exposure.outcomes(
            self.curve[None] if prices is None else prices, self.demand[None] if demand is None else demand
        )


def _errors(history: Floats, forecasts: dict[int, Floats]) -> Floats:
    """A row for each forecast, whose key is the place in `history` where it starts. NaN has not come due."""
    errors = np.full((len(forecasts), YEAR), np.nan)
    for row, (at, forecast) in zip(errors, forecasts.items(), strict=True):
        due = min(YEAR, len(forecast), len(history) - at) * (at >= 0)
        row[:due] = history[at : at + due] - forecast[:due]
    return errors
