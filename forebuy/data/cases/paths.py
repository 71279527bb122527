"""The user's own table of price paths."""

import numpy as np

from forebuy.data.cases.case import Case
from forebuy.data.cases.conversions import to_label_unit
from forebuy.data.series import MonthlySeries, ReadOptions, Source
from forebuy.data.series.layouts.selection import dated_tables
from forebuy.data.series.readers.series import read_column
from forebuy.data.series.reading import Reading
from forebuy.errors import InputError
from forebuy.models.pricing.market import PRICES
from forebuy.models.risk.futures import FUTURES

_FAR = 5  # times the highest price, or as far under the lowest


def read_paths(source: Source, case: Case, fewest: int) -> list[MonthlySeries]:
    """A path from each column, converted as the case's price file is."""
    if case.items:
        raise InputError("Your own paths are the prices of one item, and this case lists several. Use an item's case.")
    keys = case.keys.prices
    reading = Reading.of(source, ReadOptions.checked({"aggregate": keys.aggregate, "scale": keys.scale}), None)
    columns = [(table, column) for table in dated_tables(source, reading) for column in table.series]
    if not fewest <= len(columns) <= FUTURES:
        raise reading.error(f"give {fewest} to {FUTURES:,} paths, one in each column. It has {len(columns):,}.")
    paths = [read_column(*each, reading).scaled(to_label_unit(case.keys, PRICES)) for each in columns]
    real = np.abs(case.prices.values)
    if far := [path for path in paths if not np.nanmin(real) / _FAR <= abs(path.values[0]) <= np.nanmax(real) * _FAR]:
        cure = "Write it in the price file's unit, or remove it if it is no path."
        raise reading.error(f"'{far[0].name}' starts far from any of the case's prices. {cure}")
    return paths
