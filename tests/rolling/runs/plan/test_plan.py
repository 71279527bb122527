import re

import pandas as pd
import pytest

import forebuy
from tests.cases import small_case


def steady(changes):
    return small_case([10] * 25, [400] * 25, changes, history=24, forecaster="naive")


def test_every_running_contract_counts(cli):
    flags = [
        "--contract-delivery",
        200,
        "--contract-months-left",
        3,
        "--contract-delivery",
        113,
        "--contract-months-left",
        8,
    ]
    plan = cli(
        "plan", "--example", "rare-metal", "--month", "2010-09", "--stock", 2168, "--policy", "spot", *flags, "--json"
    ).json
    assert plan["position"]["contracted"] == [313] * 3 + [113] * 5
    assert plan["order"]["spot"] == plan["months"][0]["demand"] + plan["months"][0]["floor"] - 2168 - 313
    assert "once for each contract" in cli("plan", "--example", "rare-metal", *flags[:6]).err


def test_a_contract_that_outlasts_the_plan_is_stated_whole():
    contract = {"minimum_order": 1000, "tiers": [{"from": 1000, "discount_rate": 0.1}]}
    result = forebuy.plan(steady({"contract": contract}), until="2020-03", policy="lp")
    order = result.to_dict()["order"]
    assert (order["contract"], order["contract_paid"]) == pytest.approx((4800, 4800 * 9))
    assert [(each["quantity"], each["last_month"]) for each in order["contracts"]] == [(4800, "2020-12")]
    assert any("runs to 2020-12" in note for note in result.notes)


def test_a_short_file_of_forecasts_does_not_shorten_the_contract():
    forecasts = pd.DataFrame({"origin": "2020-01", "month": ["2020-02", "2020-03"], "forecast": 10.0})
    plan = forebuy.plan(steady({"contract.discount": 1, "prices.forecasts": forecasts})).to_dict()
    assert (plan["order"]["contract"], plan["contracts"][0]["quantity"]) == pytest.approx((4800, 4800))


def test_the_default_policy():
    offer = {"name": "Mill", "pricing": "index", "months": 3}
    cases = ({}, {"plan.policy": "cover"}, {"offers": [offer]})
    assert [forebuy.plan(steady(changes)).to_dict()["policy"] for changes in cases] == ["lp", "cover", "neutral"]


def test_the_plain_rules_stand_beside_the_order_and_say_when_they_sign_above_spot():
    case = steady({"contract.discount": -1})
    plain = forebuy.plan(case).to_dict()["plain_orders"]
    assert {name: (order["spot"], order["contract"]) for name, order in plain.items()} == {
        "spot": (400, 0),
        "cover": (0, 4800),
    }
    covered = forebuy.plan(case, policy="cover")
    assert any("at 11, above today's spot price of 10" in note for note in covered.notes)
    assert covered.months.signed.tolist() == ([4800] + [0] * 11) * 2


def test_hedged_says_when_it_gives_the_users_forecast_no_weight():
    case = steady({"prices.forecaster": lambda history, months: [30.0] * months})
    assert "Your price forecast gets no weight" in forebuy.plan(case, policy="hedged").order.reason
    assert "no weight" not in forebuy.plan(steady({}), policy="hedged").order.reason


@pytest.mark.parametrize(("lot", "warned"), [(None, False), (900, True)])
def test_layers_for_different_months_are_not_one_large_contract(lot, warned):
    offer = {"name": "Mill", "pricing": "fixed", "months": 1, "starts_after": [1, 2, 3, 4], "premium": 1}
    offers = (
        [offer | {"premium": -1, "lot": lot, "starts_after": 1, "sign_in": ["2020-01"], "capacity": lot}]
        if lot
        else [offer]
    )
    plan = forebuy.plan(steady({"offers": offers, "hedging.min_fixed": [0.5] * 4})).to_dict()
    assert len(plan["order"]["contracts"]) == (1 if lot else 4)
    assert [each[:25] for each in plan["warnings"] if "far above" in each] == ["The contract, 900 a month"] * warned


@pytest.mark.parametrize("policy", ["cover", "lp"])
def test_nothing_is_signed_while_a_longer_contract_runs(policy):
    case = steady({"contract.months": 6, "contract.discount": 1, "period.lookahead": 12})
    plan = forebuy.plan(case, policy=policy, contract_delivery=0, contract_months_left=9).to_dict()
    assert [at for at, month in enumerate(plan["months"]) if month["signed"]] == [9]
    assert plan["breaches"] == []


@pytest.mark.parametrize(("premium", "warned"), [(1, []), (3, ["at 23, above the expected spot price of 22"])])
def test_an_index_offer_is_set_against_the_spot_price_of_its_own_months(premium, warned):
    offer = {"name": "Mill", "pricing": "index", "premium": premium, "months": 3, "starts_after": 1}
    curve = pd.DataFrame({"origin": ["2020-01"], "month": ["2020-02"], "price": [20.0]})
    plan = forebuy.plan(steady({"offers": [offer], "curve": curve, "spot.premium": 2}), policy="cover")
    assert re.findall(r"at \d+, above .* price of \d+", " ".join(plan.notes)) == warned


def test_a_curve_in_another_unit_is_a_warning():
    curve = pd.DataFrame({"origin": ["2020-01"], "month": ["2020-02"], "price": [0.01]})
    budget = forebuy.budget(steady({"curve": curve}), policy="spot").to_dict()
    assert [sum("nearest quote is far" in each for each in budget[name]) for name in ("warnings", "notes")] == [1, 1]
