"""Run a grid's cells a batch at a time, so that only one batch is ever in memory."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache, partial

from forebuy.models.basics.progress import Progress
from forebuy.models.sourcing.terms import Terms
from forebuy.rolling.forecasting.jobs import Forecast, ForecastJob
from forebuy.rolling.forecasting.origins import ForecastRequest, ForecastSet
from forebuy.rolling.forecasting.run import run_forecasts
from forebuy.rolling.results.sweep_documents import Outcome, SweepIndex
from forebuy.rolling.runs.backtest import PreparedBacktest
from forebuy.rolling.sweeps.cluster import Workers
from forebuy.rolling.sweeps.grid import Cell
from forebuy.rolling.sweeps.layout import Layout
from forebuy.rolling.sweeps.outcomes import failure
from forebuy.rolling.sweeps.tasks import CellTask, run_cell
from forebuy.rolling.sweeps.workers import FatalTasks, WorkersLost

# A batch is large enough to keep the workers busy, and small enough that results are soon saved.
_CELLS_PER_WORKER = 12
_FORECASTS_PER_WORKER = 48

_TERMS = {*Terms.model_fields, "hedged", "store"}

Finished = Iterator[tuple[str, dict[str, Outcome]]]
"""A cell's key, with the outcomes of some or all of its policies."""


class Batches:
    """Each forecast is made once, whatever the cache holds. They grow with the grid's data, and not with its terms."""

    def __init__(self, layout: Layout, workers: Workers, cache: bool, progress: Progress) -> None:
        self._layout, self._workers, self._width = layout, workers, max(1, workers.count)
        # Forecasts that differ only in their horizon share a fit, from one batch to the next.
        runner = partial(workers.run, slow=True)
        self._forecast = partial(run_forecasts, cache=cache, progress=progress, runner=runner, known={})
        self._waiting: list[tuple[Cell, str, PreparedBacktest, list[ForecastRequest]]] = []
        self._orders: dict[Hashable, list[ForecastRequest]] = {}
        self._wanted: dict[str, ForecastJob] = {}
        self._made: dict[str, Forecast] = {}
        self._failed: dict[str, Exception] = {}

    def run(self, index: SweepIndex, saved: Iterable[tuple[str, str]]) -> Finished:
        """All rows but the `saved` ones. Cells that come to the same thing run once."""
        met, policies = set(saved), index["policies"]
        for cell, key in zip(self._layout.grid, (each["key"] for each in index["cells"]), strict=True):
            if names := [name for name, policy in policies.items() if (key, policy) not in met]:
                met.update((key, policies[name]) for name in names)
                yield from self._admit(cell, key, names)
            full = len(self._waiting) >= _CELLS_PER_WORKER * self._width
            if full or len(self._wanted) >= _FORECASTS_PER_WORKER * self._width:
                yield from self._flush()
        yield from self._flush()

    def _admit(self, cell: Cell, key: str, names: list[str]) -> Finished:
        try:
            policies = {name: self._layout.policies[name] for name in names}
            prepared = PreparedBacktest(*self._layout.inputs(cell), policies).checked()
            self._waiting.append((cell, key, prepared, self._order(cell, prepared)))
        except Exception as error:
            yield from self._apart(cell, key, names, error)

    def _apart(self, cell: Cell, key: str, names: list[str], error: Exception) -> Finished:
        """Policies that failed together are admitted one by one, since some may not need what is at fault."""
        for name in names:
            yield from self._admit(cell, key, [name]) if names[1:] else [(key, {name: failure(error)})]

    def _order(self, cell: Cell, prepared: PreparedBacktest) -> list[ForecastRequest]:
        """Cells share an order unless they differ in their data, or in a term that reaches the forecasts."""
        data = tuple(label for key, label in cell.labels.items() if key.partition(".")[0] not in _TERMS)
        terms = tuple(
            (each.lookahead, each.terms.stock.service_level, each.terms.spot.lead_time) for each in prepared.inputs
        )
        shared = data, terms, tuple(prepared.policies)
        if shared not in self._orders:
            self._orders[shared] = prepared.forecast_requests()
            jobs = {job.key: job for order in self._orders[shared] for job in order.jobs.values()}
            self._wanted |= {key: job for key, job in jobs.items() if key not in self._made and key not in self._failed}
        return self._orders[shared]

    def _flush(self) -> Finished:
        forecasts_of, tasks = cache(self._forecast_set), []
        while self._waiting:
            waiting, jobs = self._waiting, self._wanted.values()
            self._waiting, self._wanted, self._orders = [], {}, {}
            self._make([job for job in jobs if not callable(job.forecaster)])
            for job in (job for job in jobs if callable(job.forecaster)):
                self._make([job])  # so that no failure repeats a call of the user's function
            for cell, key, prepared, orders in waiting:
                try:
                    forecast_sets = list(map(forecasts_of, orders))
                except Exception as error:
                    yield from self._apart(cell, key, [*prepared.policies], error)
                else:
                    tasks.append(CellTask.of(key, prepared, forecast_sets, self._layout.planner))
        try:
            for task, outcomes in self._workers.run(run_cell, tasks):
                yield task.key, outcomes
        except FatalTasks as error:
            for task in error.tasks:
                yield task.key, dict.fromkeys(task.prepared.policies, failure(error))
        self._width = max(1, self._workers.count)

    def _make(self, jobs: Sequence[ForecastJob]) -> None:
        """Jobs that fail together are halved, until the fault is found."""
        try:
            self._made |= {job.key: forecast for job, forecast in zip(jobs, self._forecast(jobs), strict=True)}
        except WorkersLost:
            raise
        except Exception as error:
            if len(jobs) <= 1:
                self._failed |= {job.key: error for job in jobs}
                return
            self._make(jobs[: len(jobs) // 2])
            self._make(jobs[len(jobs) // 2 :])

    def _forecast_set(self, order: ForecastRequest) -> ForecastSet:
        for job in order.jobs.values():
            if job.key in self._failed:
                raise self._failed[job.key].with_traceback(None)
        return order.forecast_set({origin: self._made[job.key] for origin, job in order.jobs.items()})
