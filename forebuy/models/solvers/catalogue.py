"""The solvers that forebuy knows: which are installed, and how to get the others."""

import re
import shutil
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from forebuy.errors import InputError, SolverError, suggest
from forebuy.models.solvers.matrix import Matrix
from forebuy.models.solvers.options import SolverOptions
from forebuy.models.solvers.program import Answer, Program


class Driver(NamedTuple):
    solve: Callable[[Program, SolverOptions], Answer]
    version: Callable[[], str]


class _Source(NamedTuple):
    package: str
    install: str
    node_limit: str | None  # the name of its own option
    is_program: bool = False


_SOURCES = {
    "highs": _Source("highspy", "pip install highspy", "mip_max_nodes"),
    "xpress": _Source("xpress", "pip install xpress", "maxnode"),
    "gurobi": _Source("gurobipy", "pip install gurobipy", "NodeLimit"),
    "cplex": _Source("cplex", "pip install cplex", "mip.limits.nodes"),
    "scip": _Source("pyscipopt", "pip install pyscipopt", "limits/totalnodes"),
    "cbc": _Source("cbc", "apt install coinor-cbc (or brew install cbc)", "maxNodes", is_program=True),
    "glpk": _Source("glpsol", "apt install glpk-utils (or brew install glpk)", None, is_program=True),
}
SOLVER_NAMES = tuple(_SOURCES)
_OVER_THE_LICENCE = "too many rows and columns|size-limited|size limits"  # as Xpress, Gurobi and CPLEX say it


def _installed(name: str) -> bool:
    source = _SOURCES[name]
    return bool(shutil.which(source.package) if source.is_program else find_spec(source.package))


def installed_solvers() -> list[str]:
    """The names of the solvers that can be found, HiGHS first."""
    return [name for name in SOLVER_NAMES if _installed(name)]


def with_node_limit(options: SolverOptions, nodes: int) -> SolverOptions:
    name = _SOURCES[options.name].node_limit
    return options.model_copy(update={"options": ((name, nodes),)}) if name else options


def failure(name: str, detail: str, program: Program) -> SolverError:
    """The error for a solver that failed, with a cure if its licence is the cause."""
    if re.search(_OVER_THE_LICENCE, detail):
        return SolverError(
            f"The licence of {name} does not cover a model of {len(program.cost):,} variables and "
            f"{len(program.matrix):,} constraints. Use --solver highs, or install a full licence."
        )
    if "expired" in detail:
        return SolverError(
            f"The licence of {name} has expired. If it came with the package, upgrade the package: pip install "
            f"--upgrade {_SOURCES[name].package}. Otherwise renew it, or use --solver highs."
        )
    return SolverError(f"The solver {name} failed ({' '.join(detail.split())}). Try another --solver.")


def require_solver(options: SolverOptions) -> None:
    """Stop before work is spent, if the solver is unknown or missing, or does not take one of its own options."""
    solve, one = driver(options).solve, np.ones(1)
    if options.options:
        solve(Program(one, one, one, one > 0, Matrix.of([1], [0], one, ["L"]), one, 0.0, np.arange(1)), options)


def driver(options: SolverOptions) -> Driver:
    """From the module named after the solver. The version is that of its package, unless the module knows better."""
    if (name := options.name) not in _SOURCES:
        raise InputError(f"'{name}' is not a known solver. {suggest(name, SOLVER_NAMES)}")
    if not _installed(name):
        raise InputError(f"The solver {name} is not installed. Run: {_SOURCES[name].install}")
    try:
        module = import_module(f"forebuy.models.solvers.{name}")
    except (ImportError, OSError) as error:
        reason, cure = " ".join(str(error).split()), _SOURCES[name].install
        raise InputError(f"The solver {name} does not load ({reason}). Remove it and run: {cure}") from None
    return Driver(module.solve, getattr(module, "version", lambda: import_module(_SOURCES[name].package).__version__))
