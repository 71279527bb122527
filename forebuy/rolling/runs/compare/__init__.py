"""The same solve or backtest on several solvers."""

from forebuy.rolling.runs.compare.compare import Comparison, compare

__all__ = ["Comparison", "compare"]
