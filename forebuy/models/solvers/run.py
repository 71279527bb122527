"""Solve a Pyomo model, and load its values only when they are a proven optimum."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from forebuy.errors import SolverError
from forebuy.models.solvers.catalogue import driver
from forebuy.models.solvers.options import SolverOptions
from forebuy.models.solvers.program import Answer, Program, compile_model
from forebuy.models.solvers.whole_numbers import solve_exactly

# Solvers promise about a millionth, on a model that they have rescaled.
WORST_VIOLATION = 1e-5

_gaps: ContextVar[list[float] | None] = ContextVar("gaps", default=None)


@dataclass(frozen=True)
class Outcome:
    """How a solve ended. A time limit or a failure is a `SolverError`, never an outcome."""

    status: Literal["optimal", "infeasible", "unbounded"]
    objective: float | None = None


def solve_model(model: Any, options: SolverOptions) -> Outcome:
    """Solve a linear `model`; when the status is optimal, its variables hold the answer."""
    compiled = compile_model(model)
    answer = solve_program(compiled.program, options)
    if answer.values is None:
        return Outcome("infeasible" if answer.status == "infeasible" else "unbounded")
    for variable, value in zip(compiled.variables, answer.values.tolist(), strict=False):
        variable.set_value(value, skip_validation=True)
    return Outcome("optimal", compiled.sign * float(compiled.program.cost @ answer.values) + 0.0)


def solve_program(program: Program, options: SolverOptions) -> Answer:
    """An answer that is optimal, infeasible or unbounded. An optimal one has been checked against every constraint."""
    attempt = _Attempts(options)
    answer = solve_exactly(program, attempt)
    if answer.status == "infeasible or unbounded":
        # Without an objective nothing is unbounded, which leaves one question.
        feasible = solve_exactly(replace(program, cost=np.zeros_like(program.cost)), attempt).status == "optimal"
        return Answer("unbounded" if feasible else "infeasible")
    if answer.values is None:
        return answer
    if not (violation := program.violation(answer.values)) <= WORST_VIOLATION:
        raise SolverError(
            f"The solver {options.name} gave an answer that breaks a constraint by {violation:.2g} of its size. "
            "State the input in units that bring its numbers closer together, or use another --solver."
        )
    if answer.bound is not None and (gaps := _gaps.get()) is not None:
        objective = float(program.cost @ answer.values)
        gaps.append(max(0.0, objective - answer.bound) / max(abs(objective), 1.0))
    return replace(answer, values=answer.values.clip(program.lower, program.upper) + 0.0)


@contextmanager
def proven_gaps() -> Iterator[list[float]]:
    """Collect the relative gap that each solve inside the block leaves open."""
    gaps: list[float] = []
    token = _gaps.set(gaps)
    try:
        yield gaps
    finally:
        _gaps.reset(token)


class _Attempts:
    """Calls the solver as often as one solve needs, under one time limit."""

    def __init__(self, options: SolverOptions) -> None:
        self.options = options
        self.driver = driver(options)
        self.began = time.perf_counter()

    def __call__(self, program: Program) -> Answer:
        answer = self._ask(program)
        name = self.options.name
        if answer.status == "time limit":
            raise SolverError(
                f"The solver {name} reached the time limit of {self.options.time_limit:g} s before it proved an "
                "optimum. Raise --time-limit, or accept a --gap such as 0.001."
            )
        if answer.status == "too large":
            raise SolverError(
                f"The licence of {name} does not cover a model of {len(program.cost):,} variables and "
                f"{len(program.senses):,} constraints. Use --solver highs, or install a full licence."
            )
        if answer.status == "failed":
            raise SolverError(f"The solver {name} failed ({' '.join(answer.detail.split())}). Try another --solver.")
        return answer

    def _ask(self, program: Program) -> Answer:
        if (program.lower > program.upper).any():  # some solvers take this for a fault in the input
            return Answer("infeasible")
        if self.options.time_limit is None:
            return self.driver.solve(program, self.options)
        left = self.options.time_limit - (time.perf_counter() - self.began)
        if left <= 0:
            return Answer("time limit")
        return self.driver.solve(program, self.options.model_copy(update={"time_limit": left}))
