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

from forebuy.models.solvers.options import SolverOptions, configure
from forebuy.models.solvers.program import FEASIBILITY_TOLERANCE, WORK, Answer, Ending, Program

_SENSES = {"L": GRB.LESS_EQUAL, "E": GRB.EQUAL, "G": GRB.GREATER_EQUAL}
_LIMITS = (GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.SOLUTION_LIMIT, GRB.ITERATION_LIMIT, GRB.WORK_LIMIT, GRB.USER_OBJ_LIMIT)
_ENDINGS: dict[int, Ending] = {
    GRB.OPTIMAL: "optimal",
    GRB.INFEASIBLE: "infeasible",
    GRB.INTERRUPTED: "interrupted",
    **dict.fromkeys((GRB.UNBOUNDED, GRB.INF_OR_UNBD), "infeasible or unbounded"),
    **dict.fromkeys(_LIMITS, "stopped"),
}
_ONE_AT_A_TIME = threading.Lock()  # an environment is not safe for threads to share


@cache
def _environment(process: int) -> Any:
    """One for each process, since each takes a licence. Output is off from the start, when the banner is printed."""
    return gurobipy.Env(params={"OutputFlag": 0})


atexit.register(_environment.cache_clear)


def solve(program: Program, options: SolverOptions) -> Answer:
    settings = {"Threads": options.threads, "MIPGap": options.gap, "TimeLimit": options.time_limit}
    settings |= {"IntegralityFocus": 1, "FeasibilityTol": FEASIBILITY_TOLERANCE}
    try:
        with _ONE_AT_A_TIME, gurobipy.Model(env=_environment(os.getpid())) as model:
            configure(model.setParam, settings, options)
            return _optimise(model, program)
    except gurobipy.GurobiError as error:
        _environment.cache_clear()  # it may have lost its licence or its server
        return Answer("failed", detail=str(error))


def _optimise(model: Any, program: Program) -> Answer:
    kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
    variables = model.addMVar(len(program.cost), program.lower, program.upper, program.cost, kinds)
    if rows := program.matrix:
        matrix = csr_matrix((rows.coefficients, rows.columns, rows.starts), (len(rows), len(program.cost)), copy=True)
        model.addMConstr(matrix, variables, np.array([_SENSES[sense] for sense in rows.senses]), program.right_sides)
    model.optimize()
    WORK.update(nodes=int(model.NodeCount), iterations=int(model.IterCount + model.BarIterCount))
    values = np.array(variables.X) if model.SolCount else None
    bound = model.ObjBound if model.SolCount and model.IsMIP else None
    return Answer(_ENDINGS.get(model.Status, "failed"), values, bound, f"status {model.Status}")
