"""What `forebuy inspect` prints for a case: its files, offers and commitments as they were read."""

import json
from collections.abc import Sequence
from typing import Any

from forebuy.data.cases.case import Case
from forebuy.data.cases.doubts import unit_notes
from forebuy.data.cases.inputs import period_inputs
from forebuy.data.cases.portfolio import Portfolio
from forebuy.models.basics.months import month_label
from forebuy.models.basics.numbers import figure
from forebuy.models.basics.settings import Settings
from forebuy.report.terminal import print_blocks, print_json, print_table, say, warn
from forebuy.report.terminal.inspection import latest_curve
from forebuy.report.wording.cells import as_text


def show_case(case: Case, *, as_json: bool) -> None:
    """A portfolio shows each of its items in turn."""
    portfolio = Portfolio.of(case)
    read = portfolio.each(_as_read, portfolio.cases)
    notes = portfolio.told(each["notes"] for each in read)
    if as_json:
        print_json({"items": portfolio.named(read), "notes": notes} if case.items else read[0])
    else:
        for name, own, files in zip(portfolio.names, portfolio.cases, (each["files"] for each in read), strict=True):
            if name is not None:
                say(f"\n{name}\n")
            print_table(("Series", "File", "Column", "From", "To"), ([*row.values()] for row in files), left=range(5))
            for code in own.keys.exchange_rates:
                rate, home = own.rate(code), own.keys.units.currency
                say(f"In {month_label(rate.last)}, one {code} is {figure(rate.values[-1], 5)} {home}.")
            for title, rows in _deals(own).items():
                _print_keys(title, rows)
            if curves := own.curves(own.prices.last):
                say()
                print_blocks([latest_curve(curves)])
    warn(*notes)


def _deals(case: Case) -> dict[str, Sequence[Settings]]:
    terms = period_inputs(case, forecasting=False).terms
    return {"offers": terms.offers, "commitments": [terms.completed(each) for each in terms.commitments]}


def _as_read(case: Case) -> dict[str, Any]:
    listed, curves = _deals(case), case.curves(case.prices.last)
    series = {"prices": case.prices, "demand": case.demand}
    series |= {table: case.read_series(table) for table in case.keys.further_series}
    files = [_file(name, read.source, read.name, read.first, read.last) for name, read in series.items()]
    if curves:
        files.append(_file("curve", curves.source, "", min(curves), max(curves)))
    keys = {name: [each.model_dump(mode="json", by_alias=True) for each in rows] for name, rows in listed.items()}
    return {
        "files": files,
        **keys,
        "notes": [*unit_notes(case), *case.reading_notes, *(curves.notes if curves else ())],
    }


def _file(series: str, source: str, column: str, first: int, last: int) -> dict[str, str]:
    months = {"first_month": month_label(first), "last_month": month_label(last)}
    return {"series": series, "source": source, "column": column, **months}


def _print_keys(title: str, entries: Sequence[Settings]) -> None:
    """A row for each entry, and a column for each key that any of them moves from its default."""
    moved = {key for each in entries for key in each.model_dump(by_alias=True, exclude_defaults=True)}
    rows = [each.model_dump(mode="json", by_alias=True) for each in entries]
    if rows:
        keys = sorted((key for key in rows[0] if key in moved), key=lambda key: (key != "name", key != "pricing"))
        say()
        print_table([title, *keys[1:]], ([_typed(row[key]) for key in keys] for row in rows), left=(0, 1))


def _typed(value: Any) -> str:
    return json.dumps(value) if isinstance(value, list | dict) else "" if value is None else as_text(value)
