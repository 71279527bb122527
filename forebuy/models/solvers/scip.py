"""SCIP, through PySCIPOpt. Its search uses one thread."""

from typing import Any

import numpy as np
import pyscipopt

from forebuy.models.solvers.options import SolverOptions, configure
from forebuy.models.solvers.program import FEASIBILITY_TOLERANCE, WORK, Answer, Ending, Program

_ENDINGS: dict[str, Ending] = {
    "infeasible": "infeasible",
    "userinterrupt": "interrupted",
    **dict.fromkeys(("optimal", "gaplimit"), "optimal"),
    **dict.fromkeys(("unbounded", "inforunbd"), "infeasible or unbounded"),
}


def version() -> str:
    model = pyscipopt.Model()
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


def solve(program: Program, options: SolverOptions) -> Answer:
    model = pyscipopt.Model()
    model.hideOutput()
    settings = {"limits/gap": options.gap, "limits/time": options.time_limit, "numerics/feastol": FEASIBILITY_TOLERANCE}
    configure(model.setParam, settings, options)
    variables = _load(model, program)
    try:
        model.optimizeNogil()  # so that a terminal can show that it runs
    except Exception as error:  # PySCIPOpt raises nothing narrower
        return Answer("failed", detail=str(error))
    values = np.array([model.getVal(variable) for variable in variables]) if model.getNSols() else None
    WORK.update(nodes=model.getNTotalNodes() if program.has_integers else 0, iterations=model.getNLPIterations())
    status = model.getStatus()
    ending = _ENDINGS.get(status, "stopped" if status.endswith("limit") else "failed")
    return Answer(ending, values, model.getDualbound(), status)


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
