"""Spawned worker processes that leave Ctrl-C to their parent and never outlive it."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from contextlib import contextmanager
from typing import Any, TypeVar

from forebuy.errors import ForebuyError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)


class WorkerPool:
    """Starts its processes when it is first given work. Unlike multiprocessing, it never re-runs the user's script."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._executor: Any = None

    def map_unordered(
        self, function: Callable[[_Task], _Result], tasks: Sequence[_Task]
    ) -> Iterator[tuple[_Task, _Result]]:
        """Each task with its result, as it finishes."""
        from joblib.externals.loky import ProcessPoolExecutor

        try:
            with _interrupts_held():
                self._executor = self._executor or ProcessPoolExecutor(
                    self._workers, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
                )
                futures = {self._executor.submit(function, task): task for task in tasks}
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenExecutor:
            raise ForebuyError(
                "A worker process was killed, perhaps for lack of memory. Run again with a smaller --jobs."
            ) from None

    def close(self) -> None:
        """Stop the workers at once, whatever they are doing."""
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Put off Ctrl-C. Processes started meanwhile inherit the mask, which covers them while they import."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    # Starting a tracker lifts the mask, so both must be running already.
    resource_tracker.ensure_running()
    loky_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
