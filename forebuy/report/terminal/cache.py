"""The forecast cache, for the terminal."""

from forebuy.models.basics.numbers import counted, figure
from forebuy.report.terminal import print_json, say
from forebuy.rolling.forecasting.cache import MEGABYTE, FitCache


def print_cache(cache: FitCache, deleted: int | None, *, as_json: bool) -> None:
    """The folder, size and limit, and how many entries were deleted if it was cleared."""
    entries = cache.entries()
    size = sum(entries.values())
    if as_json:
        print_json({"folder": str(cache.folder), "forecasts": len(entries), "bytes": size, "limit_bytes": cache.limit})
        return
    if deleted is not None:
        say(f"Deleted {counted(deleted, 'forecast')}.")
    say(f"Folder: {cache.folder}")
    say(f"Size:   {figure(size / MEGABYTE, 2)} MB in {counted(len(entries), 'forecast')}")
    say(f"Limit:  {figure(cache.limit / MEGABYTE)} MB")
