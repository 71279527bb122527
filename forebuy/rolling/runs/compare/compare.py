"""Run solves or backtests on each solver, and judge the answers."""

import platform
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, cast

from joblib import cpu_count

from forebuy.data.cases.case import Case, CaseLike
from forebuy.data.cases.portfolio import Portfolio
from forebuy.errors import InfeasibleError, InputError, SolverError
from forebuy.models.basics.numbers import counted
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SOLVER_NAMES, SolverOptions, installed_solvers, require_solver, solver_options
from forebuy.models.solvers.options import COMMON_SETTINGS, listed
from forebuy.models.solvers.reading import FileModel
from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.own_model import Constraints
from forebuy.models.sourcing.planner import Planner
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.simulator import Simulator, true_window
from forebuy.rolling.forecasting.notes import forecast_notes, foreseen
from forebuy.rolling.policies import named_policies
from forebuy.rolling.results.comparisons import Comparison
from forebuy.rolling.results.documents import library_versions
from forebuy.rolling.results.fields import FORMAT_VERSION, SeriesName
from forebuy.rolling.runs.backtest import PreparedBacktest, forecast_all
from forebuy.rolling.runs.compare.attempts import WholePeriod
from forebuy.rolling.runs.compare.processes import SolverProcess
from forebuy.rolling.runs.compare.rows import instance_rows, profile_steps, solver_rows
from forebuy.rolling.runs.compare.runs import Entrant, Run, backtest_run, rounds, solve_run
from forebuy.rolling.runs.compare.sources import case_labels, loaded
from forebuy.rolling.runs.compare.verdicts import solved_in

MOST_REPEATS = 1000
USUAL_TIME_LIMIT = 60.0

_Job = Callable[[SolverProcess], Run]


def compare(
    case: CaseLike | Sequence[CaseLike],
    *,
    backtest: bool = False,
    policy: str | Policy | None = None,
    solvers: Iterable[str | SolverOptions] | None = None,
    constraints: Constraints | None = None,
    repeats: int | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> Comparison:
    """Compare `solvers`, by default all that are installed. The result says whether they `agree`, and how fast each is.

    `case` is a `Case`, a case file, a dict, an .mps or .lp file, a folder, or a list of them. A solver may carry
    settings, as in "highs:gap=0.01". `backtest` compares every month's solve of `policy`, by default lp, and a `policy`
    implies it. `repeats` defaults to 5 timed solves, or 1 a month. `constraints` is a function that adds to each Pyomo
    model. `jobs` counts the processes, `cache=False` forecasts afresh, and `progress(stage, done, total)` is called at
    each step.

    >>> compare(example("rare-metal"), solvers=["highs"], repeats=1).agree
    True
    """
    rolling = backtest or policy is not None
    repeats = (1 if rolling else 5) if repeats is None else repeats
    if not isinstance(repeats, int) or not 0 <= repeats <= MOST_REPEATS:
        raise InputError(f"repeats is {repeats!r}. Give a whole number from 0 (no timing) to {MOST_REPEATS:,}.")
    entrants, notes, saw_the_future, records = [*_entrants(solvers)], list[str](), list[SeriesName](), list[Any]()
    cases = list(loaded(case if isinstance(case, list | tuple) else [cast(CaseLike, case)], notes))
    if not cases:
        raise InputError("\n".join(["There is nothing to compare. Give cases, or .mps or .lp files.", *notes]))
    files = [each.name for each in cases if isinstance(each, FileModel)]
    if files and (rolling or constraints):
        raise InputError(f"{files[0]} is no case, so it takes no backtest, policy or own model. Compare it separately.")
    ((name, rule),) = named_policies(policy or "lp").items()
    if rule is None:
        raise _no_model(name)

    def job_of(source: Case | FileModel) -> _Job:
        if isinstance(source, FileModel):
            return partial(solve_run, instance=source)
        portfolio = Portfolio.of(source)
        own = PreparedBacktest(portfolio, portfolio.inputs(forecasting=rolling), {name: rule})
        planner, windows = Planner(constraints=constraints), portfolio.each(true_window, own.inputs)
        notes.extend(portfolio.told(inputs.notes for inputs in own.inputs))
        records.append(portfolio.record([each.record() for each in own.inputs]))
        if not rolling:
            joint = Joint(planner.for_items(portfolio.names), portfolio.shared)
            return partial(solve_run, instance=WholePeriod(windows, joint))

        @lru_cache
        def simulators() -> list[Simulator]:
            made = own.simulators(forecast_all(own.forecast_requests(), jobs, cache, progress), planner)
            for each in made:
                notes.extend(forecast_notes(each.inputs, each.forecast_set))
                saw_the_future.extend(foreseen(each.inputs, each.forecast_set))
            return made

        return lambda process: backtest_run(process, simulators(), portfolio.shared, rule)

    # A fault in any case comes up before work is spent.
    named_jobs = dict(zip(case_labels(cases), map(job_of, cases), strict=True))
    if not (case_of_each := _measure(entrants, named_jobs, repeats, progress or (lambda *_: None))):
        raise _no_model(name)
    _check_something_ran(entrants)
    rows = list(solver_rows(entrants, repeats > 0))
    if missing := [each for each in SOLVER_NAMES if each not in installed_solvers()]:
        notes.append(f"Not installed: {', '.join(missing)}.")
    return Comparison(
        {
            "format": "forebuy-compare",
            "format_version": FORMAT_VERSION,
            "versions": dict(library_versions()),
            "machine": _machine(),
            "solver_options": {each.label: each.process.options.model_dump() for each in entrants},
            "case": records[0] if records else {"name": files[0], "file": files[0], "settings": {}, "assumed": []},
            "cases": list(named_jobs),
            "files": files,
            "backtest": rolling,
            "policy": name if rolling else None,
            "saw_the_future": list(dict.fromkeys(saw_the_future)),
            "repeats": repeats,
            "agree": not any(row["verdict"] in ("disagrees", "faulty") for row in rows),
            "solvers": rows,
            "instances": list(instance_rows(entrants, case_of_each, repeats > 0)),
            "profile": list(profile_steps({each.label: each.times for each in entrants})) if repeats else [],
            "notes": list(dict.fromkeys(notes)),
        }
    )


def _measure(entrants: list[Entrant], jobs: dict[str, _Job], repeats: int, progress: Progress) -> list[str]:
    """One solver works at a time, so that none slows another. Gives the name of each instance's case."""
    names, total = [], len(jobs) * len(entrants)
    with ExitStack() as running:
        for entrant in entrants:
            running.enter_context(closing(entrant.process)).start()
        progress("Solvers", 0, total)
        for name, job in jobs.items():
            for entrant in entrants:
                entrant.runs.append(job(entrant.process))
                progress("Solvers", sum(len(each.runs) for each in entrants), total)
            for done, count in rounds(entrants, repeats):
                names.append(name)
                for entrant in entrants:
                    entrant.times.append(solved_in(entrant.shared[-1], [each.shared[-1] for each in entrants]))
                progress("Timing", done, count)
    return names


def _machine() -> str:
    """Linux names its processor only in this file."""
    info = Path("/proc/cpuinfo")
    named = re.findall(r"model name\s*: (.+)", info.read_text(errors="replace") if info.exists() else "")
    processor = named[0] if named else platform.processor() or platform.machine()
    return f"{processor}, {counted(cpu_count(), 'core')}, {platform.platform()}, Python {platform.python_version()}"


def _no_model(policy: str) -> InputError:
    return InputError(f"The policy {policy} solves no model month by month. Choose lp, hedged or one of your own.")


def _check_something_ran(entrants: list[Entrant]) -> None:
    """When every solver fails, the fault is most often the case's own."""
    for runs in zip(*(each.runs for each in entrants), strict=True):
        if all(run.error for run in runs) and isinstance(runs[0].error, InputError | InfeasibleError):
            raise runs[0].error
    if all(attempt.error for each in entrants for attempt in each.shared):
        reasons = (f"{each.label}: {each.runs[0].error}" for each in entrants)
        raise SolverError("\n  ".join(["No solver finished.", *(" ".join(reason.split()) for reason in reasons)]))


def _entrants(solvers: Iterable[str | SolverOptions] | None) -> Iterator[Entrant]:
    """Each is labelled with its own options, and with the settings that not all solvers share."""
    named = [solvers] if isinstance(solvers, str | SolverOptions) else solvers
    chosen = dict.fromkeys(
        each.model_copy(update={"time_limit": each.time_limit or USUAL_TIME_LIMIT, "accept_best": True})
        for each in map(solver_options, installed_solvers() if named is None else named)
    )
    if not chosen:
        raise InputError(f"No solver is named. Choose from: {', '.join(SOLVER_NAMES)}.")
    keys = [key for key in COMMON_SETTINGS if len({getattr(each, key) for each in chosen}) > 1]
    for options in chosen:
        if options.name not in SOLVER_NAMES:  # one that is only missing gets a row of its own
            require_solver(options)
        settings = listed([*options.options, *((key, getattr(options, key)) for key in keys)], ",")
        yield Entrant(f"{options.name}:{settings}".rstrip(":"), SolverProcess(options))
