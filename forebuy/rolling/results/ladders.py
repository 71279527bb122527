"""A ladder of hedge levels, as it stands in JSON and as `ladder` returns it. docs/budget.md explains the fields."""

from forebuy.rolling.results.budgets import TrackRecord
from forebuy.rolling.results.documents import Heading
from forebuy.rolling.results.fields import SeriesName, Some
from forebuy.rolling.results.views import Result, table

OWN_BANDS = "bands"
_FIRST = ("name", "level", "fixed_share", "net_cost", "extra_cost", "extra_cost_low", "extra_cost_high")


class Rung(TrackRecord):
    """One backtest. `level` is None for the case's own bands and for the real purchases."""

    name: str
    level: float | None
    min_fixed: list[float]
    fixed_share: float | None  # of the period's demand
    net_cost: float
    extra_cost: float | None  # as a share of the net cost with nothing fixed, and then its 95% interval
    extra_cost_low: float | None
    extra_cost_high: float | None
    breaches: int  # of limits other than the band
    months_off_band: int


class LadderDocument(Heading):
    policy: str
    saw_the_future: list[SeriesName]
    rungs: Some[Rung]
    notes: list[str]


class LadderResult(Result[LadderDocument]):
    """Cost and risk at each level of hedging, as in `ladder(case).rungs`."""

    kind = "ladder"
    rungs = table("rungs", Rung, "One row for each level.", first=_FIRST, without=["years", "min_fixed"])

    def __repr__(self) -> str:
        return f"LadderResult({', '.join(rung['name'] for rung in self._document['rungs'])})"
