"""What the rows of a sweep add up to: each setting's averages, and each policy against the baselines.

A window is one market over one period. A setting is one value of each varied term. Settings are never pooled, since
the same window under other terms is no new evidence.
"""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, cast

from forebuy.models.basics.months import parse_month
from forebuy.rolling.evidence.differences import BASELINES
from forebuy.rolling.evidence.interval import Observation, half_width, separate_periods
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.sweep_documents import SweepMeans, SweepPair, SweepRow
from forebuy.rolling.sweeps.settings import grouped, market_keys, term_keys, values_of

TOO_FEW, UNCLEAR, INCOMPARABLE = "too few windows", "no clear difference", "not comparable"

_ROUNDING = 1e-6  # of a cost: what a solver's tolerance may leave

Setting = tuple[Any, ...]
Windows = dict[tuple[Any, ...], SweepRow]


class Runs:
    """The finished rows by setting, policy and window."""

    def __init__(self, rows: Sequence[SweepRow], varied: Sequence[str]) -> None:
        self._terms, self._given = term_keys(varied), market_keys(varied)
        window_keys = ["start", "end", "column", *(key for key in varied if key not in self._terms)]
        self._runs: dict[tuple[Setting, str], Windows] = {}
        for row in rows:
            if row["error"] is None:
                windows = self._runs.setdefault((values_of(row, self._terms), row["policy"]), {})
                windows[values_of(row, window_keys)] = row

    def summary(self) -> list[SweepMeans]:
        """One row for each policy and setting."""
        policies = dict.fromkeys(policy for _, policy in self._runs)
        return [row for policy in policies for row in self._settings_of(policy)]

    def evidence(self) -> list[SweepPair]:
        """One row for each setting, policy and baseline."""
        return [
            cast(SweepPair, self._named(setting) | pair)
            for (setting, policy), windows in self._runs.items()
            for baseline in BASELINES
            if policy not in (HINDSIGHT, BASELINES[0], baseline)
            and (pair := _paired(windows, self._runs.get((setting, baseline), {})))
        ]

    def _named(self, setting: Setting) -> Any:
        return dict(zip(self._terms, setting, strict=True))

    def _settings_of(self, policy: str) -> list[SweepMeans]:
        """Settings are compared on the windows that all of them finished, and ranked within the same given terms."""
        runs = {setting: windows for (setting, name), windows in self._runs.items() if name == policy}
        common = [window for window in next(iter(runs.values())) if all(window in each for each in runs.values())]
        table = [[windows[window] for window in common or windows] for windows in runs.values()]
        rows: list[SweepMeans] = [self._named(setting) | _means(own) for setting, own in zip(runs, table, strict=True)]
        if common and rows[1:]:
            extras = zip(_above_cheapest(table, "cost"), _above_cheapest(table, "net_cost"), strict=True)
            for row, extra in zip(rows, extras, strict=True):
                row["above_cheapest"], row["net_above_cheapest"] = extra
        for choices in grouped(rows, self._given).values():
            if choices[1:] and choices[0]["net_above_cheapest"] is not None:
                cheapest, safest = ({*map(id, leaders)} for leaders in rankings(choices))
                for row in choices:
                    row["cheapest"], row["safest"] = id(row) in cheapest, id(row) in safest
        return rows


def _figures(rows: Sequence[Any], field: str) -> list[float]:
    return [row[field] for row in rows if row[field] is not None]


def _means(rows: list[SweepRow]) -> SweepMeans:
    def mean(field: str, *, of_all: bool = True) -> Any:
        values = _figures(rows, field)
        return fmean(values) if len(values) >= (len(rows) if of_all else 1) else None

    return {
        "policy": rows[0]["policy"],
        "windows": len(rows),
        "net_cost": mean("net_cost"),
        "net_above_cheapest": None,
        "net_regret": mean("net_regret", of_all=False),
        "worst_net_regret": max(_figures(rows, "net_regret"), default=None),
        "cash_paid": mean("cash_paid"),
        "cost": mean("cost"),
        "above_cheapest": None,
        "regret": mean("regret", of_all=False),
        "worst_regret": max(_figures(rows, "regret"), default=None),
        "breaches": sum(row["breaches"] or 0 for row in rows),
        "budget_overrun": mean("budget_overrun"),
        "closing_stock": mean("closing_stock"),
        "comparable": all(row["comparable"] for row in rows),
        "cheapest": False,
        "safest": False,
    }


def _above_cheapest(table: list[list[SweepRow]], field: str) -> list[float | None]:
    """For each setting's rows, the mean share above the least in each window."""
    costs = [_figures(rows, field) for rows in table]
    least = list(map(min, zip(*costs, strict=False)))
    if len(least) < len(table[0]) or not all(least):
        return [None] * len(table)
    return [fmean((cost - low) / abs(low) for cost, low in zip(own, least, strict=True)) for own in costs]


def rankings(rows: list[SweepMeans]) -> tuple[list[SweepMeans], list[SweepMeans]]:
    """The cheapest settings, and the safest. Regret cannot rank them, since it moves with the terms."""
    cost = "net_above_cheapest"
    return lowest_rows(rows, [cost]), lowest_rows(rows, ["breaches", "budget_overrun", cost])


def lowest_rows(rows: list[SweepMeans], fields: list[str]) -> list[SweepMeans]:
    """The rows that tie for the lowest of each field in turn."""
    for field in fields:
        values = _figures(rows, field)
        limit = min(values) + _ROUNDING * (1 + abs(min(values)))
        rows = [row for row, value in zip(rows, values, strict=True) if value <= limit]
    return rows


def _observed(pairs: dict[tuple[Any, ...], tuple[SweepRow, SweepRow]], field: str) -> Iterator[Observation]:
    """Gaps in points of hindsight's `field`, or of its cost where its net cost is unknown or not above zero."""
    for (start, end, *market), rows in pairs.items():
        scale = next(each for each in values_of(rows[0], [f"hindsight_{field}", "hindsight_cost"]) if (each or 0) > 0)
        if len(costs := _figures(rows, field)) == 2:
            gap = (costs[0] - costs[1]) / scale
            points = 100 * gap if abs(gap) > _ROUNDING else 0.0
            yield Observation(tuple(market), parse_month(start), parse_month(end), points)


def _estimate(gaps: list[Observation]) -> tuple[float, float | None, float | None, int]:
    mean, half, wins = fmean(each.value for each in gaps), half_width(gaps), sum(each.value < 0 for each in gaps)
    return (mean, None, None, wins) if half is None else (mean, mean - half, mean + half, wins)


def _paired(policy: Windows, baseline: Windows) -> SweepPair | None:
    """The policy's regret less the baseline's, in points, over the windows that both finished."""
    pairs = {at: (row, baseline[at]) for at, row in policy.items() if at in baseline and row["regret"] is not None}
    if not pairs:
        return None
    gaps, net_gaps = list(_observed(pairs, "cost")), list(_observed(pairs, "net_cost"))
    own, other = zip(*pairs.values(), strict=True)
    difference, low, high, wins = _estimate(gaps)
    net, net_low, net_high, net_wins = _estimate(net_gaps) if len(net_gaps) == len(gaps) else (None,) * 4
    pair: SweepPair = {
        "policy": own[0]["policy"],
        "baseline": other[0]["policy"],
        "verdict": "",
        "windows": len(pairs),
        "periods": separate_periods(gaps),
        "net_difference": net,
        "net_low": net_low,
        "net_high": net_high,
        "net_wins": net_wins,
        "difference": difference,
        "low": low,
        "high": high,
        "wins": wins,
        "extra_breaches": _compared_breaches(own) - _compared_breaches(other),
        "comparable": all(row["comparable"] for row in own + other),
    }
    return pair | {"verdict": verdict_of(pair)}


def _compared_breaches(rows: Sequence[SweepRow]) -> int:
    """The baselines are not held to the hedging band."""
    return int(sum(_figures(rows, "breaches")) - sum(_figures(rows, "hedge_breaches")))


def verdict_of(pair: SweepPair) -> str:
    if not pair["comparable"]:
        return INCOMPARABLE
    if pair["low"] is None:
        return TOO_FEW
    if pair["net_low"] is None or pair["net_high"] is None:
        return "net cost unknown"
    return "costs less" if pair["net_high"] < 0 else "costs more" if pair["net_low"] > 0 else UNCLEAR
