"""A linear Pyomo model compiled once, then re-solved with new numbers and no rebuild."""

from forebuy.models.solvers.compiled.solving import CompiledModel, Piece, Solution, gap_between, observed

__all__ = ["CompiledModel", "Piece", "Solution", "gap_between", "observed"]
