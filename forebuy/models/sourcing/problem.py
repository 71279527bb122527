"""All that one solve is asked. A plan keeps it, so that it can be solved again beside those of other items."""

from typing import NamedTuple, Protocol

from pyomo.core import ConcreteModel

from forebuy.models.sourcing.parameters import Parameters
from forebuy.models.sourcing.shape import Shape
from forebuy.models.sourcing.window import Window


class Extension(Protocol):
    """A block to add to the model. Equal ones add the same structure."""

    def __hash__(self) -> int: ...

    def define(self, model: ConcreteModel, shape: Shape) -> str:
        """Add the block, and return its name."""


class Problem(NamedTuple):
    window: Window
    shape: Shape
    changes: Parameters  # they override the window's parameters, and give those of the extension
    extension: Extension | None = None

    @classmethod
    def of(cls, window: Window) -> "Problem":
        return cls(window, Shape.of(window), {})
