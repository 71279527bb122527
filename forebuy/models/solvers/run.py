"""Solve a Pyomo model, and load its values only when they are a proven optimum."""

from dataclasses import dataclass
from typing import Any, Literal

from forebuy.errors import SolverError
from forebuy.models.solvers.options import SolverOptions


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. A time limit or a failure is a `SolverError`, never an outcome."""

    status: Literal["optimal", "infeasible", "unbounded"]
    objective: float | None = None


def solve_model(model: Any, options: SolverOptions) -> Outcome:
    """Solve `model`; when the status is optimal, its variables hold the answer."""
    from pyomo.contrib.solver.common.results import TerminationCondition
    from pyomo.contrib.solver.solvers.highs import Highs

    results = Highs().solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=options.time_limit,
        rel_gap=options.gap,
    )
    ending = results.termination_condition
    if ending == TerminationCondition.convergenceCriteriaSatisfied:
        results.solution_loader.load_vars()
        return Outcome("optimal", results.incumbent_objective)
    if ending == TerminationCondition.provenInfeasible:
        return Outcome("infeasible")
    if ending == TerminationCondition.unbounded:
        return Outcome("unbounded")
    raise SolverError(f"HiGHS stopped without an optimum ({ending.name}).")
