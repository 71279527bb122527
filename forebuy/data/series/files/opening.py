"""Open a source by what it holds, whatever its name claims."""

import stat
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from forebuy.data.paths import as_path
from forebuy.data.series.cells.grid import MAX_BYTES, Grid
from forebuy.data.series.cells.words import squeezed
from forebuy.data.series.files.archives import unpacked
from forebuy.data.series.files.decoding import decode
from forebuy.data.series.files.delimited import split_text
from forebuy.data.series.files.markup import markup_grids, page_of
from forebuy.data.series.options import Source
from forebuy.data.series.reading import NoTableError, Reading, listed, quoted
from forebuy.errors import InputError

Found = TypeVar("Found")
_PARQUET = b"PAR1"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_grids(source: Source, reading: Reading) -> list[Grid]:
    """One grid for each sheet that may hold the table; text and pandas objects give one."""
    grids = _grids(source, reading)
    filled = [grid for grid in grids if any(cell != "" for row in grid.rows for cell in row)]
    if not filled:
        raise reading.error(f"it is empty. Export the data again.{_hidden_hint(reading)}")
    return filled


def _grids(source: Source, reading: Reading) -> list[Grid]:
    if not isinstance(source, str | Path):
        from forebuy.data.series.files.frames import frame_grid

        return [frame_grid(source, reading)]
    content = _content(as_path(source), reading)
    files = unpacked(content, reading)
    if files is None:
        return _file_grids(content, reading)
    if len(files) == 1:
        ((name, inner),) = files.items()
        is_chosen = squeezed(name) == squeezed(reading.options.sheet or "\0")
        return _file_grids(inner, replace(reading, options=reading.aside(sheet=None).options) if is_chosen else reading)
    grids = []
    for name, inner in files.items():
        try:
            own = _file_grids(inner, replace(reading, options=reading.aside(sheet=None).options))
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
    text = decode(page_of(content), reading)
    return _named_sheet(markup_grids(text, reading) or [split_text(text, reading)], reading)


def _named_sheet(grids: list[Grid], reading: Reading) -> list[Grid]:
    """The tables of a page and the files of an archive count as sheets."""
    wanted, names = reading.options.sheet, [grid.sheet for grid in grids if grid.sheet]
    if wanted and not names:
        reading.note(f"it is a file without sheets, so {quoted(wanted)} was not looked for.")
    if not (wanted and names):
        return grids
    if found := [grid for grid in grids if squeezed(grid.sheet or "") == squeezed(wanted)]:
        return found
    raise reading.error(f"it has no sheet {quoted(wanted)}. Choose from: {listed(map(quoted, names))}.")


def _content(path: Path, reading: Reading) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or device"
            raise reading.error(f"it is {kind}. Name a file.")
        if status.st_size > MAX_BYTES:
            raise reading.error(
                f"it has {status.st_size / 10**6:,.1f} MB, and the limit is {MAX_BYTES // 10**6} MB. "
                "Save only the rows and columns that are needed."
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise reading.error("there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise reading.error(f"it cannot be read ({error.strerror}). Close it elsewhere, or check its rights.") from None


def search_sheets(grids: list[Grid], find: Callable[[Grid], Found], reading: Reading) -> list[Found]:
    """What `find` makes of each sheet that holds a table. If none does, the longest sheet says why."""
    found: list[Found] = []
    lacking: list[tuple[int, InputError]] = []
    for grid in grids:
        try:
            found.append(find(grid))
        except NoTableError as error:
            lacking.append((len(grid.rows), error))
    if not found:
        raise NoTableError(f"{max(lacking, key=lambda entry: entry[0])[1]}{_hidden_hint(reading)}")
    return found


def one_sheet(grids: list[Grid], find: Callable[[Grid], Found], reading: Reading) -> Found:
    """What `find` makes of the only sheet that holds a table."""
    found = search_sheets(grids, lambda grid: (grid, find(grid)), reading)
    if len(found) > 1:
        raise several_sheets([grid for grid, _ in found], reading)
    return found[0][1]


def several_sheets(grids: list[Grid], reading: Reading) -> InputError:
    """The error for a workbook in which more than one sheet could be meant."""
    names = [grid.sheet or "" for grid in grids]
    cure = reading.choice("Save the one that is meant as a file of its own", "sheet", names[0])
    return reading.error(f"several sheets hold such a table: {listed(map(quoted, names))}. {cure}")


def _hidden_hint(reading: Reading) -> str:
    hidden = reading.facts.get("Hidden sheets")
    if hidden is None:
        return ""
    return f" Hidden sheets were not read: {hidden}. {reading.cure('Unhide one', 'sheet', 'NAME')}"
