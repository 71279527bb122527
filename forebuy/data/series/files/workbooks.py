"""The sheets of an xlsx, xls or ods workbook."""

import io
import re
import unicodedata
import zipfile
import zlib
from datetime import date

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from forebuy.data.series.cells.grid import Cell, Grid, check_bytes, check_size
from forebuy.data.series.cells.words import squeezed
from forebuy.data.series.reading import Reading, quoted, quoted_list

MAX_UNPACKED_BYTES = 400_000_000
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError)
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_UNSAVED_FORMULA = re.compile(
    rb'<c (?![^>]*t="str")[^>]*?\b(r="\w+")[^>]*>\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*(?:<v ?/>|<v></v>)?\s*</c>'
)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def read_sheets(content: bytes, reading: Reading) -> list[Grid]:
    """The sheet that was asked for, or else every visible one."""
    hides_errors = b"xl/worksheets/" not in content
    try:
        prepared = _prepared_archive(content, reading) if content.startswith(b"PK") else content
        with CalamineWorkbook.from_filelike(io.BytesIO(prepared)) as workbook:
            reading.facts["Format"] = "workbook"
            grids, cells = [], 0
            for name in _wanted_sheets(workbook, reading):
                sheet = workbook.get_sheet_by_name(name)
                height, width = (size + 1 for size in sheet.end or (-1, -1))
                cells += height * width
                check_size(reading, rows=height, columns=width, cells=cells)
                rows = [[*map(_plain_cell, row)] for row in sheet.to_python(skip_empty_area=False)] if height else []
                grids.append(Grid(rows, sheet=name, hides_errors=hides_errors))
    except PasswordError:
        raise reading.error("the workbook has a password. Save a copy without one.") from None
    except BaseException as error:
        # A panic of calamine's Rust core has no class that can be imported.
        if not (isinstance(error, _DAMAGE) or type(error).__name__ == "PanicException"):
            raise
        damaged = "it is a damaged workbook, an oversized one or another document."
        raise reading.error(f"{damaged} Save it as xlsx or CSV.") from None
    return grids


def _plain_cell(value: object) -> Cell:
    """A workbook's value as text, a float or a date."""
    if isinstance(value, float | date):
        return value
    return float(value) if type(value) is int else unicodedata.normalize("NFC", str(value).strip())


def _prepared_archive(content: bytes, reading: Reading) -> bytes:
    """Guard against two habits of calamine.

    It fills the whole rectangle around a sheet's cells, so one stray cell far out could take all memory. And it gives
    an error such as #REF!, or a formula with no stored value, as an empty cell, which could pass for "none"; so those
    cells become text.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_bytes(sum(part.file_size for part in archive.infolist()), MAX_UNPACKED_BYTES, reading, "unpacks to")
        parts = {name: archive.read(name) for name in archive.namelist()}
    marked = {name: _marked(part, reading) for name, part in parts.items() if _SHEET.fullmatch(name)}
    if marked.items() <= parts.items():
        return content
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, marked.get(name, part))
    return copy.getvalue()


def _marked(sheet: bytes, reading: Reading) -> bytes:
    """A sheet with its faults as text, unless it is too large."""
    columns, row = set(), b"0"
    for cell in _FILLED_CELL.finditer(sheet):
        column, row = cell.groups()
        columns.add(column)
    widths = (sum((letter - 64) * 26**power for power, letter in enumerate(reversed(column))) for column in columns)
    check_size(reading, rows=int(row), columns=max(widths, default=0))
    if b"</f>" in sheet:
        sheet = _UNSAVED_FORMULA.sub(rb'<c \1 t="str"><v>#formula with no stored value</v></c>', sheet)
    return sheet.replace(b' t="e"', b' t="str"')


def _wanted_sheets(workbook: CalamineWorkbook, reading: Reading) -> list[str]:
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    wanted = reading.options.sheet
    if wanted is None:
        visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if len(visible) < len(names):
            reading.facts["Hidden sheets"] = quoted_list(name for name in names if name not in visible)
        return visible
    matches = [wanted] if wanted in names else [name for name in names if squeezed(name) == squeezed(wanted)]
    if not matches:
        raise reading.error(f"it has no sheet {quoted(wanted)}. Choose from: {quoted_list(names)}.")
    return matches
