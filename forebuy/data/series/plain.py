"""Plain comma-separated files with one header row."""

import csv
import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from forebuy.data.series.monthly import MonthlySeries
from forebuy.data.series.options import DEFAULTS, ReadOptions, Role, Source
from forebuy.errors import InputError
from forebuy.models.months import parse_month

if TYPE_CHECKING:
    import pandas as pd


def _rows(source: Source) -> list[dict[str, str]]:
    try:
        if isinstance(source, str | Path):
            text = Path(source).read_text(encoding="utf-8-sig")
        else:
            text = source.to_csv(index=type(source.index).__name__ != "RangeIndex")
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}.") from None
    return [{key.strip().lower(): cell for key, cell in row.items()} for row in csv.DictReader(io.StringIO(text))]


def read_monthly(source: Source, options: ReadOptions = DEFAULTS, role: Role | None = None) -> MonthlySeries:
    """One column as a monthly series."""
    rows = _rows(source)
    dates, *names = rows[0]
    name = (options.column or next((name for name in names if role and name in role), names[0])).lower()
    values = {parse_month(row[dates]): float(row[name]) for row in rows if row[name]}
    months = range(min(values), max(values) + 1)
    label = str(source) if isinstance(source, str | Path) else "the series"
    return MonthlySeries.of([values.get(month, math.nan) for month in months], months[0], name, label)


def read_forecasts(source: Source, options: ReadOptions = DEFAULTS) -> dict[int, dict[int, float]]:
    """Forecasts by origin and month."""
    forecasts: dict[int, dict[int, float]] = {}
    for row in _rows(source):
        forecasts.setdefault(parse_month(row["origin"]), {})[parse_month(row["month"])] = float(row["forecast"])
    return forecasts


def read_purchases(source: Source, options: ReadOptions = DEFAULTS) -> dict[int, dict[str, float]]:
    """Quantities by month and kind."""
    return {
        parse_month(row["month"]): {
            kind: float(row.get(kind) or 0) for kind in ("spot", "contract", "take") if kind != "take" or kind in row
        }
        for row in _rows(source)
    }


def read_table(
    source: Source,
    *,
    numbers: Sequence[str] = (),
    optional: Sequence[str] = (),
    text: Sequence[str] = (),
    rest: bool = False,
    options: ReadOptions = DEFAULTS,
) -> "pd.DataFrame":
    """The named columns of a table.

    `numbers` must be there, with a number in every row. `optional` columns hold numbers too, but are left out of
    the result when the file lacks them, and are NaN where a cell is empty. `text` columns must be there, unless they
    are also named in `optional`. With `rest`, every other column of numbers follows under its own name.
    """
    import pandas as pd

    frame = pd.DataFrame(_rows(source))
    table = frame[[name for name in text if name in frame]].copy()
    for name in [*numbers, *optional, *(frame if rest else ())]:
        if name in frame and name not in table:
            table[name] = pd.to_numeric(frame[name]).astype(float)
    return table
