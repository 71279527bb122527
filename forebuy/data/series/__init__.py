"""Series and tables, read from files as people save them.

A source becomes grids of cells (`sources`). `layout` finds the dated table in them, `selection` picks the column and
rows, `dates` and `amounts` read the cells, and `aggregation` makes months of them. `reader` runs those steps.
"""

from forebuy.data.series.forecasts import read_forecasts
from forebuy.data.series.monthly import MonthlySeries
from forebuy.data.series.options import ReadOptions, Source
from forebuy.data.series.purchases import read_purchases
from forebuy.data.series.reader import Inspection, inspect_series, read_monthly, read_series
from forebuy.data.series.tables import read_table

__all__ = [
    "Inspection",
    "MonthlySeries",
    "ReadOptions",
    "Source",
    "inspect_series",
    "read_forecasts",
    "read_monthly",
    "read_purchases",
    "read_series",
    "read_table",
]
