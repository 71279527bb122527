"""The sourcing model over many price paths, with a charge for the risk of departing from a reference plan.

All paths share one set of orders, so no month can see its own future.
"""

from dataclasses import dataclass
from functools import lru_cache
from operator import mul
from typing import Any

import numpy as np
from pyomo.core import Block, ConcreteModel, NonNegativeReals, Objective, Param, RangeSet, Reals, Var

from forebuy.models.basics.arrays import Floats
from forebuy.models.solvers.compiled import CompiledModel, solve_once
from forebuy.models.sourcing.formulation import build_model, declare_parameters, set_parameters
from forebuy.models.sourcing.parameters import Parameters, window_parameters
from forebuy.models.sourcing.planner import Planner, plan_from
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.window import Plan, Window

TAIL = 0.25  # the share of paths, the worst, that the CVaR averages


@dataclass(frozen=True)
class PriceRisk:
    """`surprises` has a row for each path: its prices less the window's, which are the mean of all paths."""

    surprises: Floats
    reference: Plan
    weight: float
    largest_cut: float  # from each of the reference's contracts


def risk_averse_plan(planner: Planner, window: Window, risk: PriceRisk) -> Plan | None:
    """Minimise (1 − weight) × the mean + weight × the CVaR of the cost above the reference plan's.

    None if there is no such plan.
    """
    shape, paths, unit = Shape.of(window), len(risk.surprises), window.typical_quantity
    values = _risk_parameters(window, risk)
    if planner.constraints:
        model = _with_risk(planner.model(window), shape, paths)
        set_parameters(model.price_risk, values)
        solution = solve_once(model, unit, planner.solver)
    else:
        solution = _compiled(shape, paths).solve(window_parameters(window, shape) | values, unit, planner.solver)
    return plan_from(window, solution, keeps_limits=True) if solution.status == "optimal" else None


@lru_cache(maxsize=64)
def _compiled(shape: Shape, paths: int) -> CompiledModel:
    return CompiledModel(_with_risk(build_model(shape), shape, paths))


def _with_risk(model: ConcreteModel, shape: Shape, paths: int) -> ConcreteModel:
    (objective,) = model.component_data_objects(Objective, active=True)
    model.price_risk = Block(concrete=True)
    _define_departure(model.price_risk, model, shape)
    _define_tail(model.price_risk, model, paths)
    objective.expr = objective.expr + model.price_risk.charge
    return model


def _define_departure(block: Block, model: Block, shape: Shape) -> None:
    declare_parameters(block, "spot", "signed", "delivery", over=[model.months])  # the reference plan
    declare_parameters(block, "pass_through", "largest_cut")
    block.departure = Var(model.months)

    @block.Constraint(model.signing_months)
    def cut_limit(m: Block, t: int) -> Any:
        """A contract falls only so far short of the reference's, since it cannot be made up until the term ends."""
        return model.contract[t] >= m.signed[t] - m.largest_cut

    @block.Constraint(model.months)
    def departure_from_reference(m: Block, t: int) -> Any:
        """How much more than the reference the plan buys at the price of month t, discounted."""
        contracted = 0
        if shape.reservation:
            taking = [later for later in model.months if shape.signing_month_of(later) == t]
            contracted = sum(model.weight[later] * (model.delivery[later] - m.delivery[later]) for later in taking)
        elif t in model.signing_months:
            contracted = model.weight[t] * shape.share_inside(t) * (model.contract[t] - m.signed[t])
        return m.departure[t] == model.weight[t] * (model.spot[t] - m.spot[t]) + m.pass_through * contracted


def _define_tail(block: Block, model: Block, paths: int) -> None:
    """CVaR as a linear program (Rockafellar and Uryasev, 2000). Money is counted in units at a typical price."""
    block.paths = RangeSet(paths)
    # One flat index, path by path: looking up pairs would take most of the time to build the model.
    block.surprise = Param(RangeSet(paths * len(model.months)), mutable=True, initialize=0.0, within=Reals)
    surprises = np.reshape(np.array(list(block.surprise.values()), dtype=object), (paths, -1))
    declare_parameters(block, "weighted_price")
    block.threshold = Var()
    block.excess = Var(block.paths, domain=NonNegativeReals)

    @block.Constraint(block.paths)
    def excess_over_threshold(m: Block, path: int) -> Any:
        """A path's excess is what its surprises add to the cost of departing, beyond the threshold."""
        return m.excess[path] + m.threshold >= sum(map(mul, surprises[path - 1], m.departure.values()))

    @block.Expression()
    def charge(m: Block) -> Any:
        return m.weighted_price * (m.threshold + sum(m.excess.values()) / (TAIL * paths))


def _risk_parameters(window: Window, risk: PriceRisk) -> Parameters:
    contract, typical_price = window.terms.contract, np.abs(window.prices).max()
    values: Parameters = {
        "largest_cut": risk.largest_cut,
        "spot": risk.reference.spot,
        "signed": risk.reference.signed,
        "delivery": risk.reference.delivery,
        "pass_through": 1 - ((contract and contract.discount_rate) or 0.0),
        # Rounded, since the last bits depend on the currency.
        "surprise": (risk.surprises / typical_price).round(9),
        "weighted_price": risk.weight * typical_price,
    }
    return {f"price_risk.{name}": value for name, value in values.items()}
