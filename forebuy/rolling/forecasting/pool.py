"""Spawned worker processes that leave Ctrl-C to their parent and never outlive it."""

import os
import shutil
import signal
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from forebuy.errors import ForebuyError
from forebuy.models.basics.termination import SCRATCH_PREFIX
from forebuy.rolling.parcels import Answer, Task

TASKS_PER_WORKER = 2  # as many as loky's queue holds
_PATIENCE = 1.0  # seconds
_ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)


class WorkerDied(ForebuyError):
    """The pool works again once it has been closed."""


class WorkerPool:
    """Starts its processes when it is first given work. Unlike multiprocessing, it never re-runs the user's script."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._executor: Any = None
        self._prefix = f"forebuy-{uuid.uuid4().hex[:12]}-"
        self._unfinished: set[Future[Any]] = set()
        self._earlier_threads = set(threading.enumerate())

    def map_unordered(self, function: Callable[[Task], Answer], tasks: Sequence[Task]) -> Iterator[tuple[Task, Answer]]:
        """Each task with its result, as it finishes."""
        waiting = deque(tasks)
        sent: dict[Future[Answer], Task] = {}
        try:
            while waiting or sent:
                while waiting and len(sent) < TASKS_PER_WORKER * self._workers:
                    task = waiting.popleft()
                    sent[self._submit(function, task)] = task
                # On Windows, Python notices Ctrl-C only between waits.
                for future in wait(sent, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    self._unfinished.discard(future)
                    yield sent.pop(future), future.result()
        except BrokenExecutor:
            raise WorkerDied(
                "A worker process was killed, perhaps for lack of memory. Run again with a smaller --jobs."
            ) from None

    def _submit(self, function: Callable[[Task], Answer], task: Task) -> Future[Answer]:
        from joblib.externals.loky import ProcessPoolExecutor

        variables = _ONE_THREAD | {SCRATCH_PREFIX: self._prefix}
        with _interrupts_held():
            self._executor = self._executor or ProcessPoolExecutor(
                self._workers, initializer=_start_worker, initargs=(os.getpid(),), env=variables
            )
            future = self._executor.submit(function, task)
            self._unfinished.add(future)
        return future

    def close(self) -> None:
        """Stop the workers at once, whatever they are doing."""
        if self._executor is None:
            return
        with _interrupts_held():
            # loky's manager thread dies with a traceback if it is stopped before it has queued every task.
            deadline = time.monotonic() + _PATIENCE
            while time.monotonic() < deadline and not all(each.running() or each.done() for each in self._unfinished):
                time.sleep(0.005)
            self._executor.shutdown(kill_workers=True)
            self._executor, self._unfinished = None, set()
            for folder in Path(tempfile.gettempdir()).glob(f"{self._prefix}*"):
                shutil.rmtree(folder, ignore_errors=True)
            # This thread frees the queue's locks as it ends. If Python exits first, they are reported as leaked.
            for thread in set(threading.enumerate()) - self._earlier_threads:
                if thread.name == "QueueFeederThread":
                    thread.join(_PATIENCE)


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
    os.kill(os.getpid(), signal.SIGTERM)  # which lets it end a solver that it has started
    time.sleep(5 * _PATIENCE)
    os._exit(1)
