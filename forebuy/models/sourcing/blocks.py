"""What every part of the formulation is built from: mutable parameters, and flows of goods and money."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from pyomo.core import Block, Param, Reals

from forebuy.models.pricing.basis import Basis, Dates
from forebuy.models.pricing.price import Charge
from forebuy.models.sourcing.deals import Part


class Flow(NamedTuple):
    """`share` times `variable` units, each at `markup` plus `follows` times the price in `priced_in`."""

    variable: Any
    share: float
    part: Part
    arrives_in: int | None  # months count from 1
    paid_in: int
    follows: float
    priced_in: tuple[int, ...]  # the window's months whose prices move the cost. An average is all in the markup
    markup: Any


def following(charge: Charge, basis: Basis, dates: Dates, phase: int) -> tuple[float, tuple[int, ...]]:
    """A flow's `follows` and `priced_in`. The dates count from 1."""
    times, months = charge.follows(basis, dates, phase - 1)
    return times if len(months) == 1 else 0.0, tuple(int(month) for month in months if month >= 1)


def declare_parameters(block: Block, *names: str, over: list[Any] | None = None) -> None:
    for name in names:
        block.add_component(name, Param(*(over or []), mutable=True, default=0.0, within=Reals))


def parameter_list(block: Block, name: str, index: Iterable[Any]) -> Iterator[Any]:
    """Declare a parameter, and return its members in order. That is far quicker than looking each up."""
    block.add_component(name, Param(list(index), mutable=True, initialize=0.0, within=Reals))
    return iter(block.component(name).values())
