"""Records of `label: value`, read as Mosel would fill its arrays, but without their declarations."""

from typing import NamedTuple

from forebuy.data.mosel.tokens import Document, Scalar, Token, scalar, tokens
from forebuy.data.series.reading import quoted

MAX_DEPTH = 32
MAX_VALUES = 1_000_000

Index = tuple[int | str, ...]
_SCALARS = ("number", "string", "word")


class Node(NamedTuple):
    """A value and its span in the text. Brackets give cells by index, counted from 1 by default; `*` gives None."""

    value: "Scalar | dict[Index, Node] | None"
    start: int
    end: int
    indexed: bool = False  # whether any index is written out


def parse(document: Document) -> dict[str, Node]:
    """The records by label."""
    return _Parser(document).records()


class _Parser:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.stream = tokens(document)
        self.ahead = next(self.stream)
        self.values = 0

    def take(self, wanted: str = "", *kinds: str) -> Token:
        """The next token, which must be of one of the `kinds`, if any are named."""
        if kinds and not self.next_is(*kinds):
            found = "the end of the file" if self.next_is("end") else quoted(self.ahead.text)
            raise self.document.error(self.ahead.offset, f"found {found} in place of {wanted}.")
        token, self.ahead = self.ahead, next(self.stream, self.ahead)
        return token

    def next_is(self, *kinds: str) -> bool:
        return self.ahead.kind in kinds

    def records(self) -> dict[str, Node]:
        records: dict[str, Node] = {}
        while not self.next_is("end"):
            label = self.label()
            if records.setdefault(label.text, value := self.value(0)) is not value:
                message = f"{quoted(label.text)} appears again. The first record counts, as in Mosel."
                self.document.note(f"label {label.text}" if len(self.document.notes) < 9 else "", label.offset, message)
            while self.next_is(";"):
                semicolon = self.take()
                if not self.next_is("end", ";"):
                    message = "the ; was skipped. Mosel itself finds no label after one."
                    self.document.note("semicolon", semicolon.offset, message)
        return records

    def label(self) -> Token:
        label = self.take("a label, as in C: [560 549]", *_SCALARS)
        if not self.next_is(":"):
            message = f"{quoted(label.text)} is not a label with a colon. Write each record as in C: [560 549]."
            raise self.document.error(label.offset, message)
        self.take()
        return label

    def value(self, depth: int) -> Node:
        token = self.take("a value", "[", "*", "?", *_SCALARS)
        self.values += 1
        if self.values > MAX_VALUES:
            message = f"the file has more than {MAX_VALUES:,} values. Keep only the labels that are needed."
            raise self.document.error(token.offset, message)
        if token.kind == "[":
            return self.brackets(token, depth + 1)
        if token.kind in _SCALARS and self.next_is(":"):
            cure = "Close the [ before it" if depth else "Give the label before it a value"
            message = f"{quoted(token.text)} is a label, not a value. {cure}, or put text with a colon in quotes."
            raise self.document.error(token.offset, message)
        if token.kind == "?":
            self.document.note("reset", token.offset, "? resets a value, so it was read as 0, as in Mosel.")
        value = None if token.kind == "*" else 0 if token.kind == "?" else scalar(token)
        return Node(value, token.offset, token.offset + len(token.text))

    def brackets(self, opening: Token, depth: int) -> Node:
        if depth > MAX_DEPTH:
            raise self.document.error(opening.offset, f"brackets nest more than {MAX_DEPTH} deep. Flatten the data.")
        cells: dict[Index, Node] = {}
        anchor: Index = (1,)
        steps, indexed = 0, False
        while not self.next_is("]"):
            if self.next_is("end"):
                raise self.document.error(opening.offset, "this [ is never closed. Add ] after its last value.")
            start = self.ahead.offset
            if self.next_is("("):
                anchor, steps, indexed = self.index(), 0, True
                if cells and len(anchor) != len(next(iter(cells))):
                    message = "this index differs in length from those before it. Give each value a full index."
                    raise self.document.error(start, message)
            self.store(cells, self.position(anchor, steps, start), self.value(depth))
            steps += 1
        return Node(cells, opening.offset, self.take().offset + 1, indexed)

    def index(self) -> Index:
        opening = self.take()
        parts: list[int | str] = []
        while not parts or self.next_is(*_SCALARS):
            token = self.take("an index, as in (1)", *_SCALARS)
            part = scalar(token)
            parts.append(part if type(part) is int else token.text)
            if len(parts) > MAX_DEPTH:
                raise self.document.error(opening.offset, f"this index has more than {MAX_DEPTH} parts. Is ) missing?")
        self.take("the ) that ends the index", ")")
        return tuple(parts)

    def position(self, anchor: Index, steps: int, offset: int) -> Index:
        """The index of the value that runs on `steps` places from `anchor`."""
        *leading, last = anchor
        if steps == 0:
            return anchor
        if isinstance(last, str):
            message = (
                f"only the model knows which name follows {quoted(last)}, so it is shown as {quoted(last + '+1')}."
            )
            self.document.note("named run", offset, message)
            return (*leading, f"{last}+{steps}")
        if leading:
            message = "values run on along the last index. Only the model knows where a row ends and the next begins."
            self.document.note("wide run", offset, message)
        return (*leading, last + steps)

    def store(self, cells: dict[Index, Node], index: Index, node: Node) -> None:
        if index in cells and cells[index].value is not None:
            message = f"index {index_text(index)} comes again. Its last value counts, as in Mosel."
            self.document.note("index", node.start, message)
            node = _overlaid(cells[index], node)
        cells[index] = node


def index_text(index: Index) -> str:
    """An index as messages show it."""
    return f"({' '.join(quoted(part) if isinstance(part, str) else str(part) for part in index)})"


def _overlaid(old: Node, new: Node) -> Node:
    """`*` leaves what was there, in each array of a shared record too."""
    if isinstance(old.value, dict) and isinstance(new.value, dict):
        for index, cell in new.value.items():
            old.value[index] = _overlaid(old.value[index], cell) if index in old.value else cell
        return old
    return old if new.value is None else new
