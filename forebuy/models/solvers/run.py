"""Solve a Pyomo model, and load its values only when they have been checked."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from forebuy.errors import SolverError
from forebuy.models.solvers.catalogue import driver, failure, with_node_limit
from forebuy.models.solvers.options import Hurried, SolverOptions, listed
from forebuy.models.solvers.program import LARGEST_NUMBER, WORST_VIOLATION, Answer, Ending, LinearModel, Program
from forebuy.models.solvers.whole_numbers import solve_exactly


def solve_model(model: Any, options: SolverOptions) -> Ending:
    """Whether a linear `model` is infeasible, unbounded or else optimal, and then its variables hold the answer."""
    linear = LinearModel(model)
    if (answer := solve_program(linear.program(), options)).values is None:
        return answer.status
    linear.load(answer.values)
    return "optimal"


def solve_program(program: Program, options: SolverOptions) -> Answer:
    """An answer that is infeasible or unbounded, or else has a bound and values that keep every constraint."""
    # The constant matters to a solver only as part of what a relative gap is a share of.
    handed = program.constant_as_column() if options.gap or not len(program.cost) else program
    handed = replace(handed, matrix=handed.matrix.without_zeros())
    attempts = _Attempts(options)
    answer = solve_exactly(handed, attempts.in_time, attempts.unhurried)
    if answer.status == "infeasible or unbounded":
        # Without an objective nothing is unbounded, which leaves one question.
        answer = solve_exactly(replace(handed, cost=np.zeros_like(handed.cost)), attempts.in_time, attempts.unhurried)
        if answer.values is None and answer.status == "stopped":
            raise cut_short(options)
        return Answer("infeasible" if answer.values is None else "unbounded")
    if answer.status == "stopped" and (answer.values is None or not (options.accept_best or attempts.nodes)):
        raise cut_short(options)
    if answer.values is None:
        return answer
    if not (violation := handed.violation(answer.values)) <= WORST_VIOLATION:
        raise SolverError(
            f"The solver {options.name} gave an answer that breaks a constraint by {violation:.2g} of its size. "
            "State the input in units that bring its numbers closer together, or use another --solver."
        )
    values = answer.values.clip(handed.lower, handed.upper) + 0.0
    bound = min(_bound(handed, answer, attempts), handed.objective(values))
    return replace(answer, values=values[: len(program.cost)], bound=bound)


def _bound(program: Program, answer: Answer, attempts: "_Attempts") -> float:
    if answer.bound is None:
        return np.inf
    if answer.bound > -LARGEST_NUMBER:
        return answer.bound + program.constant
    # A search can stop with a plan before it has any bound.
    relaxed = attempts.unhurried(program.relaxed()).values
    return -np.inf if relaxed is None else program.objective(relaxed)


def cut_short(options: SolverOptions) -> SolverError:
    """The error for a solve that stopped at a limit, with no plan that may be used."""
    limits = [f"the time limit of {options.time_limit:g} s"] if options.time_limit else []
    limits += [f"a limit among its own options ({listed(options.options)})"] if options.options else []
    reached = f"The solver {options.name} reached {' or '.join(limits) or 'a limit of its own'}"
    cure = "Raise that limit" if options.options else "Raise --time-limit"
    if options.accept_best:
        return SolverError(f"{reached} before it found any plan. {cure}.")
    return SolverError(
        f"{reached} before it proved an optimum. {cure}, accept a --gap such as 0.001, or take the best plan found "
        "with --accept-best."
    )


class _Attempts:
    """Calls the solver as often as one solve needs, under one time limit."""

    def __init__(self, options: SolverOptions) -> None:
        self.options = options
        self.driver = driver(options)
        self.nodes = options.nodes if isinstance(options, Hurried) else None
        self.began = time.perf_counter()

    def in_time(self, program: Program) -> Answer:
        if self.nodes and program.has_integers:
            answer = self._ask(program, with_node_limit(self.options, self.nodes))
            if answer.status != "stopped" or answer.values is not None:
                return answer
        return self._ask(program, self.options)

    def unhurried(self, program: Program) -> Answer:
        untimed = self.options.model_copy(update={"time_limit": None})
        if (answer := self._ask(program, untimed)).status == "stopped":
            raise cut_short(untimed)
        return answer

    def _ask(self, program: Program, options: SolverOptions) -> Answer:
        seconds = options.time_limit and options.time_limit - (time.perf_counter() - self.began)
        if seconds is not None and seconds <= 0:
            return Answer("stopped")
        if (program.lower > program.upper).any():  # some solvers take this for a fault in the input
            return Answer("infeasible")
        answer = self.driver.solve(program, options.model_copy(update={"time_limit": seconds}))
        if answer.status == "interrupted":
            raise KeyboardInterrupt
        if answer.status == "failed":
            raise failure(options.name, answer.detail, program)
        # Short of the optimum, only a search among integers holds a plan.
        has_plan = answer.status == "optimal" or (answer.status == "stopped" and program.has_integers)
        return answer if has_plan else Answer(answer.status)
