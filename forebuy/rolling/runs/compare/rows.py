"""What was measured, as the rows of a comparison."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median
from typing import NamedTuple, get_args

from forebuy.models.solvers import installed_solvers
from forebuy.models.solvers.compiled import Solution
from forebuy.rolling.results.comparisons import InstanceRow, ProfileStep, SolverRow
from forebuy.rolling.runs.compare.attempts import Attempt, Status
from forebuy.rolling.runs.compare.processes import SolverProcess
from forebuy.rolling.runs.compare.runs import Round, Run
from forebuy.rolling.runs.compare.speed import profiles, shifted_geometric_mean
from forebuy.rolling.runs.compare.verdicts import Pair, is_wrong, pairs, parting


class _Verdict(NamedTuple):
    word: str | None
    parts_in: str | None = None
    detail: str | None = None


@dataclass
class Measured:
    """Solvers go by their place in `processes`."""

    labels: list[str]
    processes: list[SolverProcess]
    rolling: bool
    timed: bool
    runs: list[list[Run]] = field(default_factory=list)  # by case, then by solver
    rounds: list[tuple[str, Round]] = field(default_factory=list)  # each with the name of its case

    def solver_rows(self) -> list[SolverRow]:
        rows: list[SolverRow] = []
        for solver, process in enumerate(self.processes):
            attempts = list(self.attempts(solver))
            status = min((each.status for each in attempts), key=get_args(Status).index)
            done = [each for each in self._shared(solver) if self.timed and each.build_seconds is not None]
            trusted = [at for at, row in enumerate(rows) if row["verdict"] not in (None, "faulty", "disagrees")]
            (cost, bound, gap), verdict = self._figures(solver), self._verdict(solver, trusted)
            error = next((" ".join(str(each.error).split()) for each in attempts if each.error), "")
            row: SolverRow = {
                "solver": process.options.name,
                "label": self.labels[solver],
                "version": process.version,
                "status": status if process.options.name in installed_solvers() else "missing",
                "cost": cost,
                "bound": bound,
                "gap": gap,
                "build_seconds": median(each.build_seconds or 0.0 for each in done) if done else None,
                "solve_seconds": median(each.seconds for each in done) if done else None,
                "solved": sum(time is not None for time in self._times[solver]),
                "mean_seconds": self._mean(solver),
                "verdict": verdict.word,
                "parts_in": verdict.parts_in,
                "detail": verdict.detail or error,
            }
            rows.append(row)
        return rows

    def instance_rows(self) -> Iterator[InstanceRow]:
        for number, (case, played) in enumerate(self.rounds):
            for solver, attempt in enumerate(played.attempts):
                answer = self._answer(attempt)
                yield {
                    "case": case,
                    "month": played.instance.windows[0].label(0),
                    "label": self.labels[solver],
                    "status": attempt.status,
                    "solved": self._times[solver][number] is not None,
                    "objective": answer.objective if answer else None,
                    "bound": _finite(answer.bound) if answer else None,
                    "gap": (attempt.gap if self.rolling else answer.gap) if answer else None,
                    "seconds": attempt.seconds if self.timed and not attempt.error else None,
                    "detail": " ".join(str(attempt.error or attempt.fault or "").split()),
                }

    def profile(self) -> Iterator[ProfileStep]:
        for label, steps in zip(self.labels, profiles(self._times), strict=True) if self.timed else ():
            yield from (ProfileStep(label=label, factor=factor, share=share) for factor, share in steps)

    def attempts(self, solver: int) -> Iterator[Attempt]:
        """Those of its own runs, and then those at the instances that all share."""
        yield from (attempt for run in self._own(solver) for _, attempt in run.steps)
        yield from self._shared(solver)

    def _own(self, solver: int) -> list[Run]:
        return [runs[solver] for runs in self.runs]

    def _shared(self, solver: int) -> list[Attempt]:
        return [played.attempts[solver] for _, played in self.rounds]

    @cached_property
    def _times(self) -> list[list[float | None]]:
        """A wrong answer solves nothing, however soon it comes."""
        return [
            [
                attempt.seconds if attempt.finished and not is_wrong(played, solver) else None
                for attempt, (_, played) in zip(self._shared(solver), self.rounds, strict=True)
            ]
            for solver in range(len(self.processes))
        ]

    def _mean(self, solver: int) -> float | None:
        if not (self.timed and any(self._times[solver])):
            return None
        # Giving up must never look quicker than solving.
        limits = (process.options.time_limit or 0.0 for process in self.processes)
        unsolved = max(*limits, *(time or 0.0 for times in self._times for time in times))
        return shifted_geometric_mean(self._times[solver], unsolved)

    def _answer(self, attempt: Attempt) -> Solution | None:
        """The last solve with a plan. A whole period's plan counts at the ledger's cost."""
        last = next((each for _, each in reversed(attempt.solves) if each.status == "optimal"), None)
        if last is None or self.rolling:
            return last
        cost, bound = (sum(getattr(each, name) for each in attempt.bookings) for name in ("cost", "bound"))
        return Solution("optimal", cost, bound=min(bound, cost)) if attempt.bookings else None

    def _figures(self, solver: int) -> tuple[float | None, float | None, float | None]:
        """Its cost, bound and gap over all cases."""
        runs = self._own(solver)
        costs = [run.cost for run in runs if run.cost is not None]
        if not costs or any(run.error for run in runs):
            return None, None, None
        if self.rolling:
            return sum(costs), None, max(each.gap for each in self.attempts(solver))
        answers = [answer for run in runs if (answer := self._answer(run.steps[0][1]))]
        return sum(costs), _finite(sum(each.bound for each in answers)), max(each.gap for each in answers)

    def _verdict(self, solver: int, trusted: list[int]) -> _Verdict:
        """The first of the `trusted` is the reference. A solver must contradict none of them."""
        if fault := next((each.fault for each in self.attempts(solver) if each.fault), None):
            return _Verdict("faulty", detail=f"{fault}.")
        if all(each.error for each in self._shared(solver)):
            return _Verdict(None)
        if not trusted:
            return _Verdict("reference")
        parts_in = parting(self._own(solver), self._own(trusted[0]))
        for other in trusted:
            for played, pair in self._pairs(solver, other):
                if pair.clash:
                    detail = pair.in_words(played.instance.windows[0], self.labels[other])
                    return _Verdict("disagrees", parts_in, detail)
        if not (shared := [pair for _, pair in self._pairs(solver, trusted[0])]):
            return _Verdict("unconfirmed", parts_in)
        if any(pair.differ for pair in shared):
            return _Verdict("within gap", parts_in)
        return _Verdict("equally good" if parts_in else "same plan", parts_in)

    def _pairs(self, solver: int, other: int) -> Iterator[tuple[Round, Pair]]:
        for _, played in self.rounds:
            for pair in pairs(played.instance.windows, played.attempts[solver], played.attempts[other]):
                yield played, pair


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None
