"""The words of a Mosel data file, and how messages point at them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from forebuy.errors import InputError

Scalar = bool | int | float | str

ESCAPES = {"a": "\a", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
_ESCAPE = re.compile(r"\\(?:([0-7]{1,3})|u([0-9a-fA-F]{4})|(.))", re.DOTALL)
_TOKEN = re.compile(
    r"""
    (?P<space>(?:\s++|![^\n]*+)++)
    | (?P<comma>,)
    | (?P<string>'[^']*+'|"(?:[^"\\]++|\\.)*+")
    | (?P<unclosed>['"])
    | (?P<mark>[\[\]():*?;])
    | (?P<number>[+-]?(?i:
            0x(?:[0-9a-f]++\.?[0-9a-f]*+|\.[0-9a-f]++)(?:p[+-]?[0-9]{1,9})?
            | (?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[+-]?[0-9]++)? | inf | nan
        )(?=;*+(?:[\s\[\]():,!]|\Z)))
    | (?P<word>[^\s\[\]():,!]++)
    """,
    re.VERBOSE | re.DOTALL,
)
_TRUTH = {"true": True, "TRUE": True, "false": False, "FALSE": False}
_LONGEST_INTEGER = 19


class Token(NamedTuple):
    """`kind` is number, string, word, end, or the mark itself."""

    kind: str
    text: str
    offset: int


@dataclass
class Document:
    """A file's text, with the notes made while reading it."""

    name: str
    text: str
    notes: list[str] = field(default_factory=list)
    _noted: set[str] = field(default_factory=set)

    def place(self, offset: int) -> str:
        line, column = self.text.count("\n", 0, offset) + 1, offset - self.text.rfind("\n", 0, offset)
        return f"line {line}, column {column}"

    def error(self, offset: int, message: str) -> InputError:
        return InputError(f"{self.name}, {self.place(offset)}: {message}")

    def note(self, topic: str, offset: int, message: str) -> None:
        """Keep the first note on each topic."""
        if topic not in self._noted:
            self._noted.add(topic)
            self.notes.append(f"{self.name}, {self.place(offset)}: {message}")


def tokens(document: Document) -> Iterator[Token]:
    """Every token that matters, then `end`. The text of a string comes without its quotes and escapes."""
    for match in _TOKEN.finditer(document.text):
        kind, text, offset = match.lastgroup or "", match[0], match.start()
        if kind == "comma":
            document.note("comma", offset, "commas were read as spaces, as Mosel does: 1,250 is two values, 1 and 250.")
        elif kind == "unclosed":
            raise document.error(offset, f"this string never ends. Add the closing {text}.")
        elif kind == "string":
            yield Token(kind, text[1:-1] if text[0] == "'" else _unescaped(document, text[1:-1], offset), offset)
        elif text == "(" and document.text.startswith("(!", offset):
            raise document.error(offset, "data files cannot hold (! … !) comments. Start each comment line with !.")
        elif kind != "space":
            yield Token(text if kind == "mark" else kind, text, offset)
    yield Token("end", "", len(document.text.rstrip()))


def scalar(token: Token) -> Scalar:
    """The value of a number, string or word."""
    if token.kind != "number":
        return _TRUTH.get(token.text, token.text) if token.kind == "word" else token.text
    text = token.text.lower()
    if len(text) <= _LONGEST_INTEGER and re.fullmatch(r"[+-]?(\d+|0x[0-9a-f]+)", text):
        return int(text, 16 if "x" in text else 10)
    try:
        return float.fromhex(text) if "x" in text else float(text)
    except OverflowError:
        return float("-inf" if text[0] == "-" else "inf")


def _unescaped(document: Document, text: str, offset: int) -> str:
    def letter(escape: re.Match[str]) -> str:
        octal, unicode, plain = escape.groups()
        if plain not in (None, "u"):
            return ESCAPES.get(plain, plain)
        code = int(octal, 8) if octal else int(unicode or "0", 16)
        if code == 0 or 0xD800 <= code <= 0xDFFF:
            message = f"{escape[0]} is not a character. In single quotes, a backslash stands for itself."
            raise document.error(offset + 1 + escape.start(), message)
        return chr(code)

    return _ESCAPE.sub(letter, text)
