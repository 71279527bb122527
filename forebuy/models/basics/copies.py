"""Changed copies of frozen dataclasses, for code that runs every month of every backtest."""

from typing import Any, TypeVar

Record = TypeVar("Record")


def copy_with(record: Record, **changes: Any) -> Record:
    """As `dataclasses.replace` for a class with no `__post_init__`, in a fifth of the time."""
    fields, copy = record.__dataclass_fields__, object.__new__(type(record))  # type: ignore[attr-defined]
    state = vars(record)
    if len(state) != len(fields):  # cached properties belong to the old values
        state = {name: state[name] for name in fields}
    vars(copy).update(state, **changes)
    return copy
