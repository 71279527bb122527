"""One HiGHS kept for the many small LPs of a backtest, since making one takes longer than solving with it."""

import threading

import highspy
import numpy as np

from forebuy.models.solvers.branching import load
from forebuy.models.solvers.highs import run_on_own_threads, set_own_options
from forebuy.models.solvers.options import SolverOptions
from forebuy.models.solvers.program import WORST_VIOLATION, Answer, Program

_Status = highspy.HighsModelStatus


class _Resident(threading.local):
    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._options: SolverOptions | None = None

    def solve(self, program: Program, options: SolverOptions) -> Answer | None:
        """The answer, or None if it is anything less clear than a checked optimum, infeasible or late."""
        highs = self._highs
        if self._options is None or options.options != self._options.options:
            self._configure(options)
        if not load(highs, program, relaxed=True):
            return None
        # Its clock runs on from one solve to the next.
        seconds = dict(options.options).get("time_limit", options.time_limit or np.inf)
        highs.setOptionValue("time_limit", highs.getRunTime() + float(seconds))
        run_on_own_threads(highs)
        status = highs.getModelStatus()
        if status == _Status.kOptimal:
            values = np.array(highs.getSolution().col_value)
            return Answer("optimal", values) if program.excess(values).max(initial=0) <= WORST_VIOLATION else None
        if status == _Status.kTimeLimit:
            return Answer("stopped")
        return Answer("infeasible") if status == _Status.kInfeasible else None

    def _configure(self, options: SolverOptions) -> None:
        self._options = None
        self._highs.resetOptions()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("threads", 1)  # the simplex method uses no more
        set_own_options(self._highs, options)
        self._options = options


RESIDENT = _Resident()
