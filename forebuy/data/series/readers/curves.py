"""Forward curves: the prices quoted in each month for delivery in later ones."""

from collections import defaultdict
from statistics import fmean, median_low

from forebuy.data.series.cells.grid import grouped, text_of
from forebuy.data.series.cells.words import TARGET, TIME, is_among, is_worded
from forebuy.data.series.layouts.times import Kind, names_expiry
from forebuy.data.series.monthly import Curves
from forebuy.data.series.options import USED_BY, CurveOptions, Source
from forebuy.data.series.readers.outlooks import Entries, Entry, by_month, read_entries
from forebuy.data.series.reading import Reading, listed, month_runs, quoted
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.numbers import counted, figure

_QUOTES = Kind(
    "quotes",
    ("price", "settle", "settlement", "settlement price", "settle price", "close", "px last", "last", "mid", "value"),
    "Give the columns origin, month and price, or a row for each date and a column for each contract.",
    is_curve=True,
)
_MONTH_END = 25
FAR, ONE_DIGIT = 5, 8  # times a curve's median

Quotes = dict[range, list[float]]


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
    slips: list[str] = []
    for origin, own in sorted(_by_origin(found, entries, options.origin, undated_origin).items()):
        day, quotes = _month_of_quotes(found, origin, own, options)
        slips += _take_out_slips(quotes, origin)
        prices = {span: fmean(each) for span, each in quotes.items() if each}
        if ahead := by_month(prices, origin):
            curves[origin], days[origin] = ahead, day
        if any(span.stop <= origin for span in prices):
            expired.add(origin)
    if not curves:
        raise reading.error("all its delivery months come before the month of their quotes. Check the dates.")
    reading.note_any("check the unit of the quotes for", listed(slips))
    reading.note_any("quotes for months already past were left out, in", month_runs(expired))
    gaps = [month for month in range(min(curves), max(curves)) if options.fill and month not in curves]
    for month in gaps:
        before = curves[month - 1]
        curves[month] = {due: price for due, price in before.items() if due >= month} or {month: before[max(before)]}
    reading.note_any(f"{counted(len(gaps), 'month')} without quotes took those of the month before:", month_runs(gaps))
    if sheet := found.values.grid.sheet:
        reading.facts["Sheet"] = sheet
    reading.facts |= {"Layout": found.layout, "Quoted in": month_runs(curves)}
    return Curves(dict(sorted(curves.items())), {origin: day for origin, day in days.items() if day}, reading)


def _usable(found: Entries, options: CurveOptions, reading: Reading) -> list[Entry]:
    targets, values = found.targets, found.values
    nearby = next((entry for entry in found.entries if entry.target.year is None and entry.target.coded), None)
    if nearby and options.first_nearby is None:
        raise reading.error(
            f"{targets.cite(nearby.row)} and the like count contracts from the nearest, so their delivery months are "
            f"unknown. To give the months from a quote to the first delivery, {reading.setting('first_nearby', 'N')}."
        )
    entries = found.entries
    if names_expiry(targets) and options.first_nearby is not None:
        entries = [e._replace(target=e.target._replace(month=e.target.month + options.first_nearby)) for e in entries]
    elif not nearby and options.first_nearby is not None:
        reading.note("it names its delivery months, so first_nearby was not needed.")
    elif not is_among(targets.name, (*TARGET, "delivery date", "month", "prompt", "prompt date")):
        _doubt_days(found)
    _note_open_labels(found)
    quoted_entries = [entry for entry in entries if entry.value]
    if quoted_entries and (zero := next((entry for entry in entries if not entry.value), None)):
        reading.note(f"a price of 0 was taken as no quote, the first being {values.cite(zero.row)}.")
    return quoted_entries or entries


def _note_open_labels(found: Entries) -> None:
    """Labels to which exchanges give different meanings."""
    cite, rows = found.targets.cite, {entry.target: entry.row for entry in found.entries}
    if december := next((period for period in rows if period.year is None and period.wrap), None):
        years = counted(december.month // 12, "year")
        found.reading.note(f"{cite(rows[december])} was taken as December {years} after the year of its quote.")
    if all(period.coded and period.year and period.length == 1 and period.month % 3 == 0 for period in rows):
        cure = "If each ends a quarter or a year, write them as Q1-25 or Cal-25."
        found.reading.note(f"codes such as {cite(min(rows.values()))} were taken as single months. {cure}")


def _doubt_days(found: Entries) -> None:
    """A day may be an expiry. One in the last days of a month is seldom for delivery in that month."""
    targets, reading = found.targets, found.reading
    days = {entry.target: entry.row for entry in found.entries if entry.target.day > 1}
    if not days:
        return
    label = quoted(text_of(targets.cells[min(days.values())]))
    setting = reading.setting("first_nearby", "N")
    cure = f"To give the months from an expiry to its delivery (0 for COMEX metals), {setting}."
    if names_expiry(targets) and 2 * sum(each.day >= _MONTH_END for each in days) > len(days):
        raise reading.error(f"{quoted(targets.name)} holds expiry dates such as {label}, not delivery months. {cure}")
    doubt = f"a day such as {label} was taken as delivery in its own month, though an expiry may come before."
    reading.note(f"{doubt} {cure}" if names_expiry(targets) else doubt)


def _take_out_slips(quotes: Quotes, origin: int) -> list[str]:
    """Name the quotes far from the others, and remove those that no season of such a curve could explain."""
    every = [(span, price) for span, own in quotes.items() for price in own]
    usual = median_low(price for _, price in every)
    ratios = {price: max(price / usual, usual / price) for _, price in every if price > 0 and usual > 0}
    swing = max((ratio for ratio in ratios.values() if ratio <= FAR), default=1)
    far = [(span, price) for span, price in every if ratios.get(price, 1) > FAR]
    for span, price in far:
        if 2 * len(far) < len(every) and ratios[price] > ONE_DIGIT * swing**2:
            quotes[span].remove(price)
    return [
        f"{month_runs(span)} ({figure(price)} among others of about {figure(usual, 3)} in {month_label(origin)}, "
        f"{'kept' if price in quotes[span] else 'left out'})"
        for span, price in dict.fromkeys(far)
    ]


def _by_origin(found: Entries, entries: list[Entry], given: str | None, undated: int | None) -> dict[int, list[Entry]]:
    reading, targets = found.reading, found.targets
    if found.origins:
        if wrong := next((e for e in entries if e.origin.length > 1 or e.origin.coded), None):
            raise reading.error(f"{found.origins.cite(wrong.row)} is not the day or month of a quote. Correct it.")
        origins = grouped(entries, lambda entry: entry.origin.months().start)
        if given and set(origins) != {parse_month(given)}:
            raise reading.error(f"its quotes have dates, in {month_runs(origins)}. Leave out origin = {given}.")
        return origins
    days = {entry.target for entry in entries if entry.target.day}
    if len({day[:2] for day in days}) < len(days) and is_worded(targets.name, TIME):
        fault = f"its only dates, under {quoted(targets.name)}, look like those of a price history, not of deliveries."
        raise reading.error(f"{fault} Read it as prices, or head them 'delivery'.")
    origin = parse_month(given) if given else undated
    if origin is None:
        cure = reading.cure("Add a column 'origin'", "origin", "YYYY-MM", "with the month of the quotes")
        raise reading.error(f"it holds one curve, with no date for its quotes. {cure}")
    return {origin: entries}


def _month_of_quotes(found: Entries, origin: int, entries: list[Entry], options: CurveOptions) -> tuple[int, Quotes]:
    """The latest day that is used, and the quotes for each span. Days that share no contract make one curve."""
    days = grouped(entries, lambda entry: (entry.origin.day, entry.origin.second))
    are_shared = len({entry.target for entry in entries}) < len(entries)
    used = sorted(days)[USED_BY[options.aggregate or "first"]] if are_shared else sorted(days)
    prices: Quotes = defaultdict(list)
    for day in used:
        # Several days of delivery in a month count by their mean.
        for own in grouped(days[day], lambda entry: entry.target.day).values():
            spans = ((entry.target.months(origin, options.first_nearby or 0), entry) for entry in own)
            for span, price in found.once_each(spans, f"price quoted in {month_label(origin)}").items():
                prices[span].append(price)
    return used[-1][0], prices
