"""The one Pyomo formulation of sourcing. docs/model.md gives the same equations.

Structure comes from a `Shape`. Every number is a mutable parameter, named as in `parameters.py`.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import Block, ConcreteModel, Constraint, Expression, NonNegativeReals, Objective, Param, RangeSet, Var

from forebuy.models.sourcing.blocks import Flow, declare_parameters
from forebuy.models.sourcing.flows import define_call_offs, define_deal
from forebuy.models.sourcing.hedging import define_fixing_limit, define_hedging
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.yearly import define_running_years


def build_model(shape: Shape, kind: type[ConcreteModel] = ConcreteModel) -> ConcreteModel:
    """The variables, the constraints and the objective for one commodity, with the parameters still unset."""
    model = kind(name="sourcing")
    model.months, model.paying_months = RangeSet(shape.months), RangeSet(shape.paying_months)
    declare_parameters(model, "price", "demand", "due", "floor", over=[model.months])
    declare_parameters(model, "weight", "owed", over=[model.paying_months])
    declare_parameters(model, "opening_stock", "holding_cost")
    model.stock = Var(model.months, domain=NonNegativeReals)
    if shape.relaxed:
        declare_parameters(model, "emergency_price", over=[model.months])
        for name in ("emergency", "shortfall", "excess"):
            model.add_component(name, Var(model.months, domain=NonNegativeReals))
    model.flows = [flow for deal in shape.deals for flow in define_deal(model, deal, shape.months)]
    for key, slot in shape.slots:
        model.flows += define_call_offs(model, key, slot)
    model.flows += define_running_years(model, shape.years) if shape.years else ()
    # For the user's own model to add to.
    model.own_cost, model.own_receipts = (Expression(model.months, initialize=0) for _ in range(2))
    _define_stock(model, shape)
    _define_cost(model, shape)
    define_hedging(model, shape)
    for deal in (deal for deal in shape.deals if deal.timetable.is_fixing):
        define_fixing_limit(model, shape, deal)
    if shape.budget_years:
        _define_budget(model, shape)
    for miss in shape.misses if shape.relaxed else ():
        _define_allowance(model, model.component(miss))
    model.objective = Objective(expr=model.cost)
    if shape.breaks_ties:
        model.objective.expr += _tie_breaks(model, shape)
    if shape.later_bands:
        model.objective.expr += model.later_miss_charges
    return model


def _define_allowance(model: Block, miss: Any) -> None:
    """A relaxed model misses a limit by no more than it is allowed to."""
    over = [miss.index_set()] if miss.is_indexed() else []
    declare_parameters(model, f"allowed_{miss.name}", over=over)
    allowed = model.component(f"allowed_{miss.name}")
    model.add_component(f"{miss.name}_limit", Constraint(*over, rule=lambda _, at=None: miss[at] <= allowed[at]))


def set_parameters(model: Block, values: Mapping[str, ArrayLike]) -> None:
    """Give each parameter its values, in the order of its index."""
    for parameter in model.component_objects(Param):
        for index, value in zip(parameter.index_set(), np.ravel(values[parameter.name]).tolist(), strict=True):
            parameter[index] = value


def _by_month(terms: Iterable[tuple[int | None, Any]]) -> Any:
    """A rule that adds up each month's terms."""
    grouped = defaultdict(list)
    for month, term in terms:
        grouped[month].append(term)
    return lambda _, t: sum(grouped[t])


def _define_stock(block: Block, shape: Shape) -> None:
    relaxed = shape.relaxed
    for name, part in (("arrival", "spot"), ("delivery", "contract")):
        arriving = (flow for flow in block.flows if flow.part == part and flow.arrives_in)
        rule = _by_month((flow.arrives_in, flow.share * flow.variable) for flow in arriving)
        block.add_component(name, Expression(block.months, rule=rule))

    @block.Constraint(block.months)
    def stock_balance(m: Block, t: int) -> Any:
        """Closing stock is opening stock plus receipts less demand."""
        opening = m.stock[t - 1] if t > 1 else m.opening_stock
        receipts = m.due[t] + m.arrival[t] + m.delivery[t] + m.own_receipts[t] + (m.emergency[t] if relaxed else 0)
        return m.stock[t] == opening + receipts - m.demand[t]

    @block.Constraint(block.months)
    def stock_floor(m: Block, t: int) -> Any:
        """Closing stock keeps the floor."""
        return m.stock[t] + (m.shortfall[t] if relaxed else 0) >= m.floor[t]

    if shape.limited_storage:
        declare_parameters(block, "storage", over=[block.months])

        @block.Constraint(block.months)
        def storage_limit(m: Block, t: int) -> Any:
            """Closing stock fits in the store."""
            return m.stock[t] - (m.excess[t] if relaxed else 0) <= m.storage[t]

    if relaxed:
        # An emergency weighs more than a unit can ever save on the floor, and more than one less each month, so that
        # a plan buys in an emergency only when the ledger would: once the stock has run out.
        block.breach = Expression(
            expr=sum(
                (3 * shape.months + 1 - 2 * t) * block.emergency[t] + block.shortfall[t] + block.excess[t]
                for t in block.months
            )
        )


def _define_cost(block: Block, shape: Shape) -> None:
    def payment(flow: Flow) -> Any:
        follows = flow.follows and flow.priced_in
        unit_cost = flow.follows * block.price[flow.priced_in[0]] + flow.markup if follows else flow.markup
        return flow.share * unit_cost * flow.variable

    for part in ("spot", "contract"):
        rule = _by_month((flow.paid_in, payment(flow)) for flow in block.flows if flow.part == part)
        block.add_component(f"{part}_payment", Expression(block.paying_months, rule=rule))

    @block.Expression(block.paying_months)
    def spending(m: Block, t: int) -> Any:
        """A month's payments for purchases."""
        bills = m.spot_payment[t] + m.contract_payment[t] + m.owed[t]
        if t > shape.months:
            return bills
        return bills + m.own_cost[t] + (m.emergency_price[t] * m.emergency[t] if shape.relaxed else 0)

    block.cost = Expression(
        expr=sum(block.weight[t] * block.spending[t] for t in block.paying_months)
        + sum(block.weight[t] * block.holding_cost * block.stock[t] for t in block.months)
    )


def _tie_breaks(block: Block, shape: Shape) -> Any:
    """A slight charge for signing early, which is no cost."""
    declare_parameters(block, "tie_break")
    return sum(
        shape.earliness(deal, offset) * block.tie_break * signed
        for deal in shape.deals
        for (offset, _), signed in zip(deal.signings, block.component(deal.key).values(), strict=True)
    )


def _define_budget(block: Block, shape: Shape) -> None:
    block.years = RangeSet(len(shape.budget_years))
    declare_parameters(block, "budget", over=[block.years])
    if shape.relaxed:
        # Counted in units at a typical price, so that it scales like every other variable.
        declare_parameters(block, "typical_price")
        block.overrun = Var(block.years, domain=NonNegativeReals)

    @block.Constraint(block.years)
    def budget_limit(m: Block, year: int) -> Any:
        """A year's payments fit in what is left of its budget."""
        overrun = m.typical_price * m.overrun[year] if shape.relaxed else 0
        return sum(m.spending[t] for t in shape.budget_years[year - 1]) - overrun <= m.budget[year]

    if shape.holdback:
        declare_parameters(block, "contract_budget", over=[block.years])
        paying = {flow.paid_in for flow in block.flows if flow.part == "contract"}

        @block.Constraint(block.years)
        def holdback_limit(m: Block, year: int) -> Any:
            """Contracts leave the held-back share alone."""
            months = [t for t in shape.budget_years[year - 1] if t in paying]
            return sum(m.contract_payment[t] for t in months) <= m.contract_budget[year] if months else Constraint.Skip
