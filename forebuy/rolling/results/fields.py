"""What the definitions of results are made of. Each is a TypedDict, read by mypy, pydantic and pandas alike."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeVar

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
GAP_WORTH_A_NOTE = 5e-5  # a smaller one would read as 0.00%

Item = TypeVar("Item")
Some = Annotated[list[Item], Field(min_length=1)]
Month = Annotated[str, Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")]
SeriesName = Literal["prices", "demand"]
SERIES: tuple[SeriesName, ...] = ("prices", "demand")
Document = dict[str, Any]

Later = Annotated[Item, Field(default=None)]
"""A field that earlier files lack. It opens as None, unless `older.py` works it out.

For another default write `Annotated[list[Delivery], Field(default_factory=list)]`. A factory with one argument is
handed the fields above it.
"""


@with_config(ConfigDict(strict=True, allow_inf_nan=False, extra="allow"))
class Fields(TypedDict):
    """Unknown fields are let through, so that a later release can add some."""


def frame(rows: Iterable[Mapping[str, Any]], kind: Any, first: Iterable[str] = ()) -> "pd.DataFrame":
    """The columns `first`, then those of the definition `kind`. An optional field needs a row that has it."""
    listed = list(rows)
    present = {*kind.__required_keys__, *(name for row in listed for name in row)}
    columns = dict.fromkeys([*first, *(name for name in kind.__annotations__ if name in present)])
    return data_frame(listed, list(columns))


def data_frame(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=columns)
