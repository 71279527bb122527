from dataclasses import replace

import numpy as np
import pytest

import forebuy
from tests.cases import monthly, random_market
from tests.offer_cases import label

PRICES = random_market(5, 50)[0]  # from 2020-01: four whole years and two months
YEARS = PRICES[:48].reshape(4, 12).mean(axis=1)
DECEMBERS = PRICES[11:36:12]
SWAP = {"name": "bank", "pricing": "swap", "months": 12, "starts_after": 1, "sign_in": [12]}


def years_case(changes=None, prices=PRICES):
    history = np.append(random_market(6, 36)[0][::-1], prices)
    tables = {"prices": {"file": monthly(history, "2017-01"), "forecaster": "naive"}, "demand": 100}
    return forebuy.load_case(tables | {"stock": {"capacity": 0}, "period": {"start": "2020-01"}}, changes)


def run(policy, changes=None, prices=PRICES):
    return forebuy.backtest(years_case(changes, prices), policies=policy).to_dict()["policies"][policy]


def test_spot_by_hand():
    found = run("spot")
    assert found["budget_miss"] == pytest.approx(np.abs(YEARS[1:] / DECEMBERS - 1).mean())
    assert found["price_jump"] == pytest.approx(np.abs(YEARS[1:] / YEARS[:-1] - 1).mean())
    assert (found["years"][0]["budget"], found["worst_swap_payment"]) == (None, None)
    held = [
        year["budget"]["low"] <= 1200 * mean <= year["budget"]["high"]
        for year, mean in zip(found["years"][1:], YEARS[1:], strict=True)
    ]
    assert (found["ranges_given"], found["ranges_held"]) == (3, sum(held))


def test_a_year_swapped_in_december_meets_its_budget():
    found = run("cover", {"offers": [SWAP], "period.end": "2023-12"})
    assert (found["budget_miss"], found["ranges_held"]) == (0, 3)
    assert found["worst_swap_payment"] == pytest.approx(100 * (DECEMBERS.repeat(12) - PRICES[12:48]).max())


def test_a_budget_sees_nothing_of_its_year_and_misses_a_shock():
    shocked = np.append(PRICES[:36], 3 * PRICES[36:])
    calm, wild = run("neutral"), run("neutral", prices=shocked)
    assert wild["years"][3]["budget"] == calm["years"][3]["budget"]
    assert wild["ranges_held"] == calm["ranges_held"] - 1


def test_under_two_years_there_are_no_figures():
    found = run("spot", {"period.end": label(22)})
    assert (found["budget_miss"], found["price_jump"], found["years"]) == (None, None, [])


@pytest.mark.parametrize("lookahead", [6, 12, 24])
def test_a_budget_orders_in_time_for_the_months_past_a_short_plan(lookahead):
    terms = {"period.lookahead": lookahead, "spot.lead_time": 2, "spot.in_transit": [100, 100]}
    found = run("lp", terms, prices=np.full(36, 10.0))
    assert [year["budget"]["expected"] for year in found["years"][1:]] == pytest.approx([12_000] * 2)


def test_swaps_that_fall_due_in_one_month_are_paid_together():
    swaps = [
        {"name": month, "pricing": "swap", "price": 13, "monthly": 100, "pay_after": pay_after}
        | {"first_month": month, "last_month": month}
        for month, pay_after in (("2020-03", 2), ("2020-05", 0))
    ]
    case = years_case({"commitments": swaps}, prices=np.full(6, 10.0))
    account = forebuy.backtest(case, policies="spot").to_dict()["policies"]["spot"]
    assert account["worst_swap_payment"] == max(month["contract_paid"] for month in account["months"]) == 600
    assert forebuy.budget(case, month="2020-01").to_dict()["worst_swap_payment"]["expected"] == 600


def test_an_order_that_departs_from_its_plan_is_not_budgeted_on_that_plan():
    def half(situation):
        order = situation.solve()
        return replace(order, contract=order.contract / 2, take=50, spot=50)

    contract = {"kind": "reservation", "months": 11, "discount": 1, "reservation_fee": 0.1}
    case = years_case({"contract": contract}, prices=np.full(24, 10.0))
    budget = forebuy.backtest(case, policies=half).to_dict()["policies"]["half"]["years"][1]["budget"]
    assert budget["expected"] == pytest.approx(12_000 - 10 * 50 * (1 - 0.1))  # the contract's last ten months
    plan = forebuy.plan(case, policy=half, month="2020-01").months
    assert (plan.spot.iloc[1], plan.contract.iloc[1], plan.emergency.sum()) == pytest.approx((50, 50, 0))
