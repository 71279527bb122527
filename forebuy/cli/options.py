"""Flags that mean the same in every command."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from forebuy.errors import InputError

if TYPE_CHECKING:
    from forebuy.data.model_file import ModelFile
    from forebuy.models.solvers import SolverOptions

POLICIES = "neutral, hedged, lp, cover, cover:OFFER, spot, golabi, goga"

AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="Save a web page, a workbook, CSV files and JSON in this folder.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is already there.")]
Solver = Annotated[str, Option("--solver", metavar="NAME", help="highs, xpress, gurobi, scip, cbc or glpk.")]
TimeLimit = Annotated[float | None, Option("--time-limit", metavar="SECONDS", help="The limit for each solve.")]
Gap = Annotated[float | None, Option("--gap", help="The relative gap at which a model with integers counts as solved.")]
Threads = Annotated[int, Option("--threads", help="Threads for each solve.")]
AcceptBest = Annotated[bool, Option("--accept-best", help="At the time limit, go on with the best plan found.")]
OwnOptions = Annotated[
    list[str] | None, Option("--solver-option", metavar="NAME=VALUE", help="A setting of the solver's own. Repeatable.")
]
Model = Annotated[
    Path | None, Option("--model", metavar="FILE.py", help="Your own constraints, costs and sources, in Python.")
]


def chosen_model(path: Path | None) -> "ModelFile | None":
    from forebuy.data.model_file import ModelFile

    return ModelFile.read(path) if path else None


def chosen_solver(
    name: str,
    time_limit: float | None,
    gap: float | None,
    threads: int,
    own: list[str] | None,
    accept_best: bool = False,
) -> "SolverOptions":
    """The solver flags as options."""
    from forebuy.models.solvers import SolverOptions

    if accept_best and time_limit is None:
        raise InputError("--accept-best acts only at a time limit. Add --time-limit SECONDS, or leave it out.")
    settings: dict[str, object] = {}
    for setting in own or ():
        key, _, text = (part.strip() for part in setting.partition("="))
        if not key or not text:
            raise InputError(f"The solver option '{setting}' should be NAME=VALUE, such as presolve=off.")
        if key in settings:
            raise InputError(f"The solver option {key} is given twice. Keep one.")
        settings[key] = _typed(text)
    common = {"name": name, "time_limit": time_limit, "gap": gap, "threads": threads, "accept_best": accept_best}
    return SolverOptions.checked(
        {key: value for key, value in common.items() if value is not None} | {"options": settings}
    )


def _typed(text: str) -> object:
    for number in (int, float) if text[-1].isdigit() else ():
        with suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text.lower(), text)
