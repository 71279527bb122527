"""Run solves or backtests on each solver, and judge the answers."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from functools import partial
from typing import cast

from forebuy.data.cases.case import CaseLike, load_case
from forebuy.data.cases.portfolio import Portfolio
from forebuy.errors import InfeasibleError, InputError, SolverError
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SOLVER_NAMES, SolverOptions, installed_solvers, require_solver, solver_options
from forebuy.models.sourcing.joint import Joint
from forebuy.models.sourcing.own_model import Constraints
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.policy import Policy
from forebuy.rolling.engine.simulator import true_window
from forebuy.rolling.forecasting.notes import forecast_notes, foreseen
from forebuy.rolling.policies import named_policies
from forebuy.rolling.results.comparisons import Comparison
from forebuy.rolling.results.documents import DatedCase, library_versions
from forebuy.rolling.results.fields import FORMAT_VERSION, SeriesName
from forebuy.rolling.runs.backtest import PreparedBacktest, forecast_all
from forebuy.rolling.runs.compare.attempts import WholePeriod
from forebuy.rolling.runs.compare.labels import case_labels, solver_labels
from forebuy.rolling.runs.compare.processes import SolverProcess
from forebuy.rolling.runs.compare.rows import Measured
from forebuy.rolling.runs.compare.runs import Run, backtest_run, rounds, solve_run

MOST_REPEATS = 1000
USUAL_TIME_LIMIT = 60.0

_Job = Callable[[SolverProcess], Run]


def compare(
    case: CaseLike | list[CaseLike],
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

    `case` is a `Case`, a case file, a dict, or a list of them. `backtest` compares every month's solve of `policy`, by
    default lp, and a `policy` implies it. `repeats` defaults to 5 timed solves, or 1 a month. `constraints` is a
    function that adds to each Pyomo model. `jobs` counts the processes, `cache=False` forecasts afresh, and
    `progress(stage, done, total)` is called at each step.

    >>> compare(example("rare-metal"), solvers=["highs"], repeats=1).agree
    True
    """
    rolling = backtest or policy is not None
    repeats = (1 if rolling else 5) if repeats is None else repeats
    if not isinstance(repeats, int) or not 0 <= repeats <= MOST_REPEATS:
        raise InputError(f"repeats is {repeats!r}. Give a whole number from 0 (no timing) to {MOST_REPEATS:,}.")
    chosen, cases = _chosen(solvers), [load_case(each) for each in (case if isinstance(case, list) else [case])]
    if not cases:
        raise InputError("The list of cases is empty. Give one or more.")
    ((name, rule),) = named_policies(policy or "lp").items()
    if rule is None:
        raise _no_model(name)
    # A fault in any case comes up before work is spent.
    prepared = [
        PreparedBacktest(each, each.inputs(forecasting=rolling), {name: rule}) for each in map(Portfolio.of, cases)
    ]
    markets = [each.portfolio.each(true_window, each.inputs) for each in prepared]
    notes = [note for each in prepared for note in each.portfolio.told(inputs.notes for inputs in each.inputs)]
    saw_the_future: list[SeriesName] = []

    def job_of(own: PreparedBacktest, windows: list[Window]) -> _Job:
        planner, shared = Planner(constraints=constraints), own.portfolio.shared
        if not rolling:
            joint = Joint(planner.for_items(own.portfolio.names), shared)
            return partial(solve_run, instance=WholePeriod(windows, joint))
        simulators = own.simulators(forecast_all(own.forecast_requests(), jobs, cache, progress), planner)
        for each in simulators:
            notes.extend(forecast_notes(each.inputs, each.forecast_set))
            saw_the_future.extend(foreseen(each.inputs, each.forecast_set))
        return partial(backtest_run, simulators=simulators, shared=shared, policy=rule)

    measured = Measured(solver_labels(chosen), [*map(SolverProcess, chosen)], rolling, repeats > 0)
    names = case_labels(cases)
    _measure(measured, names, map(job_of, prepared, markets), repeats, progress or (lambda *_: None))
    if not measured.rounds:
        raise _no_model(name)
    rows = measured.solver_rows()
    _check_something_ran(measured)
    if missing := [each for each in SOLVER_NAMES if each not in installed_solvers()]:
        notes.append(f"Not installed: {', '.join(missing)}.")
    return Comparison(
        {
            "format": "forebuy-compare",
            "format_version": FORMAT_VERSION,
            "versions": dict(library_versions()),
            "solver_options": dict(zip(measured.labels, (options.model_dump() for options in chosen), strict=True)),
            "case": cast(DatedCase, prepared[0].portfolio.record([each.record() for each in prepared[0].inputs])),
            "cases": names,
            "backtest": rolling,
            "policy": name if rolling else None,
            "saw_the_future": list(dict.fromkeys(saw_the_future)),
            "repeats": repeats,
            "agree": not any(row["verdict"] in ("disagrees", "faulty") for row in rows),
            "solvers": rows,
            "instances": list(measured.instance_rows()),
            "profile": list(measured.profile()),
            "notes": list(dict.fromkeys(notes)),
        }
    )


def _measure(measured: Measured, names: list[str], jobs: Iterable[_Job], repeats: int, progress: Progress) -> None:
    """One solver works at a time, so that none slows another."""
    processes = measured.processes
    with ExitStack() as running:
        for process in processes:
            running.enter_context(closing(process)).start()
        for done, (name, job) in enumerate(zip(names, jobs, strict=True)):
            runs: list[Run] = []
            measured.runs.append(runs)
            for process in processes:
                progress("Solvers", done * len(processes) + len(runs), len(names) * len(processes))
                runs.append(job(process))
            progress("Solvers", (done + 1) * len(processes), len(names) * len(processes))
            for count, played in enumerate(rounds(processes, runs, repeats, len(measured.rounds)), 1):
                measured.rounds.append((name, played))
                progress("Timing", count, max(len(run.steps) for run in runs))


def _no_model(policy: str) -> InputError:
    return InputError(f"The policy {policy} solves no model month by month. Choose lp, hedged or one of your own.")


def _check_something_ran(measured: Measured) -> None:
    """When every solver fails, the fault is most often the case's own."""
    for runs in measured.runs:
        if all(run.error for run in runs) and isinstance(runs[0].error, InputError | InfeasibleError):
            raise runs[0].error
    if all(attempt.error for _, played in measured.rounds for attempt in played.attempts):
        reasons = (f"{label}: {run.error}" for label, run in zip(measured.labels, measured.runs[0], strict=True))
        raise SolverError("\n  ".join(["No solver finished.", *(" ".join(reason.split()) for reason in reasons)]))


def _chosen(solvers: Iterable[str | SolverOptions] | None) -> list[SolverOptions]:
    if isinstance(solvers, str | SolverOptions):
        solvers = [solvers]
    named = list(map(solver_options, installed_solvers() if solvers is None else solvers))
    if not named:
        raise InputError(f"No solver is named. Choose from: {', '.join(SOLVER_NAMES)}.")
    for options in named:
        if options.name not in SOLVER_NAMES:  # one that is only missing gets a row of its own
            require_solver(options)
    limited = (
        options.model_copy(update={"time_limit": options.time_limit or USUAL_TIME_LIMIT, "accept_best": True})
        for options in named
    )
    return list(dict.fromkeys(limited))
