"""The sourcing model over many price paths, with a charge for the risk of departing from a reference plan.

All paths share one set of orders, so no month can see its own future.
"""

from collections import defaultdict
from dataclasses import dataclass
from operator import mul
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core import Block, ConcreteModel, Constraint, Objective, Var

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.records import copy_with
from forebuy.models.risk.cvar import define_cvar
from forebuy.models.sourcing.blocks import declare_parameters, parameter_list
from forebuy.models.sourcing.orders import Plan
from forebuy.models.sourcing.parameters import Parameters, Problem, markups
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.window import Window

TAIL = 0.25  # the share of paths, the worst, that the CVaR averages
_STEP = 0.01  # of the price, by which it is raised to see what moves with it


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
    shape, typical_price = Shape.of(window), window.typical_price
    values: Parameters = {
        "largest_cut": risk.largest_cut,
        **{f"{name.replace('.', '_')}_reference": found for name, found in risk.reference.solution.values.items()},
        **_markup_slopes(window, shape),
        # Rounded, since the last bits depend on the currency.
        "surprise": (risk.surprises / typical_price).round(9),
        "weighted_price": risk.weight * typical_price,
    }
    named = {f"price_risk.{name}": value for name, value in values.items()}
    return planner.solve(Problem(window, shape, named, _RiskBlock(len(risk.surprises))))


def _markup_slopes(window: Window, shape: Shape) -> Parameters:
    """How far each mark-up moves with the market's price, as rates, tiers and penalties make it."""
    step = _STEP * window.typical_price
    before, after = (markups(copy_with(window, prices=window.prices + rise), shape) for rise in (0.0, step))
    return {f"{name}_slope": ((after[name] - before[name]) / step).round(9) for name in before}


@dataclass(frozen=True)
class _RiskBlock:
    paths: int

    def __call__(self, model: ConcreteModel, shape: Shape) -> str:
        """Money is counted in units at a typical price."""
        model.price_risk = block = Block(concrete=True)
        _define_departure(block, model, shape)
        declare_parameters(block, "weighted_price")
        surprises = parameter_list(block, "surprise", range(self.paths * shape.months))
        costs = [sum(map(mul, block.departure.values(), surprises)) for _ in range(self.paths)]
        (objective,) = model.component_data_objects(Objective, active=True)
        objective.expr += block.weighted_price * define_cvar(block, costs, [1 / self.paths] * self.paths, 1 - TAIL)
        return block.name


def _define_departure(block: Block, model: Block, shape: Shape) -> None:
    """How much more than the reference the plan buys at the price of each month, discounted."""
    signed = [each for deal in shape.deals if deal.part == "contract" for each in model.component(deal.key).values()]
    reference = _beside(block, "reference", [*signed, *(flow.variable for flow in model.flows)])
    slopes = _beside(block, "slope", [flow.markup for flow in model.flows])
    moved = defaultdict(list)
    for flow in model.flows:
        for month in flow.priced_in:
            slope = flow.follows + slopes[id(flow.markup)] / len(flow.priced_in)
            change = flow.variable - reference[id(flow.variable)]
            moved[month].append(flow.share * slope * model.weight[flow.paid_in] * change)
    block.departure = Var(model.months)
    block.departure_from_reference = Constraint(model.months, rule=lambda m, t: m.departure[t] == sum(moved[t]))

    # A contract falls only so far short of the reference's, since it cannot be made up until the term ends.
    declare_parameters(block, "largest_cut")
    block.cut_limit = Constraint(
        range(len(signed)), rule=lambda m, at: signed[at] >= reference[id(signed[at])] - m.largest_cut
    )


def _beside(block: Block, kind: str, parts: list[Any]) -> dict[int, Any]:
    """Declare a parameter beside each of these variables or parameters, and return it under that one's id."""
    declared: dict[int, Any] = {}
    for group in ComponentSet(part.parent_component() for part in parts):
        members = parameter_list(block, f"{group.name.replace('.', '_')}_{kind}", group)
        declared |= zip(map(id, group.values()), members, strict=True)
    return declared
