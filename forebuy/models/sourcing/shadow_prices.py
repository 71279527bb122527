"""The limits that a plan runs up against, and what easing each is worth.

Sourcing plans are degenerate as a rule, so a solver's dual value may hold for tightening a limit and not for easing
it. Each figure here comes from easing the limit a little and solving again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Var, value

from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.own_model import period_of
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.terms import BUDGET_MONTHS

_STEP = 1e-5  # of a typical quantity: well above solver noise, well below the next kink
_TOLERANCE = 1e-6
_WORKINGS = ("_tiers.", "price_risk.", "swap_choice", "breach_limit", "overrun_limit", "band_miss_limit")


def solved_model(planner: Planner, plan: Plan) -> ConcreteModel:
    model = planner.model(plan.problems[0])
    for group in model.component_objects(Var):
        for variable, found in zip(group.values(), plan.solution.values.get(group.name, ()), strict=False):
            variable.set_value(float(found), skip_validation=True)
    return model


def binding_limits(model: ConcreteModel, size: float) -> Iterator[tuple[str, str | None, str | None]]:
    """The name, the meaning and the month of each inequality with no slack. One of nothing against nothing is none."""
    for row in model.component_data_objects(Constraint, active=True):
        group, index = row.parent_component(), row.index()
        if row.equality or any(name in group.name for name in _WORKINGS):
            continue
        largest = max(abs(value(side)) for side in row.expr.args)
        if largest > _TOLERANCE * size and min(row.lslack(), row.uslack()) <= _TOLERANCE * largest:
            is_monthly = period_of(model, group) == "month"
            month = model.calendar.get(index[0] if isinstance(index, tuple) else index) if is_monthly else None
            yield group.name if month else row.name, group.doc, month


def shadow_prices(planner: Planner, plan: Plan, with_demand: bool = False) -> Iterator[dict[str, Any]]:
    """For each month: the fall in cost for each unit by which a limit is eased, and the rise for one more of demand.

    Tiers and lots stay as planned. A figure is None if no such plan can meet that demand.
    """
    problem, window = plan.problems[0], plan.problems[0].window
    step, noise = _STEP * window.typical_quantity, 1e-6 * abs(window.prices).max()
    base = planner.solve(problem, plan.choices) or plan

    def saving(name: str, offset: int, change: float) -> float | None:
        values = getattr(window, name).copy()
        values[offset] += change
        found = planner.solve(problem._replace(window=replace(window, **{name: values})), plan.choices)
        return float(f"{(base.objective - found.objective) / step:.7g}") if found else None

    def worth(name: str, planned: float, offset: int, change: float) -> float:
        limit = getattr(window, name)[offset]
        saved = saving(name, offset, change) if abs(limit - planned) <= step and limit + change >= 0 else None
        return saved if saved and saved > noise else 0.0

    for offset in range(len(window)):
        row: dict[str, Any] = {
            "month": window.label(offset),
            "spot_capacity": worth("spot_capacity", plan.spot[offset], offset, step),
            "floor": worth("floor", plan.stock[offset], offset, -step),
            "storage": worth("storage", plan.stock[offset], offset, step),
        }
        if with_demand:
            row["demand"] = (saved := saving("demand", offset, step)) and -saved
        yield row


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
