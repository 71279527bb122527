"""The user's own additions to the model: what they may read, what they may change, and what they decided."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Block, ConcreteModel, Constraint, ConstraintList, Expression, Objective, Param, Set, Suffix, Var
from pyomo.core import value as value_of
from pyomo.core.base.component import ActiveComponent, Component
from pyomo.core.expr.relational_expr import RelationalExpression

from forebuy.errors import InputError
from forebuy.models.sourcing.orders import Order, Own
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.terms import CONTRACT
from forebuy.models.sourcing.window import Window

Constraints = Callable[[Any], object]

_UNBOOKED = (
    "Your model changes {}. That steers the plan, but the cost shown is what the case's own terms give. To have money "
    "counted, add it to model.own_cost[t]."
)


def add_views(model: ConcreteModel, window: Window, shape: Shape, earlier: Mapping[str, Order]) -> None:
    """The names that docs/python.md promises, where the formulation has no use for them."""
    model.calendar = {t: window.label(t - 1) for t in model.months}
    model.earlier_orders = dict(earlier)
    model.earlier_values = {month: dict(order.own.values) for month, order in earlier.items() if order.own}
    if CONTRACT not in window.deals:
        model.contract = Var([])
    model.signing_months = Set(initialize=list(model.contract))
    signed = {
        (offer.name, offset + 1, start): variable
        for offer, deal in zip(reversed(window.terms.offers), reversed(shape.deals), strict=False)
        for (offset, start), variable in zip(deal.signings, model.component(deal.key).values(), strict=True)
    }
    model.signings = Set(dimen=3, initialize=sorted(signed))
    model.signed = Expression(model.signings, rule=signed)


@dataclass
class Additions:
    """What one call of the user's function left in a model."""

    model: ConcreteModel
    variables: list[Var]
    notes: tuple[str, ...] = field(default=())

    def by_month(self) -> list[Own]:
        """After a solve. A variable with no month in its index counts in the first."""
        values: dict[int, dict[str, float]] = defaultdict(dict)
        for group in self.variables:
            for index, variable in group.items():
                month, others = self._split(group, index if isinstance(index, tuple) else (index,))
                name = f"{group.name}[{','.join(map(str, others))}]" if others else group.name
                found = float(variable.value or 0.0)
                values[month][name] = float(round(found)) if variable.is_integer() else found
        cost, receipts = self.model.own_cost, self.model.own_receipts
        return [Own(float(value_of(cost[t])), float(value_of(receipts[t])), values[t]) for t in self.model.months]

    def _split(self, group: Var, index: tuple[Any, ...]) -> tuple[int, list[Any]]:
        place = 0
        for part in group.index_set().subsets() if group.is_indexed() else ():
            if part is self.model.signings:
                place += 1
            if any(part is months for months in (self.model.months, self.model.signing_months, self.model.signings)):
                return index[place], [*index[:place], *index[place + 1 :]]
            place += part.dimen or 0
        return 1, [each for each in index if each is not None]


def extend(model: ConcreteModel, constraints: Constraints) -> Additions:
    """Call the user's function. Whatever it adds is honoured or refused, and never dropped."""
    ours, balance, priced = set(map(id, model.component_objects())), _balance(model), _priced(model)
    _attach(model, constraints(model))
    model.own_parts = {id(part) for part in model.component_objects()} - ours
    _check_linear(model)
    if _balance(model) != balance:
        raise InputError(
            "Your model changes stock_balance, demand or due, so the ledger would count other stock than it does. "
            "Add the units that arrive to model.own_receipts[t] instead."
        )
    changed = [name for name, now in _priced(model).items() if now != priced[name]]
    variables = [group for group in model.component_objects(Var) if id(group) not in ours and not group.is_reference()]
    return Additions(model, variables, (_UNBOOKED.format(" and ".join(changed)),) if changed else ())


def starts_with_a_month(model: ConcreteModel, group: Any) -> bool:
    """Whether the first index of a variable or constraint is a month, as it is in the formulation's own."""
    first = next(iter(group.index_set().subsets()))
    return id(group) not in getattr(model, "own_parts", ()) or first is model.months or first is model.signing_months


def _state(*components: Any) -> list[Any]:
    """Enough to tell whether components were changed. A sum can grow in place, so its length counts too."""
    return [
        each.value if component.ctype is Param else (id(each.expr), _length(each.expr), getattr(each, "active", True))
        for component in components
        if component is not None
        for each in component.values()
    ]


def _length(expression: Any) -> int:
    return expression.nargs() if hasattr(expression, "nargs") else 0


def _balance(model: ConcreteModel) -> list[Any]:
    names = ("stock_balance", "delivery", "arrival", "demand", "due", "opening_stock")
    return _state(*map(model.component, names))


def _priced(model: ConcreteModel) -> dict[str, list[Any]]:
    return {name: _state(model.component(name)) for name in ("objective", "cost", "spending", "price", "holding_cost")}


def _attach(model: ConcreteModel, returned: object) -> None:
    for number, part in enumerate(_parts(returned), 1):
        if isinstance(part, ConcreteModel) and part is not model:
            raise InputError("Your constraints function returns another model. Change the one that it is given.")
        if isinstance(part, Component) and part is not model and part.parent_block() is None:
            model.add_component(f"returned_{number}", part)
        elif isinstance(part, RelationalExpression):
            model.add_component(f"returned_{number}", ConstraintList(rule=[part]))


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
