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
from forebuy.models.basics.arrays import Floats
from forebuy.models.solvers.program import Answer, Program

Attempt = Callable[[Program], Answer]

_SAME_COST = 1e-9
_ROW_TOLERANCE = 2e-6  # solvers let any row be broken by about this much
_HAIR = 3e-8
_MOST_SEARCHES = 200


def solve_exactly(program: Program, attempt: Attempt, polish: Attempt) -> Answer:
    """Solve `program` by one or more calls of `attempt`. `polish` solves it with its integers fixed."""
    if not program.has_integers:
        return attempt(program)
    whole = program.integer
    tightened = program.bounded(whole, np.ceil(program.lower[whole]), np.floor(program.upper[whole]))
    waiting = [(tightened, -math.inf)]  # each part, with what is proven of it
    best, best_cost, bound = Answer("infeasible"), math.inf, math.inf
    for search in range(_MOST_SEARCHES):
        part, proven = waiting.pop()
        answer = attempt(part)
        late = answer.status == "stopped"
        if answer.values is None and search == 0:
            return answer
        if answer.values is not None:
            claimed = float(part.cost @ answer.values)
            if answer.bound is not None or not late:
                proven = max(proven, claimed if answer.bound is None else answer.bound)
            exact, leak = _examine(part, answer.values, polish)
            if exact is not None and (cost := float(part.cost @ exact)) < best_cost:
                best, best_cost = Answer("optimal", exact), cost
            if leak is not None and best_cost - claimed > _SAME_COST * max(1, abs(claimed)):
                waiting += [(piece, proven) for piece in _split(part, leak, round(answer.values[leak]))]
            else:
                bound = min(bound, proven)
        if late:
            return Answer("stopped", best.values, min(bound, proven, *(each for _, each in waiting)))
        if not waiting:
            return replace(best, bound=bound)
    raise SolverError(
        "The solver cannot tell small orders from none at this scale. "
        "Set capacities nearer to the size of real orders, or use another --solver."
    )


def _examine(program: Program, values: Floats, attempt: Attempt) -> tuple[Floats | None, int | None]:
    """The best values with these integers, if there are any, and the column that leaks, if one does."""
    rounded = np.where(program.integer, values.round(), values).clip(program.lower, program.upper)
    exact = attempt(program.fixed_at(rounded[program.integer])).values
    if exact is not None:
        return exact, _leaking_column(program, rounded, _ROW_TOLERANCE)
    # Without a leak, the model is feasible by a hair, and the two solves merely drew the line differently.
    leak = _leaking_column(program, rounded, _HAIR)
    return rounded if leak is None else None, leak


def _leaking_column(program: Program, rounded: Floats, tolerance: float) -> int | None:
    """The open integer that weighs most in the broken rows. Fractions would not show it: some solvers round."""
    broken = program.relative_excess(rounded)[len(rounded) :]
    matrix = program.matrix
    by_entry = (broken * (broken > tolerance))[matrix.entry_rows]
    blame = np.bincount(matrix.columns, by_entry * abs(matrix.coefficients), len(rounded))
    blame = blame * (program.integer & (program.lower < program.upper))
    return int(blame.argmax()) if blame.any() else None


def _split(program: Program, column: int, value: int) -> list[Program]:
    """The parts in which an integer is below, above and at `value`."""
    ranges = (program.lower[column], value - 1), (value + 1, program.upper[column]), (value, value)
    return [program.bounded(column, low, high) for low, high in ranges if low <= high]
