"""A sweep on disk: `cells/index.json` lays out the grid, and each run appends its results to a log of its own.

Nothing in a log is ever rewritten. Each line carries a checksum, so a line cut short by a kill is only run again.
"""

import json
import uuid
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from pydantic import TypeAdapter

from forebuy.data.atomic import cannot, write_text
from forebuy.data.paths import as_path
from forebuy.errors import InputError
from forebuy.models.basics.numbers import counted
from forebuy.rolling.results.fields import FORMAT_VERSION, Document
from forebuy.rolling.results.sweep_documents import Outcome, SweepIndex
from forebuy.rolling.sweeps.outcomes import outcome
from forebuy.rolling.sweeps.result import SweepResult, assemble

_CELLS, _INDEX = "cells", "index.json"
_ELSEWHERE = "Choose another folder, or pass --overwrite (overwrite=True)."


def is_sweep_folder(folder: str | Path) -> bool:
    return Path(folder, _CELLS, _INDEX).is_file()


def load_sweep(folder: str | Path) -> SweepResult:
    """The sweep saved in a folder, finished or not."""
    saved = SweepFolder(folder)
    if not is_sweep_folder(folder):
        raise InputError(f"{folder} holds no saved sweep. Name the folder that was given as --out.")
    index = saved.index()
    try:
        return assemble(index, saved.outcomes(_row_keys(index)))
    except (KeyError, TypeError, AttributeError):
        raise saved.damaged() from None


class SweepFolder:
    def __init__(self, name: str | Path) -> None:
        self._path = path = as_path(name)
        self._index = path / _CELLS / _INDEX
        self._log = path / _CELLS / f"{uuid.uuid4().hex}.rows"

    def index(self) -> SweepIndex:
        with self._refusing("read"):
            content = self._index.read_bytes()
        try:
            saved = json.loads(content)
            if saved["format_version"] <= FORMAT_VERSION:
                _row_keys(index := TypeAdapter(SweepIndex).validate_python(saved), "listed")
                return index
        except (ValueError, KeyError, TypeError, RecursionError):
            raise self.damaged() from None
        raise InputError(f"{self._path} was saved by a later release of forebuy. Upgrade forebuy to open it.")

    def damaged(self) -> InputError:
        return InputError(f"{self._index} is damaged. Run the sweep again with --overwrite; saved results are kept.")

    def outcomes(self, wanted: set[tuple[str, str]]) -> dict[tuple[str, str], Outcome]:
        """What the logs hold for these rows. A success outweighs a failure, and a later failure an earlier one."""
        found: dict[tuple[str, str], Outcome] = {}
        with self._refusing("read"):
            for log in sorted(self._index.parent.glob("*.rows"), key=lambda log: log.stat().st_mtime_ns):
                for entry in _entries(log):
                    for policy, figures in entry["outcomes"].items():
                        key = entry["cell"], policy
                        if key in wanted and (key not in found or found[key]["error"] is not None):
                            found[key] = outcome(**figures)
        return found

    def open(self, index: SweepIndex, overwrite: bool) -> dict[tuple[str, str], Outcome]:
        """Make this the folder of the sweep that `index` lays out, and return its rows that need no second run."""
        wanted = _row_keys(index)
        with self._refusing("read"):
            if self._path.exists() and not self._path.is_dir():
                raise InputError(f"{self._path} is a file, and a sweep is saved in a folder. Choose another name.")
            if not overwrite:
                self._check_nothing_is_lost(wanted)
        write_text(self._index, json.dumps(index, allow_nan=False), overwrite=True)
        return {key: each for key, each in self.outcomes(wanted).items() if each["error"] is None}

    def save(self, cell: str, outcomes: Mapping[str, Outcome]) -> None:
        body = json.dumps({"cell": cell, "outcomes": outcomes})
        with self._refusing("write"), self._log.open("ab") as log:
            log.write(b"%08x %s\n" % (zlib.crc32(body.encode()), body.encode()))

    def _check_nothing_is_lost(self, wanted: set[tuple[str, str]]) -> None:
        if not self._index.exists():
            if any(not entry.name.startswith(".") and entry.name != _CELLS for entry in self._path.glob("*")):
                raise InputError(f"{self._path} already holds other files. {_ELSEWHERE}")
            return
        unwanted = self.outcomes(_row_keys(self.index(), "listed") - wanted)
        if dropped := sum(each["error"] is None for each in unwanted.values()):
            raise InputError(
                f"{self._path} holds {counted(dropped, 'result')} that this sweep would drop, since its grid, data, "
                f"settings, code or versions differ. {_ELSEWHERE}"
            )

    @contextmanager
    def _refusing(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise cannot(f"{verb} {self._path}", error) from None


def _row_keys(index: SweepIndex, policies: Literal["policies", "listed"] = "policies") -> set[tuple[str, str]]:
    """The `listed` policies are without the baselines that were run only for the evidence."""
    return {(cell["key"], index["policies"][name]) for cell in index["cells"] for name in index[policies]}


def _entries(log: Path) -> Iterator[Document]:
    with log.open("rb") as lines:
        for line in lines:
            checksum, _, body = line.rstrip(b"\r\n").partition(b" ")
            with suppress(ValueError):
                if int(checksum, 16) == zlib.crc32(body):
                    yield json.loads(body)
