"""Fits on disk, one small file each. A cache that fails only makes a run slower."""

import hashlib
import json
import math
import os
import re
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

import platformdirs

from forebuy.data.atomic import write_text
from forebuy.data.paths import as_path
from forebuy.errors import InputError
from forebuy.models.basics.arrays import frozen
from forebuy.rolling.forecasting.fits import ArimaOrder, Fit

MEGABYTE = 1_000_000
_DEFAULT_MEGABYTES = 200
_ENTRY_NAME = re.compile(r"[0-9a-f]{64}\.forebuy-fit")


@dataclass(frozen=True)
class FitCache:
    """A folder that any number of processes may share, and the bytes that its entries may take."""

    folder: Path
    limit: int

    @classmethod
    def from_environment(cls) -> Self:
        """The cache that FOREBUY_CACHE_DIR and FOREBUY_CACHE_MB describe, or else the user's own."""
        folder = os.environ.get("FOREBUY_CACHE_DIR") or platformdirs.user_cache_dir("forebuy", appauthor=False)
        text = os.environ.get("FOREBUY_CACHE_MB") or str(_DEFAULT_MEGABYTES)
        with suppress(ValueError):
            if 0 <= (limit := float(text) * MEGABYTE) < math.inf:
                return cls(as_path(folder).absolute(), round(limit))
        raise InputError(f"FOREBUY_CACHE_MB is '{text}'. Set it to a number of megabytes, such as 200.")

    def get(self, key: str) -> Fit | None:
        """The stored fit, or None if it is missing or damaged."""
        path = self._path(key)
        try:
            checksum, _, body = path.read_text(encoding="utf-8").partition("\n")
        except (OSError, UnicodeError):
            return None
        if checksum != _checksum(key, body):
            return None
        with suppress(OSError):
            os.utime(path)
        entry = json.loads(body)
        return Fit(frozen(entry["values"]), entry["model"], entry["order"] and ArimaOrder(**entry["order"]))

    def put(self, key: str, fit: Fit) -> None:
        """Store a fit, if the folder can be written."""
        body = json.dumps({**asdict(fit), "values": fit.values.tolist()})
        with suppress(InputError):
            write_text(self._path(key), f"{_checksum(key, body)}\n{body}", overwrite=True)

    def entries(self) -> dict[Path, int]:
        """The size of each entry, the longest unused first. Other files in the folder are not entries."""
        found = []
        with suppress(OSError), os.scandir(self.folder) as files:
            for file in files:
                with suppress(OSError):
                    if _ENTRY_NAME.fullmatch(file.name) and file.is_file():
                        found.append((file.stat().st_mtime_ns, file.path, file.stat().st_size))
        return {Path(path): size for _, path, size in sorted(found)}

    def trim(self) -> None:
        """Delete the longest unused entries until the rest are within the limit."""
        entries = self.entries()
        excess = sum(entries.values()) - self.limit
        for path, size in entries.items():
            if excess <= 0:
                break
            with suppress(OSError):
                path.unlink()
            excess -= size

    def clear(self) -> int:
        """Delete every entry, and say how many there were."""
        entries = self.entries()
        for path in entries:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"Cannot delete {path}: {error.strerror}. Check the folder's permissions.") from None
        return len(entries)

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.forebuy-fit"


def _checksum(key: str, body: str) -> str:
    return hashlib.sha256(f"{key}{body}".encode()).hexdigest()
