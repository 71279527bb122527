"""Write a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from forebuy.errors import InputError


def refuse_existing(path: Path) -> None:
    """Stop before work is spent on a result that may not be written."""
    if path.exists():
        raise InputError(f"{path} already exists. Choose another name, or pass --overwrite (overwrite=True).")


@contextmanager
def atomic_path(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """A scratch path beside `path`, with the same ending, that takes its place if the block succeeds."""
    if not overwrite:
        refuse_existing(path)
    scratch = path.parent / f".{uuid.uuid4().hex}{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Free the file, or choose another place.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str, *, overwrite: bool) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path, overwrite=overwrite) as scratch:
        scratch.write_bytes(text.encode())
