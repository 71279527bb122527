"""Where a sweep's tasks run. Every kind of worker applies a function to tasks and yields each as it finishes."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from forebuy.errors import ForebuyError
from forebuy.rolling.forecasting.pool import TASKS_PER_WORKER, WorkerDied, WorkerPool
from forebuy.rolling.parcels import Answer, Task, Unsendable, packed, run_numbered

# Starting processes takes about this long, so a sweep that is done sooner never starts them.
_SECONDS_ALONE = 2.0
_MANY_SLOW_TASKS = 12


class WorkersLost(ForebuyError):
    """The fault lies with the workers and not with a cell, so the sweep stops."""


class FatalTasks(ForebuyError):
    """Raised once every other task has finished."""

    def __init__(self, tasks: list[Any]) -> None:
        super().__init__("Its worker process died, even when it ran alone. It may need more memory than there is.")
        self.tasks = tasks


class LocalWorkers:
    """This process, or a pool of others. Code that cannot be sent to them runs here."""

    def __init__(self, jobs: int | None) -> None:
        self.count = 1 if jobs == 1 else _processes(jobs)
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
        pool = self._pool = self._pool or WorkerPool(self.count)
        waiting = {number: packed(function, task) for number, task in enumerate(tasks)}
        suspects: list[int] = []
        fatal, died_alone = [], set()
        while waiting:
            # Any task that was under way may have killed the worker, so each then runs alone.
            numbers = [suspects.pop()] if (alone := bool(suspects)) else list(waiting)
            try:
                for (number, _), answer in pool.map_unordered(run_numbered, [(at, waiting[at]) for at in numbers]):
                    del waiting[number]
                    yield tasks[number], function(tasks[number]) if isinstance(answer, Unsendable) else answer
            except WorkerDied:
                _restart(pool)
                if alone and numbers[0] not in died_alone:  # once may be bad luck
                    died_alone.add(numbers[0])
                    suspects += numbers
                elif alone:
                    del waiting[numbers[0]]
                    fatal.append(tasks[numbers[0]])
                else:
                    suspects = list(waiting)[: TASKS_PER_WORKER * self.count]
        if fatal:
            raise FatalTasks(fatal)

    def close(self) -> None:
        if self._pool:
            self._pool.close()


def _processes(jobs: int | None) -> int:
    from joblib import cpu_count

    return int(min(jobs or cpu_count(), 4 * cpu_count()))


def _restart(pool: WorkerPool) -> None:
    pool.close()
    with suppress(WorkerDied):
        list(pool.map_unordered(abs, [0]))
        return
    raise WorkersLost("Worker processes die as soon as they start, perhaps for lack of memory. Run with --jobs 1.")
