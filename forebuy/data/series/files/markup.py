"""The tables of a web page, or of Excel's old XML format. Many systems save either under the name .xls."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser

from forebuy.data.series.cells.grid import MAX_COLUMNS, Cell, Grid, check_size
from forebuy.data.series.reading import Reading

_ROWS, _CELLS, _UNSEEN = ("tr", "row"), ("td", "th", "cell"), ("script", "style", "sup", "comment")


@dataclass
class _Table:
    sheet: str | None
    rows: list[list[Cell]] = field(default_factory=list)
    spans: dict[int, tuple[int, Cell]] = field(default_factory=dict)  # position to last row and cell
    text: list[str] | None = None  # of the open cell
    size: tuple[int, int] = (1, 1)
    is_number: bool = False

    def skip_spanned(self) -> None:
        row = self.rows[-1]
        while (span := self.spans.get(len(row))) and span[0] >= len(self.rows):
            row.append(span[1])

    def close_cell(self) -> None:
        """A label that spans rows stands in each of them. A number counts once."""
        if self.text is None:
            return
        text = " ".join("".join(self.text).split())
        cell: Cell = text.removesuffix("T00:00:00.000")
        with suppress(ValueError):
            cell = float(text) if self.is_number else cell
        row, (height, width) = self.rows[-1], self.size
        repeated = "" if len(row) > 1 and not re.search(r"[^\W\d_]", text) else cell
        for offset in range(width):
            self.spans[len(row)] = len(self.rows) + height - 1, "" if offset else repeated
            row.append("" if offset else cell)
        self.text, self.is_number = None, False


class _Tables(HTMLParser):
    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []
        self._unseen = False
        self._sheet: str | None = None
        self._cells = 0
        self._reading = reading

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.split(":")[-1], {name.split(":")[-1]: value or "" for name, value in attrs}
        sizes = {name: min(int(value), MAX_COLUMNS) for name, value in given.items() if re.fullmatch(r"\d{1,9}", value)}
        self._unseen = tag in _UNSEEN or (self._unseen and tag not in _CELLS)
        if tag == "worksheet":
            self._sheet = given.get("name")
        if tag == "table":
            self._open.append(_Table(self._sheet))
            self.tables.append(self._open[-1])
        if not self._open:
            return
        table = self._open[-1]
        if tag in _ROWS + _CELLS:
            table.close_cell()
            if tag in _ROWS or not table.rows:
                table.rows.append([])
            table.skip_spanned()
        if tag in _CELLS:
            table.rows[-1] += [""] * (sizes.get("index", 0) - 1 - len(table.rows[-1]))
            height = sizes.get("rowspan") or sizes.get("mergedown", 0) + 1
            table.text, table.size = [], (height, sizes.get("colspan") or sizes.get("mergeacross", 0) + 1)
            self._cells += table.size[0] * table.size[1] + sizes.get("index", 0)
            check_size(self._reading, cells=self._cells)
        elif tag == "data" and not self._unseen:
            table.is_number = given.get("type") == "Number"
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.split(":")[-1]
        self._unseen = self._unseen and tag not in _UNSEEN
        if self._open and tag in ("table", *_ROWS, *_CELLS):
            (self._open.pop() if tag == "table" else self._open[-1]).close_cell()

    def handle_data(self, data: str) -> None:
        if self._open and not self._unseen and (text := self._open[-1].text) is not None:
            text.append(data)


def markup_grids(text: str, reading: Reading) -> list[Grid]:
    """A grid for each table."""
    parser = _Tables(reading)
    parser.feed(text)
    parser.close()
    for table in parser.tables:
        table.close_cell()
    tables = [table for table in parser.tables if table.rows]
    grids = [
        Grid(own.rows, own.sheet or (f"table {n}" if len(tables) > 1 else None)) for n, own in enumerate(tables, 1)
    ]
    check_size(reading, cells=sum(len(grid.rows) * grid.width for grid in grids))
    reading.facts["Format"] = "web page or XML"
    return grids
