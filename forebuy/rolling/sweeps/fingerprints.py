"""Keys for saved results: equal only when all that a result rests on is equal."""

import hashlib
import io
import json
import pickle
import sys
import sysconfig
import uuid
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from itertools import product
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import forebuy
from forebuy.data.cases.inputs import RunInputs
from forebuy.data.series import MonthlySeries
from forebuy.errors import InputError
from forebuy.models.solvers import SolverOptions
from forebuy.models.solvers.catalogue import driver
from forebuy.rolling.forecasting.fits import library_version
from forebuy.rolling.results.documents import library_versions
from forebuy.rolling.results.fields import Document

_PACKAGE = Path(forebuy.__file__).parent
_PATHS = ("file", "forecasts")


def digest(*parts: Any) -> str:
    """A short hash of values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


@cache
def versions() -> dict[str, str]:
    """Two installs from the repository can share a version number, so the code that computes is hashed too."""
    sources = sorted(path for layer in ("models", "rolling") for path in (_PACKAGE / layer).rglob("*.py"))
    code = digest(sorted(path.read_text(encoding="utf-8") for path in sources))
    return {**library_versions(), "forebuy_code": code}


class Fingerprints:
    """The keys of one sweep. The user's code is read once, before it has run."""

    def __init__(self, solver: SolverOptions, constraints: object) -> None:
        self._known: dict[int, tuple[object, str]] = {}
        settings = solver.model_dump(), "gap" in solver.model_fields_set  # an unstated gap allows shortcuts
        self._common = digest(versions(), settings, driver(solver).version(), self._of(constraints))

    def policy(self, name: str, function: object) -> str:
        return f"{name} {self._of(function)}"

    def cell(self, inputs: RunInputs, record: Document) -> str:
        """Data counts by its values up to the window's end, so files may move and grow."""
        case, settings = inputs.case, dict(record["settings"])
        parts: list[Any] = [self._common, inputs.start, inputs.end, record["terms"]]
        for name in ("prices", "demand"):
            keys = getattr(case.keys, name)
            settings[name] = {key: value for key, value in settings[name].items() if key not in _PATHS}
            parts += _values(getattr(case, name), inputs.end)
            if keys.chosen_forecaster == "file":
                parts.append(self._of_table(partial(case.forecasts, name)))
            elif keys.chosen_forecaster == "statsforecast":
                parts.append(library_version("statsforecast"))
            elif callable(keys.chosen_forecaster):
                parts.append(self._of(keys.chosen_forecaster))
        for table, closing in product(("prices", *case.keys.further_series), case.timings):
            parts += [table, *_values(case.read_series(table, closing), inputs.end)]
        for name in case.keys.indices:
            parts += [case.keys.currency_of(name), *(self._of_rows(own) for own in case.read_outlooks(name, None))]
        del settings["exchange_rates"], settings["indices"]
        if case.keys.prices.fit_on == "weeks":
            parts.append(case.prices.quotes[case.prices.quotes[:, 0] <= inputs.end].tobytes().hex())
        if settings.pop("curve", None):
            parts += [self._of_table(partial(case.curves, None, closing)) for closing in case.timings]
        if settings.pop("purchases", None):
            parts.append(self._of_table(lambda: case.purchases))
        return digest(settings, parts)

    def _of_table(self, read: Callable[[], Mapping[int, Any] | None]) -> str:
        """A file that cannot be read still leaves results to the policies that do not need it."""
        try:
            return self._of_rows(read())
        except InputError:
            return "unreadable"

    def _of_rows(self, rows: Mapping[int, Any] | None) -> str:
        return "" if rows is None else self._of(rows, lambda own: digest(dict(own)))

    def _of(self, thing: Any, hashed: Callable[[Any], str] | None = None) -> str:
        # Holding the object keeps its id from being used again.
        if id(thing) not in self._known:
            self._known[id(thing)] = thing, (hashed or fingerprint)(thing)
        return self._known[id(thing)][1]


def _values(series: MonthlySeries, end: int) -> list[int | str]:
    return [series.first, series.values[: max(0, end + 1 - series.first)].tobytes().hex()]


def fingerprint(thing: object) -> str:
    """A hash of an object, and of the user's code and values that it reaches. What cannot be read never matches."""
    stream = io.BytesIO()
    try:
        _CodePickler(stream).dump(thing)
    except Exception:
        return uuid.uuid4().hex
    return hashlib.sha256(stream.getvalue()).hexdigest()[:32]


class _CodePickler(pickle.Pickler):
    """Writes the user's functions, classes and modules by content, and those of libraries by name and version."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, protocol=4)
        self._seen: dict[int, object] = {}

    def persistent_id(self, thing: Any) -> Any:
        if type(thing) in (set, frozenset):
            return ["set", *sorted(map(fingerprint, thing))]
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
        if isinstance(thing, property):
            return [thing.fget]
        if not isinstance(thing, type | ModuleType) and hasattr(thing, "__wrapped__"):
            inner = thing.__wrapped__
            return [inner, self._described(thing) if isinstance(thing, FunctionType) else None]
        return self._described(thing) if isinstance(thing, FunctionType | type | ModuleType) else None

    def _described(self, thing: Any) -> list[Any]:
        module = thing.__name__ if isinstance(thing, ModuleType) else str(thing.__module__)
        name = getattr(thing, "__qualname__", module)
        if id(thing) in self._seen:
            return [name]
        self._seen[id(thing)] = thing
        held = [thing.__defaults__, thing.__kwdefaults__, *_closure(thing)] if isinstance(thing, FunctionType) else []
        if _is_library(module):
            version = str(getattr(sys.modules.get(module.partition(".")[0]), "__dict__", {}).get("__version__"))
            return [module, name, version, *(held if "<locals>" in name else ())]
        if isinstance(thing, FunctionType):
            read = {key: thing.__globals__[key] for key in _names(thing.__code__) if key in thing.__globals__}
            return [thing.__code__, held, read, vars(thing)]
        members = {key: value for key, value in vars(thing).items() if _is_content(key, value)}
        return [name, getattr(thing, "__bases__", ()), members]


def _closure(function: FunctionType) -> Iterator[Any]:
    return (cell.cell_contents for cell in function.__closure__ or ())


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _is_content(name: str, value: object) -> bool:
    return isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))


def _is_library(module: str) -> bool:
    if module.partition(".")[0] in (*sys.stdlib_module_names, "forebuy"):
        return True
    file = getattr(sys.modules.get(module), "__file__", None)
    installed = module != "__main__" and file is not None
    return installed and any(Path(str(file)).is_relative_to(sysconfig.get_path(at)) for at in ("purelib", "platlib"))
