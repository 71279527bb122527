"""The one set of options that every solver takes."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import Field, field_serializer, field_validator

from forebuy.errors import InputError
from forebuy.models.basics.settings import Count, Number, Settings

OptionValue = bool | int | float | str

_MOST_NODES = 500


class SolverOptions(Settings):
    """A solver's `name`, its `time_limit` in seconds for each solve, its relative MIP `gap` and its `threads`.

    With `accept_best`, a search that reaches a limit gives the best plan found. `options` maps the names of the
    solver's own settings to their values.

    >>> solve(example("rare-metal"), solver=SolverOptions(time_limit=60, options={"presolve": "off"}))
    SolveResult(cost=12934479.81)
    """

    name: str = "highs"
    time_limit: Number | None = Field(default=None, gt=0, le=1_000_000)
    gap: Number = Field(default=0.0, ge=0, lt=1)
    threads: Count = Field(default=1, ge=1, le=256)
    accept_best: bool = False
    options: tuple[tuple[str, OptionValue], ...] = ()

    @field_validator("name")
    @classmethod
    def _lower_case(cls, name: str) -> str:
        return name.lower()

    @field_validator("options", mode="before")
    @classmethod
    def _as_pairs(cls, options: Any) -> Any:
        """Pairs can be hashed."""
        return tuple(options.items()) if isinstance(options, Mapping) else options

    @field_serializer("options")
    def _as_table(self, options: tuple[tuple[str, OptionValue], ...]) -> dict[str, OptionValue]:
        return dict(options)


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


def solver_options(solver: str | SolverOptions) -> SolverOptions:
    """Accept a solver's name wherever options are wanted."""
    return solver if isinstance(solver, SolverOptions) else SolverOptions.checked({"name": solver})


def as_text(value: OptionValue) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def listed(options: Iterable[tuple[str, OptionValue]]) -> str:
    return ", ".join(f"{name}={as_text(value)}" for name, value in options)


def refused(solver: str, *options: tuple[str, OptionValue], reason: object = "") -> InputError:
    """The error for settings of its own that a solver does not take."""
    given = listed(options)
    why = f" ({' '.join(str(reason).split())})" if reason else ""
    return InputError(f"The solver {solver} does not take the option {given}{why}. Look it up in the solver's manual.")
