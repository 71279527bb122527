"""The error of auto-ARIMA on weekly prices, against that on monthly ones and a forecast of no change.

    python benchmarks/weeks.py FOLDER

The folder holds daily prices in wti.csv, brent.csv and henry_hub.csv.
"""

import argparse
from pathlib import Path

import pandas as pd

from forebuy import load_case
from forebuy.data.cases.inputs import period_inputs
from forebuy.report.terminal import print_table
from forebuy.rolling.forecasting.origins import ForecastRequest, Needs, SeriesView
from forebuy.rolling.runs.backtest import forecast_all

MARKETS = ("wti", "brent", "henry_hub")
TIMINGS = {"first day": {}, "mean, known afterwards": {"aggregate": "mean", "known_when_ordering": False}}
FITS = {"months": {}, "weeks": {"fit_on": "weeks"}, "no change": {"forecaster": "naive"}}
AHEAD, MONTHS_APART = (1, 3, 12), 7


def misses(prices: dict[str, object]) -> list[list[float]]:
    """For each origin, the absolute errors as shares of the price that came."""
    period = {"start": "2010-01", "end": "2024-12", "lookahead": 13}
    inputs = period_inputs(load_case({"prices": prices, "demand": 1, "period": period}), forecasting=True)
    origins, view = inputs.months[:-13:MONTHS_APART], SeriesView(inputs, "prices")
    requests = [ForecastRequest(inputs, Needs(demand=False), range(at, at + 1)) for at in origins]
    rows = []
    for origin, made in zip(origins, forecast_all(requests, 1, True, None), strict=True):
        shares = made.prices[origin].values / inputs.prices(origin, origin + 12) - 1
        rows.append([abs(shares[view.last_known(origin) + ahead - origin]) for ahead in AHEAD])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder, rows = parser.parse_args().folder, []
    for timing, known in TIMINGS.items():
        for fit, keys in FITS.items():
            found = [row for name in MARKETS for row in misses({"file": folder / f"{name}.csv", **known, **keys})]
            rows.append([timing, fit, str(len(found)), *(f"{each:.1%}" for each in pd.DataFrame(found).mean())])
    print_table(["Price", "Fit", "Forecasts", *(f"{ahead} ahead" for ahead in AHEAD)], rows)


if __name__ == "__main__":
    main()
