"""HiGHS, through highspy."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import highspy
import numpy as np

from forebuy.errors import SolverError
from forebuy.models.basics.progress import WATCHED, Search
from forebuy.models.solvers.branching import Branching, is_within, load, new_highs
from forebuy.models.solvers.options import SolverOptions, as_text, refused
from forebuy.models.solvers.program import WORK, WORST_VIOLATION, Answer, Ending, Program

_Status = highspy.HighsModelStatus
_LIMITS = (_Status.kTimeLimit, _Status.kIterationLimit, _Status.kSolutionLimit, _Status.kObjectiveTarget)
_ENDINGS: dict[Any, Ending] = {
    _Status.kOptimal: "optimal",
    _Status.kInfeasible: "infeasible",
    **dict.fromkeys((_Status.kUnbounded, _Status.kUnboundedOrInfeasible), "infeasible or unbounded"),
    **dict.fromkeys(_LIMITS, "stopped"),
}
# The dual simplex method can fail to prove an LP infeasible, where the primal one or an interior-point method does.
_OTHER_METHODS = (("simplex_strategy", 4), ("solver", "ipm"))
_MOST_TO_ROUND = 1000  # integer columns; beyond that, the search is quicker on its own


def version() -> str:
    return highspy.Highs().version()


def solve(program: Program, options: SolverOptions) -> Answer:
    highs = new_highs(presolve="choose", threads=options.threads, mip_rel_gap=options.gap, mip_abs_gap=0.0)
    began = time.monotonic()
    if not load(highs, program, relaxed=False):
        raise SolverError("HiGHS refused the model. Check the input for very large or very small numbers.")
    is_roundable = 0 < np.count_nonzero(program.integer & (program.stages >= 0)) <= _MOST_TO_ROUND
    first = Branching(program, options.time_limit and options.time_limit / 2).rounded() if is_roundable else None
    if options.time_limit is not None:
        highs.setOptionValue("time_limit", max(options.time_limit - (time.monotonic() - began), options.time_limit / 2))
    _set_own_options(highs, options)
    if first:  # HiGHS otherwise spends most of its time looking for a first plan
        if options.gap and is_within(program, first, highs.getOptions().mip_rel_gap):
            return first
        start = highspy.HighsSolution()
        start.col_value = first.values
        highs.setSolution(start)
    highs.HandleUserInterrupt = program.has_integers
    if watched := WATCHED.get():
        highs.cbMipInterrupt += partial(_tell, watched, program.constant)
    # Python notices Ctrl-C only while its main thread is free, and on Windows only between waits.
    with ThreadPoolExecutor(1) as worker:
        try:
            running = worker.submit(run_on_own_threads, highs)
            while not running.done():
                wait([running], timeout=0.1)
            running.result()
        finally:
            highs.cancelSolve()
    for method in _OTHER_METHODS:
        if highs.getModelStatus() == _Status.kUnknown and not program.has_integers:
            highs.clearSolver()
            highs.setOptionValue(*method)
            run_on_own_threads(highs)

    values = np.array(found.col_value) if (found := highs.getSolution()).value_valid else None
    bound = highs.getInfo().mip_dual_bound if program.has_integers else None
    status = highs.getModelStatus()
    return Answer(_ENDINGS.get(status, "failed"), values, bound, highs.modelStatusToString(status))


def _tell(watched: Search, constant: float, event: Any) -> None:
    watched.best, watched.bound = event.data_out.mip_primal_bound + constant, event.data_out.mip_dual_bound + constant


def _set_own_options(highs: Any, options: SolverOptions) -> None:
    for name, value in options.options:
        if highs.setOptionValue(name, as_text(value)) == highspy.HighsStatus.kError:
            raise refused("highs", (name, value))


def run_on_own_threads(highs: Any) -> None:
    """HiGHS shares a pool of threads between solves, and refuses one that asks for a pool of another size."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
        info = highs.getInfo()  # a count that does not apply is -1
        iterations = max(info.simplex_iteration_count, 0) + max(info.ipm_iteration_count, 0)
        WORK.update(nodes=max(info.mip_node_count, 0), iterations=iterations)
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class _Resident(threading.local):
    """One HiGHS kept for the many small LPs of a backtest, since making one takes longer than solving with it."""

    _own_options: object = None  # those that its HiGHS was made with

    def solve(self, program: Program, options: SolverOptions) -> Answer | None:
        """The answer, or None if it is anything less clear than a checked optimum, infeasible or late."""
        if options.options != self._own_options:
            _set_own_options(fresh := new_highs(), options)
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
