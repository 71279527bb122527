"""The user's own additions to the model: what they may read, what they may change, and what they decided."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from textwrap import shorten
from typing import Any, Literal

from pyomo.core import Block, ConcreteModel, Constraint, ConstraintList, Expression, Objective, Param, Set, Suffix, Var
from pyomo.core import value as value_of
from pyomo.core.base.component import ActiveComponent, Component
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables

from forebuy.errors import InputError
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.pricing.price import Move
from forebuy.models.sourcing.orders import Order, Own
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.terms import CONTRACT
from forebuy.models.sourcing.window import Window

Constraints = Callable[[Any], object]

_BALANCE = ("stock_balance", "delivery", "arrival", "demand", "due", "opening_stock")
_PRICED = ("objective", "cost", "spending", "price", "holding_cost")
_UNBOOKED = (
    "Your model changes {}. That steers the plan, but the cost shown is what the case's own terms give. To have money "
    "counted, add it to model.own_cost[t]."
)


class OwnModel(ConcreteModel):  # type: ignore[misc]
    """The model that the user's function is given. It can tell whether the function asked about earlier months."""

    @cached_property
    def earlier_orders(self) -> dict[str, Order]:
        return dict(self._earlier)

    @cached_property
    def earlier_values(self) -> dict[str, dict[str, float]]:
        return {month: dict(order.own.values) for month, order in self._earlier.items() if order.own}

    def by_month(self, data: Any, first_month: str | None = None) -> dict[int, float]:
        """The value for each t, from a dict or a pandas Series by month, or from values that begin in `first_month`."""
        try:
            pairs = enumerate(data, parse_month(first_month)) if first_month else data.items()
            known = [(at if first_month else parse_month(at), float(value)) for at, value in pairs]
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"m.by_month needs numbers by month, or a list and its first_month: {error}") from None
        if len(values := {month_label(month): value for month, value in known}) < len(known):
            raise InputError("The data for m.by_month has several values in one month. Give one for each.")
        for label in (label for label in self.calendar.values() if not math.isfinite(values.get(label, math.nan))):
            raise InputError(f"The data for m.by_month has no value for {label}, which the plan reaches. Add it.")
        return {t: values[label] for t, label in self.calendar.items()}

    def ignores_the_past(self) -> bool:
        return bool(self._earlier) and not {"earlier_orders", "earlier_values"} & vars(self).keys()


def add_views(model: OwnModel, window: Window, shape: Shape, earlier: Mapping[str, Order]) -> None:
    """The names that docs/own-model.md promises, where the formulation has no use for them."""
    model.calendar = {t: window.label(t - 1) for t in model.months}
    model._earlier = dict(earlier)
    if CONTRACT not in window.deals:
        model.contract = Var([])
    model.signing_months = Set(initialize=list(model.contract))
    outlines = dict(zip(window.deals, shape.deals, strict=True))
    signed = {
        (offer.name, offset + 1, start): variable
        for offer in window.terms.offers
        for deal in [outlines[offer.name]]
        for (offset, start), variable in zip(deal.signings, model.component(deal.key).values(), strict=True)
    }
    model.signings = Set(dimen=3, initialize=sorted(signed))
    model.signed = Expression(model.signings, rule=signed)


@dataclass
class Additions:
    """What one call of the user's function left in a model."""

    model: ConcreteModel
    variables: list[Var]
    notes: tuple[str, ...] = ()

    def by_month(self) -> list[Own]:
        """After a solve. A variable with no month in its index counts in the first."""
        values: dict[int, dict[str, float]] = defaultdict(dict)
        for variable in (each for group in self.variables for each in group.values()):
            month, name = _month_and_name(self.model, variable)
            found = float(variable.value or 0.0)
            values[month or 1][name] = float(round(found)) if variable.is_integer() else found
        cost, receipts = self.model.own_cost, self.model.own_receipts
        return [
            Own(float(value_of(cost[t])), float(value_of(receipts[t])), values[t], tuple(self._moves(cost[t])))
            for t in self.model.months
        ]

    def _moves(self, cost: Any) -> Iterator[Move]:
        for each in identify_mutable_parameters(cost.expr):
            if each.parent_component() is self.model.price:
                month = parse_month(self.model.calendar[each.index()])
                yield Move(month, each.value, float(differentiate(cost.expr, wrt=each)))


def _month_and_name(model: ConcreteModel, part: Any) -> tuple[int | None, str]:
    """The month in a variable's index, or else in its block's, and its name without that month."""
    month, names = None, []
    while part is not model:
        group, index = part.parent_component(), part.index()
        others = [] if index is None else list(index) if isinstance(index, tuple) else [index]
        if month is None and (place := _place_of_month(model, group)) is not None:
            month = others.pop(place)
        names.append(f"{group.local_name}[{','.join(map(str, others))}]" if others else group.local_name)
        part = part.parent_block()
    return month, ".".join(reversed(names))


def _place_of_month(model: ConcreteModel, group: Any) -> int | None:
    """Only the model's own sets, and those declared within them, are months: 1, 2… may as well be suppliers."""
    place = 0
    for part in group.index_set().subsets() if group.is_indexed() else ():
        for each in (part, part.domain):
            if each is model.months or each is model.signing_months or each is model.signings:
                return place + (each is model.signings)
        place += part.dimen if isinstance(part.dimen, int) else 0
    return None


def extend(model: OwnModel, constraints: Constraints) -> Additions:
    """Call the user's function. Whatever it adds is honoured or refused, and never dropped."""
    ours, before = set(map(id, model.component_objects())), {name: _state(model, name) for name in _BALANCE + _PRICED}
    kept = {
        part.name: part for part in (*model.component_objects(Var), model.own_cost, model.own_receipts) if len(part)
    }
    _attach(model, constraints(model))
    if lost := [name for name, part in kept.items() if part.model() is not model]:
        name = lost[0]
        cure = f"Add to it instead: model.{name}[t] += ..." if name.startswith("own_") else "Choose another name."
        raise InputError(f"Your model replaces model.{name}, which forebuy's model needs. {cure}")
    model.own_parts = {id(part) for part in model.component_objects()} - ours
    _check_linear(model)
    changed = [name for name, state in before.items() if _state(model, name) != state]
    if any(name in _BALANCE for name in changed):
        raise InputError(
            "Your model changes stock_balance, demand or due, so the ledger would count other stock than it does. "
            "Add the units that arrive to model.own_receipts[t] instead."
        )
    variables = [group for group in model.component_objects(Var) if id(group) not in ours and not group.is_reference()]
    if model.ignores_the_past():
        _check_nothing_is_left_over(model)
    return Additions(model, variables, (_UNBOOKED.format(" and ".join(changed)),) if changed else ())


def period_of(model: ConcreteModel, group: Any) -> Literal["month", "year"] | None:
    """What the first index of a variable or constraint counts, if it counts time."""
    if not group.is_indexed() or "price_risk." in group.name:
        return None
    is_ours = id(group) not in getattr(model, "own_parts", ())
    if group.index_set() is model.component("years") or (is_ours and group.name.endswith(("_budget", "_holdback"))):
        return "year"
    return "month" if is_ours or _place_of_month(model, group) == 0 else None


def _check_nothing_is_left_over(model: OwnModel) -> None:
    """Only a plan's first month is booked, so a later bill or delivery for what it decides would be lost."""
    uses = {
        (total.name, t): {id(each): each for each in identify_variables(total[t].expr, include_fixed=False)}
        for total in (model.own_cost, model.own_receipts)
        for t in model.months
    }
    used_now = uses["own_cost", 1] | uses["own_receipts", 1]
    for (total, t), variables in uses.items():
        for key, variable in variables.items() if t > 1 else ():
            month = _month_and_name(model, variable)[0]
            decided_now = month == 1 if month else key in used_now and key not in uses[total, 1]
            if decided_now and id(variable.parent_component()) in model.own_parts:  # ours reach `due` and `stock`
                raise InputError(
                    f"Your model's {total}[{t}] depends on {variable.name}, which is decided in a plan's first month. "
                    "Only that month is booked, so the rest would be lost when the next plan is made. Read "
                    f"model.earlier_values, and add to {total} what earlier months left due."
                )


def _state(model: ConcreteModel, name: str) -> list[Any]:
    """Enough to tell whether a component was changed. A sum can grow in place, so its length counts too."""
    component = model.component(name)
    return [
        each.value if component.ctype is Param else (id(each.expr), _length(each.expr), getattr(each, "active", True))
        for each in (() if component is None else component.values())
    ]


def _length(expression: Any) -> int:
    return expression.nargs() if hasattr(expression, "nargs") else 0


def _attach(model: ConcreteModel, returned: object) -> None:
    for number, part in enumerate(_parts(returned), 1):
        if isinstance(part, ConcreteModel) and part is not model:
            raise InputError("Your constraints function returns another model. Change the one that it is given.")
        if isinstance(part, Component) and part is not model and part.parent_block() is None:
            model.add_component(f"returned_{number}", part)
        elif isinstance(part, RelationalExpression):
            model.add_component(f"returned_{number}", ConstraintList(rule=[part], doc=shorten(str(part), 100)))


def _parts(returned: object) -> Iterator[object]:
    if isinstance(returned, list | tuple | dict | Iterator):
        for each in returned.values() if isinstance(returned, dict) else returned:
            yield from _parts(each)
    else:
        yield returned


def _check_linear(model: ConcreteModel) -> None:
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1 or not objectives[0].is_minimizing():
        raise InputError("Your constraints function must leave the model with one objective, which is minimised.")
    for part in model.component_objects(active=True):
        if isinstance(part, ActiveComponent) and part.ctype not in (Constraint, Objective, Block, Suffix):
            raise InputError(f"Your constraint {part.name} is not an inequality. Write it with binary variables.")
    sums = (*model.own_cost.values(), *model.own_receipts.values(), *objectives)
    for name, expression in (
        *((each.name, each.expr) for each in sums),
        *((each.name, each.body) for each in model.component_data_objects(Constraint, active=True)),
    ):
        if hasattr(expression, "polynomial_degree") and expression.polynomial_degree() not in (0, 1):
            raise InputError(f"Your constraints leave {name} not linear. Write it as a weighted sum.")
