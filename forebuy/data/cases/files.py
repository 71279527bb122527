"""TOML as people write it, in a case file or as one value."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from forebuy.data.cases.keys import FILE_TABLES, NAMED_LISTS, SERIES_LISTS
from forebuy.data.paths import as_path
from forebuy.data.series.files.decoding import code_page
from forebuy.errors import InputError

_LARGEST_CASE_FILE = 1_000_000
_PATH_KEYS = ("file", "case", *FILE_TABLES, *NAMED_LISTS)
_LONG_TEXT = r'"""(?:\\[\s\S]|[^\\])*?"{3,5}' + r"|'''[\s\S]*?'{3,5}"
_QUOTED_PATH = re.compile(rf'{_LONG_TEXT}|(\b(?:{"|".join(_PATH_KEYS)})\s*=\s*)"(?!"")([^"\n]*)"')
_ESCAPE_MEANT = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}")
# Text in quotes and comments is matched first, so that it stays as it is.
_LOOSE_WRITING = re.compile(
    rf"""(?P<kept>{_LONG_TEXT}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#.*)"""
    r"|(?P<space>[^\S\n\t ]|\u200b)"
    r"|(?<![\w.-])(?P<bare>\d{4}-\d{1,2}(?:-\d{1,2})?(?![-\dT]| \d\d:)|[-+]?\d*\.?\d+[^\S\n]?%)"
    r"|(?<![\w-])(?P<word>(?i:true|false)(?![\w-])|\w+(?=\s*=)|(?<=\[)[A-Za-z]+(?=\]))"
)


def read_tables(path: Path) -> dict[str, Any]:
    """The tables of a case file, with its paths made relative to where the file is."""
    path = as_path(path)
    text = _LOOSE_WRITING.sub(_as_toml, _QUOTED_PATH.sub(_forward_slashes, _read_text(path)))
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not a case file in TOML: {error}. Put text in straight quotes, write numbers as 1234.5, "
            "and give each key once. `forebuy init` writes an example. Data files go after --prices and --demand."
        ) from None
    return {key: _anchored(key, value, path.parent) for key, value in tables.items()}


def parse_value(text: str) -> Any:
    """A value as typed on the command line: TOML if it can be, `none` for no value, and otherwise text."""
    if text.strip().lower() == "none":
        return None
    try:
        return tomllib.loads(f"value = {_LOOSE_WRITING.sub(_as_toml, text)}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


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
        # Only comments, labels and names hold such letters, so no figure rests on this choice.
        text = raw.decode(code_page(raw), errors="replace")
    return re.sub(r"\r\n?", "\n", text)


def _forward_slashes(match: re.Match[str]) -> str:
    """TOML would read the `\\n` of `data\\new.csv` as a line break."""
    written_raw = "\\" in _ESCAPE_MEANT.sub("", match[2] or "")
    return f'{match[1]}"{match[2].replace(chr(92), "/")}"' if written_raw else match[0]


def _as_toml(match: re.Match[str]) -> str:
    """Odd spaces become plain, months and percentages get their quotes, and keys and TRUE lose their capitals."""
    if match["space"]:
        return " "
    return f'"{match["bare"]}"' if match["bare"] else match["kept"] or match["word"].lower()


def _anchored(key: str, value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {name: _anchored("file" if key in SERIES_LISTS else name, own, folder) for name, own in value.items()}
    if isinstance(value, list):
        return [_anchored("", entry, folder) for entry in value]
    if key in _PATH_KEYS and isinstance(value, str):
        name = value.replace("\\", "/")
        return str(as_path(name) if name.startswith("~/") else folder / name)
    return value
