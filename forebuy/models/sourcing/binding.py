"""A plan in its Pyomo model, and the limits that it runs up against."""

from collections.abc import Iterator

from pyomo.core import ConcreteModel, Constraint, Var, value

from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.own_model import period_of
from forebuy.models.sourcing.planner import Planner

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
