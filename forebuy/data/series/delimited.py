"""Text to rows of cells."""

import csv
import io
import re
from itertools import islice

from forebuy.data.series.grid import Cell, Grid, check_size
from forebuy.data.series.reading import Reading, quoted

_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*\n', re.IGNORECASE)
_DATA_FIELD = re.compile(r"(?=.*\d)[^\t;|]{0,39}[^\t;|,]")
_RULE = re.compile(r"^(?:```\w*|[ |+:]*[-=]{3}[-=+|: ]*)$", re.MULTILINE)
_MARKUP = re.compile(r"\s*(?:<[?!a-z]|mime-version:|\{\s*\"|\[\s*[\[{]|%pdf)", re.IGNORECASE)
_SAMPLE_LINES = 300
_NEAR_BEST = 0.6


def split_text(text: str, reading: Reading) -> Grid:
    """The cells of delimited or space-aligned text."""
    if _MARKUP.match(text) and not re.match(r"<\w+>[,;\t]", text):
        raise reading.error(
            "it holds a web page, XML, JSON or PDF, not a table. If a download failed, fetch it again; "
            "otherwise open it in a spreadsheet and save it as CSV or xlsx."
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"), 1, reading)
    text = _RULE.sub("", text)
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    separator = _chosen_separator(reading) or (declared[1] if declared else _detect_separator(text))
    check_size(1, text.count(separator) if separator != " " else 0, reading)
    rows = _split_aligned(text) if separator == " " else _split_delimited(text, separator, reading)
    grid = Grid(rows, separator=separator)
    check_size(len(rows), grid.width, reading)
    reading.facts["Format"] = f"text, {_SEPARATORS.get(separator, quoted(separator))}-separated"
    return grid


def _chosen_separator(reading: Reading) -> str | None:
    chosen = reading.options.separator
    named = {name: mark for mark, name in _SEPARATORS.items()} | {"\\t": "\t"}
    if chosen and chosen not in named and (len(chosen) != 1 or chosen in '"\r\n'):
        raise reading.error(f"the separator {quoted(chosen)} should be one character, tab or space.")
    return named.get(chosen or "", chosen)


def _detect_separator(text: str) -> str:
    """The mark that cuts out most fields with digits. Commas also stand in numbers, so they must win clearly."""
    lines = [line[:5000] for line in islice(io.StringIO(text), _SAMPLE_LINES)]
    scores = {mark: sum(_data_fields(line, mark) for line in lines) for mark in "\t;|,"}
    best = max(scores.values())
    if best:
        return next(mark for mark, score in scores.items() if score >= _NEAR_BEST * best)
    spaced = sum(bool(re.search(r"\d +[-+$]?\d", line)) for line in lines)
    counts = {mark: sum(mark in line for line in lines) for mark in ",\t;|"}
    return " " if spaced > max(counts.values()) else max(counts, key=counts.__getitem__)


def _data_fields(line: str, separator: str) -> int:
    fields = [field.strip() for field in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    return sum(bool(_DATA_FIELD.fullmatch(field)) for field in fields) if sum(map(bool, fields)) > 1 else 0


def _split_delimited(text: str, separator: str, reading: Reading) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    records = csv.reader(io.StringIO(text + "\n"), delimiter=separator, skipinitialspace=True)
    lines = 0
    try:
        for fields in records:
            if records.line_num > lines + 1 and _swallows_rows(fields, separator):
                raise csv.Error
            lines = records.line_num
            rows.append([field.strip() for field in fields])
    except csv.Error:
        raise reading.error(
            f"row {len(rows) + 1} opens a quotation mark that is not closed, or holds a huge cell. Correct that row."
        ) from None
    return rows


def _swallows_rows(fields: list[str], separator: str) -> bool:
    """Whether a quoted cell of several lines holds what look like rows of data."""
    data_row = re.compile(rf"\n[^\n]{{0,40}}(?:\d{re.escape(separator)}|{re.escape(separator)} ?\d)")
    return any(data_row.search(field) for field in fields)


def _split_aligned(text: str) -> list[list[Cell]]:
    """Space-separated text. The words of a short line go to the columns that they stand under."""
    lines = text.split("\n")
    model = max((line for line in lines if _mostly_digits(line)), key=lambda line: len(line.split()), default="")
    spans = [word.span() for word in re.finditer(r"\S+", model)]
    starts, ends = ({span[side]: position for position, span in enumerate(spans)} for side in (0, 1))
    return [_aligned(line, starts, ends) for line in lines]


def _mostly_digits(line: str) -> bool:
    words = line.split()
    return 2 * sum(word[-1].isdigit() for word in words) > len(words)


def _aligned(line: str, starts: dict[int, int], ends: dict[int, int]) -> list[Cell]:
    for words in (line.split(), re.split(r" {2,}", line.strip())):
        if len(words) == len(starts):
            return [word.strip('"') for word in words]
    cells: list[Cell] = [""] * len(starts) if line.strip() else []
    for word in re.finditer(r"\S+", line):
        position = ends.get(word.end(), starts.get(word.start()))
        if position is None or cells[position]:
            return [line.strip()]
        cells[position] = word[0]
    return cells
