"""Tidying up when the process is told to end."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# The variable by which a pool marks its workers' temporary folders, to remove them after it has killed the workers.
SCRATCH_PREFIX = "FOREBUY_SCRATCH_PREFIX"
_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def unwound_if_terminated() -> Iterator[None]:
    """A signal that would end the process at once first runs the block's clean-up.

    Keep the block clear of solvers' libraries: Python handles no signal until they return.
    """
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise SystemExit(128 + number)

    may_handle = threading.current_thread() is threading.main_thread()
    handled = [number for number in _ENDINGS if may_handle and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in handled:
            signal.signal(number, unwind)
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
