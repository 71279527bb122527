"""IBM CPLEX, through its Python package. Its own options are named by their path below `parameters`."""

from operator import attrgetter
from typing import Any

import cplex
import numpy as np

from forebuy.models.solvers.options import SolverOptions, configure
from forebuy.models.solvers.program import FEASIBILITY_TOLERANCE, WORK, Answer, Ending, Program

_ENDINGS: dict[int, Ending] = {  # by status code, for an LP and then with integers
    **dict.fromkeys((1, 101, 102), "optimal"),
    **dict.fromkeys((3, 103), "infeasible"),
    **dict.fromkeys((2, 4, 118, 119), "infeasible or unbounded"),
    **dict.fromkeys((10, 11, 12, 25, 104, 105, 106, 107, 108, 111, 112, 131, 132), "stopped"),
    **dict.fromkeys((13, 113, 114), "interrupted"),
}


def solve(program: Program, options: SolverOptions) -> Answer:
    settings = {"threads": options.threads, "timelimit": options.time_limit, "mip.tolerances.mipgap": options.gap}
    settings |= {"mip.tolerances.absmipgap": 0, "simplex.tolerances.feasibility": FEASIBILITY_TOLERANCE}
    try:
        with cplex.Cplex() as model:
            for stream in ("log", "results", "warning", "error"):
                getattr(model, f"set_{stream}_stream")(None)
            configure(lambda name, value: attrgetter(name)(model.parameters).set(value), settings, options)
            return _optimise(model, program)
    except cplex.exceptions.CplexError as error:
        return Answer("failed", detail=str(error))


def _optimise(model: Any, program: Program) -> Answer:
    rows, found, is_search = program.matrix, model.solution, program.has_integers
    kinds = "".join(np.where(program.integer, "I", "C")) if is_search else ""
    model.variables.add(program.cost.tolist(), program.lower.tolist(), program.upper.tolist(), kinds)
    model.linear_constraints.add(senses="".join(rows.senses), rhs=program.right_sides.tolist())
    if entries := [*zip(rows.entry_rows.tolist(), rows.columns.tolist(), rows.coefficients.tolist(), strict=True)]:
        model.linear_constraints.set_coefficients(entries)
    model.solve()
    nodes = found.progress.get_num_nodes_processed() if is_search else 0
    WORK.update(nodes=nodes, iterations=found.progress.get_num_iterations())
    values = np.array(found.get_values()) if found.is_primal_feasible() else None
    bound = found.MIP.get_best_objective() if is_search and values is not None else None
    return Answer(_ENDINGS.get(found.get_status(), "failed"), values, bound, found.get_status_string())
