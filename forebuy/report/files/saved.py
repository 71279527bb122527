"""Open a saved result again."""

import json
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from forebuy.data.paths import as_path
from forebuy.errors import InputError
from forebuy.report.files.folder import RESULT, saved_kind
from forebuy.report.kinds import FORMATS
from forebuy.rolling.results.fields import FORMAT_VERSION, Document
from forebuy.rolling.sweeps.folder import is_sweep_folder, load_sweep


def load_result(path: str | Path) -> Any:
    """The saved result at `path`: a report's or a sweep's folder, or a JSON file from there or from `--json`.

    >>> load_result(write_report(solve(example("rare-metal")), "metal").parent)
    SolveResult(cost=12934479.81)
    """
    path = as_path(path)
    try:
        # A sweep's own log is never behind its report.
        if is_sweep_folder(path) and saved_kind(path) in (None, "sweep"):
            return load_sweep(path)
        path = path / RESULT if path.is_dir() else path
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Name a report's folder, or its {RESULT}.") from None
    document = _parse(content, path)
    kind = FORMATS[document["format"]]
    try:
        document = TypeAdapter(kind.definition).validate_python(document)
        if kind.complete:
            kind.complete(document)
        return kind.view(document)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"])) or "the top"
        raise _damaged(path, f"at {place}, {fault['msg'].removeprefix('Value error, ').lower()}") from None
    except KeyError as error:
        raise _damaged(path, f"{error} is missing") from None


def _parse(content: bytes, path: Path) -> Document:
    try:
        document: Any = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged or is not JSON: {error}. Name a report's {RESULT}.") from None
    if not isinstance(document, dict) or str(document.get("format")) not in FORMATS:
        raise InputError(f"{path} is not the result of a forebuy run that has a report. Name another file.")
    version = document.get("format_version")
    if type(version) is not int or version < 1:
        raise _damaged(path, f"its format_version is {version!r}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this forebuy reads up to {FORMAT_VERSION}. Upgrade forebuy."
        )
    return document


def _damaged(path: Path, fault: str) -> InputError:
    return InputError(f"{path} is damaged: {fault}. Restore it from a copy, or run the case again.")
