"""A function and its task, packed for another process. The user's own functions travel too."""

import multiprocessing
import pickle
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Unsendable(NamedTuple):
    """Why a task could not make the journey to another process."""

    reason: str


def packed(function: Callable[[Task], Answer], task: Task) -> bytes | Unsendable:
    from joblib.externals.loky.backend.reduction import dumps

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


def run_numbered(numbered: tuple[int, bytes | Unsendable]) -> Any:
    """What a worker on this machine runs."""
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
