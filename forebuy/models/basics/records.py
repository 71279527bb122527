"""Values that are made and copied in every month of every backtest."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, dataclass_transform

Record = TypeVar("Record")
Value = TypeVar("Value")


@dataclass_transform(frozen_default=True)
def record(cls: type[Record]) -> type[Record]:
    """A dataclass that mypy keeps frozen. Freezing it at run time would make each one five times as slow to build."""
    return dataclass(cls, eq=False)


class cached(Generic[Value]):
    """As `functools.cached_property`, without the lock that it takes in Python 3.11."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self._name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        object.__setattr__(instance, self._name, value := self._compute(instance))
        return value


def copy_with(original: Record, **changes: Any) -> Record:
    """As `dataclasses.replace` for a class with no `__post_init__`, in a fifth of the time."""
    fields, state = original.__dataclass_fields__, vars(original) | changes  # type: ignore[attr-defined]
    if len(state) != len(fields):  # cached properties belong to the old values
        state = {name: state[name] for name in fields}
    copy = object.__new__(type(original))
    object.__setattr__(copy, "__dict__", state)
    return copy
