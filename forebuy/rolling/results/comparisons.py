"""A comparison of solvers, as it stands in JSON. docs/solvers.md explains the fields."""

from typing import Annotated

from pydantic import Field

from forebuy.rolling.results.documents import DatedCase
from forebuy.rolling.results.fields import Document, Fields, Later, Month, SeriesName, Some
from forebuy.rolling.results.portfolios import PortfolioCase
from forebuy.rolling.results.views import Result, figure, table


class SolverRow(Fields):
    solver: str
    label: Annotated[str, Field(default_factory=lambda row: row.get("solver"))]
    version: str | None
    status: str
    cost: float | None
    bound: Later[float | None]
    gap: float | None
    build_seconds: float | None
    solve_seconds: float | None
    nodes: Later[int | None]
    iterations: Later[int | None]
    solved: Later[int | None]
    mean_seconds: Later[float | None]
    verdict: str | None
    parts_in: Month | None
    detail: str


class InstanceRow(Fields):
    case: str
    month: Month | None
    label: str
    status: str
    solved: bool
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float | None
    variables: Later[int | None]
    integers: Later[int | None]
    constraints: Later[int | None]
    nonzeros: Later[int | None]
    nodes: Later[int | None]
    iterations: Later[int | None]
    detail: str


class ProfileStep(Fields):
    label: str
    factor: float
    share: float


class FileCase(Fields):
    """It stands for the case in a comparison of model files alone."""

    name: str
    file: str
    settings: Document
    assumed: list[str]


class ComparisonDocument(Fields):
    format: str
    format_version: int
    versions: Annotated[dict[str, str], Field(default_factory=dict)]
    machine: Later[str | None]
    solver_options: Annotated[dict[str, Document], Field(default_factory=dict)]  # by label
    case: DatedCase | PortfolioCase | FileCase  # the first
    cases: Annotated[list[str], Field(default_factory=list)]
    files: Annotated[list[str], Field(default_factory=list)]  # the model files among them
    backtest: bool
    policy: Annotated[str | None, Field(default_factory=lambda found: "lp" if found.get("backtest") else None)]
    saw_the_future: Annotated[list[SeriesName], Field(default_factory=list)]
    repeats: int
    agree: bool
    solvers: Some[SolverRow]
    instances: Annotated[list[InstanceRow], Field(default_factory=list)]
    profile: Annotated[list[ProfileStep], Field(default_factory=list)]
    notes: list[str]


class Comparison(Result[ComparisonDocument]):
    """Several solvers on the same instances."""

    kind = "compare"
    solvers = table("solvers", SolverRow, "One row for each solver.", index="solver")
    instances = table("instances", InstanceRow, "One row for each instance and solver.")
    profile = table("profile", ProfileStep, "The share that each solver solved within a factor of the fastest time.")
    agree: bool = figure("agree", "No solver gave a faulty plan, or ruled out a plan that another found.")

    def __repr__(self) -> str:
        return f"Comparison(agree={self.agree})"
