"""What is to be compared: cases, model files and folders of either."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from forebuy.data.cases.case import Case, CaseLike, load_case
from forebuy.data.paths import as_path
from forebuy.errors import InputError
from forebuy.models.solvers.reading import read_program
from forebuy.rolling.runs.compare.attempts import FileModel

MODEL_SUFFIXES = (".mps", ".lp")


def loaded(given: Iterable[CaseLike], notes: list[str]) -> Iterator[Case | FileModel]:
    """What is named must load. What a folder merely holds may be passed over, with a note."""
    for source in given:
        if not (isinstance(source, str | Path) and (folder := as_path(source)).is_dir()):
            yield _loaded(source)
            continue
        for path in sorted(folder.glob("*")):
            try:
                if not (path.is_file() and path.suffix.lower() in (*MODEL_SUFFIXES, ".toml")):
                    raise InputError(f"{path}: It is no .mps, .lp or .toml file.")
                yield _loaded(path)
            except InputError as error:
                notes.append(f"Passed over: {error}")


def _loaded(source: CaseLike) -> Case | FileModel:
    if not (isinstance(source, str | Path) and (path := as_path(source)).suffix.lower() in MODEL_SUFFIXES):
        return load_case(source)
    try:
        return FileModel(str(path), *read_program(path))
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error}") from None
