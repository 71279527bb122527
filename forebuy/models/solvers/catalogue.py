"""The solvers that forebuy knows: which are installed, and how to get the others."""

import shutil
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple, Protocol, cast

import numpy as np

from forebuy.errors import InputError, suggest
from forebuy.models.solvers.matrix import Matrix
from forebuy.models.solvers.options import SolverOptions
from forebuy.models.solvers.program import Answer, Program


class Driver(Protocol):
    """What the module named after each solver provides."""

    def version(self) -> str: ...

    def solve(self, program: Program, options: SolverOptions) -> Answer: ...


class _Source(NamedTuple):
    package: str | None
    program: str | None
    install: str
    node_limit: str | None  # the name of its own option


_SOURCES = {
    "highs": _Source("highspy", None, "pip install highspy", "mip_max_nodes"),
    "xpress": _Source("xpress", None, "pip install xpress", "maxnode"),
    "gurobi": _Source("gurobipy", None, "pip install gurobipy", "NodeLimit"),
    "scip": _Source("pyscipopt", None, "pip install pyscipopt", "limits/totalnodes"),
    "cbc": _Source(None, "cbc", "apt install coinor-cbc (or brew install cbc)", "maxNodes"),
    "glpk": _Source(None, "glpsol", "apt install glpk-utils (or brew install glpk)", None),
}
SOLVER_NAMES = tuple(_SOURCES)


def _installed(name: str) -> bool:
    package, program, *_ = _SOURCES[name]
    return bool((package and find_spec(package)) or (program and shutil.which(program)))


def installed_solvers() -> list[str]:
    """The names of the solvers that can be found, HiGHS first."""
    return [name for name in SOLVER_NAMES if _installed(name)]


def with_node_limit(options: SolverOptions, nodes: int) -> SolverOptions:
    name = _SOURCES[options.name].node_limit
    return options.model_copy(update={"options": ((name, nodes),)}) if name else options


def renewal(name: str) -> str:
    """What to do about an expired licence."""
    return (
        f"If it came with the package, upgrade the package: pip install --upgrade {_SOURCES[name].package}. "
        "Otherwise renew it, or use --solver highs."
    )


def require_solver(options: SolverOptions) -> None:
    """Stop before work is spent, if the solver is unknown or missing, or does not take one of its own options."""
    _require_installed(options.name)
    if options.options:
        one = np.ones(1)
        trial = Program(one, one, one, one > 0, Matrix.of([1], [0], one, ["L"]), one, 0.0, np.arange(1))
        driver(options).solve(trial, options)


def _require_installed(name: str) -> None:
    if name not in _SOURCES:
        raise InputError(f"'{name}' is not a known solver. {suggest(name, SOLVER_NAMES)}")
    if not _installed(name):
        raise InputError(f"The solver {name} is not installed. Run: {_SOURCES[name].install}")


def driver(options: SolverOptions) -> Driver:
    """The module that runs the chosen solver."""
    _require_installed(options.name)
    try:
        return cast(Driver, import_module(f"forebuy.models.solvers.{options.name}"))
    except (ImportError, OSError) as error:
        reason, cure = " ".join(str(error).split()), _SOURCES[options.name].install
        raise InputError(f"The solver {options.name} does not load ({reason}). Remove it and run: {cure}") from None
