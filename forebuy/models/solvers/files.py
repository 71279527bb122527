"""A Pyomo model as an LP or MPS file that every solver reads alike."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from forebuy.models.solvers.mps import write_program
from forebuy.models.solvers.program import compile_model

Namer = Callable[[Any], str]


def write_lp(model: Any, path: Path, name: Namer) -> None:
    """Pyomo's writer, since CBC overlooks the integers in the LP files of HiGHS."""
    from pyomo.repn.plugins.lp_writer import LPWriter

    compile_model(model)  # refuses numbers that a reader would take for infinity
    with path.open("w", encoding="ascii") as file:
        LPWriter().write(model, file, labeler=name)


def write_mps(model: Any, path: Path, name: Namer) -> None:
    """Free MPS, for a model that minimises."""
    compiled = compile_model(model)
    write_program(compiled.program, path, [*map(name, compiled.variables)], [*map(name, compiled.constraints)])
