"""What `forebuy inspect` prints."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from forebuy.data.cases.suspects import slip_notes
from forebuy.data.series import Curves, Inspection, MonthlySeries
from forebuy.data.series.cells.words import names_role
from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import figure
from forebuy.report.terminal import print_answer, print_json, print_table, warn
from forebuy.report.wording.cells import Table

if TYPE_CHECKING:
    from forebuy.data.mosel.reader import MoselData

_PLOT_WIDTH = 72
_PLOT_HEIGHT = 9
_WIDEST_MONTH = 6
_MONTHS_AT_EACH_END = 3
_ALL_DIGITS = 10


def show_series(inspection: Inspection, *, as_json: bool) -> None:
    """Gaps are an error. A person still sees the rest first; a program gets no document."""
    series = inspection.series
    values = {month_label(m): float(value) for m, value in enumerate(series.values, series.first) if series.has(m)}
    notes = [*series.notes, *slip_notes(series, is_demand=not names_role(series.name, "prices"))]
    if as_json:
        inspection.refuse_gaps()
    rows = [(month, figure(value, _ALL_DIGITS)) for month, value in values.items()]
    if len(rows) > 2 * _MONTHS_AT_EACH_END + 1:
        rows[_MONTHS_AT_EACH_END:-_MONTHS_AT_EACH_END] = [("...", "")]
    blocks = _facts(series.source, inspection.facts), "\n".join(plot(series)), Table(("Month", "Value"), rows)
    print_answer({"series": values, "column": series.name, "notes": notes}, blocks, notes, as_json=as_json)
    inspection.refuse_gaps()


def show_curves(curves: Curves, *, as_json: bool) -> None:
    """A person sees the latest curve whole. A gap is only named, since a plan needs no quotes but today's."""
    notes = [*curves.notes, *map(curves.fault, curves.gaps[:1])]
    labelled = {month_label(at): {month_label(m): price for m, price in own.items()} for at, own in curves.items()}
    blocks = _facts(curves.source, curves.facts), latest_curve(curves)
    print_answer({"curves": labelled, "notes": notes}, blocks, notes, as_json=as_json)


def latest_curve(curves: Curves) -> Table:
    rows = [(month_label(month), figure(price, _ALL_DIGITS)) for month, price in curves[max(curves)].items()]
    return Table(("Delivery", f"Quoted in {month_label(max(curves))}"), rows)


def show_mosel(data: "MoselData", *, as_json: bool) -> None:
    """The labels of a Mosel data file."""
    if as_json:
        print_json({"labels": data.to_json()})
    else:
        print_table(("Label", "Holds"), data.describe(), left=(0, 1))
    warn(*data.notes)


def _facts(source: str, found: Mapping[str, str]) -> str:
    facts = {"File": source, **found}
    width = max(map(len, facts)) + 2
    return "\n".join(f"{name:<{width}}{fact}" for name, fact in facts.items())


def plot(series: MonthlySeries) -> list[str]:
    """Lines of a small chart. Each character column spans the lowest to the highest of its months, so spikes show."""
    values = series.values.tolist()
    known = [value for value in values if not math.isnan(value)]
    low, high = min(known), max(known)
    height = _PLOT_HEIGHT if high > low else 1
    width = min(_PLOT_WIDTH, _WIDEST_MONTH * len(values))
    canvas = [[" "] * width for _ in range(height)]
    for x in range(width):
        start = x * len(values) // width
        own = values[start : max(start + 1, (x + 1) * len(values) // width)]
        levels = [round((value - low) / (high - low or 1) * (height - 1)) for value in own if not math.isnan(value)]
        for level in range(min(levels, default=0), max(levels, default=-1) + 1):
            canvas[height - 1 - level][x] = "*"
    labels = {height - 1: figure(low), 0: figure(high)}
    margin = max(map(len, labels.values()))
    lines = [f"{labels.get(y, ''):>{margin}} |{''.join(row)}" for y, row in enumerate(canvas)]
    first, last = month_label(series.first), month_label(series.last)
    return [*lines, f"{'':{margin}} +{'-' * width}", f"{'':{margin}}  {first} {last:>{max(0, width - len(first) - 1)}}"]
