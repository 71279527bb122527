"""Optional packages and programs: a test skips without them, or fails if FOREBUY_REQUIRE_EXTRAS=1.

A bundled licence expires whatever we do, so that always skips.
"""

import os
import shutil
from functools import cache
from importlib.util import find_spec

import pyomo.core as pyo
import pytest

from forebuy.errors import SolverError
from forebuy.models.solvers import SOLVER_NAMES, SolverOptions, installed_solvers, solve_model

every_solver = pytest.mark.parametrize("solver", SOLVER_NAMES)


def _need(present, what):
    if not present:
        stop = pytest.fail if os.environ.get("FOREBUY_REQUIRE_EXTRAS") == "1" else pytest.skip
        stop(f"needs {what}")


def need_package(name):
    _need(find_spec(name), f"the package {name}")


def need_program(name):
    _need(shutil.which(name), f"the program {name}")


def need_solver(name):
    _need(name in installed_solvers(), f"the solver {name}")
    if _has_expired(name):
        pytest.skip(f"the licence of {name} has expired: upgrade its package")


def usable_solvers():
    return [name for name in installed_solvers() if not _has_expired(name)]


@cache
def _has_expired(name):
    model = pyo.ConcreteModel()
    model.cost = pyo.Objective(expr=1)
    try:
        solve_model(model, SolverOptions(name=name))
    except SolverError as error:
        return "expired" in str(error)
    return False
