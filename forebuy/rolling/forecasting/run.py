"""Make many forecasts: each distinct fit once, from the cache or on the workers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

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
    with closing(_LocalRunner(workers)) as local:
        fits = _fits_of(
            list(distinct.values()), _Fitter(runner or local, store, report, {} if known is None else known)
        )
    forecasts = {key: finish(job, fits.get(key)) for key, job in distinct.items()}
    return [forecasts[job.key] for job in jobs]


def _fits_of(jobs: list[ForecastJob], fitter: "_Fitter") -> dict[str, Fit]:
    """The fit of each job that needs one, by the job's key. Searches come first, as refits need their orders."""
    tasks = {
        job.key: task for job in jobs if (task := fit_task(job.forecaster, job.history, job.horizon, job.is_weekly))
    }
    searches = {job.key: _search_for(job, tasks[job.key]) for job in jobs if job.key in tasks}
    fitter.fit(searches.values(), "Forecasting")
    for key, search in searches.items():
        if search.key != tasks[key].key:
            tasks[key] = replace(tasks[key], order=fitter.fits[search.key].order)
    fitter.fit(tasks.values(), "Refitting")
    return {key: fitter.fits[task.key] for key, task in tasks.items()}


def _search_for(job: ForecastJob, own: FitTask) -> FitTask:
    """The task that selects the job's order: its own, unless it has a selection history on which one can be run."""
    if job.selection_history is None or job.forecaster == "holt-winters":
        return own
    return fit_task(job.forecaster, job.selection_history, job.horizon, job.is_weekly) or own


@dataclass(frozen=True)
class _Fitter:
    """Collects fits by their task's key, and stores each new one as it arrives."""

    runner: FitRunner
    cache: FitCache | None
    progress: Progress
    fits: dict[str, Fit]

    def fit(self, tasks: Iterable[FitTask], stage: str) -> None:
        missing = [task for task in {task.key: task for task in tasks}.values() if not self._has(task.key)]
        if not missing:
            return
        self.progress(stage, 0, len(missing))
        for done, (task, fit) in enumerate(self.runner(compute_fit, missing), start=1):
            self.fits[task.key] = fit
            if self.cache:
                self.cache.put(task.key, fit)
            self.progress(stage, done, len(missing))
        if self.cache:
            self.cache.trim()

    def _has(self, key: str) -> bool:
        if key not in self.fits and self.cache and (fit := self.cache.get(key)):
            self.fits[key] = fit
        return key in self.fits


class _LocalRunner:
    """Runs fits in this process, or in workers when there is enough work to repay starting them."""

    def __init__(self, workers: int | None) -> None:
        self._workers = workers
        self._pool: WorkerPool | None = None

    def __call__(self, function: Callable[[FitTask], Fit], tasks: Sequence[FitTask]) -> Iterator[tuple[FitTask, Fit]]:
        if self._pool is None and (workers := self._workers_for(tasks)) > 1:
            self._pool = WorkerPool(workers)
        if self._pool is None:
            return ((task, function(task)) for task in tasks)
        return self._pool.map_unordered(function, tasks)

    def _workers_for(self, tasks: Sequence[FitTask]) -> int:
        from joblib import cpu_count

        searches = sum(task.order is None and task.forecaster != "holt-winters" for task in tasks)
        work = searches + (len(tasks) - searches) // _REFITS_PER_SEARCH
        return min(self._workers or cpu_count(), work // _SEARCHES_PER_WORKER)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
