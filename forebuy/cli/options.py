"""Flags that mean the same in every command."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

if TYPE_CHECKING:
    from forebuy.models.solvers import SolverOptions

AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is already there.")]
Solver = Annotated[str, Option("--solver", metavar="NAME", help="highs, xpress, gurobi, scip, cbc or glpk.")]
TimeLimit = Annotated[float | None, Option("--time-limit", metavar="SECONDS", help="The limit for each solve.")]
Gap = Annotated[float, Option("--gap", help="The relative gap at which a model with integers counts as solved.")]
Threads = Annotated[int, Option("--threads", help="Threads for each solve.")]


def chosen_solver(name: str, time_limit: float | None, gap: float, threads: int) -> "SolverOptions":
    """The four solver flags as options."""
    from forebuy.models.solvers import SolverOptions

    return SolverOptions.checked({"name": name, "time_limit": time_limit, "gap": gap, "threads": threads})
