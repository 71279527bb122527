"""Series and tables, read from files as people save them."""

from forebuy.data.series.monthly import MonthlySeries
from forebuy.data.series.options import ReadOptions, Source
from forebuy.data.series.plain import read_forecasts, read_monthly, read_purchases, read_table

__all__ = ["MonthlySeries", "ReadOptions", "Source", "read_forecasts", "read_monthly", "read_purchases", "read_table"]
