"""Run a grid's cells a batch at a time, so that only one batch is ever in memory."""

from collections.abc import Hashable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from forebuy.rolling.backtest import Trial
from forebuy.rolling.outlook import ForecastOrder
from forebuy.rolling.policies import REPLAY
from forebuy.rolling.sweeps.forecasts import ForecastStore
from forebuy.rolling.sweeps.grid import Cell
from forebuy.rolling.sweeps.layout import Layout
from forebuy.rolling.sweeps.outcomes import Outcome, failure
from forebuy.rolling.sweeps.tasks import CellTask, alone, run_cell
from forebuy.rolling.sweeps.workers import Workers
from forebuy.rolling.timeline import true_window

# A batch is large enough to keep the workers busy, and small enough that results are soon saved.
_CELLS_PER_WORKER = 12
_FORECASTS_PER_WORKER = 48

_TERMS = ("stock", "spot", "contract", "money", "budget", "hedged")

Finished = Iterator[tuple[str, dict[str, Outcome]]]
"""A cell's key, with the outcomes of some or all of its policies."""


class _Waiting(NamedTuple):
    key: str
    trial: Trial
    order: ForecastOrder


class Batches:
    def __init__(self, layout: Layout, workers: Workers, forecasts: ForecastStore) -> None:
        self._layout, self._workers, self._forecasts = layout, workers, forecasts
        self._width = max(1, workers.count)
        self._waiting: list[_Waiting] = []
        self._orders: dict[Hashable, ForecastOrder] = {}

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
            trial = Trial(self._layout.study(cell), {name: self._layout.policies[name] for name in names})
            # As in a single backtest, a fault in the data does not wait for the fits.
            true_window(trial.study)
            if REPLAY in names:
                Trial.of(trial.study.case, REPLAY)
            self._waiting.append(_Waiting(key, trial, self._order(cell, trial)))
        except Exception as error:
            if len(names) == 1:
                yield key, {names[0]: failure(error)}
                return
            for name in names:
                yield from self._admit(cell, key, [name])

    def _order(self, cell: Cell, trial: Trial) -> ForecastOrder:
        """Cells share an order unless they differ in their data, or in a term that reaches the forecasts."""
        study = trial.study
        data = tuple(label for key, label in cell.labels.items() if key.partition(".")[0] not in _TERMS)
        terms = study.lookahead, study.terms.stock.service_level, study.terms.spot.lead_time
        shared = data, terms, tuple(trial.policies)
        if shared not in self._orders:
            self._orders[shared] = trial.forecast_order()
            self._forecasts.want(self._orders[shared])
        return self._orders[shared]

    def _flush(self) -> Finished:
        self._forecasts.make()
        self._orders.clear()
        outlook_of, tasks = cache(self._forecasts.outlook), []
        while self._waiting:
            key, trial, order = self._waiting.pop(0)
            outlook = outlook_of(order)
            if not isinstance(outlook, Outcome):
                tasks.append(CellTask.of(key, trial, outlook, self._layout.planner))
            elif len(trial.policies) == 1:
                yield key, dict.fromkeys(trial.policies, outlook)
            else:
                singles = (alone(trial, name) for name in trial.policies)
                self._waiting += [_Waiting(key, single, single.forecast_order()) for single in singles]
        for task, outcomes in self._workers.run(run_cell, tasks):
            yield task.key, outcomes
        self._width = max(1, self._workers.count)
