"""Where a sweep's tasks run. Every kind of worker applies a function to tasks and yields each as it finishes."""

import multiprocessing
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, Protocol, TypeVar

from joblib import cpu_count
from joblib.externals.loky.backend.reduction import dumps

from forebuy.errors import ForebuyError
from forebuy.rolling.forecasting.pool import WorkerPool

Task = TypeVar("Task")
Answer = TypeVar("Answer")

# Starting processes takes about this long, so a sweep that is done sooner never starts them.
_SECONDS_ALONE = 2.0
_MANY_SLOW_TASKS = 12


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def run(
        self, function: Callable[[Task], Answer], tasks: Sequence[Task], *, slow: bool = False
    ) -> Iterator[tuple[Task, Answer]]: ...

    def close(self) -> None: ...


class WorkersLost(ForebuyError):
    """The fault lies with the workers and not with a cell, so the sweep stops."""


class Unsendable(NamedTuple):
    """Why a task could not make the journey to another process."""

    reason: str


def packed(function: Callable[[Task], Answer], task: Task) -> bytes | Unsendable:
    try:
        return bytes(dumps((function, task)))
    except Exception as error:
        return Unsendable(str(error))


def run_packed(parcel: bytes | Unsendable) -> Any:
    """Unpacked here and not by the pool, which would take a failure for a dead worker."""
    if isinstance(parcel, Unsendable):
        return parcel
    try:
        function, task = pickle.loads(parcel)
    except Exception as error:
        return Unsendable(str(error))
    return function(task)


def _run_numbered(numbered: tuple[int, bytes | Unsendable]) -> Any:
    _import_pyomo()
    return run_packed(numbered[1])


@cache
def _import_pyomo() -> None:
    """Pyomo makes a lock as it loads. Unless made as if for forking, it is reported as leaked when the worker stops."""
    if "fork" in multiprocessing.get_all_start_methods():
        method = multiprocessing.get_start_method()
        multiprocessing.set_start_method("fork", force=True)
        import_module("pyomo.common.tee")
        multiprocessing.set_start_method(method, force=True)


class LocalWorkers:
    """This process, or a pool of others. Code that cannot be sent to them runs here."""

    def __init__(self, jobs: int | None) -> None:
        self.count: int = min(jobs or cpu_count(), 4 * cpu_count())
        self._pool: WorkerPool | None = None
        self._seconds_left = 0.0 if jobs else _SECONDS_ALONE

    def run(
        self, function: Callable[[Task], Answer], tasks: Sequence[Task], *, slow: bool = False
    ) -> Iterator[tuple[Task, Answer]]:
        if slow and len(tasks) >= _MANY_SLOW_TASKS:
            self._seconds_left = 0.0
        for done, task in enumerate(tasks):
            if self._pool or (self.count > 1 and self._seconds_left <= 0 and done + 1 < len(tasks)):
                yield from self._in_pool(function, tasks[done:])
                return
            began = time.perf_counter()
            answer = function(task)
            self._seconds_left -= time.perf_counter() - began
            yield task, answer

    def _in_pool(self, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> Iterator[tuple[Task, Answer]]:
        self._pool = self._pool or WorkerPool(self.count)
        parcels = [(number, packed(function, task)) for number, task in enumerate(tasks)]
        try:
            for (number, _), answer in self._pool.map_unordered(_run_numbered, parcels):
                yield tasks[number], function(tasks[number]) if isinstance(answer, Unsendable) else answer
        except ForebuyError as error:
            raise WorkersLost(str(error)) from None

    def close(self) -> None:
        if self._pool:
            self._pool.close()
