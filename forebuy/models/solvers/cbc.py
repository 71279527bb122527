"""CBC, run as a program."""

import re
import time

import numpy as np

from forebuy.models.solvers.external import last_count, last_line, printed_version, run_program, scratch_folder
from forebuy.models.solvers.options import SolverOptions, as_text, refused
from forebuy.models.solvers.program import WORK, Answer, Program

_COMPLAINT = r"^.*(No match for|Short match for|matches for|Possible options for|is illegal for|was provided for).*"
_STOPPED = ("Stopped on time", "Stopped on iterations")
_LAST_DIGIT = 5e-4  # of the bound as it is printed


def version() -> str:
    return printed_version(["cbc", "-quit"])


def solve(program: Program, options: SolverOptions) -> Answer:
    command = ["cbc", "model.mps", "-ratioGap", repr(options.gap), "-increment", "0", "-integerTolerance", "1e-12"]
    command += ["-cuts", "off"]  # in 2.10 they can cut off the optimum of a model with tiers
    if options.threads > 1:
        command += ["-threads", str(options.threads)]
    if options.time_limit is not None and options.accept_best:
        command += ["-timeMode", "elapsed", "-seconds", repr(options.time_limit)]
    command += [word for name, value in options.options for word in (f"-{name}", as_text(value))]
    command += ["-log", "1"]  # only the log tells the bound
    command += ["-solve", "-solution", "solution.txt", "-saveSolution", "solution.bin"]
    with scratch_folder(program) as folder:
        began = time.perf_counter()
        if (log := run_program(command, folder, options)) is None:
            return Answer("stopped")
        iterations = last_count(r"^Total iterations:\s+(\d+)", log) or last_count(r" - (\d+) iterations", log)
        WORK.update(nodes=last_count(r"^Enumerated nodes:\s+(\d+)", log), iterations=iterations)
        late = options.time_limit is not None and time.perf_counter() - began >= options.time_limit
        if options.options and (complaint := re.search(_COMPLAINT, log, re.MULTILINE)):
            raise refused("cbc", *options.options, reason=complaint[0].strip("<;:"))
        if not (folder / "solution.bin").exists():
            return Answer("failed", detail=last_line(log))
        status = (folder / "solution.txt").read_text(encoding="ascii").partition(" - ")[0]
        printed = re.search(r"^Lower bound:\s+(\S+)", log, re.MULTILINE)
        bound = float(printed[1]) - _LAST_DIGIT if printed else -np.inf
        # The text file keeps 8 digits. This one holds two counts, the objective, two numbers a row, then the values.
        values = np.fromfile(folder / "solution.bin", count=len(program.cost), offset=16 + 16 * len(program.matrix))
    if status.startswith("Optimal"):
        return Answer("optimal", values, None if status == "Optimal" else bound)
    # It says "iterations" of nodes and solutions too. Only the log tells whether the values are a plan.
    if status in _STOPPED and "\nObjective value:" in log:
        return Answer("stopped", values, bound)
    # Stopped while it simplifies a model, CBC can call it infeasible.
    if late or status.startswith(_STOPPED):
        return Answer("stopped")
    # CBC also says "infeasible" of some unbounded models.
    if status in ("Infeasible", "Integer infeasible", "Unbounded"):
        return Answer("infeasible or unbounded")
    return Answer("failed", detail=status)
