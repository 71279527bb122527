"""What the rows of a sweep add up to: each setting's averages, and each policy against the baselines.

A window is one market over one period. A setting is one value of each varied term. Settings are never pooled, since
the same window under other terms is no new evidence.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from statistics import fmean
from typing import Any, cast

import numpy as np

from forebuy.models.basics.arrays import Floats
from forebuy.models.basics.months import parse_month
from forebuy.rolling.evidence.differences import PLAIN_RULES
from forebuy.rolling.evidence.interval import Observation, half_width, separate_periods
from forebuy.rolling.policies import HINDSIGHT
from forebuy.rolling.results.sweep_documents import SweepMeans, SweepPair, SweepRow, WalkStep
from forebuy.rolling.sweeps.settings import PATH, grouped, market_keys, term_keys, values_of

TOO_FEW, UNCLEAR, INCOMPARABLE = "too few windows", "no clear difference", "not comparable"

_ROUNDING = 1e-6  # of a cost: what a solver's tolerance may leave

Windows = dict[tuple[Any, ...], SweepRow]


class Runs:
    """The finished rows by setting, policy and window."""

    def __init__(self, rows: Sequence[SweepRow], varied: Sequence[str]) -> None:
        self._terms, self._given = term_keys(varied), market_keys(varied)
        self._window = ["start", "end", "column", *(key for key in varied if key not in self._terms)]
        self._finished = [row for row in rows if row["error"] is None]
        self._runs = self._by(self._finished, ["policy", *self._terms])

    def summary(self) -> list[SweepMeans]:
        """One row for each policy and setting."""
        return [row for own in grouped(self._finished, ["policy"]).values() for row in self._settings_of(own)]

    def evidence(self, baselines: Sequence[str] = PLAIN_RULES) -> list[SweepPair]:
        """One row for each setting, policy and baseline. A baseline is compared only with those before it."""
        return [
            cast(SweepPair, dict(zip(self._terms, setting, strict=True)) | pair)
            for (policy, *setting), windows in self._runs.items()
            for baseline in takewhile(policy.__ne__, baselines)
            if policy != HINDSIGHT and (pair := _paired(windows, self._runs.get((baseline, *setting), {})))
        ]

    def walk_forward(self) -> Iterator[WalkStep]:
        """One row for each policy, value of the given terms, and window that starts after another has ended."""
        for (policy, *_), own in grouped(self._finished, ["policy", *self._given]).items():
            extras = _extras(table := self._shared(own), "net_cost")
            if policy == HINDSIGHT or not extras.size or not all(row["comparable"] for row in own):
                continue
            starts, ends = np.array([values_of(row, ["start", "end"]) for row in table[0]]).T
            for start in sorted(set(starts[starts > min(ends)])):
                earlier = extras[:, ends < start]
                chosen = int(earlier.mean(axis=1).round(9).argmin())
                for at in np.flatnonzero(starts == start):
                    row = _picked(table[chosen][at], ["policy", *self._window, *self._terms, "net_cost", "breaches"])
                    shares = {
                        "net_above_cheapest": extras.item(chosen, at),
                        "mean_above_cheapest": fmean(extras[:, at]),
                    }
                    yield row | shares | {"earlier_windows": earlier.shape[1]}

    def _by(self, rows: Sequence[SweepRow], keys: Sequence[str]) -> dict[tuple[Any, ...], Windows]:
        return {at: {values_of(row, self._window): row for row in own} for at, own in grouped(rows, keys).items()}

    def _shared(self, rows: Sequence[SweepRow]) -> list[list[SweepRow]]:
        """For each setting, its rows of the windows that every setting finished."""
        runs = list(self._by(rows, self._terms).values())
        common = [window for window in runs[0] if all(window in each for each in runs)]
        return [[windows[window] for window in common] for windows in runs]

    def _settings_of(self, own: list[SweepRow]) -> list[SweepMeans]:
        """Settings are compared on the windows that they share, and ranked within the same given terms."""
        table = self._shared(own)
        shown = table if table[0] else grouped(own, self._terms).values()
        rows: list[Any] = [_picked(each[0], self._terms) | _means(each) for each in shown]
        for field, extra in (("cost", "above_cheapest"), ("net_cost", "net_above_cheapest")):
            for row, shares in zip(rows, _extras(table, field), strict=False):
                row[extra] = fmean(shares)
        for choices in grouped(rows, self._given).values():
            if choices[1:] and choices[0]["net_above_cheapest"] is not None:
                cheapest, safest = ({*map(id, leaders)} for leaders in rankings(choices))
                for row in choices:
                    row["cheapest"], row["safest"] = id(row) in cheapest, id(row) in safest
        return rows


def _picked(row: Any, keys: Sequence[str]) -> Any:
    return {key: row[key] for key in keys}


def _figures(rows: Sequence[Any], field: str) -> list[float]:
    return [row[field] for row in rows if row[field] is not None]


def _means(rows: list[SweepRow]) -> SweepMeans:
    """An amount has a mean only if every window has the amount. A regret's is over the windows that have one."""
    means: Any = dict.fromkeys(SweepMeans.__annotations__)
    means.update(policy=rows[0]["policy"], windows=len(rows), cheapest=False, safest=False)
    means.update(breaches=sum(_figures(rows, "breaches")), comparable=all(row["comparable"] for row in rows))
    for field in ("net_cost", "cash_paid", "cost", "budget_overrun", "closing_stock"):
        if len(amounts := _figures(rows, field)) == len(rows):
            means[field] = fmean(amounts)
    for field in ("net_regret", "regret"):
        if regrets := _figures(rows, field):
            means[field], means[f"worst_{field}"] = fmean(regrets), max(regrets)
    return cast(SweepMeans, means)


def _extras(table: list[list[SweepRow]], field: str) -> Floats:
    """By setting and window, the share above the window's least. Empty if the settings cannot be compared."""
    costs = np.array([[row.get(field) for row in rows] for rows in table], dtype=float)
    least = costs.min(axis=0)
    is_comparable = table[1:] and table[0] and (abs(least) > 0).all()
    return (costs - least) / _over_paths(table[0], abs(least)) if is_comparable else np.zeros(0)


def _over_paths(rows: Sequence[SweepRow], scales: Iterable[float]) -> list[float]:
    """A window's paths share one scale. Their own would weigh cheap paths more, so that any fixed price looked dear."""
    windows = [{**row, "scale": scale} for row, scale in zip(rows, scales, strict=True)]
    keys = ["column", "start", "end"] if PATH in rows[0] else ["scale"]
    means = {at: fmean(_figures(own, "scale")) for at, own in grouped(windows, keys).items()}
    return [means[values_of(each, keys)] for each in windows]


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


def _observation(row: Mapping[str, Any], market: Hashable, gap: float) -> Observation:
    """Paths are independent, so each counts as a period that shares no month with another."""
    first, last = (row[PATH],) * 2 if PATH in row else (parse_month(row["start"]), parse_month(row["end"]))
    return Observation(market, first, last, 100 * gap if abs(gap) > _ROUNDING else 0.0)


def _observed(pairs: dict[tuple[Any, ...], tuple[SweepRow, SweepRow]], field: str) -> Iterator[Observation]:
    """Gaps in points of hindsight's `field`, or of its cost where its net cost is unknown or not above zero."""
    own = [row for row, _ in pairs.values()]
    least = (
        next(at for at in values_of(row, [f"hindsight_{field}", "hindsight_cost"]) if (at or 0) > 0) for row in own
    )
    for ((_, _, *market), rows), scale in zip(pairs.items(), _over_paths(own, least), strict=True):
        if len(costs := _figures(rows, field)) == 2:
            yield _observation(rows[0], tuple(market), (costs[0] - costs[1]) / scale)


def _estimate(gaps: list[Observation]) -> dict[str, Any]:
    mean, half = fmean(each.value for each in gaps), half_width(gaps)
    low, high = (None, None) if half is None else (mean - half, mean + half)
    return {"difference": mean, "low": low, "high": high, "wins": sum(each.value < 0 for each in gaps)}


def _paired(policy: Windows, baseline: Windows) -> SweepPair | None:
    """The policy's regret less the baseline's, in points, over the windows that both finished."""
    pairs = {at: (row, baseline[at]) for at, row in policy.items() if at in baseline and row["regret"] is not None}
    if not pairs:
        return None
    gaps, net_gaps = list(_observed(pairs, "cost")), list(_observed(pairs, "net_cost"))
    own, other = zip(*pairs.values(), strict=True)
    gross = _estimate(gaps)
    net = _estimate(net_gaps) if len(net_gaps) == len(gaps) else dict.fromkeys(gross)
    pair: Any = {
        "policy": own[0]["policy"],
        "baseline": other[0]["policy"],
        "verdict": "",
        "windows": len(pairs),
        "periods": separate_periods(gaps),
        **{f"net_{field}": value for field, value in net.items()},
        **gross,
        "extra_breaches": _compared_breaches(own) - _compared_breaches(other),
        "comparable": all(row["comparable"] for row in own + other),
    }
    return cast(SweepPair, pair | {"verdict": verdict_of(pair)})


def _compared_breaches(rows: Sequence[SweepRow]) -> int:
    """The baselines are not held to the hedging band."""
    return int(sum(_figures(rows, "breaches")) - sum(_figures(rows, "hedge_breaches")))


def verdict_of(pair: SweepPair) -> str:
    if not pair["comparable"]:
        return INCOMPARABLE
    is_lacking = pair["low"] is not None and pair["net_low"] is None
    return "net cost unknown" if is_lacking else _verdict(pair["net_low"], pair["net_high"])


def walk_verdict(steps: Sequence[WalkStep]) -> str:
    """The chosen settings against one that is picked at random."""
    gaps = [_observation(at, at["column"], at["net_above_cheapest"] - at["mean_above_cheapest"]) for at in steps]
    return _verdict(*values_of(_estimate(gaps), ["low", "high"]))


def _verdict(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return TOO_FEW
    return "costs less" if high < 0 else "costs more" if low > 0 else UNCLEAR
