"""The same solve or backtest on several solvers."""

from forebuy.rolling.comparison.compare import Comparison, compare

__all__ = ["Comparison", "compare"]
