"""The sheets of an xlsx, xls or ods workbook."""

import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from forebuy.data.series.cells.grid import Cell, Grid, check_size
from forebuy.data.series.cells.words import squeezed
from forebuy.data.series.reading import Reading, quoted, quoted_list

MAX_UNPACKED_BYTES = 400_000_000
_ERROR_TYPE = b' t="e"'
_UNSAVED_FORMULA = re.compile(
    rb'<c (?![^>]*t="str")[^>]*?\b(r="\w+")[^>]*>\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*(?:<v ?/>|<v></v>)?\s*</c>'
)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def read_sheets(content: bytes, reading: Reading) -> list[Grid]:
    """The sheet that was asked for, or else every visible one."""
    with _opening(reading):
        hides_errors = b"xl/worksheets/" not in content
        if content.startswith(b"PK"):
            content = _prepared_archive(content, reading)
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
            reading.facts["Format"] = "workbook"
            grids: list[Grid] = []
            cells = 0
            for name in _wanted_sheets(workbook, reading):
                sheet = workbook.get_sheet_by_name(name)
                height, width = (size + 1 for size in sheet.end or (-1, -1))
                cells += height * width
                check_size(reading, rows=height, columns=width, cells=cells)
                rows = sheet.to_python(skip_empty_area=False) if height else []
                grids.append(
                    Grid([[_plain_cell(cell) for cell in row] for row in rows], sheet=name, hides_errors=hides_errors)
                )
            return grids


def _plain_cell(value: object) -> Cell:
    """A workbook's value as text, a float or a date."""
    if isinstance(value, float | date):
        return value
    return float(value) if type(value) is int else unicodedata.normalize("NFC", str(value).strip())


@contextmanager
def _opening(reading: Reading) -> Iterator[None]:
    damaged = "it is a damaged workbook, an oversized one or another document. Save it as xlsx or CSV."
    try:
        yield
    except PasswordError:
        raise reading.error("the workbook has a password. Save a copy without one.") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError):
        raise reading.error(damaged) from None
    except BaseException as error:
        # A panic of calamine's Rust core has no class that can be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise reading.error(damaged) from None


def _prepared_archive(content: bytes, reading: Reading) -> bytes:
    """Guard against two habits of calamine.

    It fills the whole rectangle around a sheet's cells, so one stray cell far out could take all memory. And it gives
    an error such as #REF!, or a formula with no stored value, as an empty cell, which could pass for "none"; so those
    cells become text.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 10**6} MB"
            raise reading.error(f"it unpacks to more than the limit of {limit}. Save only the sheet that is needed.")
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheets = {name: part for name, part in parts.items() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)}
    for sheet in sheets.values():
        rows, columns = _extent(sheet)
        check_size(reading, rows=rows, columns=columns)
    marked = {name: _with_faults_as_text(sheet) for name, sheet in sheets.items()}
    if marked == sheets:
        return content
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, marked.get(name, part))
    return copy.getvalue()


def _with_faults_as_text(sheet: bytes) -> bytes:
    if b"</f>" in sheet:
        sheet = _UNSAVED_FORMULA.sub(rb'<c \1 t="str"><v>#formula with no stored value</v></c>', sheet)
    return sheet.replace(_ERROR_TYPE, b' t="str"')


def _extent(sheet: bytes) -> tuple[int, int]:
    columns, row = set(), b"0"
    for cell in _FILLED_CELL.finditer(sheet):
        column, row = cell.groups()
        columns.add(column)
    widths = (sum((letter - 64) * 26**power for power, letter in enumerate(reversed(column))) for column in columns)
    return int(row), max(widths, default=0)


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
