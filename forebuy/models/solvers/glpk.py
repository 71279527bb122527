"""GLPK, run as the program glpsol. It uses one thread."""

import math
import re

import numpy as np

from forebuy.models.solvers.external import last_count, last_line, printed_version, run_program, scratch_folder
from forebuy.models.solvers.options import SolverOptions, as_text, refused
from forebuy.models.solvers.program import WORK, Answer, Program


def version() -> str:
    return printed_version(["glpsol", "--version"])


def solve(program: Program, options: SolverOptions) -> Answer:
    # The MIP presolver can tighten the bounds of an infeasible model for ever.
    command = ["glpsol", "--freemps", "model.mps", "--nointopt", "--mipgap", repr(options.gap), "-w", "solution.txt"]
    if options.time_limit is not None and options.accept_best:
        command += ["--tmlim", str(math.ceil(options.time_limit))]
    for name, value in options.options:
        command += [f"--{name}"] if value is True else [f"--{name}", as_text(value)]
    with scratch_folder(program) as folder:
        if (log := run_program(command, folder, options)) is None:
            return Answer("stopped")
        solution = folder / "solution.txt"
        lines = solution.read_text(encoding="ascii").splitlines() if solution.exists() else []
    WORK.update(nodes=last_count(r"; (\d+)\)$", log), iterations=last_count(r"^[ *+#]\s*(\d+): ", log))
    if options.options and "Reading problem data" not in log:
        raise refused("glpk", *options.options, reason=last_line(log))
    if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
        return Answer("infeasible")
    if re.search("HAS NO DUAL FEASIBLE SOLUTION|HAS UNBOUNDED|HAS NO FEASIBLE PRIMAL/DUAL", log):
        return Answer("infeasible or unbounded")

    status = next((line.partition(":")[2].strip() for line in lines if line.startswith("c Status:")), "")
    late = "TIME LIMIT EXCEEDED" in log
    unproven = status == "INTEGER NON-OPTIMAL" and (late or "MIP GAP TOLERANCE REACHED" in log)
    if status != ("INTEGER OPTIMAL" if program.has_integers else "OPTIMAL") and not unproven:
        return Answer("stopped") if late else Answer("failed", detail=f"status {status}" if status else last_line(log))
    field = 3 if any(line.startswith("s bas") for line in lines) else 2  # a basis puts each column's state first
    values = np.array([float(line.split()[field]) for line in lines if line.startswith("j ")])
    bound = float(["-inf", *re.findall(r">=\s+(\S+e[+-]\d+)", log)][-1]) if unproven else None
    return Answer("stopped" if late and unproven else "optimal", values, bound)
