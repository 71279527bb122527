"""Forward curves: the prices quoted in each month for delivery in later ones."""

from collections import defaultdict
from statistics import fmean

from forebuy.data.series.cells.dates import days_in
from forebuy.data.series.cells.grid import text_of
from forebuy.data.series.layouts.times import Kind
from forebuy.data.series.monthly import Curves
from forebuy.data.series.options import CurveOptions, Source
from forebuy.data.series.readers.outlooks import Entries, Entry, by_month, read_entries
from forebuy.data.series.reading import Reading, month_runs, quoted
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted

_QUOTES = Kind(
    "quotes",
    ("price", "settle", "settlement", "settlement price", "settle price", "close", "px last", "last", "mid", "value"),
    "Give the columns origin, month and price, or a row for each date and a column for each contract.",
    is_curve=True,
)

Days = dict[tuple[int, int], list[Entry]]


def read_curves(
    source: Source, options: CurveOptions, *, undated_origin: int | None = None, keys: str = "curve"
) -> Curves:
    """Only the quoted months. One curve with no date is that of `options.origin`, or else of `undated_origin`."""
    reading = Reading.of(source, options, keys)
    if options.aggregate == "sum" or options.fill == "zero":
        raise reading.error("quotes cannot be added up or filled with zero. Use first, last or mean, and previous.")
    found = read_entries(source, _QUOTES, reading)
    entries = _usable(found, options, reading)
    curves, days, expired = {}, {}, set()
    for origin, own in sorted(_by_origin(found, entries, options, undated_origin).items()):
        day, prices = _month_of_quotes(found, origin, own, options)
        if ahead := by_month(prices, origin):
            curves[origin], days[origin] = ahead, day
        if any(span.stop <= origin for span in prices):
            expired.add(origin)
    if not curves:
        raise reading.error("all its delivery months come before the month of their quotes. Check the dates.")
    if expired:
        reading.note(f"quotes for months already past were left out, in {month_runs(expired)}.")
    if options.fill:
        _fill(curves, reading)
    if sheet := found.outlook.values.grid.sheet:
        reading.facts["Sheet"] = sheet
    reading.facts |= {"Layout": found.outlook.layout, "Quoted in": month_runs(curves)}
    return Curves(dict(sorted(curves.items())), {origin: day for origin, day in days.items() if day}, reading)


def _usable(found: Entries, options: CurveOptions, reading: Reading) -> list[Entry]:
    targets, values = found.outlook.targets.column, found.outlook.values
    nearby = next((entry for entry in found.entries if entry.target.year is None), None)
    if nearby and options.first_nearby is None:
        raise reading.error(
            f"{targets.cite(nearby.row)} and the like count contracts from the nearest, so their delivery months are "
            f"unknown. To give the months from a quote to the first delivery, {reading.setting('first_nearby', 'N')}."
        )
    if not nearby and options.first_nearby is not None:
        reading.note("it names its delivery months, so first_nearby was not needed.")
    if within := [entry for entry in found.entries if 1 < entry.target.day < days_in(entry.target.months().start)]:
        label = quoted(text_of(targets.cells[within[0].row]))
        reading.note(f"a day such as {label} was taken as delivery in its own month, though an expiry may come before.")
    quoted_entries = [entry for entry in found.entries if entry.value]
    if quoted_entries and (zero := next((entry for entry in found.entries if not entry.value), None)):
        reading.note(f"a price of 0 was taken as no quote, the first being {values.cite(zero.row)}.")
    return quoted_entries or found.entries


def _by_origin(found: Entries, entries: list[Entry], options: CurveOptions, undated: int | None) -> dict[int, Days]:
    reading, dates = found.reading, found.outlook.origins
    given = parse_month(options.origin) if options.origin else None
    if dates is None:
        origin = undated if given is None else given
        if origin is None:
            cure = reading.cure("Add a column 'origin'", "origin", "YYYY-MM", "with the month of the quotes")
            raise reading.error(f"it holds one curve, with no date for its quotes. {cure}")
        return {origin: {(0, 0): entries}}
    origins: dict[int, Days] = defaultdict(lambda: defaultdict(list))
    for entry in entries:
        assert entry.origin is not None
        if entry.origin.length > 1 or entry.origin.coded:
            raise reading.error(f"{dates.column.cite(entry.row)} is not the day or month of a quote. Correct it.")
        origins[entry.origin.months().start][entry.origin.day, entry.origin.second].append(entry)
    if given is not None and set(origins) != {given}:
        raise reading.error(f"its quotes have dates, in {month_runs(origins)}. Leave out origin = {options.origin}.")
    return origins


def _month_of_quotes(found: Entries, origin: int, days: Days, options: CurveOptions) -> tuple[int, dict[range, float]]:
    """The latest day that is used, and the price of each span. Days that share no contract make one curve."""
    used = sorted(days)
    if len({entry.target for own in days.values() for entry in own}) < sum(map(len, days.values())):
        used = {"first": used[:1], "last": used[-1:]}.get(options.aggregate or "first", used)
    prices: dict[range, list[float]] = defaultdict(list)
    for day in used:
        spans = ((entry.target.months(origin, options.first_nearby or 0), entry) for entry in days[day])
        for span, price in found.once_each(spans, f"price quoted in {month_label(origin)}").items():
            prices[span].append(price)
    return used[-1][0], {span: fmean(own) for span, own in prices.items()}


def _fill(curves: dict[int, dict[int, float]], reading: Reading) -> None:
    filled = []
    for origin in range(min(curves), max(curves)):
        if origin not in curves:
            before = curves[origin - 1]
            ahead = {month: price for month, price in before.items() if month >= origin}
            curves[origin] = ahead or {origin: before[max(before)]}
            filled.append(origin)
    if filled:
        reading.note(
            f"{counted(len(filled), 'month')} without quotes took those of the month before: {month_runs(filled)}."
        )
