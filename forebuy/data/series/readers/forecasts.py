"""Forecasts by origin and month: one to a row, or as a triangle; for months, quarters or years."""

from collections import defaultdict

from forebuy.data.series.layouts.times import Kind
from forebuy.data.series.options import DEFAULTS, ReadOptions, Source
from forebuy.data.series.readers.outlooks import Entry, by_month, read_entries
from forebuy.data.series.reading import ByMonth, Reading
from forebuy.models.basics.months import month_label

_FORECASTS = Kind(
    "forecasts",
    ("forecast", "point forecast", "value", "mean", "yhat", "price", "demand"),
    "Give the columns origin, month and forecast, or a table with the origins down one side and the months along the "
    "other.",
)
_FEWEST_QUARTERS = 3

Issues = dict[int, list[tuple[range, Entry]]]


def read_forecasts(
    source: Source, options: ReadOptions = DEFAULTS, table: str | None = None
) -> ByMonth[dict[int, float]]:
    """Origin to month to value. Messages name the options as keys of the case table `table`, if one is given."""
    reading = Reading.of(source, options, table)
    found = read_entries(source, _FORECASTS, reading)
    issues: Issues = defaultdict(list)
    for entry in found.entries:
        assert entry.origin is not None
        origin = entry.origin.months().start
        issues[origin].append((entry.target.months(origin), entry))
    leads = [span[-1] - origin for origin, spans in issues.items() for span, _ in spans]
    if min(leads) < 0 and max(leads) <= 0:
        raise reading.error("its months come before their origins. Swap the names of the two.")
    if any(entry.origin and entry.origin.length > 1 for entry in found.entries):
        reading.note(
            "an origin such as a quarter counts as known from its first month. If it came out later, a backtest "
            "sees it too early: write the month of issue instead."
        )
    issues = _as_quarters(issues, reading)
    totals = _are_totals(issues, reading)
    forecasts = {}
    for origin, spans in sorted(issues.items()):
        values = found.once_each(spans, f"forecast made in {month_label(origin)}")
        if ahead := by_month(_shares(values) if totals else values, origin):
            forecasts[origin] = ahead
    return ByMonth(forecasts, reading.notes)


def _as_quarters(issues: Issues, reading: Reading) -> Issues:
    """Quarters are often dated by their first or their last month."""
    spans = {span for own in issues.values() for span, _ in own}
    is_quarterly = {(span.start % 3, len(span)) for span in spans} in ({(0, 1)}, {(2, 1)})
    if not is_quarterly or len({span.start % 12 for span in spans}) < _FEWEST_QUARTERS:
        return issues
    reading.note("it has one month in each quarter, which was taken to stand for the whole quarter.")
    quarters = {span: range(span.start // 3 * 3, span.start // 3 * 3 + 3) for span in spans}
    return {origin: [(quarters[span], entry) for span, entry in own] for origin, own in issues.items()}


def _are_totals(issues: Issues, reading: Reading) -> bool:
    """Whether the value of a quarter or year is the sum of its months, as for demand, rather than their mean."""
    if all(len(span) == 1 for own in issues.values() for span, _ in own):
        return False
    rule = reading.options.aggregate
    if rule is None and (reading.keys or "").startswith("demand"):
        cure = reading.setting("aggregate", "mean")
        reading.note(f"the demand of a quarter or year was shared among its months. If it is a month's, {cure}.")
        return True
    if rule is None:
        reading.note("the forecast for a quarter or year was taken as the mean of its months.")
    return rule == "sum"


def _shares(totals: dict[range, float]) -> dict[range, float]:
    """Each total as a mean. One that stands beside its parts may add up only those shown, and is left out."""
    return {
        span: total / len(span)
        for span, total in totals.items()
        if not any(len(part) < len(span) and part.start in span for part in totals)
    }
