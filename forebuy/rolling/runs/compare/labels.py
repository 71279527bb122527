"""Names that tell solvers, and cases, apart."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from forebuy.data.cases.case import Case
from forebuy.data.cases.sources import describe
from forebuy.data.cases.tables import dotted
from forebuy.models.solvers.options import SolverOptions, as_text


def solver_labels(chosen: list[SolverOptions]) -> list[str]:
    """Each solver's name, with its own options and whatever else tells it from its namesakes."""
    labels = []
    for options in chosen:
        namesakes = [each for each in chosen if each.name == options.name]
        keys = [key for key in ("time_limit", "gap", "threads") if len({getattr(each, key) for each in namesakes}) > 1]
        settings = [*options.options, *((key, getattr(options, key)) for key in keys)]
        labels.append(f"{options.name}:{','.join(f'{key}={as_text(value)}' for key, value in settings)}".rstrip(":"))
    return labels


def case_labels(cases: list[Case]) -> list[str]:
    """Each case's name, or the keys that tell it from the others of that name."""
    namesakes: dict[str, list[dict[str, str]]] = {}
    settings = [{key: _short(value) for key, value in dotted(case.tables).items()} for case in cases]
    for case, keys in zip(cases, settings, strict=True):
        namesakes.setdefault(case.name, []).append(keys)
    differing = {name: list(_differing(listed)) for name, listed in namesakes.items()}
    names, seen = [], Counter[str]()
    for case, keys in zip(cases, settings, strict=True):
        parts = [case.name] if len(namesakes) > 1 or not differing[case.name] else []
        name = ", ".join([*parts, *(f"{key}={keys.get(key, 'none')}" for key in differing[case.name])])
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def _differing(listed: list[dict[str, str]]) -> Iterator[str]:
    every_key = dict.fromkeys(key for keys in listed for key in keys)
    return (key for key in every_key if len({keys.get(key) for keys in listed}) > 1)


def _short(value: Any) -> str:
    return describe(value) if hasattr(value, "iloc") else str(getattr(value, "__name__", value))
