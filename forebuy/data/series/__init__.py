"""Series and tables, read from files as people save them.

`files` makes grids of cells from a source, `layouts` finds the table in them, `cells` reads its dates and numbers, and
`readers` runs those steps for each kind of file. Every run reads series; import the other readers where they are used.
"""

from forebuy.data.series.monthly import Curves, MonthlySeries
from forebuy.data.series.options import CurveOptions, ReadOptions, Source
from forebuy.data.series.readers.series import Inspection, inspect_series, read_monthly, read_series

__all__ = [
    "CurveOptions",
    "Curves",
    "Inspection",
    "MonthlySeries",
    "ReadOptions",
    "Source",
    "inspect_series",
    "read_monthly",
    "read_series",
]
