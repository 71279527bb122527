"""Small cases for tests, from plain numbers."""

import numpy as np
import pandas as pd

import forebuy


def monthly(values, first="2020-01"):
    return pd.Series(np.array(values, dtype=float), index=pd.period_range(first, periods=len(values), freq="M"))


def small_case(prices, demand, changes=None, *, history=0, forecaster="perfect"):
    """The period starts in 2020-01, after `history` months."""
    first = pd.Period("2020-01", freq="M") - history
    tables = {
        "prices": {"file": monthly(prices, first), "forecaster": forecaster},
        "demand": {"file": monthly(demand, first), "forecaster": forecaster},
        "period": {"start": "2020-01"},
    }
    return forebuy.load_case(tables, changes)


def random_market(seed, months):
    rng = np.random.default_rng(seed)
    prices = 50 * np.exp(np.cumsum(rng.normal(0, 0.08, months)))
    demand = 100 + 25 * np.sin(np.arange(months) * np.pi / 6) + rng.normal(0, 8, months)
    return prices.round(2), demand.round(1)


def random_terms(seed, *, tiers=False, money=1.0, unit=1.0):
    """Terms for `random_market`, with money and quantities restated `money` and `unit` times over."""
    rng = np.random.default_rng([seed, 1])
    price = money / unit

    def pick(*options):
        return options[rng.integers(len(options))]

    lead_time = pick(0, 0, 1, 2)
    terms = {
        "stock.initial": pick(150, 260) * unit,
        "stock.floor_months": pick(0, 0.5, 1),
        "stock.holding_cost": pick(0, 0.3, 1) * price,
        "stock.capacity": pick(None, 400 * unit, 900 * unit),
        "spot.capacity": pick(None, 220 * unit, 500 * unit),
        "spot.lead_time": lead_time,
        "spot.in_transit": [130 * unit] * lead_time,
        "money.interest_rate": pick(0, 0.005),
    }
    contract = {"contract.months": pick(1, 3, 5, 12)}
    contract |= pick({"contract.discount": 2 * price}, {"contract.discount_rate": 0.05})
    reservation = {"contract.kind": "reservation", "contract.reservation_fee": 1 * price}
    terms |= pick({}, contract, contract, contract | reservation)
    terms |= pick({}, {}, {"budget.yearly": 75_000 * money, "budget.holdback": pick(0, 0.4)})
    if tiers:
        for table in ("spot", "contract") if "contract.months" in terms else ("spot",):
            terms[f"{table}.minimum_order"] = pick(0, 0, 60) * unit
            if table == "spot" or "contract.kind" not in terms:
                rates = pick((0.05, 0.1), (-0.1, -0.3), (0.1, -0.05))
                terms[f"{table}.tier_rule"] = pick("all-units", "incremental")
                terms[f"{table}.tiers"] = [
                    {"from": start * unit, "discount_rate": rate} for start, rate in zip((120, 210), rates, strict=True)
                ]
    return terms
