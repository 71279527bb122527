"""The words that a result needs of a higher layer. The package's `__init__` plugs them in."""

from collections.abc import Callable
from typing import Any

verdict: Callable[[Any], list[str]]  # of a backtest's document
notebook_html: Callable[[Any], str | None]  # of a result
