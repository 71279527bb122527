"""One way to solve any Pyomo model of the package on any solver."""

from forebuy.models.solvers.catalogue import SOLVER_NAMES, installed_solvers, require_solver
from forebuy.models.solvers.options import SolverOptions, solver_options
from forebuy.models.solvers.run import solve_model

__all__ = ["SOLVER_NAMES", "SolverOptions", "installed_solvers", "require_solver", "solve_model", "solver_options"]
