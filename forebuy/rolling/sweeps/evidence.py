"""What the rows of a sweep add up to: each setting's averages, and each policy against the baselines.

A window is one market over one period. A setting is one value of each varied term. Settings are never pooled, since
the same window under other terms is no new evidence.
"""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

from forebuy.data.cases.keys import FileKeys
from forebuy.models.basics.months import parse_month
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.fields import Document
from forebuy.rolling.sweeps.interval import Observation, half_width, separate_periods

BASELINES = ("spot", "cover")
TOO_FEW, UNCLEAR = "too few windows", "no clear difference"

_DATA_KEYS = {"prices", "demand", "period", "period.end"} | {
    f"{series}.{name}" for series in ("prices", "demand") for name in FileKeys.model_fields
}
_ROUNDING = 1e-6  # of a cost: what a solver's tolerance may leave

Setting = tuple[Any, ...]
Windows = dict[tuple[Any, ...], Document]


def term_keys(varied: Sequence[str]) -> list[str]:
    """The varied keys that the buyer chooses, as against those that pick other data."""
    return [key for key in varied if key not in _DATA_KEYS]


class Runs:
    """The finished rows by setting, policy and window."""

    def __init__(self, rows: Sequence[Document], varied: Sequence[str]) -> None:
        self._terms = term_keys(varied)
        market_keys = ["column", *(key for key in varied if key in _DATA_KEYS)]
        self._runs: dict[tuple[Setting, str], Windows] = {}
        for row in rows:
            if row["error"] is None:
                window = tuple(row[key] for key in market_keys), row["start"], row["end"]
                self._runs.setdefault((tuple(row[key] for key in self._terms), row["policy"]), {})[window] = row

    def summary(self) -> list[Document]:
        """One row for each policy and setting."""
        policies = dict.fromkeys(policy for _, policy in self._runs)
        return [row for policy in policies for row in self._settings_of(policy)]

    def evidence(self) -> list[Document]:
        """One row for each setting, policy and baseline."""
        return [
            {**self._named(setting, policy), "baseline": baseline, **compared}
            for (setting, policy), windows in self._runs.items()
            for baseline in BASELINES
            if policy not in (HINDSIGHT, BASELINES[0], baseline)
            and (compared := _paired(windows, self._runs.get((setting, baseline), {})))
        ]

    def _named(self, setting: Setting, policy: str) -> Document:
        return {**dict(zip(self._terms, setting, strict=True)), "policy": policy}

    def _settings_of(self, policy: str) -> list[Document]:
        """Settings are ranked by cost on the windows that all of them finished. Regret moves with the terms."""
        runs = {setting: windows for (setting, name), windows in self._runs.items() if name == policy}
        common = [window for window in next(iter(runs.values())) if all(window in each for each in runs.values())]
        least = {window: min(windows[window]["cost"] for windows in runs.values()) for window in common}
        ranked = len(runs) > 1 and bool(common) and all(least.values())
        rows = []
        for setting, windows in runs.items():
            row = {**self._named(setting, policy), **_averages([windows[window] for window in common or windows])}
            if ranked:
                row["above_cheapest"] = fmean((windows[at]["cost"] - cost) / abs(cost) for at, cost in least.items())
            rows.append(row)
        if ranked:
            for row in lowest_rows(rows, ["above_cheapest"]):
                row["cheapest"] = True
            for row in lowest_rows(rows, ["breaches", "budget_overrun", "above_cheapest"]):
                row["safest"] = True
        return rows


def _averages(rows: list[Document]) -> Document:
    regrets = [row["regret"] for row in rows if row["regret"] is not None]
    return {
        "windows": len(rows),
        "cost": fmean(row["cost"] for row in rows),
        "above_cheapest": None,
        "regret": fmean(regrets) if regrets else None,
        "worst_regret": max(regrets, default=None),
        "breaches": sum(row["breaches"] for row in rows),
        "budget_overrun": fmean(row["budget_overrun"] for row in rows),
        "closing_stock": fmean(row["closing_stock"] for row in rows),
        "cheapest": False,
        "safest": False,
    }


def lowest_rows(rows: list[Document], fields: list[str]) -> list[Document]:
    """The rows that tie for the lowest of each field in turn."""
    for field in fields:
        lowest = min(row[field] for row in rows)
        rows = [row for row in rows if row[field] <= lowest + _ROUNDING * (1 + abs(lowest))]
    return rows


def _pairs(policy: Windows, baseline: Windows) -> Iterator[tuple[Observation, int]]:
    for window, row in policy.items():
        if window in baseline and row["regret"] is not None:
            market, start, end = window
            gap = row["regret"] - baseline[window]["regret"]
            points = 100 * gap if abs(gap) > _ROUNDING else 0.0
            observed = Observation(market, parse_month(start), parse_month(end), points)
            yield observed, row["breaches"] - baseline[window]["breaches"]


def _paired(policy: Windows, baseline: Windows) -> Document | None:
    """The policy's regret less the baseline's, in points, over the windows that both finished."""
    pairs = list(_pairs(policy, baseline))
    if not pairs:
        return None
    observations = [observed for observed, _ in pairs]
    mean, half = fmean(each.value for each in observations), half_width(observations)
    return {
        "windows": len(pairs),
        "periods": separate_periods(observations),
        "difference": mean,
        "low": None if half is None else mean - half,
        "high": None if half is None else mean + half,
        "wins": sum(each.value < 0 for each in observations),
        "extra_breaches": sum(extra for _, extra in pairs),
        "verdict": _verdict(mean, half),
    }


def _verdict(mean: float, half: float | None) -> str:
    if half is None:
        return TOO_FEW
    if abs(mean) <= half:
        return UNCLEAR
    return "costs less" if mean < 0 else "costs more"
