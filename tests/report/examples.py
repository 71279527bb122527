"""Results of every kind and with every kind of term, each made once."""

from functools import cache

import pandas as pd

import forebuy
from tests.cases import monthly, random_market, small_case

PRICES, DEMAND = random_market(3, 24)
TERMS = {"stock.initial": 150, "stock.floor_months": 1, "stock.holding_cost": 0.3, "stock.capacity": 700}
CONTRACT = TERMS | {"contract.discount_rate": 0.04, "contract.months": 3, "money.interest_rate": 0.005}
RESERVATION = CONTRACT | {"contract.kind": "reservation", "contract.reservation_fee": 0.5}
EVERYTHING = CONTRACT | {
    "spot.tiers": [{"from": 150, "discount_rate": 0.05}],
    "spot.lead_time": 1,
    "spot.capacity": 300,
    "budget.yearly": 20_000,
    "purchases.file": pd.DataFrame({"month": ["2020-01", "2020-02"], "spot": [400, 20], "contract": [0, 90]}),
}
AWKWARD_NAMES = ("<script>alert(1)</script>", "=1+1", "</script><b>x</b>", "<r>Größe & $1</r>")


def case(changes, months=6):
    return small_case(PRICES[: 12 + months], DEMAND[: 12 + months], changes, history=12, forecaster="naive")


def policy_named(name):
    def policy(situation):
        return forebuy.Order(spot=100, reason=name)

    policy.__name__ = name
    return policy


def awkward_case():
    series = {"prices": (PRICES, AWKWARD_NAMES[0]), "demand": (DEMAND, AWKWARD_NAMES[1])}
    changes = {f"{key}.file": monthly(values[:16], "2019-01").rename(name) for key, (values, name) in series.items()}
    return case(TERMS | changes | {"demand.forecaster": "perfect"})


def offers_case(changes=None):
    """Every way of pricing and taking, under names that must stay text."""
    markup, formula, _, rich = AWKWARD_NAMES
    offers = [
        {"name": markup, "pricing": "index", "premium": -2, "months": 3, "take": [0.8, 1.2], "pay_after": 1},
        {"name": "Mill B, north", "pricing": "fixed", "premium": 3, "months": 2, "starts_after": [0, 1]},
        {"name": rich, "pricing": "swap", "months": 2, "starts_after": 1},
    ]
    running = {"name": formula, "pricing": "fixed", "price": 40, "monthly": 20}
    origins = pd.period_range("2020-01", periods=6, freq="M")
    quotes = [(str(at), str(at + 6), 1.03 * price) for at, price in zip(origins, PRICES[12:], strict=False)]
    keys = {
        "labels": {"title": "<b>Rod</b>", "currency": "EUR", "unit": "<i>t"},
        "offers": offers,
        "commitments": [running | {"first_month": "2019-06", "last_month": "2020-12"}],
        "curve.file": pd.DataFrame(quotes, columns=["origin", "month", "price"]),
        "hedging.min_fixed": [0.5],
        "period.lookahead": 6,
    }
    return case(TERMS | keys | (changes or {}))


_MAKERS = {
    "offers": lambda: forebuy.backtest(offers_case(), policies=["neutral", "cover:Mill B, north"], split_regret=False),
    "plan with offers": lambda: forebuy.plan(offers_case(), month="2020-06"),
    "budget": lambda: forebuy.budget(offers_case(), month="2020-06", months=6),
    "backtest": lambda: forebuy.backtest(case(CONTRACT)),
    "tiers, budget, lead time and replay": lambda: forebuy.backtest(case(EVERYTHING, 3)),
    "reservation": lambda: forebuy.backtest(case(RESERVATION), policies="lp"),
    "one month, no contract": lambda: forebuy.backtest(case(TERMS, 1), policies="spot"),
    "zero demand": lambda: forebuy.backtest(small_case([5, 6, 7], [0, 0, 0]), policies="lp"),
    "negative prices": lambda: forebuy.backtest(small_case([-5, -6, -2], [9, 9, 9], {"stock.capacity": 20})),
    "hindsight alone": lambda: forebuy.backtest(case(CONTRACT), policies="hindsight"),
    "awkward names": lambda: forebuy.backtest(
        awkward_case(), policies=map(policy_named, AWKWARD_NAMES), split_regret=True
    ),
    "plan": lambda: forebuy.plan(case(CONTRACT | {"period.lookahead": 6}), stock=90),
    "plan by a rule, with a reservation": lambda: forebuy.plan(case(RESERVATION), policy="cover"),
    "solve": lambda: forebuy.solve(case(CONTRACT)),
    "sweep": lambda: forebuy.sweep(case(CONTRACT, 12), starts="2020-01..2020-10/3", months=3, jobs=1),
    "sweep of settings, with failures": lambda: forebuy.sweep(
        awkward_case(),
        starts="2020-01,2020-02,2030-01",
        months=2,
        vary={"stock.floor_months": [0, 1]},
        policies=["lp", policy_named(AWKWARD_NAMES[2])],
        jobs=1,
    ),
}
EXAMPLE_NAMES = tuple(_MAKERS)


@cache
def example(name):
    return _MAKERS[name]()
