"""What price errors and demand errors cost a policy, found by running it again on the true values."""

import math
from collections.abc import Collection, Iterator

from forebuy.errors import InputError
from forebuy.models.basics.arrays import frozen
from forebuy.rolling.engine.policy import Policy, afresh, needs_of
from forebuy.rolling.engine.simulator import Simulator
from forebuy.rolling.evidence.differences import PLAIN_RULES
from forebuy.rolling.forecasting.jobs import Forecast
from forebuy.rolling.forecasting.origins import ForecastSet, SeriesView
from forebuy.rolling.results.documents import Split
from forebuy.rolling.results.fields import SERIES, SeriesName


def quick_to_split(simulator: Simulator) -> Collection[str]:
    """The policies that are split unasked. No clock decides, so that a command always gives one result."""
    planner, has_integers = simulator.planner, any(deal.needs_integers for deal in simulator.market.deals.values())
    solves_quickly = planner.solver.name == "highs" and not planner.constraints and not has_integers
    return (*PLAIN_RULES, "lp") if solves_quickly else PLAIN_RULES


class RegretSplit:
    def __init__(self, real: Simulator, hindsight_cost: float) -> None:
        self._real, self._hindsight_cost = real, hindsight_cost
        seen, (prices, demand) = real.forecast_set, (dict(_come_true(real, name)) for name in SERIES)
        self._true_prices, self._true_demand, self._both_true = (
            Simulator(real.inputs, ForecastSet(*forecasts), real.planner, seen)
            for forecasts in ((prices, seen.demand), (seen.prices, demand), (prices, demand))
        )

    def of(self, name: str, policy: Policy, cost: float) -> Split:
        """Each error's part is the mean of removing it first and removing it last, so the parts add up."""
        needs = needs_of(policy)
        self._check_repeats(policy, cost)
        true_demand = self._true_demand.run(afresh(policy)).cost
        true_prices, both = cost, true_demand
        if needs.prices or needs.past_prices:
            true_prices, both = (each.run(afresh(policy)).cost for each in (self._true_prices, self._both_true))
        self._check_repeats(policy, cost)
        return {
            "policy": name,
            "above_hindsight": cost - self._hindsight_cost,
            "price_errors": ((cost - true_prices) + (true_demand - both)) / 2,
            "demand_errors": ((cost - true_demand) + (true_prices - both)) / 2,
            "remainder": both - self._hindsight_cost,
            "cost_with_true_prices": true_prices,
            "cost_with_true_demand": true_demand,
            "cost_with_both": both,
        }

    def _check_repeats(self, policy: Policy, cost: float) -> None:
        """No copy resets what the user's code keeps in a closure or a global, and forecasts must not get the blame."""
        is_own = self._real.planner.constraints or not str(getattr(policy, "__module__", "")).startswith("forebuy.")
        if is_own and not math.isclose(self._real.run(afresh(policy)).cost, cost, rel_tol=1e-7):
            raise InputError(
                "It gave another cost on the same forecasts, so it remembers earlier runs or draws at random. "
                "Keep any state in the attributes of a policy object, which starts each run afresh."
            )


def _come_true(real: Simulator, name: SeriesName) -> Iterator[tuple[int, Forecast]]:
    """The forecasts of one series, put right. A gap in the data before the period keeps its forecast."""
    series = SeriesView(real.inputs, name).series
    for origin, forecast in getattr(real.forecast_set, name).items():
        values = [
            series.values[month - series.first] if series.has(month) else value
            for month, value in enumerate(forecast.values, origin)
        ]
        yield origin, Forecast(frozen(values), "perfect", None)
