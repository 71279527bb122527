"""Text to rows of cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice, zip_longest

from forebuy.data.series.cells.grid import MAX_CELLS, Cell, Grid, check_size
from forebuy.data.series.reading import Reading, quoted

_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*\n', re.IGNORECASE)
_DATA_FIELD = re.compile(r"(?=.*\d)[^\t;|,]{1,40}|[^\d\t;|,]{0,4}\d+(?:[.,'\s]\d+)*[^\d\t;|,]{0,6}")
_SPACED_VALUE = re.compile(r'\d"?$|^(?:NA|NaN|[-.])$')
_WRAPPED_LINE = re.compile(r'^"((?:[^"\n]|"")*)"$', re.MULTILINE)
_RULE = re.compile(r"^(?:```\w*|[ |+:]*[-=]{3}[-=+|: ]*)$", re.MULTILINE)
_MARKUP = re.compile(r"\s*(?:<[?!a-z]|mime-version:|\{\s*\"|\[\s*[\[{]|%pdf)", re.IGNORECASE)
_SAMPLE_LINES = 300
_NEAR_BEST = 0.6


def split_text(text: str, reading: Reading) -> Grid:
    """The cells of delimited or space-aligned text."""
    if _MARKUP.match(text) and not re.match(r"<\w+>[,;\t]", text):
        raise reading.error(
            "it holds a web page, XML, JSON or PDF with no readable table. If a download failed, fetch it again; "
            "otherwise open it in a spreadsheet and save it as CSV or xlsx."
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_size(reading, rows=text.count("\n"))
    text = _unwrapped(_RULE.sub("", text))
    declared = _DECLARED.match(text)
    if declared:
        text = text[declared.end() - 1 :]
    separator = _chosen_separator(reading) or (declared[1] if declared else _detect_separator(text))
    check_size(reading, cells=text.count(separator))
    rows = _split_spaced(text) if separator == " " else _split_delimited(text, separator, reading)
    grid = Grid(rows, separator=separator)
    check_size(reading, rows=len(rows), columns=grid.width)
    reading.facts["Format"] = f"text, {_SEPARATORS.get(separator, quoted(separator))}-separated"
    return grid


def _unwrapped(text: str) -> str:
    """A spreadsheet that did not know the separator saves each whole line as one quoted cell."""
    lines = [line for line in text[:5000].split("\n")[:-1] if line]
    are_wrapped = all(_WRAPPED_LINE.fullmatch(line) and re.search("[,;]", line) for line in lines)
    if lines and are_wrapped and re.search("[a-zA-Z-]", lines[0]):
        return _WRAPPED_LINE.sub(lambda line: line[1].replace('""', '"'), text)
    return text


def _chosen_separator(reading: Reading) -> str | None:
    chosen = reading.options.separator
    named = {name: mark for mark, name in _SEPARATORS.items()} | {"\\t": "\t"}
    if chosen and chosen not in named and (len(chosen) != 1 or chosen in '"\r\n'):
        raise reading.error(f"the separator {quoted(chosen)} should be one character, tab or space.")
    return named.get(chosen or "", chosen)


def _detect_separator(text: str) -> str:
    """The mark that cuts out most fields with digits. Commas also stand in numbers, so they must win clearly."""
    lines = [line[:5000] for line in islice(io.StringIO(text), _SAMPLE_LINES)]
    scores = {mark: sum(_data_fields(line, mark) for line in lines if mark in line) for mark in "\t;|,"}
    filled = [line for line in lines if line.strip()]
    for mark in "\t;|":
        if scores[mark] and all(mark in line for line in filled):
            return mark
    widths = {len(next(csv.reader([line]))) for line in filled}
    if len(widths) == 1 and min(widths) > 3:  # so any semicolons are those of a list in a cell
        return ","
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
    data_row = re.compile(rf"\n[^\n]{{0,40}}(?:\d{re.escape(separator)}|{re.escape(separator)} ?\d)")
    lines = 0
    try:
        for fields in records:
            if records.line_num > lines + 1 and any(map(data_row.search, fields)):  # a quoted cell swallows rows
                raise csv.Error
            lines = records.line_num
            rows.append([field.strip() for field in fields])
    except csv.Error:
        fault = "opens a quotation mark that is not closed, or holds a huge cell"
        raise reading.error(f"row {len(rows) + 1} {fault}. Correct that row.") from None
    return rows


def _split_spaced(text: str) -> list[list[Cell]]:
    """Space-separated text. Unless the columns are aligned, a short line stays whole: its gaps could be anywhere."""
    lines = text.split("\n")
    data = {row: line.split() for row, line in enumerate(lines) if _mostly_digits(line)}
    if not data:
        return [[line.strip()] for line in lines]
    table = {row: lines[row] for row in (max(0, min(data) - 1), *data)}
    spans = _aligned_spans(list(table.values()))
    cut = {row: [line[start:end].strip() for start, end in spans] for row, line in table.items()}
    if spans and all(" " not in cell for row in data for cell in cut[row]):
        return [[cell.strip('"') for cell in cut.get(row, [line.strip()])] for row, line in enumerate(lines)]
    width = Counter(map(len, data.values())).most_common(1)[0][0]
    rows: list[list[Cell]] = []
    for row, line in enumerate(lines):
        fields = line.split()
        fits = len(fields) >= width if row in data else len(fields) == width and not line.startswith("  ")
        rows.append([field.strip('"') for field in fields] if fits else [line.strip()])
    return rows


def _mostly_digits(line: str) -> bool:
    fields = line.split()
    return len(fields) > 1 and 2 * sum(bool(_SPACED_VALUE.search(field)) for field in fields) > len(fields)


def _aligned_spans(lines: list[str]) -> list[tuple[int, int]]:
    """The stretches between the places that are blank in every line."""
    if len(lines) * max(map(len, lines)) > MAX_CELLS:
        return []
    inked = "".join(" " if set(letters) == {" "} else "x" for letters in zip_longest(*lines, fillvalue=" "))
    return [found.span() for found in re.finditer("x+", inked)]
