"""Five methods on a grid of holding cost, margin and discount, all on the same bootstrapped demand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from forebuy.data.cases.tables import with_changes
from forebuy.data.series import MonthlySeries, ReadOptions, Source, read_monthly
from forebuy.errors import InputError
from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import month_label, parse_month
from forebuy.models.basics.observations import LARGEST, half_width
from forebuy.models.basics.progress import Progress
from forebuy.models.basics.settings import Count, Number, Settings
from forebuy.models.basics.tiers import Schedule, Tier
from forebuy.models.forward_buying.rules import METHODS
from forebuy.rolling.runs.forward_study.forecasts import Forecasts, bootstrap_demand, demand_forecasts, price_forecasts
from forebuy.rolling.runs.forward_study.simulation import Terms, simulate

PAPERS_RANKING = ("goga", "gavirneni", "newsvendor", "golabi", "forecast")
_MONTHS_AHEAD = 12
_LEAST_HISTORY, _MOST_HISTORY = 36, 120
_MOST_MONTHS_SIMULATED = 20_000_000


@dataclass(frozen=True, eq=False)
class ForwardStudyResult:
    """A gain is extra profit as a share of the `forecast` method's, and low and high are its 95% interval.

    `methods` averages over the grid, best first. `cells` has a row for each holding rate, margin, discount and method.
    `ranking` tests each step of the paper's order, with the verdict "holds", "reversed" or "unclear".
    """

    start: str
    end: str
    replications: int
    break_quantity: float
    ranking_holds: bool
    methods: pd.DataFrame
    ranking: pd.DataFrame
    cells: pd.DataFrame
    notes: tuple[str, ...]


class _Reading(Settings):
    prices: ReadOptions
    demand: ReadOptions


class _Design(Settings):
    months: Count = Field(ge=12, le=600)
    replications: Count = Field(ge=2, le=10_000)
    seed: Count = Field(ge=0)
    holding_rates: tuple[Annotated[Number, Field(ge=0, le=1)], ...]
    margins: tuple[Annotated[Number, Field(ge=0.001, le=5)], ...]
    discounts: tuple[Annotated[Number, Field(gt=-1, lt=1)], ...]
    break_months: Number = Field(gt=0, le=1000)

    @property
    def grid(self) -> list[tuple[float, ...]]:
        return list(product(*map(dict.fromkeys, (self.holding_rates, self.margins, self.discounts))))


def forward_study(
    prices: Source,
    demand: Source,
    *,
    read: Mapping[str, Any] | None = None,
    start: str | None = None,
    months: int = 48,
    replications: int = 100,
    seed: int = 0,
    holding_rates: Sequence[float] = (0.08, 0.14, 0.20),
    margins: Sequence[float] = (0.14, 0.18, 0.22),
    discounts: Sequence[float] = (-0.01, 0.0, 0.01, 0.02, 0.05),
    break_months: float = 2.0,
    progress: Progress | None = None,
) -> ForwardStudyResult:
    """Repeat the study of Manikas, Ferguson and Chang on monthly `prices` and `demand`, from files or pandas.

    It trades for `months` from `start`, by default the latest that both series cover, and fits its forecasts on 36 to
    120 months before that. `holding_rates` (h) are yearly shares of the price, and `margins` (ε) are mark-ups on it.
    Each of `discounts` applies to all units of an order of at least `break_months` of mean demand. `read` holds a case
    file's keys for reading the two series, such as `{"prices.column": "plywood"}`. `seed` fixes the draws of the
    `replications`, and `progress(stage, done, total)` is called at each step. The result ranks the `methods`.

    >>> series = pd.Series(range(400, 448), pd.period_range("2020-01", periods=48, freq="M"))
    >>> len(forward_study(series, series, months=12, replications=2).methods)
    5
    """
    design = _Design.checked({name: value for name, value in locals().items() if name in _Design.model_fields})
    if not 0 < len(design.grid) * design.replications * design.months <= _MOST_MONTHS_SIMULATED:
        raise InputError(
            f"The grid has {len(design.grid):,} cells. Give at least one holding rate, margin and discount, and keep "
            f"cells × replications × months within {_MOST_MONTHS_SIMULATED:,}."
        )
    reading = _Reading.checked(with_changes({"prices": {}, "demand": {}}, read or {}))
    price_series = read_monthly(prices, reading.prices, "prices")
    demand_series = read_monthly(demand, reading.demand, "demand")
    first = _default_start(price_series, demand_series, design.months) if start is None else parse_month(start)
    past_prices, study_prices = _split(price_series, first, design.months, lowest=1 / LARGEST)
    past_demand, study_demand = _split(demand_series, first, design.months, lowest=0)

    paths = bootstrap_demand(np.append(past_demand, study_demand), design.months, design.replications, design.seed)
    price_path = price_forecasts(past_prices, study_prices, _MONTHS_AHEAD)
    demand_paths = demand_forecasts(past_demand, paths, _MONTHS_AHEAD)
    break_quantity = design.break_months * float(study_demand.mean())
    cells, profits = _run_grid(price_path, demand_paths, design, break_quantity, progress)
    gains = _gains(profits)
    ranking = _ranking(gains)
    averages = cells.groupby("method", sort=False, as_index=False)[["fill_rate", "months_ahead"]].mean()
    methods = averages.assign(**_estimate(gains.mean(axis=0)))
    return ForwardStudyResult(
        start=month_label(first),
        end=month_label(first + design.months - 1),
        replications=design.replications,
        break_quantity=break_quantity,
        ranking_holds=bool((ranking["verdict"] == "holds").all()),
        methods=methods.sort_values("gain", ascending=False, kind="stable", ignore_index=True),
        ranking=ranking,
        cells=cells.assign(**_estimate(gains.reshape(len(cells), -1))),
        notes=(*price_series.notes, *demand_series.notes),
    )


def _default_start(prices: MonthlySeries, demand: MonthlySeries, months: int) -> int:
    shared = [month for month in range(prices.first, prices.last + 1) if prices.has(month) and demand.has(month)]
    if len(shared) < months + _LEAST_HISTORY:
        raise InputError(
            f"The prices and the demand have {len(shared)} months in common, but the study needs {months} and "
            f"{_LEAST_HISTORY} before them to fit on. Add data, or lower months."
        )
    return shared[-1] - months + 1


def _split(series: MonthlySeries, first: int, months: int, lowest: float) -> tuple[Floats, Floats]:
    """The unbroken history before the study, and the study's own months."""
    history = _LEAST_HISTORY
    while history < _MOST_HISTORY and series.has(first - history - 1):
        history += 1
    try:
        values = series.span(first - history, first + months - 1)
    except InputError as error:
        needs = f"The study trades for {months} months from {month_label(first)}, and fits on {_LEAST_HISTORY} before."
        raise InputError(f"{error} {needs}") from None
    for place in np.flatnonzero((values < lowest) | (values > LARGEST))[:1]:
        raise InputError(
            f"{series.source}: '{series.name}' is {values[place]:g} in {month_label(first - history + place)}, but "
            f"should be {'above' if lowest else 'at least'} 0 and at most {LARGEST:g}. Correct it, or move the start."
        )
    if min(values[:history].max(), values[history:].max()) < 1 / LARGEST:
        raise InputError(
            f"{series.source}: '{series.name}' is zero all through the study or before it. Move the start."
        )
    return values[:history], values[history:]


def _run_grid(
    prices: Forecasts, demand: Forecasts, design: _Design, break_quantity: float, progress: Progress | None
) -> tuple[pd.DataFrame, Floats]:
    """A row for each cell and method, and the profits by cell, method and replication."""
    rows, profits, grid = [], [], design.grid
    for done, (holding_rate, margin, discount) in enumerate(grid, 1):
        tiers = [Tier.checked({"from": break_quantity, "discount_rate": discount})] if discount else []
        terms = Terms(holding_rate, margin, Schedule(tiers, "all-units"))
        cell = {"holding_rate": holding_rate, "margin": margin, "discount": discount}
        for method in METHODS:
            trading = simulate(method, prices, demand, terms)
            rows.append({**cell, "method": method, **{name: each.mean() for name, each in trading.items()}})
            profits.append(trading["profit"])
        if not profits[-len(METHODS)].mean() > 0:
            raise InputError(
                f"At holding rate {holding_rate:g}, margin {margin:g} and discount {discount:g}, buying the forecast "
                "makes no profit, so there is nothing to measure gains against. Raise the margin."
            )
        if progress:
            progress("Simulating", done, len(grid))
    return pd.DataFrame(rows), np.reshape(profits, (len(grid), len(METHODS), -1))


def _gains(profits: Floats) -> Floats:
    """Draws whose mean is mean profit / mean base profit − 1, and whose spread is that ratio's, by the delta method."""
    base = profits[:, :1]
    mean_base = base.mean(axis=-1, keepdims=True)
    ratio = profits.mean(axis=-1, keepdims=True) / mean_base
    return ratio - 1 + (profits - ratio * base) / mean_base


def _estimate(draws: Floats) -> dict[str, Floats]:
    centre, reach = draws.mean(axis=-1), half_width(draws)
    return {"gain": centre, "low": centre - reach, "high": centre + reach}


def _ranking(gains: Floats) -> pd.DataFrame:
    rows, rounding = [], 1e-7
    for better, worse in pairwise(PAPERS_RANKING):
        lead = gains[:, METHODS.index(better)] - gains[:, METHODS.index(worse)]
        overall = {name: float(value) for name, value in _estimate(lead.mean(axis=0)).items()}
        verdict = "holds" if overall["low"] > rounding else "reversed" if overall["high"] < -rounding else "unclear"
        by_cell = _estimate(lead)
        cells = {"cells_ahead": (by_cell["low"] > rounding).sum(), "cells_behind": (by_cell["high"] < -rounding).sum()}
        rows.append({"method": better, "over": worse, **overall, **cells, "verdict": verdict})
    return pd.DataFrame(rows)
