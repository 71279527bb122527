"""The one Pyomo formulation of sourcing. docs/model.md gives the same equations.

Structure comes from a `Shape`. Every number is a mutable parameter, named as in `parameters.py`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import (
    Binary,
    Block,
    ConcreteModel,
    Constraint,
    Expression,
    NonNegativeReals,
    Objective,
    Param,
    RangeSet,
    Reals,
    Set,
    Var,
)

from forebuy.models.sourcing.shape import Shape


def build_model(shape: Shape) -> ConcreteModel:
    """The whole model, with its parameters still unset."""
    model = ConcreteModel(name="sourcing")
    define_sourcing(model, shape)
    if shape.relaxed_for == "least breach":
        model.objective = Objective(expr=model.breach)
    elif shape.relaxed_for == "least overrun":
        model.objective = Objective(expr=model.total_overrun)
    else:
        model.objective = Objective(expr=model.cost)
    return model


def set_parameters(model: Block, values: Mapping[str, ArrayLike]) -> None:
    """Give each parameter its values, in the order of its index."""
    for parameter in model.component_objects(Param):
        for index, value in zip(parameter.index_set(), np.ravel(values[parameter.name]).tolist(), strict=True):
            parameter[index] = value


def define_sourcing(block: Block, shape: Shape) -> None:
    """Add the variables, the constraints and the `cost` expression for one future to `block`."""
    block.months = RangeSet(shape.months)
    block.signing_months = Set(initialize=shape.signing_months)
    declare_parameters(block, "price", "demand", "due", "floor", "weight", over=[block.months])
    declare_parameters(block, "opening_stock", "holding_cost")
    block.stock = Var(block.months, domain=NonNegativeReals)
    if shape.relaxed_for:
        declare_parameters(block, "emergency_price", over=[block.months])
        for name in ("emergency", "shortfall", "excess"):
            block.add_component(name, Var(block.months, domain=NonNegativeReals))
    _define_spot(block, shape)
    _define_contracts(block, shape)
    _define_stock(block, shape)
    _define_cost(block, shape)
    if shape.budget_years:
        _define_budget(block, shape)
    if shape.relaxed_for:
        _define_breach(block, shape)


def declare_parameters(block: Block, *names: str, over: list[Set] | None = None) -> None:
    for name in names:
        block.add_component(name, Param(*(over or []), mutable=True, default=0.0, within=Reals))


def _define_spot(block: Block, shape: Shape) -> None:
    # An order that would arrive after the window serves nothing in it.
    block.spot = Var(block.months, bounds=lambda _, t: (0, None if t + shape.lead_time <= shape.months else 0))
    if shape.limited_spot:
        declare_parameters(block, "spot_capacity", over=[block.months])
        block.spot_limit = Constraint(block.months, rule=lambda m, t: m.spot[t] <= m.spot_capacity[t])
    if shape.spot_bands:
        _define_tiers(block, "spot_tiers", block.spot, shape.spot_bands)

    @block.Expression(block.months)
    def spot_payment(m: Block, t: int) -> Any:
        return m.price[t] * m.spot[t] - (m.spot_tiers.rebate[t] if shape.spot_bands else 0)


def _define_contracts(block: Block, shape: Shape) -> None:
    declare_parameters(block, "signing_price", over=[block.signing_months])
    block.contract = Var(block.signing_months, domain=NonNegativeReals)
    if shape.contract_bands:
        _define_tiers(block, "contract_tiers", block.contract, shape.contract_bands)

    def monthly(m: Block, t: int) -> Any:
        signed = shape.signing_month_of(t)
        return 0 if signed is None else m.contract[signed] / shape.contract_months

    if shape.reservation:
        declare_parameters(block, "reserved", "take_price", over=[block.months])
        block.delivery = Var(block.months, domain=NonNegativeReals)
        block.take_limit = Constraint(block.months, rule=lambda m, t: m.delivery[t] <= m.reserved[t] + monthly(m, t))
    else:
        block.delivery = Expression(block.months, rule=monthly)

    @block.Expression(block.months)
    def contract_payment(m: Block, t: int) -> Any:
        """A contract is paid at signing; a reservation pays its fee then, and for the goods as it takes them."""
        taken = m.take_price[t] * m.delivery[t] if shape.reservation else 0
        if t not in m.signing_months:
            return taken
        rebate = m.contract_tiers.rebate[t] if shape.contract_bands else 0
        return taken + shape.share_inside(t) * (m.signing_price[t] * m.contract[t] - rebate)


def _define_tiers(block: Block, name: str, order: Var, band_count: int) -> None:
    """Each order lies in at most one band of sizes, and earns that band's rebate."""
    tiers = Block(concrete=True)
    block.add_component(name, tiers)
    months = order.index_set()
    tiers.bands = RangeSet(band_count)
    declare_parameters(tiers, "low", "rate", "offset", over=[tiers.bands])
    declare_parameters(tiers, "high", over=[months, tiers.bands])
    declare_parameters(tiers, "list_price", over=[months])
    tiers.chosen = Var(months, tiers.bands, domain=Binary)
    tiers.amount = Var(months, tiers.bands, domain=NonNegativeReals)
    tiers.one_band = Constraint(months, rule=lambda m, t: sum(m.chosen[t, k] for k in m.bands) <= 1)
    tiers.whole_order = Constraint(months, rule=lambda m, t: sum(m.amount[t, k] for k in m.bands) == order[t])
    tiers.band_start = Constraint(months, tiers.bands, rule=lambda m, t, k: m.amount[t, k] >= m.low[k] * m.chosen[t, k])
    tiers.band_end = Constraint(
        months, tiers.bands, rule=lambda m, t, k: m.amount[t, k] <= m.high[t, k] * m.chosen[t, k]
    )

    @tiers.Expression(months)
    def rebate(m: Block, t: int) -> Any:
        return m.list_price[t] * sum(m.rate[k] * m.amount[t, k] + m.offset[k] * m.chosen[t, k] for k in m.bands)


def _define_stock(block: Block, shape: Shape) -> None:
    relaxed = shape.relaxed_for is not None

    @block.Constraint(block.months)
    def stock_balance(m: Block, t: int) -> Any:
        """Closing stock is opening stock plus receipts less demand."""
        opening = m.stock[t - 1] if t > 1 else m.opening_stock
        arriving = m.spot[t - shape.lead_time] if t > shape.lead_time else 0
        receipts = m.due[t] + arriving + m.delivery[t] + (m.emergency[t] if relaxed else 0)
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


def _define_cost(block: Block, shape: Shape) -> None:
    @block.Expression(block.months)
    def spending(m: Block, t: int) -> Any:
        emergency = m.emergency_price[t] * m.emergency[t] if shape.relaxed_for else 0
        return m.spot_payment[t] + m.contract_payment[t] + emergency

    block.cost = Expression(
        expr=sum(block.weight[t] * (block.spending[t] + block.holding_cost * block.stock[t]) for t in block.months)
    )


def _define_budget(block: Block, shape: Shape) -> None:
    block.years = RangeSet(len(shape.budget_years))
    declare_parameters(block, "budget", over=[block.years])
    if shape.relaxed_for:
        # Counted in units at a typical price, so that it scales like every other variable.
        declare_parameters(block, "typical_price")
        block.overrun = Var(block.years, domain=NonNegativeReals)
        block.total_overrun = Expression(expr=sum(block.overrun.values()))

    @block.Constraint(block.years)
    def budget_limit(m: Block, year: int) -> Any:
        """A year's purchases fit in what is left of its budget."""
        overrun = m.typical_price * m.overrun[year] if shape.relaxed_for else 0
        return sum(m.spending[t] for t in shape.budget_years[year - 1]) - overrun <= m.budget[year]

    if shape.holdback:
        declare_parameters(block, "contract_budget", over=[block.years])

        @block.Constraint(block.years)
        def holdback_limit(m: Block, year: int) -> Any:
            """Contracts leave the held-back share alone."""
            paying = [t for t in shape.budget_years[year - 1] if shape.reservation or t in m.signing_months]
            return sum(m.contract_payment[t] for t in paying) <= m.contract_budget[year] if paying else Constraint.Skip


def _define_breach(block: Block, shape: Shape) -> None:
    def stockout_weight(t: int) -> int:
        # More than a unit can ever save on the floor, and falling by more than one a month, so that a plan
        # buys in an emergency only when the ledger would: once the stock has run out.
        return 3 * shape.months + 1 - 2 * t

    block.breach = Expression(
        expr=sum(stockout_weight(t) * block.emergency[t] + block.shortfall[t] + block.excess[t] for t in block.months)
    )
    if shape.relaxed_for != "least breach":
        declare_parameters(block, "allowed_breach")
        block.breach_limit = Constraint(expr=block.breach <= block.allowed_breach)
    if shape.relaxed_for == "least cost" and shape.budget_years:
        declare_parameters(block, "allowed_overrun")
        block.overrun_limit = Constraint(expr=block.total_overrun <= block.allowed_overrun)
