"""The files inside a zip, gzip or web archive."""

import email
import gzip
import io
import re
import zipfile
import zlib

from forebuy.data.series.cells.grid import MAX_BYTES, check_bytes
from forebuy.data.series.cells.words import squeezed
from forebuy.data.series.reading import Reading, quoted_list

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_WORKBOOK_PARTS = ("[Content_Types].xml", "xl/workbook.xml", "mimetype", "content.xml")
_NO_FILE = re.compile(r"/$|^__MACOSX|(?:^|/)\.[^/]*$")  # a folder, or hidden
_MOST_FILES = 100


def unpacked(content: bytes, reading: Reading) -> dict[str, bytes] | None:
    """The files by name, or None if this is no archive. A workbook is none, though it is stored as one."""
    try:
        files = _unzipped(content, reading) if content.startswith(_ZIP) else None
        if content.startswith(_GZIP):
            files = {"": gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)}
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, UnicodeError):
        raise reading.error("it is a damaged workbook or archive, or has a password. Fetch or save it again.") from None
    check_bytes(sum(map(len, (files or {}).values())), MAX_BYTES, reading, "unpacks to")
    return files


def page_of(content: bytes) -> bytes:
    """The pages inside a web archive, as SAP saves a list."""
    parts = email.message_from_bytes(content.lstrip()).walk()
    pages = (part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html")
    return b"".join(page for page in pages if isinstance(page, bytes)) or content


def _unzipped(content: bytes, reading: Reading) -> dict[str, bytes] | None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if any(name in _WORKBOOK_PARTS for name in archive.namelist()):
            return None
        parts = [part for part in archive.infolist() if not _NO_FILE.search(part.filename)]
        wanted = squeezed(reading.options.sheet or "")
        parts = [part for part in parts if squeezed(part.filename) == wanted] or parts
        if not 0 < len(parts) <= _MOST_FILES:
            names = quoted_list(part.filename for part in parts) or "no file"
            raise reading.error(f"the archive holds {names}. Unpack the one that is meant.")
        check_bytes(sum(part.file_size for part in parts), MAX_BYTES, reading, "unpacks to")
        return {part.filename: archive.read(part) for part in parts}
