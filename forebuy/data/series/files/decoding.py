"""Bytes to text."""

import codecs
import re
import unicodedata

from forebuy.data.series.cells.words import month_named
from forebuy.data.series.reading import Reading, quoted

_UTF8 = "utf-8"
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    _UTF8: (codecs.BOM_UTF8,),
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "mac_roman", "cp850", "iso8859_2")
_ASIAN_CODE_PAGES = ("cp932", "gb18030", "cp949")
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x19]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SAMPLE_BYTES = 20_000
_TOLERATED_MESS = 0.1


def decode(content: bytes, reading: Reading) -> str:
    """The text of a file, by its byte-order mark, the `encoding` option, or what fits."""
    marked = next((name for name, marks in _MARKS.items() if content.startswith(marks)), None)
    encoding = marked or reading.options.encoding or _detect(content, reading)
    may_mend = encoding == _UTF8 and not reading.options.encoding
    try:
        text = content.decode(encoding, "surrogateescape" if may_mend else "strict")
    except LookupError:
        raise reading.error(f"{quoted(encoding)} is not a known encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError:
        cure = reading.cure("Save it as UTF-8", "encoding", "cp1252", "or the one that it has")
        raise reading.error(f"it is not valid {encoding} text. {cure}") from None
    if may_mend and not _decodes(content, _UTF8):  # a little Western European text was pasted into it
        reading.note("a few of its letters are not UTF-8 like the rest, and were read as cp1252.")
        text = _STRAY_BYTE.sub(lambda byte: byte[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text)
    reading.facts["Encoding"] = encoding
    return unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\x00")


def _detect(content: bytes, reading: Reading) -> str:
    head = content[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if _BINARY.search(head.rstrip(b"\0")):
        raise reading.error("it is neither text nor a workbook. Save the table as CSV, xlsx, xls or ods.")
    text = content.decode(errors="surrogateescape")
    if _decodes(content, _UTF8) or len(re.findall("[^\0-\x7f]", text)) > 2 * len(_STRAY_BYTE.findall(text)):
        return _UTF8
    encoding = code_page(content)
    cure = reading.cure("If names look wrong, save it as UTF-8", "encoding", "cp1250", "or the one that it has")
    reading.note(f"it is not UTF-8, and was read as {encoding}. {cure}")
    return encoding


def code_page(content: bytes) -> str:
    """Month names are the surest sign. Without them, detection on a few words must beat Western European clearly."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    fitting = [page for page in _CODE_PAGES if _decodes(content, page)]
    pages = [*fitting, *(page for page in _ASIAN_CODE_PAGES if _decodes(content, page))]
    months = {page: _accented_months(sample.decode(page, "ignore")) for page in pages}
    if any(months.values()):
        return max(pages, key=months.__getitem__)
    if fitting[0] == "cp1252" and not re.search(rb"[\x80-\xff]{4}|[a-z][\x80-\x84\x86-\x90][a-z]", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=pages, threshold=_TOLERATED_MESS).best()
    return best.encoding if best else fitting[0]


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _accented_months(text: str) -> int:
    words = {word.lower() for word in re.findall(r"[^\W\d_]{3,}", text) if not word.isascii()}
    asian = re.findall(r"\d ?[年月년월]|年月|日付|日期|날짜|일자", text)
    return sum(month_named(word) is not None for word in words) + len(asian)
