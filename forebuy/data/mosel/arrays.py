"""One array of a Mosel data file as a series, in which every month needs a number."""

import math
import re

from forebuy.data.mosel.parser import Index, Node, index_text
from forebuy.data.mosel.tokens import Document
from forebuy.data.series.reading import quoted, quoted_list
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats, frozen

_PART_OF_RECORD = re.compile(r"(.+)\[([1-9][0-9]{0,5})\]")
_ONE_NUMBER_WITH_COMMAS = re.compile(r"[+-]?(\d+(\.\d{3})*,\d+|\d{1,3}(,\d{2,3})*,\d{3}(\.\d*)?)")


def series_of(document: Document, records: dict[str, Node], label: str) -> Floats:
    """The numbers of `label`, from index 1 (or 0) to its last."""
    part = None if label in records else _PART_OF_RECORD.fullmatch(label)
    name, member = (part[1], int(part[2])) if part else (label, None)
    if name not in records:
        raise _missing_label(document, records, name)
    record = records[name]
    if not isinstance(record.value, dict) or not record.value:
        raise document.error(record.start, f"{name} is not a series. List a number for each month, as in [560 549].")
    _refuse_commas_in_numbers(document, record)
    cells = _in_order(document, record.value, name)
    return frozen([_number(document, cell, name, at, member) for at, cell in cells])


def _missing_label(document: Document, records: dict[str, Node], name: str) -> InputError:
    other_case = next((label for label in records if label.lower() == name.lower()), None)
    if other_case is not None:
        message = f"the label is {quoted(other_case)}, not {quoted(name)}, and case matters in Mosel."
        return document.error(records[other_case].start, f"{message} Rename it, or name it as the column to read.")
    message = f"the file ends without the label {quoted(name)}. Add it, or name one of its labels as the column to read"
    return document.error(len(document.text.rstrip()), f"{message}: {quoted_list(records)}.")


def _refuse_commas_in_numbers(document: Document, record: Node) -> None:
    """Mosel would read 560,5 549,2 as four prices."""
    text = re.sub("![^\n]*", lambda comment: " " * len(comment[0]), document.text[record.start : record.end])
    words = list(re.finditer(r"[^\s\[\]()]+", re.sub(r"\([^()]*\)", lambda index: " " * len(index[0]), text)))
    with_commas = [word for word in words if "," in word[0]]
    if with_commas and len(words) > 1 and all(_ONE_NUMBER_WITH_COMMAS.fullmatch(word[0]) for word in with_commas):
        raise document.error(
            record.start + with_commas[0].start(),
            f"{quoted(with_commas[0][0])} looks like one number, but Mosel splits it at the comma. "
            "Write decimals with a point, no thousands marks, and spaces between values.",
        )


def _in_order(document: Document, cells: dict[Index, Node], name: str) -> list[tuple[int, Node]]:
    by_position = {}
    for index, cell in cells.items():
        if len(index) > 1 or isinstance(index[0], str) or index[0] < 0:
            message = f"{name} has the index {index_text(index)}. A series needs the indices (1), (2), (3)… or none."
            raise document.error(cell.start, message)
        by_position[index[0]] = cell
    ordered = sorted(by_position.items())
    if 0 in by_position:
        document.note(f"zero {name}", by_position[0].start, f"{name} starts at index 0, which is its first month.")
    for expected, (position, cell) in enumerate(ordered, start=0 if 0 in by_position else 1):
        if position != expected:
            message = f"{name}({position}) has a value, but {name}({expected}) is unset. Give each month a number."
            raise document.error(cell.start, message)
    return ordered


def _number(document: Document, cell: Node, name: str, at: int, member: int | None) -> float:
    """The month's number. A cell in brackets holds one value for each of several arrays, of which `member` is read."""
    shared = cell.value if isinstance(cell.value, dict) else {(1,): cell}
    if member is None and len(shared) > 1:
        message = f"{name} holds {len(shared)} arrays. Name one as the column to read: {name}[1] is the first."
        raise document.error(cell.start, message)
    value, start, end, _ = shared.get((member or 1,), cell._replace(value=None))
    if value is None:
        raise document.error(start, f"{name}({at}) is left unset. Give it a number: no value is taken for zero.")
    if isinstance(value, bool | str | dict) or not math.isfinite(value):
        found = f"the text {quoted(value)}" if isinstance(value, str) else quoted(document.text[start:end])
        raise document.error(start, f"{name}({at}) is {found}. Write a finite number, without quotes or units.")
    return value
