"""CSV files and the Excel workbook. Text is never left for a spreadsheet to read as a formula."""

import csv
import io
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from forebuy.report.files.measures import is_users_name, measure_of
from forebuy.report.wording.cells import spelt_out
from forebuy.report.wording.labels import Labels, headed

_FORMULA_STARTS = ("=", "+", "-", "@")
_SHEET_ROWS = 1_048_576
_PROSE_COLUMNS, _COLUMN_WIDTH = 8, 19
_INK = "#12304a"


def _rows(table: pd.DataFrame) -> Iterator[list[Any]]:
    """Plain Python values, with None for a missing one."""
    for row in table.astype(object).where(table.notna(), None).itertuples(index=False):
        yield [value if isinstance(value, bool | int | float | None) else str(value) for value in row]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    lines = io.StringIO()
    csv.writer(lines).writerows([_defused(value) for value in row] for row in (table.columns, *_rows(table)))
    text = lines.getvalue()
    # Excel takes a file without the mark for the local code page.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace"))


def _defused(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) else value


def write_workbook(
    title: str,
    sentences: Sequence[str],
    notes: Sequence[str],
    tables: Mapping[str, pd.DataFrame],
    path: Path,
    labels: Labels,
) -> None:
    """An opening sheet with the words and the first table, then a sheet for each table."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = _Book(workbook, labels)
        too_long = [name for name, table in tables.items() if len(table) >= _SHEET_ROWS]
        left_out = [f"The table {name} has more rows than a sheet holds. See {name}.csv." for name in too_long]
        book.add_opening(title, sentences, next(iter(tables.values())), [*notes, *left_out])
        for name, table in tables.items():
            if name not in too_long:
                book.add_table(name, table)
    path.write_bytes(content.getvalue())


class _Book:
    def __init__(self, workbook: Any, labels: Labels) -> None:
        self._workbook, self._labels = workbook, labels
        self._units = {"goods": labels.unit, "price": labels.per_unit, "money": labels.currency}
        self._title = workbook.add_format({"bold": True, "font_size": 15, "font_color": _INK, "text_wrap": True})
        self._prose = workbook.add_format({"text_wrap": True, "valign": "top"})
        self._small_print = workbook.add_format({"text_wrap": True, "valign": "top", "font_color": "#52606d"})
        heading = {"bold": True, "font_color": "white", "bg_color": _INK, "valign": "top"}
        self._headings = {side: workbook.add_format(heading | {"align": side}) for side in ("left", "right")}
        self._numbers = {
            name: workbook.add_format({"num_format": pattern})
            for name, pattern in (("share", "0.0%"), ("whole", "#,##0"), ("amount", "#,##0.00"), ("fine", "0.000000"))
        }
        self._mixed = workbook.add_format({"align": "left"})

    def add_opening(self, title: str, sentences: Sequence[str], table: pd.DataFrame, notes: Sequence[str]) -> None:
        sheet = self._sheet("Report")
        sheet.hide_gridlines(2)
        sheet.set_column(0, max(_PROSE_COLUMNS, len(table.columns)) - 1, _COLUMN_WIDTH)
        self._paragraph(sheet, 0, title, self._title, scale=1.5)
        for row, sentence in enumerate(sentences, 2):
            self._paragraph(sheet, row, sentence, self._prose)
        top = len(sentences) + 3
        self._cells(sheet, top, table)
        for row, note in enumerate(notes, top + len(table) + 2):
            self._paragraph(sheet, row, note, self._small_print)

    def add_table(self, name: str, table: pd.DataFrame) -> None:
        sheet = self._sheet(spelt_out(name))
        self._cells(sheet, 0, table)
        for position, (column, values) in enumerate(table.items()):
            texts = (f"{value:,.2f}" if isinstance(value, float) else str(value) for value in values.drop_duplicates())
            widest = max([len(self._column_heading(column, table)) + 2, 8, *map(len, texts)])
            sheet.set_column(position, position, min(90, widest + 3))
        sheet.set_row(0, 32)  # so that the filter buttons hide no heading
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)

    def _sheet(self, name: str) -> Any:
        sheet = self._workbook.add_worksheet(name)
        sheet.set_footer("&L&A&R&P")
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def _paragraph(self, sheet: Any, row: int, text: str, style: Any, scale: float = 1.0) -> None:
        sheet.merge_range(row, 0, row, _PROSE_COLUMNS - 1, "", style)
        _write(sheet, row, 0, text, style)
        # Excel does not fit the height of merged cells by itself.
        lines = math.ceil(scale * len(text) / (_PROSE_COLUMNS * _COLUMN_WIDTH))
        sheet.set_row(row, min(400, scale * 15 * lines + 3))

    def _cells(self, sheet: Any, top: int, table: pd.DataFrame) -> None:
        styles = [self._style(name, table) for name in table]
        for column, (name, style) in enumerate(zip(table.columns, styles, strict=True)):
            side = "left" if style is self._mixed else "right"
            _write(sheet, top, column, self._column_heading(name, table), self._headings[side])
        for row, values in enumerate(_rows(table), top + 1):
            for column, value in enumerate(values):
                _write(sheet, row, column, value, styles[column])

    def _column_heading(self, name: str, table: pd.DataFrame) -> str:
        unit = self._units.get(measure := measure_of(name, table) or "", "")
        # Where rows name a currency, their prices are in it, but for one that has an `own_price` beside it.
        is_own = measure == "price" and "currency" in table and not (name == "price" and "own_price" in table)
        if is_own and (used := set(table["currency"].dropna())):
            unit = "in its currency" if len(used) > 1 else self._labels.of_deal(*used).per_unit
        return name if is_users_name(name, table) else headed(spelt_out(name), unit)

    def _style(self, name: str, table: pd.DataFrame) -> Any:
        values = table[name]
        if values.dtype.kind != "f":
            return self._numbers["whole"] if values.dtype.kind == "i" else self._mixed
        if measure_of(name, table) == "share":
            return self._numbers["share"]
        return self._numbers["fine" if 1e-6 < values.abs().max() < 1 else "amount"]


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    if not isinstance(value, str):
        sheet.write(row, column, value, style)
        return
    text = value.encode(errors="replace").decode()  # a file's name need not be valid Unicode
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would pass this through as its own markup.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
