"""One HiGHS kept for the many small LPs of a backtest, since making one takes longer than solving with it."""

import threading

import highspy
import numpy as np

from forebuy.models.solvers.branching import load, new_highs
from forebuy.models.solvers.highs import run_on_own_threads, set_own_options
from forebuy.models.solvers.options import SolverOptions
from forebuy.models.solvers.program import WORST_VIOLATION, Answer, Program

_Status = highspy.HighsModelStatus


class _Resident(threading.local):
    _own_options: object = None  # those that its HiGHS was made with

    def solve(self, program: Program, options: SolverOptions) -> Answer | None:
        """The answer, or None if it is anything less clear than a checked optimum, infeasible or late."""
        if options.options != self._own_options:
            set_own_options(fresh := new_highs(), options)
            self._highs, self._own_options = fresh, options.options
        if not load(highs := self._highs, program, relaxed=True):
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


RESIDENT = _Resident()
