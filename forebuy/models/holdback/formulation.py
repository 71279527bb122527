"""The two-stage model: first orders shared by all scenarios, then each scenario's own spot buys and shortages."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from forebuy.errors import SolverError
from forebuy.models.basics.arrays import Floats
from forebuy.models.holdback.scenarios import Catalogue
from forebuy.models.risk.cvar import define_cvar
from forebuy.models.solvers import SolverOptions, solve_model


def best_orders(
    catalogue: Catalogue, demand: Floats, chances: Floats, cvar_weight: float, cvar_level: float, solver: SolverOptions
) -> Floats:
    """The first orders that minimise (1 − `cvar_weight`) × expected cost + `cvar_weight` × CVaR."""
    # Items are counted in lots of equal value, so that the solver sees numbers near 1 in any unit or currency.
    values = demand.max(axis=0) * catalogue.price
    lot_value = float(np.exp(np.log(values[values > 0]).mean())) if values.any() else 1.0
    lot = lot_value / catalogue.price
    # A budget that can never bind need not be a huge number.
    budget = min(catalogue.budget, float(demand.max(axis=0) @ (catalogue.price + catalogue.spot)))
    in_lots = Catalogue(
        price=np.ones_like(lot),
        spot=catalogue.spot / catalogue.price,
        salvage=catalogue.salvage / catalogue.price,
        penalty=catalogue.penalty / catalogue.price,
        budget=budget / lot_value,
    )
    model = pyo.ConcreteModel()
    define_purchases(model, in_lots, demand / lot)
    define_costs(model, in_lots, demand / lot)
    define_objective(model, chances.tolist(), cvar_weight, cvar_level)
    if (status := solve_model(model, solver)) != "optimal":
        raise SolverError(f"The solver calls the model {status}, which it cannot be. Try another --solver.")
    return catalogue.affordable(lot * np.array([model.order[item].value for item in model.goods]))


def define_purchases(model: Any, catalogue: Catalogue, demand: Floats) -> None:
    """What is bought, before and after demand is known."""
    price, spot, needed = catalogue.price.tolist(), catalogue.spot.tolist(), demand.tolist()
    model.scenarios = pyo.RangeSet(0, len(needed) - 1)
    model.goods = pyo.RangeSet(0, len(price) - 1)
    model.order = pyo.Var(model.goods, domain=pyo.NonNegativeReals)
    model.holdback = pyo.Var(domain=pyo.NonNegativeReals)
    model.spot = pyo.Var(model.scenarios, model.goods, domain=pyo.NonNegativeReals)
    model.short = pyo.Var(model.scenarios, model.goods, domain=pyo.NonNegativeReals)

    @model.Constraint()
    def budget(m: Any) -> Any:
        """What the first orders do not spend is held back."""
        return sum(price[i] * m.order[i] for i in m.goods) + m.holdback == catalogue.budget

    @model.Constraint(model.scenarios)
    def spot_budget(m: Any, s: int) -> Any:
        """A scenario's spot buys come out of the held-back money."""
        return sum(spot[i] * m.spot[s, i] for i in m.goods) <= m.holdback

    @model.Constraint(model.scenarios, model.goods)
    def cover(m: Any, s: int, i: int) -> Any:
        """Demand is met from the first order, is bought spot or goes short. Any surplus is salvaged."""
        return m.order[i] + m.spot[s, i] + m.short[s, i] >= needed[s][i]


def define_costs(model: Any, catalogue: Catalogue, demand: Floats) -> None:
    """Leftovers are order + spot + short − demand, so salvage comes off each of the three prices."""
    price, spot, penalty = (
        (each - catalogue.salvage).tolist() for each in (catalogue.price, catalogue.spot, catalogue.penalty)
    )
    salvage_forgone = (demand @ catalogue.salvage).tolist()
    model.first_cost = pyo.Expression(expr=sum(price[i] * model.order[i] for i in model.goods))

    @model.Expression(model.scenarios)
    def later_cost(m: Any, s: int) -> Any:
        return sum(spot[i] * m.spot[s, i] + penalty[i] * m.short[s, i] for i in m.goods) + salvage_forgone[s]


def define_objective(model: Any, chances: list[float], cvar_weight: float, cvar_level: float) -> None:
    """Expected cost, blended with CVaR."""
    later = sum(chances[s] * model.later_cost[s] for s in model.scenarios)
    if cvar_weight:
        cvar = define_cvar(model, list(model.later_cost.values()), chances, cvar_level)
        later = (1 - cvar_weight) * later + cvar_weight * cvar
    # Without the factor, the costs of a scenario would shrink towards the solver's tolerance as scenarios are added.
    model.cost = pyo.Objective(expr=len(chances) * (model.first_cost + later))
