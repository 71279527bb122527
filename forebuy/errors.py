"""The errors that forebuy raises on purpose. Each message says where, what, and what to do."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class ForebuyError(Exception):
    """A failure that the command line reports without a traceback."""

    exit_status = 1


class InputError(ForebuyError, ValueError):
    """A file, key, flag or argument cannot be used as given."""

    exit_status = 2


class InfeasibleError(ForebuyError):
    """No plan keeps the limits."""

    exit_status = 3


class SolverError(ForebuyError):
    """The solver failed, or stopped before it proved an optimum."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C came when the main work was done. `result` holds it."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


class naming:
    """A fault inside the block says which item of a portfolio it is in."""

    def __init__(self, item: str | None) -> None:
        self._item = item

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._item is not None and isinstance(error, ForebuyError):
            raise type(error)(f"Item '{self._item}': {error}") from None


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that names the closest choice, or else all of them."""
    names = {name.lower(): name for name in choices}
    close = get_close_matches(word.lower(), names, n=1)
    return f"Did you mean '{names[close[0]]}'?" if close else f"Choose from: {', '.join(names.values())}."
