"""What a sweep keeps of one policy's backtest."""

import math
from collections import Counter
from typing import Any, cast

from forebuy.errors import ForebuyError
from forebuy.rolling.engine.policy import Needs
from forebuy.rolling.forecasting.notes import foreseen
from forebuy.rolling.results.fields import SERIES
from forebuy.rolling.results.sweep_documents import Outcome
from forebuy.rolling.runs.played import Played, joint_plans

_BREACH_COUNTS = [field for field in Outcome.__annotations__ if field.endswith("_breaches")]


def outcome(**fields: Any) -> Outcome:
    """An outcome with None in every other field."""
    return cast(Outcome, dict.fromkeys(Outcome.__annotations__) | fields)


UNFINISHED = outcome(error="Not run yet. Run the same sweep again to finish it.", error_status=1)


def failure(error: Exception) -> Outcome:
    if isinstance(error, ForebuyError):
        return outcome(error=str(error), error_status=error.exit_status)
    return outcome(error=f"{type(error).__name__}: {error}", error_status=1)


def outcome_of(played: Played, policy: str, needs: Needs) -> Outcome:
    """Only the forecasts that the policy reads count, so that its row is the same whoever else is in the run."""
    ledgers, least = played.ledgers[policy], played.least
    run = played.account(ledgers)
    read = [series for series in SERIES if getattr(needs, series)]
    forecasts = [
        forecast
        for each in played.simulators
        for series in read
        for origin, forecast in getattr(each.forecast_set, series).items()
        if origin >= each.inputs.start
    ]
    seen = {series for each in played.simulators for series in foreseen(each.inputs, each.forecast_set)}
    counts = Counter(f"{breach['limit'].replace('-', '_')}_breaches" for breach in run["breaches"])
    return outcome(
        **played.standing(run, ledgers),
        cost=run["cost"],
        net_cost=run["net_cost"],
        cash_paid=run["cash_paid"],
        hindsight_cost=least["cost"],
        hindsight_net_cost=least["net_cost"],
        hindsight_gap=played.yardstick["hindsight_gap"],
        hindsight_kept_limits=not least["breaches"],
        closing_stock=run.get("closing_stock", run["months"][-1].get("store_used")),
        breaches=len(run["breaches"]),
        budget_overrun=math.fsum(breach["amount"] for breach in run["breaches"] if breach["limit"] == "budget"),
        forecast_fallbacks=sum(bool(each.fallback) for each in forecasts),
        plan_fallbacks=sum(not plan["keeps_limits"] for plan in joint_plans(ledgers)),
        gap=max((order.plan.gap for each in ledgers for order in each.orders if order.plan), default=0.0),
        saw_the_future=not seen.isdisjoint(read),
        **{field: counts[field] for field in _BREACH_COUNTS},
    )
