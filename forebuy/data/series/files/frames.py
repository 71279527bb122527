"""A pandas Series or DataFrame as a grid, so that it meets the same checks as a file."""

import io
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any

import pandas as pd

from forebuy.data.series.cells.grid import Cell, Grid, check_size
from forebuy.data.series.reading import Reading
from forebuy.errors import InputError

_EARLIEST_YEAR = 1800


def frame_grid(source: object, reading: Reading) -> Grid:
    """The column names, then the rows. An index that says more than the position becomes the first columns."""
    if isinstance(source, pd.Series):
        source = source.to_frame("value" if source.name is None else source.name)
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"Give a file name, a pandas Series or a DataFrame, not a {type(source).__name__}.")
    frame: Any = source
    check_size(reading, rows=len(frame), columns=len(frame.columns))
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    levels = [level for level in levels if len(levels) > 1 or not _counts_rows(level)]
    names = [frame.columns.get_level_values(level) for level in range(frame.columns.nlevels)]
    header = [[*(_cell(level.name) for level in levels), *map(_cell, row)] for row in names]
    columns = [*levels, *(frame.iloc[:, position] for position in range(frame.shape[1]))]
    rows = zip(*([_cell(value) for value in column.tolist()] for column in columns), strict=True)
    return Grid([*header, *map(list, rows)], separator=",", frame_header=len(header))


def parquet_grid(content: bytes, reading: Reading) -> Grid:
    """The table of a Parquet file."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise reading.error("it is a Parquet file. Install forebuy's parquet extra, or save it as CSV.") from None
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        check_size(reading, rows=file.metadata.num_rows, columns=file.metadata.num_columns)
        frame = file.read().to_pandas()
    except (pyarrow.ArrowException, OSError):
        raise reading.error("it is a damaged Parquet file. Export it again.") from None
    reading.facts["Format"] = "Parquet"
    return frame_grid(frame, reading)


def _counts_rows(level: Any) -> bool:
    is_whole = pd.api.types.is_integer_dtype(level.dtype)
    return level.name is None and is_whole and (level.empty or level.min() < _EARLIEST_YEAR)


def _cell(value: Any) -> Cell:
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return "" if pd.isna(value) else float(value)
    if isinstance(value, pd.Period) and value.freqstr.startswith("W"):
        return value.end_time.date()
    if isinstance(value, pd.Period) and value.freqstr[0] in "QYA" and not value.freqstr.endswith("DEC"):
        return f"{value.start_time:%Y-%m}..{value.end_time:%Y-%m}"  # its own label reads like the calendar's
    if isinstance(value, pd.Timestamp):
        return value.to_pydatetime(warn=False)
    return value if isinstance(value, date) else str(value).strip()
