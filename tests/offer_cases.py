"""Random mixes of every term of an offer."""

from pathlib import Path

import numpy as np
import pandas as pd

from tests.cases import monthly, random_market, small_case

REFERENCE_CASES = Path(__file__).parent / "offers"
HISTORY = 3


def label(offset):
    return str(pd.Period("2020-01", freq="M") + offset)


def random_offers(seed, months, *, integers=True, curve=None, swaps=True):
    """Prices, demand, quotes by (origin, month) and tables. The period starts after HISTORY months."""
    rng = np.random.default_rng([seed, 2])

    def pick(*options):
        return options[rng.integers(len(options))]

    def sizes():
        tiers = {"tiers": [{"from": 120, "discount_rate": pick(0.04, -0.05)}, {"from": 260, "discount_rate": 0.08}]}
        return (
            pick({}, {}, {"lot": pick(25, 40)}, {"minimum_order": 90}, tiers, tiers | {"lot": 30}) if integers else {}
        )

    def conditions(pricing):
        keys = {"pricing": pricing, "pay_after": pick(0, 0, 1, 3)}
        if pricing == "index":
            keys["index_lag"] = pick(0, 0, 1, 2)
        if pricing != "swap":
            keys |= pick({}, {"take": pick([0.8, 1.2], [0, 1], [1, 1.3])}, {"take": [0.9, 1.1], "shortfall_rate": 0.1})
        if pricing == "fixed" and "take" not in keys and pick(0, 1):
            keys |= {"prepaid": True, "pay_after": 0}
        return keys

    def offer(name):
        keys = {"name": name, "months": pick(1, 2, 3, 6), "starts_after": pick(0, 0, 1, [0, 2], [1, 3])}
        keys |= conditions(pick("fixed", "fixed", "index", "index", "swap" if swaps else "fixed")) | sizes()
        keys |= pick(
            {"premium": pick(-2, 0, 1.5)}, {"premium_rate": pick(-0.03, 0.02)}, {"premium": 1, "premium_rate": -0.04}
        )
        keys |= pick({}, {}, {"sign_in": [1, 4, 5]}, {"sign_in": ["2020-02", 6]})
        if keys["pricing"] == "fixed" and not pick(0, 1, 1, 1):
            keys |= {"price": 49.0, "premium": 0, "premium_rate": 0}
        if keys.get("take", [1])[0] == 0 or pick(0, 1):
            keys["capacity"] = pick(95, 150)
        if "tiers" in keys and "take" not in keys:
            keys["tier_rule"] = pick("all-units", "incremental")
        return keys

    def commitment(name):
        first = pick(-2, 0, 2)
        keys = {
            "name": name,
            "monthly": pick(15, 30),
            "first_month": label(first),
            "last_month": label(first + pick(2, 9)),
        }
        if pick(0, 1):
            keys |= {"offer": "A"}
            return keys | ({} if offers[0]["pricing"] == "index" else {"price": 52.0})
        keys |= conditions(pick("fixed", "index", "swap" if swaps else "index"))
        return keys | ({"premium": 2} if keys["pricing"] == "index" else {"price": 51.0})

    prices, demand = random_market(seed, months + HISTORY)
    offers, lead_time = [offer(name) for name in "ABC"[: pick(1, 2, 3)]], pick(0, 0, 1)
    tables = {
        "stock": {
            "initial": 170,
            "floor_months": pick(0, 0.4),
            "holding_cost": pick(0.2, 1),
            "capacity": pick(350, 700),
        },
        "spot": {"premium": pick(0, 3), "premium_rate": pick(0, 0.01), "pay_after": pick(0, 2), "lead_time": lead_time}
        | {"capacity": pick(180, 400)}
        | sizes(),
        "money": {"interest_rate": pick(0, 0.01)},
        "offers": offers,
        "commitments": [commitment(name) for name in ("old", "older")[: pick(0, 1, 2)]],
    }
    if not pick(0, 1, 1):
        tables["budget"] = {
            "yearly": round(pick(0.95, 1.3) * (prices * demand)[HISTORY:][:12].sum()),
            "holdback": pick(0, 0.5),
        }
    quotes = {}
    if pick(0, 1) if curve is None else curve:
        for origin in range(months):
            slope = rng.normal(0, 0.015)
            quotes |= {
                (origin, origin + ahead): round(prices[HISTORY + origin] * (1 + slope * ahead), 2) for ahead in (1, 4)
            }
    return prices, demand, quotes, tables


def written_offers(seed, months, **options):
    """As `random_offers`, with currencies, formulas, fixings, profiles and yearly takes laid over it."""
    prices, demand, quotes, tables = random_offers(seed, months, **options)
    rng = np.random.default_rng([seed, 3])

    def pick(*options):
        return options[rng.integers(len(options))]

    def series(level, volatility):
        return monthly(level * np.exp(np.cumsum(rng.normal(0, volatility, len(prices)))), label(-HISTORY))

    def currency():
        return pick({}, {}, {"currency": pick("EUR", "USD", "GBP")})

    def formula(keys):
        terms = {"index_months": pick(1, 2, HISTORY + 1 - keys["index_lag"]), "reset_every": pick(1, 1, 2, 3)}
        if "shortfall_rate" not in keys and pick(0, 1):
            return terms | {"fixing_fee": pick(0.1, 0.5)}
        terms |= pick({}, {"index": "power"}, {"index": {"prices": 0.7, "power": 0.3}})
        return terms | pick({}, {"index_cap": 52}, {"index_floor": 47}, {"index_floor": 45, "index_cap": 55})

    def written(keys):
        terms = currency() | pick({}, {"profile": [5, 6, 4, 3, 2, 1, 2, 2, 3, 4, 5, 7]})
        if keys["pricing"] == "index":
            terms |= formula(keys)
        if "take" in keys and "shortfall_rate" not in keys and pick(0, 1, 1):
            terms |= {"yearly_take": pick([0.95, 1.05], [1, 1], [0.85, 1.2])}
            terms |= pick({}, {"yearly_shortfall_rate": pick(0.03, 0.5)})
        return keys | terms

    def running(keys):
        keys = keys if "offer" in keys else written(keys)
        terms = offers[0] if "offer" in keys else keys
        if "yearly_take" in terms:
            keys["last_month"] = pick(keys["last_month"], label(16))
            if keys["first_month"] < label(0):
                keys["taken"] = 2 * keys["monthly"] * pick(1, 1.1)
        if "fixing_fee" not in terms or terms.get("take", [1])[0] == 0 or pick(0, 1):
            return [keys]
        made = {"name": f"{keys['name']} fixed", "pricing": "fixing", "of": keys["name"], "price": 50.5, "monthly": 3}
        return [keys, made | {"first_month": keys["first_month"], "last_month": keys["last_month"]}]

    offers = [written(keys) for keys in tables["offers"]]
    if quotes:  # for an order that cannot know its own month's
        quotes |= {(-1, ahead): prices[HISTORY - 1] + ahead for ahead in (1, 3)}
    if offers[0].get("yearly_take") and "tiers" not in offers[0]:
        offers[0]["months"] = pick(offers[0]["months"], 13)
    tables |= {
        "labels": {"currency": "EUR"},
        "prices.currency": pick("EUR", "USD", "USD"),
        "exchange_rates": {
            "USD": {"file": series(1.05, 0.03), "quoted": "USD per EUR"},
            "GBP": {"file": series(1.1, 0.03), "quoted": "EUR per GBP"},
        },
        "indices": {"power": {"file": series(50, 0.1)} | currency()},
        "spot": tables["spot"] | currency(),
        "offers": offers,
        "commitments": [each for keys in tables["commitments"] for each in running(keys)],
    }
    return prices, demand, quotes, tables


def mixes(plain, written):
    """So many seeds of each of the two generators."""
    return [*((random_offers, seed) for seed in range(plain)), *((written_offers, seed) for seed in range(written))]


def every_term(offers, seed, months, **options):
    """With the terms that the separate program does not know. A new term joins that program or this mix."""
    prices, demand, quotes, tables = offers(seed, months, **options)
    tiers = [{"from": 250, "discount_rate": 0.03}] if options.get("integers", True) else []
    contracts = [
        None,
        {"months": 3, "discount_rate": 0.02, "tiers": tiers},
        {"months": 4, "discount": 3, "kind": "reservation", "reservation_fee": 1},
    ]
    bands = [None, {"min_fixed": [0.4, 0.2], "max_fixed": [0.9]}]
    return prices, demand, quotes, tables | {"contract": contracts[seed % 3], "hedging": bands[seed // 3 % 2]}


def offer_case(prices, demand, quotes, tables, forecaster="perfect"):
    rows = [(label(origin), label(month), price) for (origin, month), price in quotes.items()]
    curve = {"curve": {"file": pd.DataFrame(rows, columns=["origin", "month", "price"])}} if rows else {}
    return small_case(prices, demand, tables | curve, history=HISTORY, forecaster=forecaster)
