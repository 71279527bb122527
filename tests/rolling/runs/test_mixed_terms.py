"""Budgets and plain rules where one term meets another. Price and demand are 100 unless stated."""

import pytest

import forebuy
from tests.edge_cases import WANDERING, tables, warned

YEAR = {"first_month": "2020-01", "last_month": "2020-12"}
MONTHLY = {"name": "trader", "pricing": "index", "months": 1}
QUOTE = {"name": "mill", "pricing": "fixed", "price": 95, "months": 6, "sign_in": ["2020-07"]}
FLEXIBLE = {"name": "old", "pricing": "fixed", "price": 95, "monthly": 100, "take": [0.5, 1], **YEAR}


def budget(**terms):
    return forebuy.budget(tables(prices=WANDERING, stock={"capacity": 0}, **terms), month="2020-01").to_dict()


@pytest.mark.parametrize("spot", [{"capacity": 0}, {"premium": 30}])
@pytest.mark.parametrize(
    ("terms", "after_a_fall", "after_a_rise"),
    [
        ({"commitments": [FLEXIBLE]}, 9500 + 11 * (50 * 95 + 50 * 70), 1200 * 95),
        ({"offers": [MONTHLY, QUOTE]}, 10_000 + 1100 * 70, 10_000 + 500 * 130 + 600 * 95),
        ({"offers": [MONTHLY, QUOTE | {"price": 105}]}, 10_000 + 1100 * 70, 10_000 + 500 * 130 + 600 * 105),
    ],
)
def test_a_monthly_offer_stands_in_for_the_spot_market(spot, terms, after_a_fall, after_a_rise):
    fall, *_, rise = budget(**{"spot": spot, "offers": [MONTHLY]} | terms)["price_shifts"]
    assert (fall["cost"], rise["cost"]) == pytest.approx((after_a_fall, after_a_rise))


def test_take_or_pay_beside_a_monthly_offer_never_costs_more_than_taking_it_all():
    signed = FLEXIBLE | {"price": 120, "take": [1, 1], "shortfall_rate": 0.1}
    found = budget(spot={"premium": 20}, offers=[MONTHLY], commitments=[signed])
    assert found["high"] <= 1200 * 120
    assert found["price_shifts"][-1]["cost"] == pytest.approx(100 * 112 + 1100 * 120)


@pytest.mark.parametrize(
    ("offers", "second_half"),
    [
        ([QUOTE | {"price": 108}, QUOTE | {"name": "other", "price": 102}], 102),
        ([QUOTE | {"price": 105, "minimum_order": 5000}], 130),
    ],
)
def test_a_future_signs_the_best_quote_that_it_can(offers, second_half):
    *_, rise = budget(offers=offers)["price_shifts"]
    assert rise["cost"] == pytest.approx(10_000 + 500 * 130 + 600 * second_half)


@pytest.mark.parametrize("start", [0, 2])
def test_cover_signs_back_to_back_beside_a_long_small_commitment(start):
    offer = {"name": "mill", "pricing": "fixed", "months": 12, "starts_after": start}
    old = {"name": "old", "offer": "mill", "price": 100, "monthly": 1, **YEAR, "last_month": "2023-12"}
    run = forebuy.backtest(tables(36 + start, offers=[offer], commitments=[old]), policies="cover").policies["cover"]
    assert run.contracts.month.tolist() == ["2020-01", "2021-01", "2022-01"]
    assert run.contracts.quantity.tolist() == pytest.approx([12 * 99] * 3)


@pytest.mark.parametrize(
    ("tier", "stock", "spot", "taken"), [(40, {"initial": 30}, 0, 70), (100, {"floor_months": 1}, 150, 50)]
)
def test_a_rule_weighs_the_tier_of_the_order_that_it_would_place(tier, stock, spot, taken):
    case = tables(spot={"tiers": [{"from": tier, "discount_rate": 0.1}]}, stock=stock, commitments=[FLEXIBLE])
    order = forebuy.plan(case, month="2020-01", policy="spot").order
    assert (order.spot, order.takes["old"]) == (spot, taken)


@pytest.mark.parametrize(("tier", "is_dearer"), [(50, True), (500, False)])
def test_a_rule_that_signs_above_the_spot_tier_gets_a_warning(tier, is_dearer):
    offer = {"name": "mill", "pricing": "fixed", "months": 12, "premium": -1}
    case = tables(spot={"tiers": [{"from": tier, "discount_rate": 0.1}]}, offers=[offer])
    found = warned(forebuy.plan(case, month="2020-01", policy="cover"), "cover signs")
    assert ["at 99, above today's spot price of 90" in each for each in found] == [True] * is_dearer


@pytest.mark.parametrize("lead_time", [2, 4])
def test_a_spot_order_cannot_foresee_the_index_of_its_month_of_arrival(lead_time):
    spot = {"lead_time": lead_time, "in_transit": [100] * lead_time}
    indexed = {"name": "old", "pricing": "index", "premium": 0.5, "monthly": 100, "take": [0, 1], **YEAR}
    plain = forebuy.budget(tables(prices=WANDERING, stock={"capacity": 0}, spot=spot), month="2020-01", policy="spot")
    found = budget(spot=spot, commitments=[indexed])
    assert (found["low"], found["mean"], found["high"]) == pytest.approx((plain.low, 120_000, plain.high))
    # A fixed price is still weighed against the index in the month itself.
    fixed = FLEXIBLE | {"name": "fixed", "take": [0, 1]}
    assert budget(spot=spot | {"premium": 200, "in_transit": []}, commitments=[indexed, fixed])["high"] <= 114_000.01


@pytest.mark.parametrize("store", [None, 500])
def test_a_band_buys_no_goods_beside_an_index_contract_for_all_demand(store):
    running = {"name": "Old", "pricing": "index", "monthly": 100, "first_month": "2020-01", "last_month": "2022-12"}
    fixed = {"name": "Mill", "pricing": "fixed", "months": 1, "starts_after": [1, 2, 3], "premium": 1}
    stock = {"capacity": store} if store else {}
    found = forebuy.budget(tables(commitments=[running], offers=[fixed], hedging={"min_fixed": [0.6] * 3}, stock=stock))
    assert found.to_dict()["delivered"] == pytest.approx(1200)
    assert warned(found, "The band gives way")


def test_the_lookahead_cuts_no_prepaid_bill_of_the_budget_year():
    prepaid = {"name": "Mill", "pricing": "fixed", "months": 12, "sign_in": [10], "premium": -5, "prepaid": True}
    case = forebuy.load_case(tables(offers=[prepaid], budget={"yearly": 130_000}, stock={"capacity": 0}))
    short, long = (forebuy.plan(case.changed({"period.lookahead": n})).months for n in (12, 36))
    assert short.budget_left[:12].tolist() == pytest.approx(long.budget_left[:12].tolist(), abs=1e-3)


def test_a_price_for_a_month_with_no_curve_names_the_month_that_has_one():
    with pytest.raises(forebuy.InputError, match="--month 2025-12 plans"):
        forebuy.plan(forebuy.example("copper-offers"), stock=250, price=10_500)
