"""The forecast cache."""

from typing import Annotated

from typer import Option

from forebuy.cli.options import AsJson
from forebuy.models.basics.numbers import counted, figure
from forebuy.report.terminal import print_answer


def cache(
    clear: Annotated[bool, Option("--clear", help="Delete the cached forecasts, and nothing else.")] = False,
    as_json: AsJson = False,
) -> None:
    """Show the forecast cache's folder, size and limit, or clear it."""
    from forebuy.rolling.forecasting.cache import MEGABYTE, FitCache

    store = FitCache.from_environment()
    lines = [f"Deleted {counted(store.clear(), 'forecast')}."] if clear else []
    entries = store.entries()
    size = sum(entries.values())
    lines += [f"Folder: {store.folder}"]
    lines += [f"Size:   {figure(size / MEGABYTE, 2)} MB in {counted(len(entries), 'forecast')}"]
    lines += [f"Limit:  {figure(store.limit / MEGABYTE)} MB"]
    document = {"folder": str(store.folder), "forecasts": len(entries), "bytes": size, "limit_bytes": store.limit}
    print_answer(document, ["\n".join(lines)], (), as_json=as_json)
