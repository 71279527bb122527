"""The keys that say how to read a file, and how messages name them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from pydantic import AfterValidator, BeforeValidator, Field

from forebuy.models.basics.settings import Count, Month, Number, Settings

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | Path | pd.Series | pd.DataFrame"
Role = Literal["prices", "demand"]
Aggregate = Literal["first", "last", "mean", "sum"]
# Which of a month's values, in order of time, each rule rests on.
USED_BY = {"first": slice(1), "last": slice(-1, None), "mean": slice(None), "sum": slice(None)}


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise ValueError("should not be 0, which would erase every value")
    return scale


Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name), Field(min_length=1)]


class ReadOptions(Settings):
    """Each key settles one doubt. Whatever is left out is worked out from the file, or asked for."""

    column: Name | None = None
    sheet: Name | None = None
    aggregate: Aggregate | None = None
    fill: Literal["previous", "zero"] | None = None
    partial: Literal["drop", "keep"] | None = None
    where: Name | None = None
    date_column: Name | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    separator: Name | None = None
    encoding: Name | None = None
    header_row: Annotated[Count, Field(ge=0)] | None = None
    scale: Annotated[Number, Field(ge=-1e12, le=1e12), AfterValidator(_not_zero)] | None = None
    first_month: Month | None = None  # of fiscal periods, or of a Mosel array, which has no dates


class CurveOptions(ReadOptions):
    """What a file of forward curves may leave unsaid."""

    first_nearby: Annotated[Count, Field(ge=0, le=120)] | None = None
    origin: Month | None = None


DEFAULTS = ReadOptions.model_construct()
