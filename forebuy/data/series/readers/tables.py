"""Tables of items, scenarios or stores: named columns of numbers and text."""

import math
from collections.abc import Sequence

import pandas as pd

from forebuy.data.series.cells import words
from forebuy.data.series.cells.amounts import checked_amounts, is_number
from forebuy.data.series.cells.grid import Column, grouped, text_of
from forebuy.data.series.layouts.header import one_each
from forebuy.data.series.layouts.records import columns_called, data_rows, open_table
from forebuy.data.series.options import DEFAULTS, ReadOptions, Source
from forebuy.data.series.reading import Reading, quoted

_LEADING_COLUMNS = 3


def read_table(
    source: Source,
    *,
    numbers: Sequence[str] = (),
    optional: Sequence[str] = (),
    text: Sequence[str] = (),
    rest: bool = False,
    options: ReadOptions = DEFAULTS,
) -> pd.DataFrame:
    """The named columns of a table, whatever their case and spacing, under the names asked for.

    `numbers` must be there, with a number in every row. `optional` columns hold numbers too, but are left out of
    the result when the file lacks them, and are NaN where a cell is empty. `text` columns must be there, unless they
    are also named in `optional`. With `rest`, every other column of numbers follows under its own name, except those
    that count rows or periods. `attrs["notes"]` of the result holds what the user should be told.
    """
    reading = Reading.of(source, options, None)
    header = open_table(source, [name for name in (*text, *numbers) if name not in optional], reading)
    columns = header.columns(range(header.grid.width))
    named = columns_called([*text, *numbers, *optional], columns, reading)
    for column, names in grouped(named, named.__getitem__).items():
        if len(names) > 1:
            both = f"answers to both {quoted(names[0])} and {quoted(names[1])}"
            raise reading.error(f"the column {quoted(column.name)} {both}. Give each a column with exactly its name.")
    if rest:
        taken = set(named.values())
        named |= _other_numbers([column for column in columns if column not in taken], header.end, reading)
    if not named:
        raise reading.error("it has no column of numbers. Add them under a row of column names.")
    rows = data_rows(header, [column for name, column in named.items() if name not in text], reading)
    numeric = {name: column.take(rows) for name, column in named.items() if name not in text}
    every = numeric.values()
    values = {name: checked_amounts(c, every, reading, full=name not in optional) for name, c in numeric.items()}
    labels = {name: [text_of(named[name].cells[row]) for row in rows] for name in text if name in named}
    ends_nameless = any(own[-1] == "" and all(own[:-1]) for own in labels.values())
    for name, own in values.items():
        if ends_nameless and len(own) > 2 and own[-1] and math.isclose(own[-1], math.fsum(own[:-1])):
            cure = "Remove that row, or give it a name."
            raise reading.error(f"{numeric[name].cite(len(own) - 1)} is the sum of the rows above it. {cure}")
    table = pd.DataFrame({**labels, **values})
    table.attrs["notes"] = tuple(reading.notes)
    return table


def _other_numbers(columns: list[Column], start: int, reading: Reading) -> dict[str, Column]:
    """The columns with numbers from row `start` on, less totals and those that count rows or periods."""
    others = []
    for column in columns:
        name = set(words.words_of(column.name))
        counts = name <= words.TIME | words.COUNTER | {"index"} or "unnamed" in name or (start and not column.labels)
        if counts and column.position < _LEADING_COLUMNS:
            continue
        if words.is_total(column.name):
            reading.note(f"the column {quoted(column.name)} was left out.")
        elif any(map(is_number, column.cells[start:])):
            others.append(column)
    return one_each(grouped(others, lambda column: column.name), reading)
