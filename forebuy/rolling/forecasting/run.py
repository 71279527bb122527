"""Make many forecasts: each distinct fit once, from the cache or on the workers."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace

from forebuy.models.basics.progress import Progress
from forebuy.rolling.forecasting.cache import FitCache
from forebuy.rolling.forecasting.compute import compute_fit, require_library
from forebuy.rolling.forecasting.fits import Fit, FitTask
from forebuy.rolling.forecasting.guards import finish, fit_task
from forebuy.rolling.forecasting.jobs import Forecast, ForecastJob
from forebuy.rolling.forecasting.pool import WorkerPool

FitRunner = Callable[[Callable[[FitTask], Fit], Sequence[FitTask]], Iterable[tuple[FitTask, Fit]]]
"""Applies a pure function to the tasks, anywhere, and yields each task with its result in any order."""

# A worker must import the libraries anew, which takes about as long as this many searches.
_SEARCHES_PER_WORKER = 6
_REFITS_PER_SEARCH = 6


def run_forecasts(
    jobs: Iterable[ForecastJob],
    *,
    workers: int | None = None,
    cache: bool = True,
    progress: Progress | None = None,
    runner: FitRunner | None = None,
    known: dict[str, Fit] | None = None,
) -> list[Forecast]:
    """The forecast of each job, in order. Neither the workers nor the cache change any bit of it.

    `workers` is the most processes to use, by default one for each core. A `runner` takes their place, for a cluster:
    only this process touches the cache. A user's own function always runs here. Calls that share `known`
    make no fit twice.
    """
    jobs = list(jobs)
    distinct = {job.key: job for job in jobs}
    for name in {job.forecaster for job in jobs if isinstance(job.forecaster, str)}:
        require_library(name)
    store, report = FitCache.from_environment() if cache else None, progress or (lambda *_: None)
    fits, pools = {} if known is None else known, ExitStack()

    def fit_all(wanted: Iterable[FitTask], stage: str) -> None:
        nonlocal runner
        if not (missing := _missing(wanted, fits, store)):
            return
        report(stage, 0, len(missing))
        if runner is None and (count := _workers_worth_starting(missing, workers)) > 1:
            runner = pools.enter_context(closing(WorkerPool(count))).map_unordered
        made = runner(compute_fit, missing) if runner else ((task, compute_fit(task)) for task in missing)
        for done, (task, fit) in enumerate(made, start=1):
            fits[task.key] = fit
            if store:
                store.put(task.key, fit)
            report(stage, done, len(missing))
        if store:
            store.trim()

    tasks = {key: task for key, job in distinct.items() if (task := fit_task(job, job.history))}
    searches = {key: _search_for(distinct[key], task) for key, task in tasks.items()}
    with pools:
        fit_all(searches.values(), "Forecasting")
        for key, search in searches.items():
            if search.key != tasks[key].key:
                tasks[key] = replace(tasks[key], order=fits[search.key].order)
        fit_all(tasks.values(), "Refitting")
    forecasts = {key: finish(job, fits[tasks[key].key] if key in tasks else None) for key, job in distinct.items()}
    return [forecasts[job.key] for job in jobs]


def _search_for(job: ForecastJob, own: FitTask) -> FitTask:
    """The task that selects the job's order: its own, unless it has a selection history on which one can be run."""
    if job.selection_history is None or job.forecaster == "holt-winters":
        return own
    return fit_task(job, job.selection_history) or own


def _missing(tasks: Iterable[FitTask], fits: dict[str, Fit], store: FitCache | None) -> list[FitTask]:
    """The distinct tasks that have no fit yet, once those in the cache have been added to `fits`."""
    new = {task.key: task for task in tasks if task.key not in fits}
    fits |= {key: fit for key in new if store and (fit := store.get(key))}
    return [task for key, task in new.items() if key not in fits]


def _workers_worth_starting(tasks: Sequence[FitTask], most: int | None) -> int:
    from joblib import cpu_count

    searches = sum(task.order is None and task.forecaster != "holt-winters" for task in tasks)
    work = searches + (len(tasks) - searches) // _REFITS_PER_SEARCH
    return min(most or cpu_count(), work // _SEARCHES_PER_WORKER)
