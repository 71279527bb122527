"""GLPK, run as the program glpsol. It uses one thread."""

import re
from subprocess import TimeoutExpired

import numpy as np

from forebuy.models.solvers.external import last_line, printed_version, run_program, scratch_folder
from forebuy.models.solvers.options import SolverOptions
from forebuy.models.solvers.program import Answer, Program


def version() -> str:
    return printed_version(["glpsol", "--version"])


def solve(program: Program, options: SolverOptions) -> Answer:
    # The MIP presolver can tighten the bounds of an infeasible model for ever.
    command = ["glpsol", "--freemps", "model.mps", "--nointopt", "--mipgap", repr(options.gap), "-w", "solution.txt"]
    with scratch_folder(program) as folder:
        try:
            log = run_program(command, folder, options.time_limit)
        except TimeoutExpired:
            return Answer("time limit")
        solution = folder / "solution.txt"
        lines = solution.read_text(encoding="ascii").splitlines() if solution.exists() else []
    if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
        return Answer("infeasible")
    if re.search("HAS NO DUAL FEASIBLE SOLUTION|HAS UNBOUNDED", log):
        return Answer("infeasible or unbounded")

    status = next((line.partition(":")[2].strip() for line in lines if line.startswith("c Status:")), "")
    within_gap = status == "INTEGER NON-OPTIMAL" and "MIP GAP TOLERANCE REACHED" in log
    if status not in ("OPTIMAL", "INTEGER OPTIMAL") and not within_gap:
        return Answer("failed", detail=status.lower() or last_line(log))
    field = 2 if program.integer.any() else 3
    values = np.array([float(line.split()[field]) for line in lines if line.startswith("j ")])
    return Answer("optimal", values, float(re.findall(r">=\s+(\S+e[+-]\d+)", log)[-1]) if within_gap else None)
