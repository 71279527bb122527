"""Caps, currencies, fixings and yearly takes against textbook formulas and sums done by hand."""

import numpy as np
import pytest
from scipy.stats import norm

import forebuy
from forebuy.models.sourcing.planner import Planner
from forebuy.rolling.runs.plan.run import decisions
from forebuy.rolling.runs.plan.standing import Standing
from forebuy.rolling.runs.plan.today import Today
from tests.cases import monthly, small_case
from tests.offer_cases import label

PAST, PRICE = 120, 19
YEAR = {"name": "Mill", "monthly": 100, "first_month": label(0), "last_month": label(11)}
FLEXIBLE = {"pricing": "fixed", "price": 10, "take": [0.5, 1.5], "yearly_take": [0.9, 1.1]}


def walk(seed, latest, volatility):
    logs = np.cumsum(np.random.default_rng(seed).normal(0, volatility / 12**0.5, PAST + 1))
    return latest * np.exp(logs - logs[-1])


def today(changes):
    return small_case(walk(0, PRICE, 0.28), [100] * (PAST + 1), changes, history=PAST, forecaster="naive")


def projection(case):
    return decisions(Standing.of(case, Today()), "neutral", Planner(), 1, True, None)[0].projection()


def black(forward, strike, deviation):
    """A call's undiscounted value. `deviation` is that of the price's log at expiry."""
    d = np.log(forward / strike) / deviation + deviation / 2
    return forward * norm.cdf(d) - strike * norm.cdf(d - deviation)


def test_the_yardstick_gives_blacks_published_value():
    assert np.exp(-0.1 * 0.75) * black(19, 19, 0.28 * 0.75**0.5) == pytest.approx(1.7011, abs=1e-4)


@pytest.mark.parametrize("averaged", [1, 6])
@pytest.mark.parametrize("cap", [17, 19, 23])
def test_a_cap_is_worth_what_black_gives_and_on_an_average_what_turnbull_and_wakeman_give(cap, averaged):
    mill = YEAR | {"pricing": "index", "first_month": label(9), "last_month": label(9), "index_months": averaged}
    plain, capped = (projection(today({"commitments": [mill | more]})) for more in ({}, {"index_cap": cap}))
    monthly_variance, months = np.log(plain.futures().prices[:, 9]).var() / 9, np.arange(10 - averaged, 10)
    # The average is taken as lognormal, with its true mean square.
    deviation = np.log(np.exp(monthly_variance * np.minimum.outer(months, months)).mean()) ** 0.5
    saved = (plain.planned[1].sum() - capped.planned[1].sum()) / 100
    assert saved == pytest.approx(black(PRICE, cap, deviation), abs=0.025)
    assert capped.outcomes(*capped.futures()).cost.sum(axis=1).mean() == pytest.approx(capped.planned[1].sum())


@pytest.mark.parametrize(("more", "has_range"), [({}, True), ({"prepaid": True}, False)])
def test_a_price_fixed_in_dollars_has_a_range_in_euros_until_it_is_paid(more, has_range):
    rates = {"USD": {"file": monthly(walk(1, 1.25, 0.09), label(-PAST)), "quoted": "USD per EUR"}}
    mill = YEAR | {"pricing": "fixed", "price": 20} | more
    changes = {"labels.currency": "EUR", "prices.currency": "USD", "exchange_rates": rates, "commitments": [mill]}
    budget = forebuy.budget(today(changes)).to_dict()
    assert budget["expected"] == pytest.approx(1200 * 20 / 1.25)
    # The mean of a year's random walk from a known month strays by about 0.54 of the yearly volatility.
    width = 2 * 1.645 * 0.54 * 0.09 if has_range else 0
    assert (budget["high"] - budget["low"]) / budget["expected"] == pytest.approx(width, rel=0.25)
    assert budget["currency_risk_share"] == (1 if has_range else None)


def test_a_band_on_an_index_contract_is_kept_by_fixings_with_no_extra_goods():
    mill = YEAR | {"pricing": "index", "take": [0.9, 1.1], "fixing_fee": 0.2, "premium": -1}
    other = {"name": "Other", "pricing": "fixed", "months": 1, "starts_after": [1, 2, 3], "premium": 0.1}
    changes = {"commitments": [mill], "offers": [other], "hedging.min_fixed": [0.8, 0.6, 0.4], "stock.holding_cost": 1}
    plan = forebuy.plan(today(changes), policy="neutral", until=label(11))
    fixed = {row["for_month"]: row["quantity"] for row in plan.to_dict()["order"]["fixings"]}
    assert fixed == pytest.approx({label(1): 80, label(2): 60, label(3): 40})
    assert plan.months.contract.tolist() == pytest.approx([100] * 12)
    assert plan.months.signed.sum() + plan.months.spot.sum() == 0


@pytest.mark.parametrize(
    ("asked", "more", "first_year", "shortfalls", "missed"),
    [
        (50, {}, [50, 50, 50, 50, 130, 150], 0, []),
        (150, {}, [150, 150, 150, 150, 70, 50], 0, []),
        (50, {"yearly_shortfall_rate": 0.5}, [50] * 6, 0.5 * 10 * (1080 - 600 - 300), []),
        (50, {"taken": 0}, [150] * 6, 0, [1080 - 900]),
        (150, {"taken": 2000}, [50] * 6, 0, [2300 - 1320]),
    ],
)
def test_the_ledger_keeps_a_year_that_began_six_months_ago(asked, more, first_year, shortfalls, missed):
    mill = YEAR | FLEXIBLE | {"first_month": label(-6), "last_month": label(5)} | more
    case = small_case([10] * 6, [100] * 6, {"commitments": [mill]})
    account = forebuy.backtest(case, policies=lambda _: forebuy.Order(spot=100, takes={"Mill": asked}))
    account = account.policies["<lambda>"]
    assert account.months.contract.tolist() == pytest.approx(first_year)
    assert account.months.contract_paid.iloc[-1] == pytest.approx(10 * first_year[-1] + shortfalls)
    assert account.breaches[["limit", "amount"]].to_numpy().tolist() == [["yearly-take", each] for each in missed]


@pytest.mark.parametrize("quoted", [18, 20])
def test_a_future_keeps_the_yearly_limits_whatever_the_price(quoted):
    mill = YEAR | FLEXIBLE | {"price": quoted}
    ahead = projection(today({"commitments": [mill], "demand.scale": 2, "stock.capacity": 0}))
    on_spot = 200 - ahead.ledger.months[0]["contract"]
    for price, taken in (1, 1080), (100, 1320):
        cost = ahead.outcomes(np.array([[PRICE, *[price] * 11]])).cost.sum()
        assert cost == pytest.approx(taken * quoted + on_spot * PRICE + (2400 - taken - on_spot) * price)


def test_the_end_of_a_lookahead_is_no_deadline_for_a_yearly_take():
    """Dear goods are put off for as long as the rest of the year can make up for them."""
    dear = YEAR | FLEXIBLE | {"price": 30}
    changes = {"commitments": [dear], "period.lookahead": 1, "money.interest_rate": 0.01, "stock.holding_cost": 5}
    account = forebuy.backtest(small_case([10] * 12, [200] * 12, changes), policies="lp").policies["lp"]
    assert account.months.contract.tolist() == pytest.approx([50] * 7 + [130] + [150] * 4)


def test_a_future_does_not_foresee_another_index_that_is_known_only_afterwards():
    mill = YEAR | {"pricing": "index", "index": "power", "take": [0.5, 1], "premium": 5, "last_month": label(2)}
    power = {"power": {"file": monthly(walk(2, PRICE, 0.28), label(-PAST))}}
    ahead = projection(
        today({"commitments": [mill], "indices": power, "prices.known_when_ordering": False, "demand.file": 100})
    )
    fall = np.ones((1, ahead.months))
    fall[0, 1] = 0.5
    saved = ahead.outcomes().cost - ahead.outcomes(others={"power": fall}).cost
    assert saved[0, 1] == pytest.approx(50 * 0.5 * PRICE)
