"""Gurobi, through gurobipy."""

from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy.sparse import csr_matrix

from forebuy.models.solvers.options import SolverOptions, refused
from forebuy.models.solvers.program import FEASIBILITY_TOLERANCE, Answer, Program

_SENSES = {"L": GRB.LESS_EQUAL, "E": GRB.EQUAL, "G": GRB.GREATER_EQUAL}


def version() -> str:
    return ".".join(map(str, gurobipy.gurobi.version()))


def solve(program: Program, options: SolverOptions) -> Answer:
    # The banner is printed as the environment starts, so output has to be off before then.
    settings = {"OutputFlag": 0, "Threads": options.threads, "MIPGap": options.gap}
    settings |= {"IntegralityFocus": 1, "FeasibilityTol": FEASIBILITY_TOLERANCE}
    if options.time_limit is not None:
        settings["TimeLimit"] = options.time_limit
    try:
        with gurobipy.Env(params=settings) as environment, gurobipy.Model(env=environment) as model:
            for name, value in options.options:
                try:
                    model.setParam(name, value)
                except (gurobipy.GurobiError, TypeError, ValueError, OverflowError) as error:
                    raise refused("gurobi", (name, value), reason=error) from None
            return _optimise(model, program)
    except gurobipy.GurobiError as error:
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
        case GRB.TIME_LIMIT if model.IsMIP and model.SolCount:
            return Answer("time limit", np.array(variables.X), model.ObjBound)
        case GRB.TIME_LIMIT:
            return Answer("time limit")
        case GRB.INTERRUPTED:
            raise KeyboardInterrupt
    return Answer("failed", detail=f"status {model.Status}")
