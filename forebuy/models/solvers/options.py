"""The one set of options that every solver takes."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer

from forebuy.errors import InputError
from forebuy.models.basics.settings import Count, Number, Settings

OptionValue = bool | int | float | str

COMMON_SETTINGS = ("time_limit", "gap", "threads")
_MOST_NODES = 500
# A solver's own options are given and saved as a table, and held as pairs, which can be hashed.
_Pairs = tuple[tuple[str, OptionValue], ...]
_FROM_TABLE = BeforeValidator(lambda options: tuple(options.items()) if isinstance(options, Mapping) else options)
_AS_TABLE = PlainSerializer(lambda pairs: dict(pairs), dict[str, OptionValue])


class SolverOptions(Settings):
    """A solver's `name`, its `time_limit` in seconds for each solve, its relative MIP `gap` and its `threads`.

    With `accept_best`, a search that reaches a limit gives the best plan found. `options` maps the names of the
    solver's own settings to their values.

    >>> solve(example("rare-metal"), solver=SolverOptions(time_limit=60, options={"presolve": "off"}))
    SolveResult(cost=12934479.81)
    """

    name: Annotated[str, AfterValidator(str.lower)] = "highs"
    time_limit: Number | None = Field(default=None, gt=0, le=1_000_000)
    gap: Number = Field(default=0.0, ge=0, lt=1)
    threads: Count = Field(default=1, ge=1, le=256)
    accept_best: bool = False
    options: Annotated[_Pairs, _FROM_TABLE, _AS_TABLE] = ()


class Hurried(SolverOptions):
    """The options of a month's solve, unless it is to be exact."""

    nodes: int | None = Field(default=None, exclude=True)  # at this limit it keeps its best plan
    rough: bool = Field(default=False, exclude=True)  # only the integers of the stages up to 1 need be whole


def hurried(solver: SolverOptions, **changes: Any) -> Hurried:
    """A limit on nodes, unlike one on seconds, gives the same plan each time. The user's own limits take its place."""
    nodes = None if solver.time_limit or solver.options else _MOST_NODES
    return Hurried.checked({"nodes": nodes} | dict(solver) | changes)


def in_full(solver: SolverOptions) -> SolverOptions:
    """With every integer whole."""
    return hurried(solver, rough=False) if isinstance(solver, Hurried) else solver


def solver_options(solver: str | SolverOptions, own: Iterable[str] = (), **defaults: Any) -> SolverOptions:
    """Accept a name, or text such as `highs:gap=0.01,presolve=off`. `own` holds more of the solver's own settings."""
    if not isinstance(solver, str):
        return solver if isinstance(solver, SolverOptions) else SolverOptions.checked({"name": solver})
    name, _, text = solver.partition(":")
    settings = _with_settings({}, filter(None, text.split(",")))
    common = {key: settings.pop(key) for key in COMMON_SETTINGS if key in settings}
    return SolverOptions.checked(defaults | common | {"name": name, "options": _with_settings(settings, own)})


def _with_settings(found: dict[str, OptionValue], settings: Iterable[str]) -> dict[str, OptionValue]:
    for setting in settings:
        key, _, text = (part.strip() for part in setting.partition("="))
        if not key or not text:
            raise InputError(f"The solver option '{setting}' should be NAME=VALUE, such as presolve=off.")
        if key in found:
            raise InputError(f"The solver option {key} is given twice. Keep one.")
        found[key] = _typed(text)
    return found


def _typed(text: str) -> OptionValue:
    for number in (int, float) if text[-1].isdigit() else ():
        with suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def configure(set_option: Callable[[str, Any], object], ours: Mapping[str, Any], options: SolverOptions) -> None:
    """Hand a solver those of our settings that have a value, and then the user's, which override them."""
    for name, value in (each for each in (*ours.items(), *options.options) if each[1] is not None):
        try:
            set_option(name, value)
        except Exception as error:  # each package has errors of its own
            raise refused(options.name, (name, value), reason=error) from None


def as_text(value: OptionValue) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def listed(options: Iterable[tuple[str, OptionValue]], between: str = ", ") -> str:
    return between.join(f"{name}={as_text(value)}" for name, value in options)


def refused(solver: str, *options: tuple[str, OptionValue], reason: object = "") -> InputError:
    """The error for settings of its own that a solver does not take."""
    given = listed(options)
    why = f" ({' '.join(str(reason).split())})" if reason else ""
    return InputError(f"The solver {solver} does not take the option {given}{why}. Look it up in the solver's manual.")
