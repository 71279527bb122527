"""A tender, and spending against an approved budget, as they stand in JSON and as they are returned."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from forebuy.rolling.results.documents import CaseRecord, Cover, Stamp
from forebuy.rolling.results.fields import Fields, Month, SeriesName, Some, data_frame
from forebuy.rolling.results.views import Result, figure, table

if TYPE_CHECKING:
    import pandas as pd

NONE, ALL = "none", "all"
Bridge = dict[Literal["volume", "market", "currency", "fixed_prices", "premiums"], float]


class YearHeading(Stamp):
    case: CaseRecord
    month: Month
    policy: str
    saw_the_future: list[SeriesName]
    warnings: list[str]
    notes: list[str]


class Bid(Fields):
    item: str | None
    name: str
    quantity: float
    net_cost: float
    extra: float
    low: float | None
    high: float | None
    break_even: float | None
    key: str | None  # what the break-even is: a premium or a price
    offered: float | None
    currency: str | None  # of those two
    breaks: str  # the limits that its plan breaks


class TenderDocument(YearHeading):
    last_month: Month
    bids: Some[Bid]


class Tracked(Fields):
    approved: float
    outlook: float
    low: float | None
    high: float | None
    over_budget: float | None  # the chance
    bridge: Bridge


class TrackedMonth(Tracked):
    month: Month


class ItemCover(Cover):
    item: str | None


class TrackDocument(YearHeading, Tracked):
    months: Some[TrackedMonth]
    items: dict[str, Tracked]
    cover: list[ItemCover]


class TenderResult(Result[TenderDocument]):
    """Today's offers on an equal footing, as in `tender(case).bids`."""

    kind = "tender"
    bids = table("bids", Bid, "One row for each offer, for none and for all, cheapest first.")


class TrackResult(Result[TrackDocument]):
    """The year's outlook beside its approved budget, as in `track(case, "approved").bridge`."""

    kind = "track"
    approved: float = figure("approved", "The approved budget.")
    outlook: float = figure("outlook", "The invoices so far, and a fresh budget for the rest.")
    low: float | None = figure("low", "The low end of the outlook's range.")
    high: float | None = figure("high", "The high end of the outlook's range.")
    over_budget: float | None = figure("over_budget", "The chance that the year costs more than was approved.")
    bridge: Bridge = figure("bridge", "The outlook less the approved budget, by cause.")
    months = table("months", TrackedMonth, first=["month"], spread="bridge")
    cover = table("cover", ItemCover, first=["item"])

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """A row for each item of a portfolio, and one with no item for the total."""
        rows: list[tuple[Any, Any]] = [*self._document["items"].items(), (None, self._document)]
        figures = [name for name in Tracked.__annotations__ if name != "bridge"]
        return data_frame(
            [{"item": item, **{name: row[name] for name in figures}, **row["bridge"]} for item, row in rows]
        )
