"""What was measured, as the rows of a comparison."""

import math
from collections.abc import Iterator
from itertools import product
from statistics import geometric_mean, median
from typing import get_args

from forebuy.models.solvers import installed_solvers
from forebuy.rolling.results.comparisons import InstanceRow, ProfileStep, SolverRow
from forebuy.rolling.runs.compare.attempts import Attempt, Figures, Status
from forebuy.rolling.runs.compare.runs import Entrant
from forebuy.rolling.runs.compare.verdicts import verdict

SHIFT_SECONDS = 0.01  # it keeps the quickest instances from outweighing the rest in a mean
_COUNTS = ("variables", "integers", "constraints", "nonzeros", "nodes", "iterations")


def solver_rows(entrants: list[Entrant], timed: bool) -> Iterator[SolverRow]:
    trusted: list[Entrant] = []
    # Giving up must never look quicker than solving.
    unsolved = max(time or 0.0 for each in entrants for time in (each.process.options.time_limit, *each.times))
    for entrant in entrants:
        name, times, (cost, bound, gap) = entrant.process.options.name, entrant.times, _totals(entrant)
        status = min((each.status for each in entrant.attempts), key=get_args(Status).index)
        done = [each for each in entrant.shared if timed and not each.error]
        builds = [each.build_seconds for each in done if each.build_seconds]
        work = [each.counts for each in entrant.shared if each.counts]
        word, parts_in, detail = verdict(entrant, trusted)
        trusted += [] if word in (None, "faulty", "disagrees") else [entrant]
        yield {
            "solver": name,
            "label": entrant.label,
            "version": entrant.process.version,
            "status": status if name in installed_solvers() else "missing",
            "cost": cost,
            "bound": _finite(bound),
            "gap": gap,
            "build_seconds": median(builds) if builds else None,
            "solve_seconds": median(each.seconds for each in done) if done else None,
            "nodes": sum(each["nodes"] for each in work) if work else None,
            "iterations": sum(each["iterations"] for each in work) if work else None,
            "solved": sum(time is not None for time in times),
            "mean_seconds": shifted_geometric_mean(times, unsolved) if timed and any(times) else None,
            "verdict": word,
            "parts_in": parts_in,
            "detail": detail or next((_detail(each) for each in entrant.attempts if each.error), ""),
        }


def instance_rows(entrants: list[Entrant], cases: list[str], timed: bool) -> Iterator[InstanceRow]:
    """`cases` names the case of each instance."""
    for (at, case), entrant in product(enumerate(cases), entrants):
        attempt = entrant.shared[at]
        objective, bound, gap = attempt.figures
        yield {
            "case": case,
            "month": attempt.month,
            "label": entrant.label,
            "status": attempt.status,
            "solved": entrant.times[at] is not None,
            "objective": objective,
            "bound": _finite(bound),
            "gap": gap,
            "seconds": attempt.seconds if timed and not attempt.error else None,
            **{name: attempt.counts.get(name) for name in _COUNTS},  # type: ignore[typeddict-item]
            "detail": _detail(attempt),
        }


def shifted_geometric_mean(times: list[float | None], unsolved: float) -> float:
    return geometric_mean([(unsolved if time is None else time) + SHIFT_SECONDS for time in times]) - SHIFT_SECONDS


def profile_steps(by_label: dict[str, list[float | None]]) -> Iterator[ProfileStep]:
    """The share that each solved within a factor of the fastest solver's time, after Dolan and Moré (2002)."""
    fastest = [min(time or math.inf for time in times) for times in zip(*by_label.values(), strict=True)]
    for label, times in by_label.items():
        factors = sorted(time / best for time, best in zip(times, fastest, strict=True) if time)
        shares = {factor: count / len(times) for count, factor in enumerate(factors, 1)}
        yield from (ProfileStep(label=label, factor=factor, share=share) for factor, share in shares.items())


def _totals(entrant: Entrant) -> Figures:
    """Over all cases. A backtest has no bound, and nor has a sum of minima and maxima."""
    costs = [run.cost for run in entrant.runs if run.cost is not None]
    if not costs or any(run.error for run in entrant.runs):
        return Figures()
    firsts = [run.attempts[0] for run in entrant.runs]
    is_bounded = not firsts[0].decision and len({each.instance.sign for each in firsts}) == 1
    bound = sum(each.figures.bound or 0.0 for each in firsts) if is_bounded else None
    return Figures(sum(costs), bound, max(each.figures.gap or 0.0 for each in entrant.attempts))


def _detail(attempt: Attempt) -> str:
    return " ".join(str(attempt.error or attempt.fault or "").split())


def _finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None
