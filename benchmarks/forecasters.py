"""CPU time and error of each forecaster against plain pmdarima, on the same histories.

    python benchmarks/forecasters.py MARKET_FOLDER

The folder holds prices.csv and demand.csv. Plain pmdarima searches with m=12 for demand, and takes most of the time.
"""

import argparse
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pmdarima
from threadpoolctl import threadpool_limits

from forebuy.data.cases.keys import FORECASTER_NAMES
from forebuy.models.basics.arrays import Floats
from forebuy.report.terminal import print_table
from forebuy.rolling.forecasting.jobs import ForecastJob
from forebuy.rolling.forecasting.run import run_forecasts

FORECASTERS = [name for name in FORECASTER_NAMES if name not in ("file", "curve", "perfect")]
HISTORY, HORIZON = 120, 24


def samples(path: Path, per_column: int) -> list[tuple[Floats, Floats]]:
    """Histories with what followed them, spread over each column's years."""
    pairs = []
    for _, column in pd.read_csv(path, index_col=0).items():
        values = column.dropna().to_numpy()
        for origin in np.linspace(HISTORY, len(values) - HORIZON, per_column).astype(int):
            pairs.append((values[origin - HISTORY : origin], values[origin : origin + HORIZON]))
    return pairs


def plain(series: str, history: Floats) -> Floats:
    with warnings.catch_warnings(action="ignore"):
        model = pmdarima.auto_arima(history, m=12 if series == "demand" else 1, error_action="ignore")
        # Its own predict fails on some of these fits, over an interval that is not wanted here.
        return model.arima_res_.forecast(HORIZON)


def built_in(name: str, series: str, history: Floats) -> Floats:
    return run_forecasts([ForecastJob(name, series, history, HORIZON)], cache=False)[0].values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--origins", type=int, default=4, help="histories taken from each column")
    arguments = parser.parse_args()
    rows = []
    for series in ("prices", "demand"):
        pairs = samples(arguments.folder / f"{series}.csv", arguments.origins)
        for name, method in {
            "plain pmdarima": plain,
            **{name: partial(built_in, name) for name in FORECASTERS},
        }.items():
            method(series, pairs[0][0])  # so that imports are not timed
            start = time.process_time()
            errors = np.array([abs(method(series, history) / outcome - 1) for history, outcome in pairs])
            seconds = (time.process_time() - start) / len(pairs)
            # One wild fit can swamp a mean, so the typical history is shown too.
            shares = (np.median(errors[:, 0]), np.median(errors.mean(axis=1)), errors.mean())
            rows.append([series, name, f"{seconds:.3f}", *(f"{share:.1%}" for share in shares)])
    headers = ["Series", "Forecaster", "CPU s a forecast", "Median error, month 1", "Over 24 months", "Mean"]
    print_table(headers, rows, left=(0, 1))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
