"""A case as nested tables, before its keys are checked: read from TOML, and changed by dotted keys."""

import codecs
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from forebuy.data.cases.keys import RIVAL_KEYS
from forebuy.errors import InputError

Tables = dict[str, Any]

_LARGEST_CASE_FILE = 1_000_000
_FILE_TABLES = ("prices", "demand", "purchases", "forecasts")
_QUOTED_PATH = re.compile(r'(\b(?:file|forecasts|prices|demand|purchases)\s*=\s*)"([^"\n]*)"')
_ESCAPE_MEANT = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}")
_BARE_MONTH = re.compile(r"(\b(?:start|end|first_month)\s*=\s*)(\d{4}-\d{1,2})(?![-\d])")


def read_tables(path: Path) -> Tables:
    """The tables of a case file, with its paths made relative to where the file is."""
    text = _BARE_MONTH.sub(r'\1"\2"', _QUOTED_PATH.sub(_forward_slashes, _read_text(path)))
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not a case file in TOML: {error}. Put text in straight quotes, write numbers as 1234.5, "
            "and give each key once. `forebuy init` writes an example. Data files go after --prices and --demand."
        ) from None
    return _anchored(with_changes(tables, {}), path.parent)


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_CASE_FILE + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Name a case file; `forebuy init` writes one."
        ) from None
    if len(raw) > _LARGEST_CASE_FILE:
        raise InputError(f"{path} is too large for a case file. Pass data files as --prices and --demand.")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        # Only comments and names hold such letters, and a misread name is reported as not found.
        text = raw.decode("cp1252", errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def _forward_slashes(match: re.Match[str]) -> str:
    """TOML would read the `\\n` of `data\\new.csv` as a line break."""
    written_raw = "\\" in _ESCAPE_MEANT.sub("", match[2])
    return f'{match[1]}"{match[2].replace(chr(92), "/")}"' if written_raw else match[0]


def _anchored(tables: Tables, folder: Path) -> Tables:
    for key, value in tables.items():
        if isinstance(value, dict):
            _anchored(value, folder)
        elif key == "file" and isinstance(value, str):
            tables[key] = str(folder / value.replace("\\", "/"))
    return tables


def with_changes(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> Tables:
    """A copy with keys such as `stock.capacity` set. None removes a key, and a key displaces its rival."""
    result = _copied(tables)
    flat = dotted(changes)
    for pair in RIVAL_KEYS:
        for key, rival in (pair, pair[::-1]):
            if key in flat and rival not in flat:
                _assign(result, rival, None)
    for key, value in flat.items():
        _assign(result, key, value)
    return result


def dotted(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as keys such as `stock.capacity`."""
    return dict(_flattened(_copied(tables)))


def _copied(tables: Mapping[str, Any]) -> Tables:
    def copy(key: str, value: Any) -> Any:
        if isinstance(value, Mapping):
            return _copied(value)
        return {"file": value} if value is not None and str(key).rpartition(".")[2] in _FILE_TABLES else value

    return {str(key): copy(key, value) for key, value in tables.items()}


def _flattened(tables: Tables, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tables.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _assign(tables: Tables, key: str, value: Any) -> None:
    *parents, name = key.split(".")
    for parent in parents:
        if value is None and parent not in tables:
            return
        tables = tables.setdefault(parent, {})
        if not isinstance(tables, dict):
            raise InputError(f"Cannot set {key}: {parent} is a value, not a table. Set {parent} as a whole.")
    if value is None:
        tables.pop(name, None)
    elif not (isinstance(value, dict) and name in tables):
        tables[name] = value


def parse_value(text: str) -> Any:
    """A value as typed on the command line: TOML if it can be, `none` for no value, and otherwise text."""
    if text.strip().lower() == "none":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()
