"""A tender, and spending against an approved budget, as they stand in JSON and as they are returned."""

from typing import Any

from forebuy.rolling.results.documents import CaseRecord, Cover, Stamp
from forebuy.rolling.results.fields import Fields, Month, SeriesName, Some
from forebuy.rolling.results.views import Result, figure, table

NONE, ALL = "none", "all"
PARTS = ("volume", "market", "currency", "fixed_prices", "premiums")
_FIGURES = ("approved", "outlook", "low", "high", "over_budget", *PARTS)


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
    bridge: dict[str, float]


class TrackedMonth(Tracked):
    month: Month


class ItemCover(Cover):
    item: str | None


class TrackDocument(YearHeading, Tracked):
    months: Some[TrackedMonth]
    items: dict[str, Tracked]
    cover: list[ItemCover]


def _by_item(track: Any) -> list[dict[str, Any]]:
    return [{**row, **row["bridge"], "item": item} for item, row in (*track["items"].items(), (None, track))]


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
    bridge: dict[str, float] = figure("bridge", "The outlook less the approved budget, by cause.")
    months = table(lambda track: [row | row["bridge"] for row in track["months"]], ("month", *_FIGURES))
    summary = table(_by_item, ("item", *_FIGURES), "A row for each item of a portfolio, and one for the total.")
    cover = table("cover", ItemCover, first=["item"])
