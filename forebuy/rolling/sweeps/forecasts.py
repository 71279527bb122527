"""The forecasts of a whole grid, each made once, whatever the cache holds."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from forebuy.models.basics.progress import Progress
from forebuy.rolling.forecasting import Forecast, ForecastJob, run_forecasts
from forebuy.rolling.forecasting.fits import Fit, FitTask
from forebuy.rolling.forecasting.origins import ForecastRequest, ForecastSet
from forebuy.rolling.results.sweep_documents import Outcome
from forebuy.rolling.sweeps.outcomes import failure
from forebuy.rolling.sweeps.workers import Workers, WorkersLost


class ForecastStore:
    """Grows with the distinct series and months of the grid, and not with its terms."""

    def __init__(self, workers: Workers, cache: bool, progress: Progress) -> None:
        self._workers, self._cache, self._progress = workers, cache, progress
        self._made: dict[str, Forecast | Outcome] = {}
        self._fits: dict[str, Fit] = {}  # forecasts that differ only in their horizon share a fit
        self._wanted: dict[str, ForecastJob] = {}

    @property
    def backlog(self) -> int:
        return len(self._wanted)

    def want(self, order: ForecastRequest) -> None:
        self._wanted |= {job.key: job for job in order.jobs.values() if job.key not in self._made}

    def make(self) -> None:
        """Make all that is wanted. A user's function is called job by job, so that no failure repeats a call."""
        jobs, self._wanted = self._wanted.values(), {}
        self._make([job for job in jobs if not callable(job.forecaster)])
        for job in jobs:
            if callable(job.forecaster):
                self._make([job])

    def forecast_set(self, order: ForecastRequest) -> ForecastSet | Outcome:
        """The order's forecasts, or the first failure among them."""
        fitted = {}
        for origin, job in order.jobs.items():
            made = self._made[job.key]
            if not isinstance(made, Forecast):
                return made
            fitted[origin] = made
        try:
            return order.forecast_set(fitted)
        except Exception as error:
            return failure(error)

    def _make(self, jobs: Sequence[ForecastJob]) -> None:
        try:
            made = run_forecasts(jobs, cache=self._cache, progress=self._progress, runner=self._fit)
        except WorkersLost:
            raise
        except Exception as error:
            if len(jobs) <= 1:
                self._made |= {job.key: failure(error) for job in jobs}
                return
            self._make(jobs[: len(jobs) // 2])
            self._make(jobs[len(jobs) // 2 :])
        else:
            self._made |= {job.key: forecast for job, forecast in zip(jobs, made, strict=True)}

    def _fit(self, function: Callable[[FitTask], Fit], tasks: Iterable[FitTask]) -> Iterator[tuple[FitTask, Fit]]:
        new = []
        for task in tasks:
            if task.key in self._fits:
                yield task, self._fits[task.key]
            else:
                new.append(task)
        for task, fit in self._workers.run(function, new, slow=True):
            self._fits[task.key] = fit
            yield task, fit
