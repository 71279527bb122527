"""The keys that say how to read a file, and how messages name them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from pydantic import BeforeValidator, Field

from forebuy.models.basics.settings import Count, Settings

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | Path | pd.Series | pd.DataFrame"
Role = Literal["prices", "demand"]
Aggregate = Literal["first", "last", "mean", "sum"]


def _digits_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


Name = Annotated[str, BeforeValidator(_digits_as_text), Field(min_length=1)]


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


DEFAULTS = ReadOptions.model_construct()
