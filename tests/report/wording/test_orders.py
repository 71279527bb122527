import json
from pathlib import Path

import pytest

import forebuy
from forebuy.report.kinds import overview
from forebuy.report.wording.orders import order_in_brief
from tests.cases import small_case

STORED = Path(__file__).parents[2] / "stored"
FLAT = {"labels": {"currency": "EUR", "unit": "t"}, "stock.capacity": 0, "spot.premium": 10, "period.lookahead": 4}
EXACT = forebuy.SolverOptions(gap=0)
MILL = {"name": "Mill", "pricing": "index", "premium": 4, "months": 3}


def flat_plan(offer=None, changes=None, **flags):
    """At a price of 100 and a demand of 10, with no store."""
    offers = {} if offer is None else {"offers": [MILL | offer]}
    case = small_case([100] * 3, [10] * 3, FLAT | offers | (changes or {}), history=2, forecaster="naive")
    return forebuy.plan(case, **flags)


def words(result):
    return "\n".join(block for block in overview(result.to_dict()) if isinstance(block, str))


@pytest.mark.parametrize(
    ("offer", "changes", "said"),
    [
        (
            {"pay_after": 1},
            {},
            "Sign 'Mill' for 30 t from 2020-01 to 2020-03, 10 t a month, at each month's index plus 4 EUR/t "
            "(expected: 104 EUR/t). It costs about 3,120 EUR, paid monthly from 2020-02 to 2020-04.",
        ),
        ({"pricing": "fixed", "prepaid": True}, {}, "plus 4 EUR/t). It costs 3,120.00 EUR, paid now."),
        ({"pricing": "fixed", "premium": 0, "price": 95}, {}, "at a fixed 95 EUR/t. It costs 2,850.00 EUR"),
        ({"index_lag": 1, "premium_rate": -0.02}, {}, "index of 1 month before less 2% plus 4 EUR/t (expected: 102 "),
        ({"tiers": [{"from": 20, "discount_rate": 0.5}]}, {}, "less 50% for quantity (expected: 52 EUR/t)"),
        ({"take": [0.8, 1.2], "shortfall_rate": 0.3}, {}, "call off 8 to 12 t. You may take less, and pay 30% of"),
        ({"pricing": "swap", "premium": 1}, {}, "price less the index, which is expected to come to about 30 EUR"),
        ({"sign_in": [5]}, {}, "'Mill' can next be signed in 2020-05."),
        ({"sign_in": ["2019-01"]}, {}, "'Mill' can no longer be signed."),
        (None, {}, "Buy 10 t on the spot market at 110 EUR/t (the index plus 10 EUR/t), for 1,100.00 EUR, paid now."),
        (None, {"spot.lead_time": 1, "spot.pay_after": 2}, "to arrive in 2020-02, for 1,100.00 EUR, paid in 2020-03."),
        (
            None,
            {"contract": {"kind": "reservation", "months": 3, "reservation_fee": 2}},
            "call off up to 10 t. The agreed quantity costs 3,060.00 EUR: 60.00 EUR now, and the rest as it is taken.",
        ),
    ],
)
def test_the_note_states_each_kind_of_deal(offer, changes, said):
    assert said in words(flat_plan(offer, changes, policy="cover"))


def test_an_offer_is_signed_at_its_break_even_and_not_a_step_above():
    copper = forebuy.example("copper-offers")
    plan = forebuy.plan(copper)
    (offer,) = plan.to_dict()["passed_over"]
    assert f"'Mill B' would be signed at a premium of {offer['break_even']:g} USD/t. It asks 210 USD/t." in words(plan)
    for step, signed in ((0, True), (1, False)):
        order = forebuy.plan(copper.changed({"offers.Mill B.premium": offer["break_even"] + step})).order
        assert (("Mill B", 1) in order.contracts) == signed


def test_a_break_even_with_lots_states_a_margin_that_holds_the_exact_one(monkeypatch):
    """Spot comes in 20s for a demand of 10, at 10 over the index and 2 a month to hold: 11 a unit in all."""
    monkeypatch.setattr("forebuy.models.sourcing.planner._COARSE_MONTHS", 1)  # or such large lots would all stay whole
    offer = MILL | {"months": 4, "premium": 15, "lot": 40, "sign_in": [1]}
    changes = {"offers": [offer], "spot": {"premium": 10, "lot": 20}, "stock.holding_cost": 2}
    case = small_case([100] * 3, [10] * 3, changes, history=2, forecaster="naive")
    quick, exact = (forebuy.plan(case, until="2020-04", solver=solver) for solver in ("highs", EXACT))
    (found,), (right,) = (plan.to_dict()["passed_over"] for plan in (quick, exact))
    assert (right["break_even"], right["break_even_within"]) == (pytest.approx(11, abs=0.011), 0)
    assert 0 < abs(found["break_even"] - 11) <= found["break_even_within"]
    assert "at a premium of about 10, give or take 2. It asks 15." in words(quick)
    assert "give or take" not in words(exact)


def test_the_break_even_against_a_trader_is_the_traders_premium():
    assert flat_plan({"premium": 15}).to_dict()["passed_over"][0]["break_even"] == pytest.approx(10, abs=0.011)


def test_offers_with_no_break_even_say_why():
    assert "No cut that was tried" in words(flat_plan({"minimum_order": 1000}))
    assert "use --policy neutral" in words(flat_plan({}, policy="spot"))


def test_a_running_contract_with_no_price_is_not_shown_as_free():
    plan = flat_plan({}, contract_delivery=4, contract_months_left=2)
    assert "Receive 4 t under contract." in words(plan)
    assert "4.000, price not given" in plan._repr_html_()


def test_a_plan_of_the_first_release_still_states_its_order():
    saved = next(path for path in sorted(STORED.rglob("*.json")) if b'"forebuy-plan"' in path.read_bytes()[:99])
    order = json.loads(saved.read_bytes())["order"]
    said = words(forebuy.load_result(saved))
    assert "on the spot market" in said
    assert ("Sign a contract for" in said) == bool(order["contract"])


def test_an_order_from_three_sellers_is_one_list():
    offers = [MILL | {"name": name, "capacity": 2} for name in "AB"]
    said = order_in_brief(flat_plan(changes={"offers": offers}).to_dict())
    assert said.endswith("orders 6 t under 'A', 6 t under 'B' and 6 t on the spot market.")
