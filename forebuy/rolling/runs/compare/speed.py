"""Times over many instances, as solver benchmarks state them. An unsolved instance has the time None."""

import math
from collections.abc import Sequence
from statistics import geometric_mean

SHIFT_SECONDS = 0.01

Times = Sequence[float | None]


def shifted_geometric_mean(times: Times, unsolved: float) -> float:
    """The shift keeps the quickest instances from outweighing the rest. `unsolved` stands in for each None."""
    return geometric_mean([(unsolved if time is None else time) + SHIFT_SECONDS for time in times]) - SHIFT_SECONDS


def profiles(by_solver: Sequence[Times]) -> list[list[tuple[float, float]]]:
    """Each solver's steps of (factor, share): it solved that share within that factor of the fastest solver's time.

    After Dolan and Moré (2002).
    """
    fastest = [min(time or math.inf for time in times) for times in zip(*by_solver, strict=True)]
    steps = []
    for times in by_solver:
        factors = sorted(time / best for time, best in zip(times, fastest, strict=True) if time)
        steps.append(list({factor: count / len(times) for count, factor in enumerate(factors, 1)}.items()))
    return steps
