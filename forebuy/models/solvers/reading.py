"""An MPS or LP file as a program. HiGHS alone reads it, so that every solver is handed the same matrix."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csc_matrix

from forebuy.errors import InputError
from forebuy.models.solvers.matrix import Matrix
from forebuy.models.solvers.program import Program, check_sizes

MOST_MEGABYTES = 50
_MAXIMISES = rb"(?im)^(\*SENSE:|OBJSENSE\s+)MAX"  # HiGHS overlooks PuLP's comment, and some senses on one line
_MISREAD = rb"(?m)^(LAZYCONS|USERCUTS)\s*$"
_NO_NUMBER = rb"(?m)^ +(\S+ +\S+ +)?\S+ +\S+ *\r?$"  # HiGHS drops such an entry of free MPS in silence
_LINEAR = "Only linear constraints and objectives, in real and whole numbers, can be compared. Restate it with these."


class FileModel(NamedTuple):
    name: str
    program: Program  # which minimises
    sign: int  # -1 if the file maximises
    windows: tuple[()] = ()  # it has no months


def read_model(path: Path) -> FileModel:
    if not path.is_file():
        raise InputError("There is no such file. Check its name.")
    if path.stat().st_size > MOST_MEGABYTES * 1e6:
        raise InputError(f"It is over the limit of {MOST_MEGABYTES} MB. Compare a smaller model.")
    highs, text, log = highspy.Highs(), path.read_bytes(), list[str]()
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.cbLogging += lambda event: log.append(" ".join(event.message.partition("\n  |")[0].split()))
    highs.readModel(str(path))
    model, fault = highs.getLp(), next((line for line in log if re.search("^ERROR|^WARNING.*ignored", line)), "")
    is_semi = any("Semi" in kind.name for kind in model.integrality_)
    if is_semi or highs.getHessianNumNz() or re.search(_MISREAD, text) or re.search("not supported|INDICATORS", fault):
        raise InputError(f"It has quadratic terms, SOS, indicators, lazy rows or semi-continuous variables. {_LINEAR}")
    entries = re.split(rb"\n[A-Z]", text.partition(b"\nCOLUMNS")[2], maxsplit=1)[0]
    if "fixed format" not in "".join(log) and (short := re.search(_NO_NUMBER, entries)):
        fault = fault or f"ERROR: a number is missing from '{short[0].decode(errors='replace').strip()}'"
    if fault or not model.num_col_ or not re.search(rb"(?i)\send(ata)?\b", text):
        reason = fault.partition(": ")[2] or "it has no variables, or no end"
        raise InputError(f"It cannot be read ({reason}). Write it again, as MPS or in CPLEX's LP format.")
    sign = -1 if re.search(_MAXIMISES, text) else int(model.sense_)
    check_sizes(program := _program(model, sign))
    return FileModel(str(path), program, sign)


def _program(model: Any, sign: int) -> Program:
    """A row with two different limits becomes two rows, and a row with none is left out."""
    low, high, entries = np.array(model.row_lower_), np.array(model.row_upper_), model.a_matrix_
    rows, kinds = np.nonzero(np.c_[low == high, (low != high) & (low > -np.inf), (low != high) & (high < np.inf)])
    matrix = csc_matrix((entries.value_, entries.index_, entries.start_), (len(low), model.num_col_)).tocsr()[rows]
    return Program(
        cost=sign * np.array(model.col_cost_),
        lower=np.array(model.col_lower_),
        upper=np.array(model.col_upper_),
        integer=np.array([*map(int, model.integrality_)] or [0] * model.num_col_, dtype=bool),
        matrix=Matrix.of(np.diff(matrix.indptr), matrix.indices, matrix.data, np.array([*"EGL"])[kinds]),
        right_sides=np.c_[low, low, high][rows, kinds],
        constant=sign * model.offset_,
        stages=np.full(model.num_col_, -1),
    )
