from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from forebuy import InputError, Tier, forward_buy
from forebuy.models.basics.tiers import Schedule, bands


def tiers(*steps):
    return [Tier(start=start, discount_rate=rate) for start, rate in steps]


PRICES = [25, 50, 75, 100]
PAPER = {"price": 50, "future_price": PRICES, "forecast": [150, 110, 105, 90, 175, 190], "holding_cost": 5}
DISCOUNTS = tiers((250, 0.1), (300, 0.15), (350, 0.2))
SELLING = {"selling_price": 101, "demand": "uniform(50,350)"}


def orders(**change):
    return forward_buy(**PAPER | change).methods.set_index("method").order


def limits(**change):
    return forward_buy(**PAPER | change).thresholds.threshold.tolist()


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([], [57.50, 42.50, 33.125, 26.09, 20.82]),
        (DISCOUNTS, [64.44, 51.64, 39.57, 30.93, 24.44]),
        (tiers((200, -0.3)), [43.08, 33.56, 26.42, 21.06]),
    ],
)
def test_the_papers_thresholds(steps, expected):
    assert limits(tiers=steps)[: len(expected)] == approx(expected, abs=0.005)


@pytest.mark.parametrize(("cost", "level"), [(50, 323.2), (40, 327.3)])
def test_the_papers_newsvendor(cost, level):
    found = orders(price=cost, expected_price=cost, **SELLING)
    assert (found["gavirneni"], found["newsvendor"]) == approx((level, level), abs=0.05)


def test_the_papers_totals():
    found = orders(tiers=DISCOUNTS, expected_price=40, **SELLING)
    assert found[["forecast", "golabi", "goga"]].tolist() == approx([150, 365, 542.3], abs=0.05)
    assert found["newsvendor"] == approx(50 + 300 * 58.5 / 63.5)


def test_a_ratio_past_one_gives_a_finite_order_and_a_note():
    assert orders(**SELLING)["gavirneni"] == 350
    result = forward_buy(**PAPER, selling_price=101, demand="normal(150,30)", expected_price=500)
    assert result.order == approx(stats.norm(150, 30).ppf(0.999) + 110)
    assert "99.9% of the time" in result.notes[0]


def test_selling_at_a_loss_wants_no_stock():
    assert orders(price=100, selling_price=90, demand="uniform(50,350)")["goga"] == 0


@pytest.mark.parametrize("price", [20, 26, 26.2, 33, 34, 42, 43, 57, 58, 100])
def test_golabi_orders_what_dynamic_programming_does(price):
    """One unit of demand a month, for six months."""

    def costs(price, stock, later):
        return [price * (level - stock) + 5 * (level - 1) + later[level - 1] for level in range(max(stock, 1), 7)]

    later = np.zeros(7)
    for _ in range(5):
        later = [np.mean([min(costs(each, stock, later)) for each in PRICES]) for stock in range(7)]
    assert orders(price=price, forecast=[1] * 6)["golabi"] == 1 + np.argmin(costs(price, 0, later))


@pytest.mark.parametrize(
    "forms",
    [
        (PRICES, "25,50,75,100", dict.fromkeys(PRICES, 0.25), stats.rv_discrete(values=(PRICES, [0.25] * 4))),
        ("25:0.8, 50:0.2", [25, 25, 25, 25, 50]),
        ("normal(60,15)", stats.norm(60, 15)),
        ("gamma(60,30)", stats.gamma(4, scale=15)),
        ("uniform(25,100)", stats.uniform(25, 75)),
        ("poisson(60)", stats.poisson(60)),
    ],
)
def test_each_way_to_give_a_distribution_agrees(forms):
    for form in forms[1:]:
        assert limits(future_price=form) == approx(limits(future_price=forms[0]))


def test_safety_stock_that_reaches_a_break_makes_goga_look_again():
    found = orders(price=60, tiers=tiers((300, 0.1)), expected_price=50, **SELLING | {"selling_price": 200})
    assert found["golabi"] == 150
    assert found["goga"] == approx(50 + 300 * 146 / 155 + 110)


def test_an_order_that_swings_across_a_surcharge_stops_on_the_break():
    result = forward_buy(**PAPER | {"price": 60, "tiers": tiers((280, -0.5))}, **SELLING)
    assert (result.order, result.cost) == (280, 280 * 60)
    assert any("swings" in note for note in result.notes)


def test_what_a_break_does_to_earlier_units_is_noted():
    assert "adds 300.00" in forward_buy(**PAPER, tiers=tiers((200, -0.03))).notes[0]
    assert "of 261" in forward_buy(**PAPER | {"price": 57, "tiers": tiers((261, 0.01))}).notes[0]


def test_stock_comes_off_the_order_and_out_of_the_discount():
    assert orders(stock=100, tiers=DISCOUNTS)["golabi"] == 160
    assert orders(stock=1000)["golabi"] == 0


def test_an_incremental_discount_counts_only_for_the_units_that_earn_it():
    assert limits(tiers=tiers((205, 0.2)), tier_rule="incremental")[0] == approx(62.5 / 0.9 - 5)


@given(st.lists(st.floats(-0.9, 0.9), min_size=3, max_size=3), st.sampled_from(["all-units", "incremental"]))
def test_an_order_earns_the_best_rebate_of_the_bands_that_hold_it(rates, rule):
    steps, sizes = tiers(*zip((0, 100, 250), rates, strict=True)), np.array([0, 50, 100 - 1e-9, 100, 180, 250, 900])
    expected = [
        max(band.rate * size + band.offset for band in bands(steps, rule) if band.low <= round(size) <= band.high)
        for size in sizes
    ]
    assert Schedule(steps, rule).rebate(sizes) == approx(expected, abs=1e-8)


def test_every_method_gives_a_usable_order_under_any_tiers():
    for first, second, price in product((-0.9, -0.1, 0.1, 0.9), (-0.9, 0, 0.9), (20, 60, 120)):
        found = orders(price=price, tiers=tiers((200, first), (330, second)), **SELLING)
        assert found.between(0, 350 + 670).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tiers": DISCOUNTS[::-1]}, "smallest first"),
        ({"tiers": [{"from": 5, "discount_rate": 10}]}, "less than 1"),
        ({"tiers": [{"from": 5, "discount_rate": -30}]}, "as -0.3"),
        ({"holding_cost": -1}, "holding_cost"),
        ({"forecast": []}, "forecast"),
        ({"forecast": [1] * 999}, "at most 240"),
        ({"future_price": "cheap"}, "Write values"),
        ({"future_price": "25:0.5,50"}, "Write values"),
        ({"future_price": "25:0.5,50:0.2"}, "add up to 0.7"),
        ({"future_price": "normal(60)"}, r"NAME\(mean,sd\)"),
        ({"future_price": "uniform(9,3)"}, "Swap"),
        ({"future_price": stats.cauchy()}, "no finite mean"),
        ({"selling_price": 101}, "Give both"),
    ],
)
def test_impossible_input_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        forward_buy(**PAPER | change)
