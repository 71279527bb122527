"""SCIP, through PySCIPOpt. Its search uses one thread."""

from typing import Any

import numpy as np
import pyscipopt

from forebuy.models.solvers.options import SolverOptions, refused
from forebuy.models.solvers.program import FEASIBILITY_TOLERANCE, Answer, Program


def version() -> str:
    model = pyscipopt.Model()
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


def solve(program: Program, options: SolverOptions) -> Answer:
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/gap": options.gap, "numerics/feastol": FEASIBILITY_TOLERANCE})
    if options.time_limit is not None:
        model.setParam("limits/time", options.time_limit)
    for name, value in options.options:
        try:
            model.setParam(name, value)
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            raise refused("scip", (name, value), reason=error) from None
    variables = _load(model, program)
    try:
        model.optimizeNogil()  # so that a terminal can show that it runs
    except Exception as error:  # PySCIPOpt raises nothing narrower
        return Answer("failed", detail=str(error))
    values = np.array([model.getVal(variable) for variable in variables]) if model.getNSols() else None
    match status := model.getStatus():
        case "optimal" | "gaplimit":
            return Answer("optimal", values, model.getDualbound())
        case "infeasible":
            return Answer("infeasible")
        case "unbounded" | "inforunbd":
            return Answer("infeasible or unbounded")
        case _ if status.endswith("limit"):
            return Answer("stopped", values if program.has_integers else None, model.getDualbound())
        case "userinterrupt":
            raise KeyboardInterrupt
    return Answer("failed", detail=status)


def _load(model: Any, program: Program) -> list[Any]:
    variables = [
        model.addVar(vtype="I" if whole else "C", lb=lower, ub=upper, obj=cost)
        for whole, lower, upper, cost in zip(program.integer, program.lower, program.upper, program.cost, strict=True)
    ]
    for row, (sense, limit) in enumerate(zip(program.matrix.senses, program.right_sides.tolist(), strict=True)):
        entries = slice(*program.matrix.starts[row : row + 2])
        terms = zip(program.matrix.coefficients[entries].tolist(), program.matrix.columns[entries], strict=True)
        body = pyscipopt.quicksum(coefficient * variables[column] for coefficient, column in terms)
        model.addCons(body <= limit if sense == "L" else body >= limit if sense == "G" else body == limit)
    return variables
