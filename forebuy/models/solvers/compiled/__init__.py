"""A linear Pyomo model compiled once, then re-solved with new numbers and no rebuild."""

from forebuy.models.solvers.compiled.solving import CompiledModel, Solution, observed, solve_once

__all__ = ["CompiledModel", "Solution", "observed", "solve_once"]
