"""Series and tables, read from files as people save them.

`files` makes grids of cells from a source, `layouts` finds the table in them, `cells` reads its dates and numbers, and
`readers` runs those steps for each kind of file.
"""

from forebuy.data.series.monthly import MonthlySeries
from forebuy.data.series.options import CurveOptions, ReadOptions, Source
from forebuy.data.series.readers.curves import Curves, late_quote_note, read_curves
from forebuy.data.series.readers.forecasts import read_forecasts
from forebuy.data.series.readers.purchases import read_purchases
from forebuy.data.series.readers.rows import Rows, read_rows
from forebuy.data.series.readers.series import Inspection, inspect_series, read_monthly, read_series
from forebuy.data.series.readers.tables import read_table
from forebuy.data.series.reading import ByMonth

__all__ = [
    "ByMonth",
    "CurveOptions",
    "Curves",
    "Inspection",
    "MonthlySeries",
    "ReadOptions",
    "Rows",
    "Source",
    "inspect_series",
    "late_quote_note",
    "read_curves",
    "read_forecasts",
    "read_monthly",
    "read_purchases",
    "read_rows",
    "read_series",
    "read_table",
]
