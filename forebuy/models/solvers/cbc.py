"""CBC, run as a program."""

import re
from pathlib import Path
from subprocess import TimeoutExpired

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.solvers.external import last_line, printed_version, run_program, scratch_folder
from forebuy.models.solvers.options import SolverOptions
from forebuy.models.solvers.program import Answer, Program


def version() -> str:
    return printed_version(["cbc", "-quit"])


def solve(program: Program, options: SolverOptions) -> Answer:
    command = ["cbc", "model.mps", "-ratioGap", repr(options.gap), "-increment", "0", "-integerTolerance", "1e-12"]
    command += ["-cuts", "off"]  # in 2.10 they can cut off the optimum of a model with tiers
    if options.threads > 1:
        command += ["-threads", str(options.threads)]
    command += ["-solve", "-solution", "solution.txt", "-saveSolution", "solution.bin"]
    with scratch_folder(program) as folder:
        try:
            log = run_program(command, folder, options.time_limit)
        except TimeoutExpired:
            return Answer("time limit")
        if not (folder / "solution.bin").exists():
            return Answer("failed", detail=last_line(log))
        status = (folder / "solution.txt").read_text(encoding="ascii").partition(" - ")[0]
        if status.startswith("Optimal"):
            bound = re.search(r"^Lower bound:\s+(\S+)", log, re.MULTILINE)
            return Answer("optimal", _values(folder / "solution.bin", program), float(bound[1]) if bound else None)
    # CBC also says "infeasible" of some unbounded models.
    if status in ("Infeasible", "Integer infeasible", "Unbounded"):
        return Answer("infeasible or unbounded")
    return Answer("failed", detail=status)


def _values(path: Path, program: Program) -> Floats:
    """The text file keeps 8 digits. This one holds two counts, the objective, two numbers a row, then the values."""
    return np.fromfile(path, dtype=float, count=len(program.cost), offset=16 + 16 * len(program.senses))
