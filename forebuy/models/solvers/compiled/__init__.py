"""A linear Pyomo model compiled once, then re-solved with new numbers and no rebuild."""

from forebuy.models.solvers.compiled.solving import Piece, Solution, gap_between, observed
from forebuy.models.solvers.compiled.template import CompiledModel

__all__ = ["CompiledModel", "Piece", "Solution", "gap_between", "observed"]
