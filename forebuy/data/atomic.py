"""Write a file whole or not at all."""

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from forebuy.errors import InputError
from forebuy.models.basics.termination import unwound_if_terminated


def cannot(action: str, error: OSError) -> InputError:
    """The error for a file that could not be used, with the cure that fits its cause."""
    cure = {
        **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "Free some space on that disk"),
        errno.EACCES: "Close it if it is open, check your rights",
        errno.ENOENT: "Another run may be using it. Wait for that to end",
    }.get(error.errno or 0, "Mend that")
    return InputError(f"Cannot {action}: {error.strerror}. {cure}, or choose another place.")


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
    with unwound_if_terminated():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
        except OSError as error:
            raise cannot(f"write {path}", error) from None
        finally:
            with suppress(OSError):
                scratch.unlink()


def write_text(path: Path, text: str, *, overwrite: bool) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path, overwrite=overwrite) as scratch:
        scratch.write_bytes(text.encode())
