"""What a sweep keeps of one policy's backtest."""

import math
from collections import Counter
from typing import Any, cast

from forebuy.errors import ForebuyError
from forebuy.rolling.engine.policy import Needs
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.documents import BacktestDocument
from forebuy.rolling.results.fields import SERIES
from forebuy.rolling.results.portfolios import PortfolioBacktestDocument
from forebuy.rolling.results.sweep_documents import Outcome


def outcome(**fields: Any) -> Outcome:
    """An outcome with None in every other field."""
    return cast(Outcome, dict.fromkeys(Outcome.__annotations__) | fields)


UNFINISHED = outcome(error="Not run yet. Run the same sweep again to finish it.", error_status=1)


def failure(error: Exception) -> Outcome:
    if isinstance(error, ForebuyError):
        return outcome(error=str(error), error_status=error.exit_status)
    return outcome(error=f"{type(error).__name__}: {error}", error_status=1)


def outcome_of(
    backtest: BacktestDocument | PortfolioBacktestDocument, items: list[BacktestDocument], policy: str, needs: Needs
) -> Outcome:
    """Only the forecasts that the policy reads count, so that its row is the same whoever else is in the run."""
    run, start = backtest["policies"][policy], backtest["case"]["start"]
    read = [series for series in SERIES if getattr(needs, series)]
    forecasts = [each for item in items for name in read for each in item["forecasts"][name] if each["origin"] >= start]
    counts = Counter(f"{breach['limit'].replace('-', '_')}_breaches" for breach in run["breaches"])
    return outcome(
        net_cost=run["net_cost"],
        net_regret=run["net_regret"],
        cash_paid=run["cash_paid"],
        comparable=run["comparable"],
        hindsight_net_cost=backtest["hindsight_net_cost"],
        cost=run["cost"],
        regret=run["regret"],
        hindsight_cost=backtest["hindsight_cost"],
        hindsight_kept_limits=not backtest["policies"][HINDSIGHT]["breaches"],
        closing_stock=run.get("closing_stock", run["months"][-1].get("store_used")),
        breaches=len(run["breaches"]),
        budget_overrun=math.fsum(breach["amount"] for breach in run["breaches"] if breach["limit"] == "budget"),
        forecast_fallbacks=sum(bool(each["fallback"]) for each in forecasts),
        plan_fallbacks=sum(not plan["keeps_limits"] for plan in run["plans"]),
        gap=max((plan["gap"] for item in items for plan in item["policies"][policy]["plans"]), default=0.0),
        hindsight_gap=backtest["hindsight_gap"],
        saw_the_future=any(series in backtest["saw_the_future"] for series in read),
        **{field: counts[field] for field in Outcome.__annotations__ if field.endswith("_breaches")},
    )
