"""The forecast cache."""

from typing import Annotated

from typer import Option

from forebuy.cli.options import AsJson


def cache(
    clear: Annotated[bool, Option("--clear", help="Delete the cached forecasts, and nothing else.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show the forecast cache's folder, size and limit, or clear it."""
    from forebuy.report.terminal.cache import print_cache
    from forebuy.rolling.forecasting.cache import FitCache

    store = FitCache.from_environment()
    print_cache(store, store.clear() if clear else None, as_json=as_json)
