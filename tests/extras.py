"""Optional packages and programs: a test skips without them, or fails if FOREBUY_REQUIRE_EXTRAS=1."""

import os
import shutil
from importlib.util import find_spec

import pytest

from forebuy.models.solvers import SOLVER_NAMES, installed_solvers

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
