"""FICO Xpress, through its Python package."""

import warnings
from typing import Any

import numpy as np
import xpress

from forebuy.models.solvers.options import SolverOptions, refused
from forebuy.models.solvers.program import FEASIBILITY_TOLERANCE, Answer, Program

_ERRORS = (xpress.SolverError, xpress.ModelError, xpress.InterfaceError, RuntimeError)


def version() -> str:
    return xpress.__version__


def solve(program: Program, options: SolverOptions) -> Answer:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xpress.LicenseWarning)
            problem = xpress.problem()
        problem.setControl({"outputlog": 0, "threads": options.threads, "miprelstop": options.gap})
        problem.setControl("feastol", FEASIBILITY_TOLERANCE)
        # By default Xpress drops branches that could gain less than these cut-offs.
        problem.setControl({"miprelcutoff": 0.0, "mipaddcutoff": 0.0})
        if options.time_limit is not None:
            problem.setControl("timelimit", options.time_limit)
        for name, value in options.options:
            try:
                problem.setControl(name, value)
            except (*_ERRORS, TypeError, OverflowError) as error:
                raise refused("xpress", (name, value), reason=error) from None
        _load(problem, program)
        return _optimise(problem, program)
    except _ERRORS as error:
        if "expired" in str(error):
            return Answer("expired")
        return Answer("too large" if "too many rows and columns" in str(error) else "failed", detail=str(error))


def _load(problem: Any, program: Program) -> None:
    lower, upper = (bounds.clip(-xpress.infinity, xpress.infinity) for bounds in (program.lower, program.upper))
    problem.addCols(objcoef=program.cost, lb=lower, ub=upper)
    if rows := program.matrix:
        entries = {"start": rows.starts, "colind": rows.columns, "rowcoef": rows.coefficients}
        problem.addRows(rows.senses.tolist(), program.right_sides, **entries)
    if whole := np.flatnonzero(program.integer).tolist():
        problem.chgColType(whole, ["I"] * len(whole))


def _optimise(problem: Any, program: Program) -> Answer:
    ending, solution = problem.optimize()
    if xpress.StopType(problem.attributes.stopstatus).name.endswith("LIMIT"):
        if program.has_integers and solution in (xpress.SolStatus.FEASIBLE, xpress.SolStatus.OPTIMAL):
            return Answer("stopped", np.array(problem.getSolution()), problem.attributes.bestbound)
        return Answer("stopped")
    if problem.attributes.stopstatus == xpress.StopType.CTRLC:
        raise KeyboardInterrupt
    match solution:
        case xpress.SolStatus.OPTIMAL:
            bound = problem.attributes.bestbound if program.has_integers else None
            return Answer("optimal", np.array(problem.getSolution()), bound)
        case xpress.SolStatus.INFEASIBLE:
            return Answer("infeasible")
        case xpress.SolStatus.UNBOUNDED:
            return Answer("infeasible or unbounded")
    return Answer("failed", detail=f"status {ending.name.lower()}")
