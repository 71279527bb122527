"""A seeded family of cases with offers, lots and several items, from easy to unsolved in a minute.

    python benchmarks/integer_family.py [--seeds 0 1] [--limit 60] [--write FOLDER]

HiGHS solves each exactly, in turn as forebuy hands it over and in the plain way: with a whole number for each order's
lots, in place of the lots so far. --write saves the cases instead, for `forebuy compare`.
"""

import argparse
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from measuring import hardware
from offers import WITH_LOTS, inline

import forebuy
from forebuy.models.sourcing import planner
from forebuy.report.terminal import print_table

# Items, months, and offers for each item.
SIZES = [
    (1, 12, 1),
    (1, 12, 3),
    (1, 18, 2),
    (1, 24, 1),
    (1, 24, 3),
    (1, 36, 2),
    (2, 9, 1),
    (2, 12, 2),
    (3, 9, 2),
    (4, 18, 3),
]


def write_case(folder: Path, seed: int, items: int, months: int, offers: int) -> Path:
    rng, name = np.random.default_rng([seed, items, months, offers]), f"{items}x{months}x{offers}-{seed}"
    data, listed = {}, []
    for item in range(items):
        data[f"price{item}"] = (60 * np.exp(np.cumsum(rng.normal(0, 0.04, months)))).round(2)
        data[f"use{item}"] = (270 + 40 * np.sin(np.arange(months) / 2 + item) + rng.normal(0, 20, months)).round()
        tables = {
            "prices": {"file": f"{name}.csv", "column": f"price{item}", "forecaster": "perfect"},
            "demand": {"file": f"{name}.csv", "column": f"use{item}", "forecaster": "perfect"},
            "stock": {"initial": 300, "floor_months": 0.5, "holding_cost": 0.5, "capacity": 700},
            "spot": {"premium": 2.5, "lot": int(rng.choice([25, 40, 100]))},
            "money": {"interest_rate": 0.005},
            "offers": [WITH_LOTS[at] for at in rng.permutation(len(WITH_LOTS))[:offers]],
        }
        listed.append({"name": f"item {item}", "case": _saved(folder / f"{name}-item{item}.toml", tables).name})
    pd.DataFrame(data, pd.period_range("2020-01", periods=months, freq="M", name="month")).to_csv(
        folder / f"{name}.csv"
    )
    return _saved(folder / f"{name}.toml", {"items": listed, "store": {"capacity": 400 * items}})


def _saved(path: Path, tables: dict[str, Any]) -> Path:
    path.write_text("".join(f"{key} = {inline(value)}\n" for key, value in tables.items()), encoding="utf-8")
    return path


@contextmanager
def plainly() -> Iterator[None]:
    usual = planner.Planner._parameters
    with patch.object(planner.Planner, "_parameters", lambda *given: usual(*given) | {"lots_add_up": 0.0}):
        yield


def timed(case: Path, limit: float) -> tuple[float, float, float]:
    """CPU seconds, the cost and the gap. Only the hindsight solve is run, which has no shadow prices to find."""
    planner._compiled.cache_clear()
    began, solver = time.process_time(), forebuy.SolverOptions(time_limit=limit, gap=0)
    found = forebuy.backtest(case, policies="hindsight", solver=solver).to_dict()
    return time.process_time() - began, found["hindsight_cost"], found["hindsight_gap"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1])
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="a new folder for the cases")
    options = parser.parse_args()
    if options.write:
        options.write.mkdir()
        for size, seed in product(SIZES, options.seeds):
            write_case(options.write, seed, *size)
        return
    rows, seconds = [], []
    with TemporaryDirectory() as folder:
        for size, seed in product(SIZES, options.seeds):
            case, runs = write_case(Path(folder), seed, *size), []
            for way in (plainly, nullcontext):
                with way():
                    runs.append(timed(case, options.limit))
            (_, plain_cost, plain_gap), (_, cost, gap) = runs
            if abs(cost / plain_cost - 1) > max(gap, plain_gap) * 1.01 + 1e-7:
                raise SystemExit(f"{case.name}: the optima differ, {plain_cost} and {cost}.")
            seconds.append([run[0] for run in runs])
            rows.append(
                [case.stem, *(f"{took:.1f}" + (f" (gap {left:.3%})" if left > 1e-7 else "") for took, _, left in runs)]
            )
    print_table(["Items x months x offers-seed", "Plain, s", "forebuy, s"], rows)
    for name, (plain, ours) in {
        "Mean": np.mean(seconds, axis=0),
        "Geometric mean, shifted by 1 s": np.expm1(np.log1p(seconds).mean(axis=0)),
    }.items():
        print(f"{name}: {plain:.2f} s and {ours:.2f} s, a ratio of {ours / plain:.2f}")
    print(hardware())


if __name__ == "__main__":
    main()
