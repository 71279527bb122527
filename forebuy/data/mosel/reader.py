"""Read a Mosel data file: its labels as plain Python values, and its arrays as series."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from forebuy.data.mosel.arrays import series_of
from forebuy.data.mosel.parser import Index, Node, parse
from forebuy.data.mosel.tokens import Document
from forebuy.data.mosel.writer import Numbered
from forebuy.data.paths import as_path
from forebuy.data.series.files.decoding import decode
from forebuy.data.series.options import ReadOptions
from forebuy.data.series.reading import Reading, quoted
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.numbers import counted

MAX_BYTES = 20_000_000

_GLANCE_BYTES = 200_000
_LABEL = r"""^[ \t]*+(?:\w[\w.]*+|'[^'\n]*+'|"[^"\n]*+")[ \t]*+"""
_ARRAY_START = re.compile(_LABEL + r"""(?:[:=]\s*+\[\s*+(?:[-+.\d(\[*?'"!]|\Z)|\[\s*+[-+.\d]++\s++[-+.\d])""", re.M)
_TOML_OR_JSON = re.compile(r"\A\s*+[{\[]|^\[[a-z_.]++\][ \t]*+\n[a-z_]++[ \t]*+=", re.M)


@dataclass(frozen=True, eq=False)
class MoselData:
    """`labels` holds a list for brackets indexed 1, 2, 3…, a dict for any others, and None for `*`."""

    labels: dict[str, Any]
    notes: list[str]
    _document: Document = field(repr=False)
    _records: dict[str, Node] = field(repr=False)

    def series(self, label: str) -> Floats:
        """A one-dimensional array of numbers in index order. `DATA[2]` is the second array of a shared record."""
        return series_of(self._document, self._records, label)

    def to_json(self) -> dict[str, Any]:
        """The labels for strict JSON: one level of objects for each part of an index, and inf and nan as text."""
        return {label: _for_json(value) for label, value in self.labels.items()}

    def describe(self) -> list[tuple[str, str]]:
        """Each label, with a few words on what it holds."""
        return [(label, _description(value)) for label, value in self.labels.items()]


def read_mosel(path: str | Path) -> MoselData:
    """Read the file at `path`, in Mosel's `initializations` text format. The result's `labels` holds every record.

    >>> write_mosel("prices.dat", {"C": [10, 12]})
    >>> read_mosel("prices.dat").labels
    {'C': [10, 12]}
    """
    reading = Reading(str(path), ReadOptions(), None)
    content = _first_bytes(as_path(path), MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise reading.error(f"it is over the limit of {MAX_BYTES // 10**6} MB. Keep only the labels that are needed.")
    document = Document(str(path), _text(content, reading), reading.notes)
    records = parse(document)
    if not records:
        raise reading.error("it holds no data. Write each record as in C: [560 549].")
    return MoselData({label: _plain(node) for label, node in records.items()}, document.notes, document, records)


def looks_like_mosel(path: str | Path) -> bool:
    """Whether the file's content is Mosel data, or a faulty attempt at it."""
    try:
        content = _first_bytes(as_path(path), _GLANCE_BYTES)
        text = _text(content, Reading(str(path), ReadOptions(), None))
    except InputError:
        return False
    if _TOML_OR_JSON.search(text):
        return False
    if _ARRAY_START.search(text) or text.lstrip().startswith("(!"):
        return True
    with suppress(InputError):
        return bool(parse(Document("", text)) or text.strip())
    lines = [line for line in map(str.strip, text.split("\n")) if line and line[0] != "!"]
    return all(re.match(_LABEL + ":", line) for line in lines)


def _first_bytes(path: Path, count: int) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}. Check the name.")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its name and its rights.") from None


def _text(content: bytes, reading: Reading) -> str:
    """Strings stay exactly as written, unless the encoding has to be detected."""
    declared = re.match(rb"!\s*@encoding[:\s]\s*([\w-]+)", content)
    try:
        text = content.decode(declared[1].decode() if declared else "utf-8").lstrip("\ufeff").rstrip("\x1a")
    except (LookupError, UnicodeError):  # Mosel has names of its own, such as "sys"
        text = None
    if text is None or "\0" in text:
        text = decode(content, reading)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _plain(node: Node) -> Any:
    cells = node.value
    if not isinstance(cells, dict):
        return cells
    counted_from_one: list[Index] = [(position + 1,) for position in range(len(cells))]
    if all(index in cells for index in counted_from_one):
        return (Numbered if node.indexed else list)(_plain(cells[index]) for index in counted_from_one)
    return {index if len(index) > 1 else index[0]: _plain(cell) for index, cell in cells.items()}


def _for_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    if not isinstance(value, dict):
        return str(value) if isinstance(value, float) and not math.isfinite(value) else value
    nested: dict[str, Any] = {}
    for index, item in value.items():
        *leading, last = index if isinstance(index, tuple) else (index,)
        level = nested
        for part in leading:
            level = level.setdefault(str(part), {})
        level[str(last)] = _for_json(item)
    return nested


def _description(value: Any) -> str:
    if not isinstance(value, list | dict):
        return _brief(value)
    items = list(value.values()) if isinstance(value, dict) else value
    words = counted(len(items), "value")
    if isinstance(value, dict):
        first = next(iter(value))
        words += f" by {len(first)} indices" if isinstance(first, tuple) else " by index"
    if unset := sum(item is None for item in items):
        words += f", {unset:,} unset"
    shown = [*map(_brief, items[:3]), "…", _brief(items[-1])] if len(items) > 5 else map(_brief, items)
    return f"{words}: {' '.join(shown)}" if items else words


def _brief(value: Any) -> str:
    if isinstance(value, list | dict):
        return "[…]"
    if isinstance(value, str):
        return quoted(value)
    return "*" if value is None else str(value).lower()
