"""The folder of a report: which of its files are ours, and replacing them all or not at all."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from forebuy.data.atomic import cannot
from forebuy.errors import InputError
from forebuy.models.basics.termination import unwound_if_terminated
from forebuy.report.kinds import KINDS

RESULT, PAGE, WORKBOOK = "result.json", "report.html", "report.xlsx"

# Beside a result that lacks the field, a file of that name is the user's.
_LATER = {f"{table}.csv": b'"curves":' for table in ("deliveries", "curves", "order_lines", "passed_over")}
_LATER |= {"fixings.csv": b'"fixings":', "walk_forward.csv": b'"walk_forward":'}
_LATER |= dict.fromkeys(("cover.csv", "commitments.csv"), b'"cover":')

_SCRATCH = ".forebuy-new-"
_OPENING = re.compile(rb'"format":\s*"forebuy-(\w+)"')


def file_names(kind: str) -> list[str]:
    """The result comes first: its presence is what marks the others as ours."""
    return [RESULT, PAGE, WORKBOOK, *(f"{table}.csv" for table in KINDS[kind].tables)]


def check_folder(folder: Path, kind: str, *, overwrite: bool) -> None:
    """Stop before work is spent on a report that may not be written."""
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.is_symlink() or path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, and a report needs a folder. Choose another name.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"You may not write in {nearest}. Choose another folder.")
        if nearest != folder:
            return
        kept, saved = folder / "commitments.csv", folder / RESULT
        if overwrite and kept.is_file() and saved.is_file() and kept.stat().st_mtime_ns > saved.stat().st_mtime_ns:
            raise InputError(f"{kept} has been changed since it was saved. Move it, or choose another folder.")
        if not overwrite and any(not entry.name.startswith(".") for entry in folder.iterdir()):
            raise InputError(
                f"{folder} is not empty. Choose another folder, or pass --overwrite (overwrite=True), which replaces "
                "an earlier report and leaves other files alone."
            )
        for name in sorted(set(file_names(kind)) - set(_our_files(folder))):
            if os.path.lexists(folder / name):
                raise InputError(
                    f"{folder / name} is not part of an earlier report, so it will not be replaced. Move it, or "
                    "choose another folder."
                )
    except OSError as error:
        raise InputError(f"Cannot use {folder}: {error.strerror}. Choose another folder.") from None


def saved_kind(folder: Path) -> str | None:
    """The kind of report in a folder. Only the result's opening is read, so a damaged one can still be replaced."""
    if not (folder / RESULT).is_file():
        return None
    with (folder / RESULT).open("rb") as saved:
        match = _OPENING.search(saved.read(256))
    return match[1].decode() if match and match[1].decode() in KINDS else None


def _our_files(folder: Path) -> list[str]:
    kind = saved_kind(folder)
    if kind is None:
        return []
    saved = (folder / RESULT).read_bytes()
    theirs = [name for name, field in _LATER.items() if field not in saved] if saved.rstrip().endswith(b"}") else []
    return [name for name in file_names(kind) if (folder / name).is_file() and name not in theirs]


@contextmanager
def staged(folder: Path, kind: str, *, overwrite: bool) -> Iterator[Path]:
    """A scratch folder whose files take the place of the earlier report if the block succeeds."""
    check_folder(folder, kind, overwrite=overwrite)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _turn_at(folder), unwound_if_terminated():
            scratch = _new_folder(folder, _SCRATCH)
            try:
                yield scratch
                # Another run may have written here meanwhile.
                check_folder(folder, kind, overwrite=overwrite)
                _swap(folder, [scratch / name for name in file_names(kind)])
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
            for left_by_a_killed_run in folder.glob(f"{_SCRATCH}*"):
                shutil.rmtree(left_by_a_killed_run, ignore_errors=True)
    except OSError as error:
        raise cannot(f"write the report in {folder}", error) from None


@contextmanager
def _turn_at(folder: Path) -> Iterator[None]:
    """Wait until no other run writes a report here. Windows and some network drives cannot lock a folder."""
    with ExitStack() as held:
        with suppress(ImportError, OSError):
            import fcntl

            held.callback(os.close, handle := os.open(folder, os.O_RDONLY))
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield


def _new_folder(parent: Path, prefix: str) -> Path:
    """Not from `tempfile`, whose folders are the owner's alone. On Windows, so are files that come out of them."""
    folder = parent / f"{prefix}{uuid.uuid4().hex}"
    folder.mkdir()
    return folder


def _swap(folder: Path, new_files: list[Path]) -> None:
    for path in new_files:
        with path.open("rb+") as written:
            os.fsync(written.fileno())
    # Removed only once it is safe to, so that even a killed process leaves the earlier files on disk.
    earlier = _new_folder(folder, ".forebuy-earlier-")
    moves = [(folder / name, earlier / name) for name in reversed(_our_files(folder))]
    moves += [(path, folder / path.name) for path in new_files]
    try:
        for source, target in moves:
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves):
            if not source.exists():
                target.replace(source)
        earlier.rmdir()
        raise
    shutil.rmtree(earlier, ignore_errors=True)
