"""Cases in which price and demand are 100 unless stated."""

import pandas as pd

from tests.cases import monthly, random_market
from tests.offer_cases import label

PAST = 36
WANDERING = 100 * random_market(1, PAST + 1)[0] / random_market(1, PAST + 1)[0][-1]


def tables(months=1, prices=None, slope=None, **more):
    """The period starts in 2020-01, and has data for `months` months."""
    prices = [100] * (PAST + months) if prices is None else prices
    rows = [(label(at), label(at + 36), 100 + 36 * slope) for at in range(months)] if slope else []
    return {
        "prices": {"file": monthly(prices, label(-PAST)), "forecaster": "naive"},
        "demand": 100,
        "period": {"start": "2020-01"},
        **({"curve": {"file": pd.DataFrame(rows, columns=["origin", "month", "price"])}} if rows else {}),
        **more,
    }


def warned(result, start):
    return [warning for warning in result.to_dict()["warnings"] if warning.startswith(start)]
