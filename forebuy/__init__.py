"""Contract or spot: plan commodity purchases, and backtest the plan on your own history.

The public names are those of `__init__.pyi`. Each is imported on first use, which keeps start-up quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
