"""Names of files and folders, as users give them."""

import os
from pathlib import Path

from forebuy.errors import InputError


def as_path(name: str | Path) -> Path:
    """The path, with `~` standing for the home folder."""
    if not isinstance(name, str | os.PathLike) or name == "":
        raise InputError(f"{name!r} is not the name of a file or folder. Give a path.")
    try:
        return Path(name).expanduser()
    except RuntimeError:  # a name such as ~old.csv, which is no user's
        return Path(name)


def same_file(first: Path, second: Path) -> bool:
    """Asks the disk, since a link or another spelling can lead to the same file."""
    try:
        return first.samefile(second)
    except OSError:
        return False
