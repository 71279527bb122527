"""What easing each limit is worth.

Sourcing plans are degenerate as a rule, so a solver's dual value may hold for tightening a limit and not for easing
it. Each figure here comes from easing the limit a little and solving again.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.window import Window

_STEP = 1e-5  # of a typical quantity: well above solver noise, well below the next kink


class ShadowPrices(NamedTuple):
    """The fall in cost for each unit by which the limit is eased in one month. Tier choices stay as planned."""

    spot_capacity: float
    floor: float
    storage: float


def shadow_prices(planner: Planner, window: Window, plan: Plan) -> Iterator[ShadowPrices]:
    step = _STEP * window.typical_quantity
    noise = 1e-6 * abs(window.prices).max()
    base = planner.cheapest(window, plan.choices) or plan

    def worth(limit: str, planned: float, offset: int, change: float) -> float:
        limits = getattr(window, limit).copy()
        if abs(limits[offset] - planned) > step or limits[offset] + change < 0:
            return 0.0
        limits[offset] += change
        eased = planner.cheapest(replace(window, **{limit: limits}), plan.choices) or base
        saving = (base.objective - eased.objective) / step
        return float(f"{saving:.7g}") if saving > noise else 0.0

    for offset in range(len(window)):
        yield ShadowPrices(
            worth("spot_capacity", plan.spot[offset], offset, step),
            worth("floor", plan.stock[offset], offset, -step),
            worth("storage", plan.stock[offset], offset, step),
        )
