"""Names that tell solvers, and cases, apart."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from forebuy.data.cases.case import Case
from forebuy.data.cases.sources import describe
from forebuy.data.cases.tables import dotted
from forebuy.models.solvers.options import COMMON_SETTINGS, SolverOptions, as_text
from forebuy.rolling.runs.compare.attempts import FileModel


def solver_label(options: SolverOptions, chosen: list[SolverOptions]) -> str:
    """Its name, with its own options and the settings that not all solvers share."""
    keys = [key for key in COMMON_SETTINGS if len({getattr(each, key) for each in chosen}) > 1]
    settings = [*options.options, *((key, getattr(options, key)) for key in keys)]
    return f"{options.name}:{','.join(f'{key}={as_text(value)}' for key, value in settings)}".rstrip(":")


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
