"""How long work tells its caller where it stands."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

Progress = Callable[[str, int, int], None]
"""Called with the stage's name, the steps done and the steps in all."""


@dataclass
class Search:
    """How the solver's search among whole numbers stands, for a display in another thread to read."""

    began: float = math.inf  # by `time.monotonic`, while one is under way
    money: float = math.nan  # what one of the solver's units of cost is worth, if it is money
    is_exact: bool = True
    best: float = math.inf
    bound: float = -math.inf

    @contextmanager
    def running(self, money: float, *, is_exact: bool) -> Iterator[None]:
        vars(self).update(vars(Search(time.monotonic(), money, is_exact)))
        try:
            yield
        finally:
            self.began = math.inf


WATCHED: ContextVar[Search | None] = ContextVar("watched", default=None)
