"""A small market for tests of sweeps."""

import pandas as pd

import forebuy
from tests.cases import monthly, random_market

QUICK = {"prices.forecaster": "naive", "demand.forecaster": "seasonal-naive", "contract.months": 3}


def write_market(folder, months=60):
    """prices.csv with the columns oil and tin, and demand.csv, from 2018-01."""
    (oil, demand), (tin, _) = random_market(1, months), random_market(2, months)
    folder.mkdir(exist_ok=True)
    prices = pd.DataFrame({"oil": monthly(oil, "2018-01"), "tin": monthly(tin, "2018-01")})
    prices.to_csv(folder / "prices.csv", index_label="month")
    monthly(demand, "2018-01").rename("demand").to_csv(folder / "demand.csv", index_label="month")
    return folder


def market_case(folder, changes=None):
    window = {"prices.column": "oil", "period.start": "2020-01", "period.end": "2020-04"}
    return forebuy.quick_case(folder / "prices.csv", folder / "demand.csv", QUICK | window | (changes or {}))


def market_flags(folder):
    files = ["--prices", str(folder / "prices.csv"), "--demand", str(folder / "demand.csv")]
    return [*files, *(f"--set={key}={value}" for key, value in QUICK.items())]
