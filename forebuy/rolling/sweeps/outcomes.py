"""What a sweep keeps of one policy's backtest."""

import math
from collections import Counter
from typing import NamedTuple

from forebuy.errors import ForebuyError
from forebuy.rolling.engine.policy import Needs
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.views import Document

_LIMITS = ("stockout", "floor", "storage", "spot-capacity", "budget", "holdback", "minimum-order", "contract-month")


class Outcome(NamedTuple):
    """The figures of one row of the table, or the error that took their place and its exit status."""

    cost: float | None = None
    regret: float | None = None
    hindsight_cost: float | None = None
    hindsight_kept_limits: bool | None = None
    closing_stock: float | None = None
    breaches: int | None = None
    stockout_breaches: int | None = None
    floor_breaches: int | None = None
    storage_breaches: int | None = None
    spot_capacity_breaches: int | None = None
    budget_breaches: int | None = None
    holdback_breaches: int | None = None
    minimum_order_breaches: int | None = None
    contract_month_breaches: int | None = None
    budget_overrun: float | None = None
    forecast_fallbacks: int | None = None
    plan_fallbacks: int | None = None
    saw_the_future: bool | None = None
    error: str | None = None
    error_status: int | None = None


UNFINISHED = Outcome(error="Not run yet. Run the same sweep again to finish it.", error_status=1)


def failure(error: Exception) -> Outcome:
    if isinstance(error, ForebuyError):
        return Outcome(error=str(error), error_status=error.exit_status)
    return Outcome(error=f"{type(error).__name__}: {error}", error_status=1)


def outcome_of(backtest: Document, policy: str, needs: Needs) -> Outcome:
    """Only the forecasts that the policy reads count, so that its row is the same whoever else is in the run."""
    run, start = backtest["policies"][policy], backtest["case"]["start"]
    read = [series for series in ("prices", "demand") if getattr(needs, series)]
    forecasts = [each for series in read for each in backtest["forecasts"][series] if each["origin"] >= start]
    counts = Counter(breach["limit"] for breach in run["breaches"])
    return Outcome(
        cost=run["cost"],
        regret=run["regret"],
        hindsight_cost=backtest["hindsight_cost"],
        hindsight_kept_limits=not backtest["policies"][HINDSIGHT]["breaches"],
        closing_stock=run["closing_stock"],
        breaches=len(run["breaches"]),
        budget_overrun=math.fsum(breach["amount"] for breach in run["breaches"] if breach["limit"] == "budget"),
        forecast_fallbacks=sum(bool(each["fallback"]) for each in forecasts),
        plan_fallbacks=sum(not plan["keeps_limits"] for plan in run["plans"]),
        saw_the_future=any(series in backtest["saw_the_future"] for series in read),
    )._replace(**{f"{limit.replace('-', '_')}_breaches": counts[limit] for limit in _LIMITS})  # type: ignore[arg-type]
