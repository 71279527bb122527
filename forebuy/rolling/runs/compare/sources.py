"""What is to be compared: cases, model files and folders of either, each with a name of its own."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from forebuy.data.cases.case import Case, CaseLike, load_case
from forebuy.data.cases.sources import describe
from forebuy.data.cases.tables import dotted
from forebuy.data.paths import as_path
from forebuy.errors import InputError
from forebuy.models.solvers.reading import FileModel, read_model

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
        return read_model(path)
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error}") from None


def case_labels(cases: list[Case | FileModel]) -> Iterator[str]:
    """Each case's name, or the keys that tell it from the others of that name."""
    keys = (dotted(case.tables) if isinstance(case, Case) else {} for case in cases)
    shown = [{key: _short(value) for key, value in own.items()} for own in keys]
    settings = pd.DataFrame(shown, [case.name for case in cases]).fillna("none")
    differs, seen = settings.groupby(level=0).nunique() > 1, Counter[str]()
    for name, own in settings.iterrows():
        parts = [f"{key}={value}" for key, value in own.items() if differs.loc[name, key]]
        label = ", ".join(parts if parts and len(differs) == 1 else [name, *parts])
        seen[label] += 1
        yield label if seen[label] == 1 else f"{label} ({seen[label]})"


def _short(value: Any) -> str:
    return describe(value) if hasattr(value, "iloc") else str(getattr(value, "__name__", value))
