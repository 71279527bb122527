"""Gurobi, through gurobipy."""

import atexit
import os
import threading
from functools import cache
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_matrix

from forebuy.models.solvers.options import SolverOptions, refused
from forebuy.models.solvers.program import FEASIBILITY_TOLERANCE, Answer, Program

_SENSES = {"L": GRB.LESS_EQUAL, "E": GRB.EQUAL, "G": GRB.GREATER_EQUAL}
_LIMITS = (GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.SOLUTION_LIMIT, GRB.ITERATION_LIMIT, GRB.WORK_LIMIT, GRB.USER_OBJ_LIMIT)
_ONE_AT_A_TIME = threading.Lock()  # an environment is not safe for threads to share


def version() -> str:
    return ".".join(map(str, gurobipy.gurobi.version()))


@cache
def _environment(process: int) -> Any:
    """One for each process, since each takes a licence. Output is off from the start, when the banner is printed."""
    return gurobipy.Env(params={"OutputFlag": 0})


atexit.register(_environment.cache_clear)


def solve(program: Program, options: SolverOptions) -> Answer:
    settings = {"Threads": options.threads, "MIPGap": options.gap}
    settings |= {"IntegralityFocus": 1, "FeasibilityTol": FEASIBILITY_TOLERANCE}
    if options.time_limit is not None:
        settings["TimeLimit"] = options.time_limit
    try:
        with _ONE_AT_A_TIME, gurobipy.Model(env=_environment(os.getpid())) as model:
            for name, value in (*settings.items(), *options.options):
                try:
                    model.setParam(name, value)
                except (gurobipy.GurobiError, TypeError, ValueError, OverflowError) as error:
                    raise refused("gurobi", (name, value), reason=error) from None
            return _optimise(model, program)
    except gurobipy.GurobiError as error:
        _environment.cache_clear()  # it may have lost its licence or its server
        if "expired" in str(error):
            return Answer("expired")
        return Answer("too large" if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED else "failed", detail=str(error))


def _optimise(model: Any, program: Program) -> Answer:
    kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
    variables = model.addMVar(len(program.cost), program.lower, program.upper, program.cost, kinds)
    if rows := program.matrix:
        matrix = csr_matrix((rows.coefficients, rows.columns, rows.starts), (len(rows), len(program.cost)), copy=True)
        model.addMConstr(matrix, variables, np.array([_SENSES[sense] for sense in rows.senses]), program.right_sides)
    model.optimize()
    match model.Status:
        case GRB.OPTIMAL:
            return Answer("optimal", np.array(variables.X), model.ObjBound if model.IsMIP else None)
        case GRB.INFEASIBLE:
            return Answer("infeasible")
        case GRB.UNBOUNDED | GRB.INF_OR_UNBD:
            return Answer("infeasible or unbounded")
        case status if status in _LIMITS and model.IsMIP and model.SolCount:
            return Answer("stopped", np.array(variables.X), model.ObjBound)
        case status if status in _LIMITS:
            return Answer("stopped")
        case GRB.INTERRUPTED:
            raise KeyboardInterrupt
    return Answer("failed", detail=f"status {model.Status}")
