"""Run a grid's cells a batch at a time, so that only one batch is ever in memory."""

from collections.abc import Hashable, Iterable, Iterator
from functools import cache
from typing import NamedTuple, cast

from forebuy.models.sourcing.terms import Terms
from forebuy.rolling.forecasting.origins import ForecastRequest, ForecastSet
from forebuy.rolling.results.sweep_documents import Outcome
from forebuy.rolling.runs.backtest import PreparedBacktest
from forebuy.rolling.sweeps.cluster import Workers
from forebuy.rolling.sweeps.forecasts import ForecastStore
from forebuy.rolling.sweeps.grid import Cell
from forebuy.rolling.sweeps.layout import Layout
from forebuy.rolling.sweeps.outcomes import failure
from forebuy.rolling.sweeps.tasks import CellTask, alone, run_cell
from forebuy.rolling.sweeps.workers import FatalTasks

# A batch is large enough to keep the workers busy, and small enough that results are soon saved.
_CELLS_PER_WORKER = 12
_FORECASTS_PER_WORKER = 48

_TERMS = {*Terms.model_fields, "hedged", "store"}

Finished = Iterator[tuple[str, dict[str, Outcome]]]
"""A cell's key, with the outcomes of some or all of its policies."""


class _Waiting(NamedTuple):
    key: str
    prepared: PreparedBacktest
    orders: list[ForecastRequest]


class Batches:
    def __init__(self, layout: Layout, workers: Workers, forecasts: ForecastStore) -> None:
        self._layout, self._workers, self._forecasts = layout, workers, forecasts
        self._width = max(1, workers.count)
        self._waiting: list[_Waiting] = []
        self._orders: dict[Hashable, list[ForecastRequest]] = {}

    def run(self, lacking: Iterable[tuple[str, list[str]]]) -> Finished:
        """`lacking` gives, for each cell of the grid in turn, its key and the policies to run."""
        for cell, (key, names) in zip(self._layout.grid, lacking, strict=True):
            if names:
                yield from self._admit(cell, key, names)
            full = len(self._waiting) >= _CELLS_PER_WORKER * self._width
            if full or self._forecasts.backlog >= _FORECASTS_PER_WORKER * self._width:
                yield from self._flush()
        yield from self._flush()

    def _admit(self, cell: Cell, key: str, names: list[str]) -> Finished:
        """Add the cell to the batch. If its input is at fault, some policies may not need that part of it."""
        try:
            policies = {name: self._layout.policies[name] for name in names}
            prepared = PreparedBacktest(*self._layout.inputs(cell), policies).checked()
            self._waiting.append(_Waiting(key, prepared, self._order(cell, prepared)))
        except Exception as error:
            if len(names) == 1:
                yield key, {names[0]: failure(error)}
                return
            for name in names:
                yield from self._admit(cell, key, [name])

    def _order(self, cell: Cell, prepared: PreparedBacktest) -> list[ForecastRequest]:
        """Cells share an order unless they differ in their data, or in a term that reaches the forecasts."""
        data = tuple(label for key, label in cell.labels.items() if key.partition(".")[0] not in _TERMS)
        terms = tuple(
            (each.lookahead, each.terms.stock.service_level, each.terms.spot.lead_time) for each in prepared.inputs
        )
        shared = data, terms, tuple(prepared.policies)
        if shared not in self._orders:
            self._orders[shared] = prepared.forecast_requests()
            for order in self._orders[shared]:
                self._forecasts.want(order)
        return self._orders[shared]

    def _flush(self) -> Finished:
        self._forecasts.make()
        self._orders.clear()
        forecasts_of, tasks = cache(self._forecasts.forecast_set), []
        while self._waiting:
            key, prepared, orders = self._waiting.pop(0)
            made = list(map(forecasts_of, orders))
            if not (failed := [each for each in made if not isinstance(each, ForecastSet)]):
                tasks.append(CellTask.of(key, prepared, cast(list[ForecastSet], made), self._layout.planner))
            elif len(prepared.policies) == 1:
                yield key, dict.fromkeys(prepared.policies, failed[0])
            else:
                singles = (alone(prepared, name) for name in prepared.policies)
                self._waiting += [_Waiting(key, single, single.forecast_requests()) for single in singles]
        try:
            for task, outcomes in self._workers.run(run_cell, tasks):
                yield task.key, outcomes
        except FatalTasks as error:
            for task in error.tasks:
                yield task.key, dict.fromkeys(task.prepared.policies, failure(error))
        self._width = max(1, self._workers.count)
