"""The same tasks on a Dask cluster. Data travels inside the tasks, and only this process touches a disk."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.util import find_spec
from typing import Any

from forebuy.errors import InputError
from forebuy.rolling.forecasting.fits import library_version
from forebuy.rolling.parcels import Answer, Task, Unsendable, packed, run_packed
from forebuy.rolling.sweeps.fingerprints import versions
from forebuy.rolling.sweeps.workers import LocalWorkers, WorkersLost

CONNECT_SECONDS = 10.0
SECONDS_WITHOUT_WORKERS = 120.0
_POLL_SECONDS = 1.0
_RESUME = "Run the sweep again; with --out it resumes."

# Pyomo, warning filters and BLAS limits belong to the whole process, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


class ClusterWorkers:
    def __init__(self, address: str) -> None:
        if find_spec("distributed") is None:
            raise InputError("--scheduler needs the dask extra. Install it: pip install distributed")
        if not isinstance(address, str) or not address.strip():
            raise InputError("The scheduler's address is text, such as tcp://127.0.0.1:8786. Give it so.")
        self._address = address
        self._client: Any = None
        self._log = logging.getLogger("distributed.client")

    @property
    def count(self) -> int:
        try:
            return sum(self._connected().nthreads().values())
        except (OSError, CancelledError, RuntimeError):
            raise self._lost() from None

    def run(
        self, function: Callable[[Task], Answer], tasks: Sequence[Task], *, slow: bool = False
    ) -> Iterator[tuple[Task, Answer]]:
        """Dask itself gives the tasks of a dead worker to another."""
        client, finished = self._connected(), queue.SimpleQueue[Any]()
        parcels = [packed(function, task) for task in tasks]
        futures = client.map(_run_on_worker, parcels, pure=False, expected=_environment()) if tasks else []
        waiting = {future.key: task for future, task in zip(futures, tasks, strict=True)}
        for future in futures:
            future.add_done_callback(finished.put)
        while waiting:
            future = self._next(finished)
            if future.key in waiting:
                yield waiting.pop(future.key), self._answer(future)

    def close(self) -> None:
        if self._client is not None:
            with suppress(OSError, CancelledError):
                self._client.close(timeout=CONNECT_SECONDS)
            self._log.removeFilter(_silence)

    def _connected(self) -> Any:
        if self._client is None:
            from distributed import Client

            try:
                self._client = Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError, OverflowError):
                raise InputError(
                    f"No Dask scheduler answers at {self._address}. Check the address, or start one: dask scheduler"
                ) from None
            self._log.addFilter(_silence)
        if self._client.status != "running":
            raise self._lost()
        return self._client

    def _next(self, finished: "queue.SimpleQueue[Any]") -> Any:
        staffed = time.monotonic()
        while True:
            with suppress(queue.Empty):
                return finished.get(timeout=_POLL_SECONDS)
            if self.count:
                staffed = time.monotonic()
            elif time.monotonic() - staffed > SECONDS_WITHOUT_WORKERS:
                raise WorkersLost(f"The scheduler has no workers. Start some: dask worker {self._address}")

    def _answer(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            answer = future.result()
        except (CancelledError, ConnectionError):
            raise self._lost() from None
        except KilledWorker:
            raise WorkersLost(f"Several Dask workers died on one task, perhaps for lack of memory. {_RESUME}") from None
        except (ImportError, RuntimeError) as error:
            raise WorkersLost(
                f"The cluster cannot run the sweep ({str(error).partition(chr(10))[0]}). Install the same forebuy on "
                "the scheduler and on every worker."
            ) from None
        if isinstance(answer, Unsendable):
            raise WorkersLost(
                f"Your own code cannot be sent to the Dask workers ({answer.reason}). Define it in your script or "
                "install it on every worker, and keep open files and locks out of it."
            )
        return answer

    def _lost(self) -> WorkersLost:
        return WorkersLost(f"The Dask scheduler at {self._address} stopped answering. {_RESUME}")


Workers = LocalWorkers | ClusterWorkers


def _silence(record: logging.LogRecord) -> bool:
    """Whatever goes wrong is reported once, as an error."""
    return False


def _environment() -> dict[str, str]:
    return {**versions(), "statsforecast": library_version("statsforecast")}


def _run_on_worker(parcel: bytes | Unsendable, expected: dict[str, str]) -> Any:
    """Other versions could give other figures, which would then be saved under the keys of the client's."""
    for name, version in _environment().items():
        if version != expected.get(name) and "missing" not in (version, expected.get(name)):
            raise WorkersLost(
                f"A Dask worker has {name} {version}, and this machine has {expected.get(name)}. Install the same "
                "versions on both."
            )
    with _ONE_AT_A_TIME:
        return run_packed(parcel)
