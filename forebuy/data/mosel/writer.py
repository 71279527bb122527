"""Write Python values in Mosel's `initializations` text format, without losing a digit."""

import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from forebuy.data.atomic import write_text
from forebuy.data.mosel.parser import MAX_DEPTH
from forebuy.data.mosel.tokens import ESCAPES
from forebuy.data.paths import as_path
from forebuy.errors import InputError

_WIDTH = 100
_LARGEST_INTEGER = 2**31 - 1
_ESCAPED = {
    **{code: f"\\{code:03o}" for code in [*range(1, 32), 127]},
    **{ord(letter): f"\\{name}" for name, letter in (ESCAPES | {"\\": "\\", '"': '"'}).items()},
}


class Numbered(list[Any]):
    """A list that is written with its indices, which Mosel needs for an array whose size is not declared."""


def write_mosel(path: str | Path, labels: Mapping[str, Any], *, overwrite: bool = False) -> None:
    """Write a record for each of `labels` to the file at `path`, which replaces another only with `overwrite`.

    Lists, dicts and None are written as `read_mosel` returns them. A NumPy array of any shape is listed densely, row by
    row. A pandas Series is listed in order, without its index.

    >>> write_mosel("prices.dat", {"C": [10, 12]})
    """
    write_text(as_path(path), mosel_text(labels), overwrite=overwrite)


def mosel_text(labels: Mapping[str, Any], comment: str = "") -> str:
    """The text of a data file, under a comment."""
    if not isinstance(labels, Mapping) or not all(isinstance(label, str) for label in labels):
        raise InputError("Give the data as a dict with a name for each value, such as {'C': [560, 549]}.")
    lines = comment_lines(comment)
    for label, value in labels.items():
        name = label if re.fullmatch(r"[A-Za-z_]\w*", label, re.ASCII) else _scalar(label, label)
        lines += _wrapped([f"{name}:", *_words(value, label, 0)])
    return "".join(f"{line}\n" for line in lines)


def comment_lines(comment: str) -> list[str]:
    """Text as comments, for a data file or a program."""
    return ["! " + "".join(each if each.isprintable() else "?" for each in line) for line in comment.splitlines()]


def mosel_string(text: str) -> str:
    """Text in double quotes, for a data file or a program."""
    return f'"{text.translate(_ESCAPED)}"'


def _words(value: Any, label: str, depth: int) -> list[str]:
    if isinstance(value, np.ndarray):
        value = value.ravel() if value.ndim else value.item()
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return [_scalar(value, label)]
    if depth >= MAX_DEPTH or hasattr(value, "columns"):
        fault = f"nests more than {MAX_DEPTH} deep" if depth >= MAX_DEPTH else "is a table"
        raise InputError(f"{label} {fault}. Give each column or part a label of its own.")
    if isinstance(value, Numbered):
        value = dict(enumerate(value, start=1))
    if isinstance(value, Mapping):
        words = _indexed_words(value, label, depth)
    else:
        words = [word for item in value for word in _words(item, label, depth + 1)]
    words = words or [""]
    words[0] = f"[{words[0]}"
    words[-1] += "]"
    return words


def _indexed_words(cells: Mapping[Any, Any], label: str, depth: int) -> list[str]:
    indices = [index if isinstance(index, tuple) else (index,) for index in cells]
    if len(set(map(len, indices))) > 1 or any(not index or None in index for index in indices):
        raise InputError(f"The indices of {label} differ in length, or have an empty part. Give each a full index.")
    words = []
    for index, item in zip(indices, cells.values(), strict=True):
        first, *rest = _words(item, label, depth + 1)
        words += [f"({' '.join(_scalar(part, label) for part in index)}) {first}", *rest]
    return words


def _scalar(value: Any, label: str) -> str:
    if value is None:
        return "*"
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) <= _LARGEST_INTEGER else repr(number)
    if isinstance(value, str) and not re.search("[\0\ud800-\udfff]", value):
        return mosel_string(value)
    raise InputError(f"{label} holds {value!r:.60}, which Mosel cannot read. Use numbers, text, true or false.")


def _wrapped(words: list[str]) -> list[str]:
    lines = [words[0]]
    for word in words[1:]:
        if len(lines[-1]) + len(word) < _WIDTH:
            lines[-1] += f" {word}"
        else:
            lines.append(f"  {word}")
    return lines
