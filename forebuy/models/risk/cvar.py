"""CVaR at a level: the mean of the dearest 1 − level of outcomes."""

from collections.abc import Sequence
from typing import Any

from pyomo.core import Block, NonNegativeReals, RangeSet, Var

from forebuy.models.basics.arrays import Floats
from forebuy.models.risk.uncertain import Discrete


def tail_mean(costs: Floats, chances: Floats, level: float) -> float:
    distribution = Discrete(costs, chances)
    edge = distribution.quantile(level)
    return float(edge + distribution.excess(edge) / (1 - level))


def define_cvar(block: Block, costs: Sequence[Any], chances: Sequence[float], level: float) -> Any:
    """An expression that is the CVaR of `costs` when minimised (Rockafellar and Uryasev, 2000).

    Its variables and constraints are added to `block`.
    """
    block.outcomes = RangeSet(0, len(costs) - 1)
    block.threshold = Var()
    block.excess = Var(block.outcomes, domain=NonNegativeReals)

    @block.Constraint(block.outcomes)
    def excess_over_threshold(m: Block, outcome: int) -> Any:
        return m.excess[outcome] + m.threshold >= costs[outcome]

    return block.threshold + sum(chance * block.excess[at] for at, chance in enumerate(chances)) / (1 - level)
