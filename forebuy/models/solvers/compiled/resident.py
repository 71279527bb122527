"""One LP kept inside HiGHS, which is then told only of new costs and bounds."""

import threading

import highspy
import numpy as np

from forebuy.models.solvers.highs import run_on_own_threads, set_own_options
from forebuy.models.solvers.options import SolverOptions
from forebuy.models.solvers.program import Answer, Program
from forebuy.models.solvers.run import WORST_VIOLATION


class ResidentProgram:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._highs = highspy.Highs()
        self._options: SolverOptions | None = None
        self._coefficients: bytes | None = None

    def solve(self, program: Program, options: SolverOptions) -> Answer | None:
        """The answer, or None if it is anything less clear than a checked optimum, infeasible or late."""
        with self._lock:
            self._configure(options)
            if not self._load(program):
                return None
            # Its clock runs on from one solve to the next.
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + (options.time_limit or np.inf))
            run_on_own_threads(self._highs)
            status = self._highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                values = np.array(self._highs.getSolution().col_value)
                return Answer("optimal", values) if program.excess(values).max(initial=0) <= WORST_VIOLATION else None
            if status == highspy.HighsModelStatus.kTimeLimit:
                return Answer("time limit")
            return Answer("infeasible") if status == highspy.HighsModelStatus.kInfeasible else None

    def _configure(self, options: SolverOptions) -> None:
        if self._options is not None and self._options.options == options.options:
            return
        self._options = None
        self._highs.resetOptions()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("threads", 1)  # the simplex method uses no more
        set_own_options(self._highs, options)
        self._options = options

    def _load(self, program: Program) -> bool:
        highs, width, height = self._highs, len(program.cost), len(program.senses)
        row_lower, row_upper = program.row_bounds
        if (coefficients := program.coefficients.tobytes()) == self._coefficients:
            columns, rows = np.arange(width, dtype=np.int32), np.arange(height, dtype=np.int32)
            statuses = [
                highs.changeColsCost(width, columns, program.cost),
                highs.changeColsBounds(width, columns, program.lower, program.upper),
                highs.changeRowsBounds(height, rows, row_lower, row_upper),
                highs.clearSolver(),  # a warm start would let an earlier solve choose among equally good plans
            ]
        else:
            layout = len(program.columns), int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
            vectors = program.cost, program.lower, program.upper, row_lower, row_upper
            matrix = program.starts, program.columns, program.coefficients
            statuses = [highs.passModel(width, height, *layout, *vectors, *matrix, np.zeros(width, dtype=np.int32))]
        loaded = highspy.HighsStatus.kError not in statuses
        self._coefficients = coefficients if loaded else None
        return loaded
