"""FICO Xpress, through its Python package."""

import warnings
from typing import Any

import numpy as np
import xpress

from forebuy.models.solvers.options import SolverOptions, configure
from forebuy.models.solvers.program import FEASIBILITY_TOLERANCE, WORK, Answer, Ending, Program

_ERRORS = (xpress.SolverError, xpress.ModelError, xpress.InterfaceError, RuntimeError)
_ENDINGS: dict[str, Ending] = {"OPTIMAL": "optimal", "INFEASIBLE": "infeasible", "UNBOUNDED": "infeasible or unbounded"}


def solve(program: Program, options: SolverOptions) -> Answer:
    settings = {"outputlog": 0, "threads": options.threads, "miprelstop": options.gap, "timelimit": options.time_limit}
    # By default Xpress drops branches that could gain less than these cut-offs.
    settings |= {"miprelcutoff": 0.0, "mipaddcutoff": 0.0, "feastol": FEASIBILITY_TOLERANCE}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xpress.LicenseWarning)
            problem = xpress.problem()
        configure(problem.setControl, settings, options)
        return _optimise(problem, program)
    except _ERRORS as error:
        return Answer("failed", detail=str(error))


def _optimise(problem: Any, program: Program) -> Answer:
    lower, upper = (bounds.clip(-xpress.infinity, xpress.infinity) for bounds in (program.lower, program.upper))
    problem.addCols(objcoef=program.cost, lb=lower, ub=upper)
    if rows := program.matrix:
        entries = {"start": rows.starts, "colind": rows.columns, "rowcoef": rows.coefficients}
        problem.addRows(rows.senses.tolist(), program.right_sides, **entries)
    if whole := np.flatnonzero(program.integer).tolist():
        problem.chgColType(whole, ["I"] * len(whole))
    ending, solution = problem.optimize()
    found, stop = problem.attributes, xpress.StopType(problem.attributes.stopstatus).name
    WORK.update(nodes=found.nodes, iterations=found.simplexiter + found.bariter)
    if stop == "CTRLC":
        return Answer("interrupted")
    values = np.array(problem.getSolution()) if solution.name in ("FEASIBLE", "OPTIMAL") else None
    status = "stopped" if stop.endswith("LIMIT") else _ENDINGS.get(solution.name, "failed")
    return Answer(status, values, found.bestbound if program.has_integers else None, f"status {ending.name.lower()}")
