"""Contract or spot: plan commodity purchases, and backtest the plan on your own history.

The public names are those of `__init__.pyi`. Each is imported on first use, which keeps start-up quick.
"""

from importlib import import_module

import lazy_loader

from forebuy.rolling.results import wording

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

wording.verdict = lambda backtest: import_module("forebuy.report.wording.verdict").verdict(backtest)
wording.notebook_html = lambda result: import_module("forebuy.report.pages.notebook").notebook_html(result)
