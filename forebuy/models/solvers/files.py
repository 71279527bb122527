"""A model as an LP or MPS file that every solver reads alike."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from forebuy.models.solvers.program import LinearModel, Program

Namer = Callable[[Any], str]


def write_lp(model: Any, path: Path, name: Namer) -> None:
    """Pyomo's writer, since CBC overlooks the integers in the LP files of HiGHS."""
    from pyomo.repn.plugins.lp_writer import LPWriter

    LinearModel(model).program()  # refuses numbers that a reader would take for infinity
    with path.open("w", encoding="ascii") as file:
        LPWriter().write(model, file, labeler=name)


def write_mps(model: Any, path: Path, name: Namer) -> None:
    """Free MPS, for a model that minimises."""
    linear = LinearModel(model)
    write_program(linear.program(), path, [*map(name, linear.variables)], [name(row.constraint) for row in linear.rows])


def write_program(program: Program, path: Path, column_names: Sequence[str], row_names: Sequence[str]) -> None:
    """Not by HiGHS, which on Windows cannot open a path that is not ASCII. An objective's constant becomes a column."""
    lines = _lines(program.constant_as_column(), [*column_names, "objective_constant"], row_names)
    path.write_text("\n".join(lines) + "\n", encoding="ascii")


def _lines(program: Program, columns: Sequence[str], rows: Sequence[str]) -> Iterator[str]:
    """Names are padded, since CBC takes a line with short ones for the fixed format."""
    matrix = program.matrix
    entries = [[("Obj", cost)] for cost in program.cost.tolist()]
    for row, column, value in zip(matrix.entry_rows, matrix.columns, matrix.coefficients.tolist(), strict=True):
        entries[column].append((rows[row], value))
    yield "NAME        forebuy\nROWS\n N  Obj"
    yield from (f" {sense}  {row}" for sense, row in zip(matrix.senses, rows, strict=True))
    yield "COLUMNS"
    for name, whole, own in zip(columns, program.integer, entries, strict=False):
        text = "\n".join(f"    {name:8}  {row:8}  {value!r}" for row, value in own)
        yield f"    MARKER    'MARKER'  'INTORG'\n{text}\n    MARKER    'MARKER'  'INTEND'" if whole else text
    yield "RHS"
    yield from (f"    RHS_V     {row:8}  {side}" for row, side in zip(rows, program.right_sides, strict=True))
    yield "BOUNDS"  # both are always stated, since readers differ on an integer's defaults
    for name, low, high in zip(columns, program.lower, program.upper, strict=False):
        yield f" LO BOUND     {name:8}  {low}" if low > -np.inf else f" MI BOUND     {name}"
        yield f" UP BOUND     {name:8}  {high}" if high < np.inf else f" PL BOUND     {name}"
    yield "ENDATA"
