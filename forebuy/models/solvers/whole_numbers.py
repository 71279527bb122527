"""Answers whose integers are exactly whole.

Solvers take 0.000001 for zero. Multiplied by a large capacity, that lets an order earn a discount without paying for
the switch that grants it. Tighter tolerances only move the problem, and make solvers call feasible models infeasible.
So each answer is solved again with its integers fixed, and if it then costs more, the search goes on around the leak.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from forebuy.errors import SolverError
from forebuy.models.arrays import Floats
from forebuy.models.solvers.program import Answer, Program

Attempt = Callable[[Program], Answer]

_SAME_COST = 1e-9
_MOST_SEARCHES = 200


def solve_exactly(program: Program, attempt: Attempt) -> Answer:
    """Solve `program` by one or more calls of `attempt`."""
    if not program.integer.any():
        return attempt(program)
    whole = program.integer
    lower, upper = np.where(whole, np.ceil(program.lower), program.lower), program.upper.copy()
    upper[whole] = np.floor(upper[whole])
    waiting = [replace(program, lower=lower, upper=upper)]
    best, best_cost, bound = Answer("infeasible"), math.inf, math.inf
    for search in range(_MOST_SEARCHES):
        part = waiting.pop()
        answer = attempt(part)
        if answer.values is None and search == 0:
            return answer
        if answer.values is not None:
            claimed = float(part.cost @ answer.values)
            exact = attempt(_with_integers_fixed(part, answer.values))
            if exact.values is not None and (cost := float(part.cost @ exact.values)) < best_cost:
                best, best_cost = exact, cost
            leaky = best_cost - claimed > _SAME_COST * max(1, abs(claimed))
            if leaky and (part.lower < part.upper)[whole].any():
                waiting += _split(part, answer.values)
            else:
                bound = min(bound, claimed if answer.bound is None else answer.bound)
        if not waiting:
            return replace(best, bound=bound)
    raise SolverError(
        "The solver cannot tell small orders from none at this scale. "
        "Set capacities nearer to the size of real orders, or use another --solver."
    )


def _with_integers_fixed(program: Program, values: Floats) -> Program:
    lower, upper = (np.where(program.integer, values.round(), bounds) for bounds in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper, integer=np.zeros_like(program.integer))


def _split(program: Program, values: Floats) -> list[Program]:
    """The parts in which the leaking integer is below, above and at its rounded value."""
    column = _leaking_column(program, values)
    value = round(values[column])
    parts = []
    for low, high in ((program.lower[column], value - 1), (value + 1, program.upper[column]), (value, value)):
        if low <= high:
            lower, upper = program.lower.copy(), program.upper.copy()
            lower[column], upper[column] = low, high
            parts.append(replace(program, lower=lower, upper=upper))
    return parts


def _leaking_column(program: Program, values: Floats) -> int:
    """The open integer that weighs most in the rows that rounding breaks. Some solvers round before they answer."""
    rounded = np.where(program.integer, values.round(), values)
    breaches = np.repeat(program.row_violations(rounded), np.diff(program.starts))
    blame = np.bincount(program.columns, breaches * abs(program.coefficients), len(values)) + abs(rounded - values)
    return int(np.where(program.integer & (program.lower < program.upper), blame, -1).argmax())
