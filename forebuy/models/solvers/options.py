"""The one set of options that every solver takes."""

from pydantic import Field, field_validator

from forebuy.models.basics.settings import Count, Number, Settings


class SolverOptions(Settings):
    """Which solver to use, its time limit in seconds for each solve, its relative MIP gap and its threads."""

    name: str = "highs"
    time_limit: Number | None = Field(default=None, gt=0, le=1_000_000)
    gap: Number = Field(default=0.0, ge=0, lt=1)
    threads: Count = Field(default=1, ge=1, le=256)

    @field_validator("name")
    @classmethod
    def _lower_case(cls, name: str) -> str:
        return name.lower()


def solver_options(solver: str | SolverOptions) -> SolverOptions:
    """Accept a solver's name wherever options are wanted."""
    return solver if isinstance(solver, SolverOptions) else SolverOptions.checked({"name": solver})
