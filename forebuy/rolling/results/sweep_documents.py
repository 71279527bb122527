"""The result of a sweep, as it stands in JSON. Each row also has a field for each varied key."""

from typing import Annotated, Any

from pydantic import Field

from forebuy.rolling.results.documents import CaseRecord, InputSeries, Stamp
from forebuy.rolling.results.fields import Fields, Later, Month, SeriesName, Some

INDEX_FORMAT = "forebuy-sweep-folder"


class Outcome(Fields):
    """What a sweep keeps of one policy's backtest. Either every figure is None, or the error is."""

    net_cost: Later[float | None]
    net_regret: Later[float | None]
    cash_paid: Later[float | None]
    cost: float | None
    regret: float | None
    hindsight_net_cost: Later[float | None]
    hindsight_cost: float | None
    hindsight_kept_limits: Later[bool | None]
    comparable: Later[bool | None]
    closing_stock: float | None
    breaches: int | None
    stockout_breaches: int | None
    floor_breaches: int | None
    storage_breaches: int | None
    spot_capacity_breaches: int | None
    budget_breaches: int | None
    holdback_breaches: int | None
    minimum_order_breaches: int | None
    contract_month_breaches: int | None
    lot_breaches: Later[int | None]
    capacity_breaches: Later[int | None]
    hedge_breaches: Later[int | None]
    swap_breaches: Later[int | None]
    budget_overrun: float | None
    forecast_fallbacks: int | None
    plan_fallbacks: int | None
    gap: Later[float | None]  # the widest of its plans
    hindsight_gap: Later[float | None]
    saw_the_future: bool | None
    error: str | None
    error_status: int | None


class RowLabels(Fields):
    column: str | None
    start: Month | None
    end: Month | None
    policy: str


class SweepRow(RowLabels, Outcome):
    pass


class SweepMeans(Fields):
    policy: str
    windows: int
    net_cost: Later[float | None]
    net_above_cheapest: Later[float | None]
    net_regret: Later[float | None]
    worst_net_regret: Later[float | None]
    cash_paid: Later[float | None]
    cost: float
    above_cheapest: float | None
    regret: float | None
    worst_regret: float | None
    breaches: int
    budget_overrun: float
    closing_stock: float
    comparable: Later[bool]
    cheapest: bool
    safest: bool


class SweepPair(Fields):
    policy: str
    baseline: str
    verdict: str
    windows: int
    periods: float
    net_difference: Later[float | None]
    net_low: Later[float | None]
    net_high: Later[float | None]
    net_wins: Later[int | None]
    difference: float
    low: float | None
    high: float | None
    wins: int
    extra_breaches: int
    comparable: Later[bool]


class WalkStep(RowLabels):
    """A window under the setting that was cheapest on the windows finished before it."""

    earlier_windows: int
    net_cost: float
    breaches: int
    net_above_cheapest: float
    mean_above_cheapest: float  # of all settings, as if one were picked at random


class SweepInput(InputSeries):
    series: SeriesName


class SweepHeading(Stamp):
    case: CaseRecord
    inputs: list[SweepInput]
    varied: list[str]
    baselines: Annotated[list[str], Field(default=["spot", "cover"])]
    saw_the_future: list[SeriesName]
    notes: list[str]


class SweepDocument(SweepHeading):
    policies: Some[str]
    table: Some[SweepRow]
    summary: list[SweepMeans]
    evidence: list[SweepPair]
    walk_forward: Annotated[list[WalkStep], Field(default_factory=list)]


class SweepCell(Fields):
    key: str
    labels: dict[str, Any]


class SweepIndex(SweepHeading):
    """A sweep's folder lays out its grid with this."""

    policies: dict[str, str]  # the key of each, unlisted baselines included
    listed: list[str]
    cells: list[SweepCell]
