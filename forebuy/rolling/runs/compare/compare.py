"""Run one solve, or the backtest of the `lp` policy, on each solver, and judge the answers."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from forebuy.data.cases.case import CaseLike, load_case
from forebuy.data.cases.inputs import RunInputs, period_inputs
from forebuy.errors import ForebuyError, InputError, SolverError
from forebuy.models.basics.progress import Progress
from forebuy.models.solvers import SOLVER_NAMES, SolverOptions, installed_solvers, require_solver, solver_options
from forebuy.models.sourcing.planner import Planner
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.engine.simulator import Simulator, true_window
from forebuy.rolling.forecasting.notes import forecast_notes
from forebuy.rolling.results.fields import FORMAT_VERSION, Document
from forebuy.rolling.results.views import Result
from forebuy.rolling.runs.backtest import PreparedBacktest, make_forecasts
from forebuy.rolling.runs.compare.runs import Run
from forebuy.rolling.runs.compare.verdicts import fault, verdict

if TYPE_CHECKING:
    import pandas as pd

MOST_REPEATS = 1000
USUAL_TIME_LIMIT = 60.0


class Comparison(Result[Document]):
    """Several solvers on the same case."""

    kind = "compare"

    @property
    def agree(self) -> bool:
        """No solver that finished gave a faulty plan, or a better or worse one than the reference."""
        return self._document["agree"]

    @property
    def solvers(self) -> "pd.DataFrame":
        """One row for each solver."""
        import pandas as pd

        return pd.DataFrame(self._document["solvers"]).set_index("solver")

    def __repr__(self) -> str:
        return f"Comparison(agree={self.agree})"


def compare(
    case: CaseLike,
    *,
    backtest: bool = False,
    solvers: Iterable[str | SolverOptions] | None = None,
    repeats: int | None = None,
    jobs: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> Comparison:
    """Compare `solvers`, by default all that are installed. `repeats` defaults to 5 timed solves, or 1 a month."""
    repeats = (1 if backtest else 5) if repeats is None else repeats
    if not isinstance(repeats, int) or not 0 <= repeats <= MOST_REPEATS:
        raise InputError(f"repeats is {repeats!r}. Give a whole number from 0 (no timing) to {MOST_REPEATS:,}.")
    runs = [Run(Planner(options), repeats, rolling=backtest) for options in _chosen(solvers)]
    inputs, notes, work = _backtest(case, jobs, cache, progress) if backtest else _one_solve(case, progress)
    for run in runs:
        try:
            run.cost = work(run)
        except Exception as error:  # whatever one solver does, the others still get their turn
            run.error = error
    if all(run.error for run in runs):
        raise _common_failure(runs)
    if missing := [name for name in SOLVER_NAMES if name not in installed_solvers()]:
        notes.append(f"Not installed: {', '.join(missing)}.")
    rows = _rows(runs)
    return Comparison(
        {
            "format": "forebuy-compare",
            "format_version": FORMAT_VERSION,
            "case": inputs.record(),
            "backtest": backtest,
            "repeats": repeats,
            "agree": not any(row["verdict"] in ("disagrees", "faulty") for row in rows),
            "solvers": rows,
            "notes": notes,
        }
    )


def _chosen(solvers: Iterable[str | SolverOptions] | None) -> list[SolverOptions]:
    if isinstance(solvers, str | SolverOptions):
        solvers = [solvers]
    chosen = list(dict.fromkeys(map(solver_options, installed_solvers() if solvers is None else solvers)))
    if not chosen:
        raise InputError(f"No solver is named. Choose from: {', '.join(SOLVER_NAMES)}.")
    for options in chosen:
        if options.name not in SOLVER_NAMES:  # one that is only missing gets a row of its own
            require_solver(options)
    return [_limited(options) for options in chosen]


def _limited(options: SolverOptions) -> SolverOptions:
    """A slow solver must not hold up the rest. HiGHS is left as a plain run has it, since a limit changes its path."""
    if options.time_limit is None and options.name != "highs":
        return options.model_copy(update={"time_limit": USUAL_TIME_LIMIT})
    return options


_Job = tuple[RunInputs, list[str], Callable[[Run], float | None]]


def _one_solve(case: CaseLike, progress: Progress | None) -> _Job:
    inputs = period_inputs(load_case(case), forecasting=False)
    window = true_window(inputs)

    def work(run: Run) -> float | None:
        if progress:
            progress(f"Solver {run.name}", 0, 1)
        plan = run.measure(window)
        if progress:
            progress(f"Solver {run.name}", 1, 1)
        return None if plan is None else plan.objective

    return inputs, inputs.notes, work


def _backtest(case: CaseLike, jobs: int | None, cache: bool, progress: Progress | None) -> _Job:
    prepared = PreparedBacktest.of(case, "lp")
    inputs = prepared.inputs
    shared = Simulator(inputs, make_forecasts(prepared.forecast_request(), jobs, cache, progress), Planner())

    def work(run: Run) -> float:
        ledger = Ledger(shared.market)
        for done, _ in enumerate(replace(shared, planner=run.planner).steps(run.order, ledger)):
            if progress:
                progress(f"Solver {run.name}", done + 1, len(inputs.months))
        return ledger.cost

    return inputs, [*inputs.notes, *forecast_notes(inputs, shared.forecast_set)], work


def _common_failure(runs: list[Run]) -> ForebuyError:
    """When no solver finishes, the fault is most often the case's own."""
    first = runs[0].error
    if isinstance(first, InputError):
        return first
    return SolverError("\n  ".join(["No solver finished.", *(f"{run.name}: {_reason(run)}" for run in runs)]))


def _reason(run: Run) -> str:
    words = " ".join(str(run.error).split())
    return words if isinstance(run.error, ForebuyError) else f"{type(run.error).__name__}: {words}"


def _rows(runs: list[Run]) -> list[Document]:
    faults = [None if run.error else fault(run) for run in runs]
    sound = [run for run, found in zip(runs, faults, strict=True) if not run.error and not found]
    rows = []
    for run, found in zip(runs, faults, strict=True):
        row = _measurements(run) | {"verdict": None, "parts_in": None, "detail": ""}
        if run.error:
            row["detail"] = _reason(run)
        elif found:
            row |= {"verdict": "faulty", "detail": f"{found}."}
        else:
            judged = verdict(run, sound[0])
            row |= {"verdict": judged.word, "parts_in": judged.parts_in, "detail": judged.detail}
        rows.append(row)
    return rows


def _measurements(run: Run) -> Document:
    finished = run.error is None
    status = ("infeasible" if run.cost is None else "optimal") if finished else "failed"
    return {
        "solver": run.name,
        "version": run.version,
        "status": status if run.name in installed_solvers() else "missing",
        "cost": run.cost,
        "gap": None if run.cost is None else max(step.gap for step in run.steps),
        "build_seconds": run.build_seconds if finished else None,
        "solve_seconds": run.solve_seconds if finished else None,
    }
