"""Open a source by what it holds, whatever its name claims."""

import re
import stat
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from forebuy.data.paths import as_path
from forebuy.data.series.cells.amounts import is_number
from forebuy.data.series.cells.grid import MAX_BYTES, Grid, check_bytes, filled
from forebuy.data.series.cells.words import squeezed
from forebuy.data.series.files.archives import page_of, unpacked
from forebuy.data.series.files.decoding import decode
from forebuy.data.series.files.delimited import split_text
from forebuy.data.series.options import Source
from forebuy.data.series.reading import NoTableError, Reading, quoted, quoted_list
from forebuy.errors import InputError

Found = TypeVar("Found")
_SAMPLE_ROWS = 200
_EMPTY = "it is empty. Export the data again."
_PARQUET = b"PAR1"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def search_sheets(source: Source, find: Callable[[Grid], Found], reading: Reading, *, one: bool) -> list[Found]:
    """What `find` makes of each sheet that holds a table, or of the only `one`. If none does, the longest says why."""
    grids = [grid for grid in _grids(source, reading) if any(map(filled, grid.rows))]
    found, faults, lacking = [], [], {}
    for grid in grids:
        try:
            found.append(find(_from_header_row(grid, reading)))
        except NoTableError as error:
            lacking[grid] = str(error)
        except InputError as fault:  # it matters only once its sheet is known to be meant
            faults.append(fault)
    if one and len(grids) - len(lacking) > 1:
        raise several_sheets([grid for grid in grids if grid not in lacking], reading)
    if faults:
        raise faults[0]
    if found:
        return found
    reason = lacking[max(grids, key=lambda grid: len(grid.rows))] if grids else f"{reading.source}: {_EMPTY}"
    if hidden := reading.facts.get("Hidden sheets"):
        reason = f"{reason} Hidden sheets were not read: {hidden}. {reading.cure('Unhide one', 'sheet', 'NAME')}"
    raise NoTableError(reason)


def several_sheets(grids: list[Grid], reading: Reading) -> InputError:
    """The error for a workbook in which more than one sheet could be meant. A cover sheet is no example."""
    names = [grid.sheet or "" for grid in grids]
    sizes = [sum(is_number(cell) for row in grid.rows[:_SAMPLE_ROWS] for cell in row) for grid in grids]
    example = next(name for name, size in zip(names, sizes, strict=True) if 2 * size >= max(sizes))
    cure = reading.choice("Save the one that is meant as a file of its own", "sheet", example)
    return reading.error(f"several sheets hold such a table: {quoted_list(names)}. {cure}")


def _grids(source: Source, reading: Reading) -> list[Grid]:
    """One grid for each sheet; text and pandas objects give one."""
    if (content := content_of(source, reading)) is None:
        from forebuy.data.series.files.frames import frame_grid

        return [frame_grid(source, reading)]
    files = unpacked(content, reading)
    if files is None:
        return _file_grids(content, reading)
    inside = reading.using(sheet=None)  # that named the file
    if len(files) == 1:
        ((name, inner),) = files.items()
        return _file_grids(inner, inside if squeezed(name) == squeezed(reading.options.sheet or "\0") else reading)
    grids = []
    for name, inner in files.items():
        try:
            own = _file_grids(inner, inside)
        except InputError:
            reading.note(f"{quoted(name)} in the archive could not be read as a table, and was passed over.")
        else:
            grids += [replace(grid, sheet=name if len(own) == 1 else f"{name} {grid.sheet}") for grid in own]
    return _named_sheet(grids, reading)


def _file_grids(content: bytes, reading: Reading) -> list[Grid]:
    if content.startswith(_WORKBOOK_MARKS):
        from forebuy.data.series.files.workbooks import read_sheets

        return read_sheets(content, reading)
    if content.startswith(_PARQUET) and content.endswith(_PARQUET):
        from forebuy.data.series.files.frames import parquet_grid

        return _named_sheet([parquet_grid(content, reading)], reading)
    is_web_archive = re.match(rb"\s*mime-version:", content, re.IGNORECASE)
    text, grids = decode(page_of(content) if is_web_archive else content, reading), []
    if "<" in text[:5000] and re.search(r"<(?:\w+:)?table[\s>]", text, re.IGNORECASE):
        from forebuy.data.series.files.markup import markup_grids

        grids = markup_grids(text, reading)
    return _named_sheet(grids or [split_text(text, reading)], reading)


def _named_sheet(grids: list[Grid], reading: Reading) -> list[Grid]:
    """The tables of a page and the files of an archive count as sheets."""
    wanted, names = reading.options.sheet, [grid.sheet for grid in grids if grid.sheet]
    if wanted and not names:
        reading.note(f"it is a file without sheets, so {quoted(wanted)} was not looked for.")
    if not (wanted and names):
        return grids
    for spelt in (names, [f"table {n}" for n in range(1, len(names) + 1)]):
        if found := [grid for grid, name in zip(grids, spelt, strict=False) if squeezed(name) == squeezed(wanted)]:
            return found
    raise reading.error(f"it has no sheet {quoted(wanted)}. Choose from: {quoted_list(names)}.")


def content_of(source: Source, reading: Reading) -> bytes | None:
    if not isinstance(source, str | Path):
        return None
    try:
        status = (path := as_path(source)).stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
            raise reading.error(f"it is {kind}. Name a file.")
        check_bytes(status.st_size, MAX_BYTES, reading)
        return path.read_bytes()
    except FileNotFoundError:
        raise reading.error("there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise reading.error(f"it cannot be read ({error.strerror}). Close it elsewhere, or check its rights.") from None


def _from_header_row(grid: Grid, reading: Reading) -> Grid:
    """The grid with the rows above the `header_row` option emptied."""
    row = reading.options.header_row
    if not row:
        return grid
    if not any(map(filled, grid.rows[row:])):
        raise reading.error(f"it has no data below row {row}, which was given as the header row.", NoTableError)
    return replace(grid, rows=[*([] for _ in range(row - 1)), *grid.rows[row - 1 :]])
