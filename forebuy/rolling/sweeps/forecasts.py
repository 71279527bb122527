"""The forecasts of a whole grid, each made once, whatever the cache holds."""

from collections.abc import Sequence
from functools import partial

from forebuy.models.basics.progress import Progress
from forebuy.rolling.forecasting.jobs import Forecast, ForecastJob
from forebuy.rolling.forecasting.origins import ForecastRequest, ForecastSet
from forebuy.rolling.forecasting.run import run_forecasts
from forebuy.rolling.results.sweep_documents import Outcome
from forebuy.rolling.sweeps.cluster import Workers
from forebuy.rolling.sweeps.outcomes import failure
from forebuy.rolling.sweeps.workers import WorkersLost


class ForecastStore:
    """Grows with the distinct series and months of the grid, and not with its terms."""

    def __init__(self, workers: Workers, cache: bool, progress: Progress) -> None:
        runner = partial(workers.run, slow=True)
        self._made: dict[str, Forecast | Outcome] = {}
        # Forecasts that differ only in their horizon share a fit, from one batch to the next.
        self._run = partial(run_forecasts, cache=cache, progress=progress, runner=runner, known={})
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
            made = self._run(jobs)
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
