"""What easing each limit is worth.

Sourcing plans are degenerate as a rule, so a solver's dual value may hold for tightening a limit and not for easing
it. Each figure here comes from easing the limit a little and solving again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.terms import BUDGET_MONTHS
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


def shared_prices(joint: Joint, plans: Sequence[Plan]) -> Iterator[tuple[Literal["storage", "budget"], range, float]]:
    """The same for the shared store, in all months at once and then in each, and for each year's shared budget."""
    problems, choices = [plan.problems[0] for plan in plans], tuple(each for plan in plans for each in plan.choices)
    links, sizes, months = joint.shared.links(problems), joint.shared.typical_sizes(problems), len(problems[0].window)
    base = (plans[0].joint and joint.solve(problems, links, choices)) or plans

    def worth(limit: str, eased: np.ndarray) -> float:
        step, link = _STEP * sizes[limit], links[limit]
        changed = {limit: link._replace(limits=link.limits + step * eased)}
        if limit == "budget" and "holdback" in links and joint.shared.budget:
            more = step * eased * (1 - joint.shared.budget.holdback)
            changed["holdback"] = links["holdback"]._replace(limits=links["holdback"].limits + more)
        solutions = [plan.solution for plan in base]
        binds = any((eased & (links[name].at(solutions) > links[name].limits - step)).any() for name in changed)
        found = (binds and plans[0].joint and joint.solve(problems, links | changed, choices)) or base
        saving = sum(before.objective - after.objective for before, after in zip(base, found, strict=True))
        return float(f"{saving / step:.6g}") if saving > 1e-6 * _STEP * sizes["budget"] else 0.0

    if "storage" in links:
        for span in dict.fromkeys([range(months), *(range(at, at + 1) for at in range(months))]):
            yield "storage", span, worth("storage", np.isin(range(months), span))
    for year, first in enumerate(range(0, months, BUDGET_MONTHS) if "budget" in links else ()):
        years = np.arange(len(links["budget"].limits))
        yield "budget", range(first, min(months, first + BUDGET_MONTHS)), worth("budget", years == year)
