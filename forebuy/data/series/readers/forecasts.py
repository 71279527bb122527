"""Forecasts by origin and month: one to a row, or as a triangle; for months, quarters or years."""

from forebuy.data.series.cells.grid import grouped
from forebuy.data.series.layouts.times import Kind
from forebuy.data.series.options import DEFAULTS, ReadOptions, Source
from forebuy.data.series.readers.outlooks import by_month, read_entries
from forebuy.data.series.reading import ByMonth, Reading
from forebuy.models.basics.months import month_label

_FORECASTS = Kind(
    "forecasts",
    ("forecast", "point forecast", "value", "mean", "yhat", "price", "demand"),
    "Give the columns origin, month and forecast, or a table with the origins down one side and the months along the "
    "other.",
)
_FEWEST_QUARTERS = 3


def read_forecasts(
    source: Source, options: ReadOptions = DEFAULTS, table: str | None = None
) -> ByMonth[dict[int, float]]:
    """Origin to month to value. Messages name the options as keys of the case table `table`, if one is given."""
    reading = Reading.of(source, options, table)
    found = read_entries(source, _FORECASTS, reading)
    spans = {entry: entry.target.months(entry.origin.months().start) for entry in found.entries}
    leads = [span[-1] - entry.origin.months().start for entry, span in spans.items()]
    if min(leads) < 0 and max(leads) <= 0:
        raise reading.error("its months come before their origins. Swap the names of the two.")
    if any(entry.origin.length > 1 for entry in spans):
        risk = "If it came out later, a backtest sees it too early: write the month of issue instead."
        reading.note(f"an origin such as a quarter counts as known from its first month. {risk}")
    if _date_quarters(set(spans.values())):
        reading.note("it has one month in each quarter, which was taken to stand for the whole quarter.")
        spans = {entry: range(span.start // 3 * 3, span.start // 3 * 3 + 3) for entry, span in spans.items()}
    totals = any(len(span) > 1 for span in spans.values()) and _are_totals(reading)
    forecasts = {}
    for origin, own in sorted(grouped(spans, lambda entry: entry.origin.months().start).items()):
        values = found.once_each(((spans[entry], entry) for entry in own), f"forecast made in {month_label(origin)}")
        if ahead := by_month(_shares(values) if totals else values, origin):
            forecasts[origin] = ahead
    return ByMonth(forecasts, reading.notes)


def _date_quarters(spans: set[range]) -> bool:
    """Quarters are often dated by their first or their last month."""
    is_quarterly = {(span.start % 3, len(span)) for span in spans} in ({(0, 1)}, {(2, 1)})
    return is_quarterly and len({span.start % 12 for span in spans}) >= _FEWEST_QUARTERS


def _are_totals(reading: Reading) -> bool:
    """Whether the value of a quarter or year is the sum of its months, as for demand, rather than their mean."""
    if reading.options.aggregate:
        return reading.options.aggregate == "sum"
    if (reading.keys or "").startswith("demand"):
        cure = reading.setting("aggregate", "mean")
        reading.note(f"the demand of a quarter or year was shared among its months. If it is a month's, {cure}.")
        return True
    reading.note("the forecast for a quarter or year was taken as the mean of its months.")
    return False


def _shares(totals: dict[range, float]) -> dict[range, float]:
    """Each total as a mean. One that stands beside its parts may add up only those shown, and is left out."""
    return {
        span: total / len(span)
        for span, total in totals.items()
        if not any(len(part) < len(span) and part.start in span for part in totals)
    }
