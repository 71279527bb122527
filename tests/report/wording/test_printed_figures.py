"""Orders as a buyer reads them: in few digits, inside every limit, and with bills that can be checked by hand."""

import math
import re
from decimal import Decimal

import numpy as np
import pytest

import forebuy
from forebuy.models.basics.numbers import rounded
from forebuy.models.basics.units import Units
from forebuy.report.wording.budget import budget_in_words
from forebuy.report.wording.labels import Labels
from forebuy.report.wording.orders import order_in_brief, order_in_words, plain_orders
from tests.cases import small_case
from tests.report.examples import example

NUMBER = r"([\d,]+(?:\.\d+)?)"


@pytest.mark.parametrize(
    ("value", "limits", "way", "shown"),
    [
        (72.96667, [], round, 73),
        (72.96667, [], math.floor, 72.9),
        (4227.9999693, [], math.floor, 4228),
        (195.5, [], round, 195.5),
        (110.23119999, [110.2312], round, 110.2312),
        (110.2371, [110.2312], round, 110.24),
        (199.7123, [200], round, 199.7),
        (100.9333, [], math.floor, 100.9),
        (0.350004, [], round, 0.35),
        (0.000351234, [], round, 0.000351),
        (0, [0], round, 0),
    ],
)
def test_a_quantity_has_the_fewest_digits_that_keep_its_limits(value, limits, way, shown):
    assert rounded(value, limits, way) == shown


@pytest.mark.parametrize(
    ("amount", "shown"),
    [
        (51_236_665.3, "51.2 million"),
        (-2_004_000_000, "-2 billion"),
        (878_887.52, "879,000"),
        (30.04, "30"),
        (0.0024601, "0.00246"),
        (0, "0"),
    ],
)
def test_an_estimate_has_three_digits(amount, shown):
    assert Units(currency="USD").estimate(amount) == f"{shown} USD"


def test_the_ends_of_a_narrow_range_are_told_apart():
    budget = example("budget").to_dict() | {"low": 51_231_000.0, "expected": 51_236_665.3, "high": 51_244_000.0}
    said = " ".join(budget_in_words(budget, Labels()))
    assert "about 51.237 million" in said
    assert "between 51.231 million and 51.244 million." in said


def numbers(pattern, sentence):
    found = re.search(pattern.replace("#", NUMBER), sentence)
    return found and [Decimal(text.replace(",", "")) for text in found.groups()]


def typed(value):
    return Decimal(str(value))


def random_order(seed):
    """Terms in seven digits, from grams to thousands of tonnes, and an order on, beside or clear of each limit."""
    rng = np.random.default_rng(seed)
    scale = 10.0 ** rng.integers(-4, 5)

    def pick(*options):
        return options[rng.integers(len(options))]

    def size(low, high):
        return float(f"{rng.uniform(low, high) * scale:.7g}")

    def near(low, high, *between):
        limit, gap = pick(low, high, *between), pick(0, 0, 1e-4, -1e-4, 2e-3, -2e-3, 0.1, -0.1)
        return min(max(limit * (1 + gap * rng.random()), low), high) * (1 + pick(0, 1e-9, -1e-9))

    def sizes(months):
        least, tier, capacity, lot = size(1, 2), size(3, 4), size(5, 6), pick(None, None, size(2, 2.4))
        keys = {"minimum_order": least, "tiers": [{"from": tier, "discount_rate": pick(0.05, -0.05)}]}
        keys |= {"tier_rule": pick("all-units", "incremental")} if months == 1 else {}
        quantity = lot * pick(1, 2) if lot else near(least, capacity * months, tier)
        return keys | {"capacity": capacity} | ({"lot": lot} if lot else {}), quantity

    (spot, bought), (mill, signed), monthly = sizes(1), sizes(3), size(1, 9)
    shared = {"pricing": "fixed", "price": 97.35, "take": pick([0.85, 1.15], [0.9999, 1.0001])}
    offer = mill | shared | {"name": "Mill", "months": 3}
    running = shared | {"name": "Old", "monthly": monthly, "first_month": "2020-01", "last_month": "2020-03"}
    takes = {name: each * near(*shared["take"]) for name, each in (("Mill", signed / 3), ("Old", monthly))}
    tables = {"spot": spot, "offers": [offer], "commitments": [running], "period.lookahead": 3}
    case = small_case([101.37] * 3, [scale] * 3, tables, history=2, forecaster="naive")
    return case, tables, forebuy.Order(spot=bought, contracts={"Mill": signed}, takes=takes)


def check_purchase(sentence, seller, months, exact):
    (quantity,), (price,) = numbers(r"^(?:Buy|Sign 'Mill' for) #", sentence), numbers(r"at (?:a fixed )?#", sentence)
    assert typed(seller["minimum_order"]) <= quantity <= typed(seller["capacity"]) * months
    assert "lot" not in seller or quantity % typed(seller["lot"]) == 0
    assert float(quantity) == pytest.approx(exact, rel=0.005)
    tier = seller["tiers"][0]["from"]
    if math.isclose(exact, tier, rel_tol=1e-6):
        assert quantity == typed(tier)
    else:
        assert (quantity - typed(tier)) * typed(exact - tier) > 0
    if "about" in sentence.rpartition("a month")[2]:
        assert seller["tier_rule"] == "incremental"
    else:
        (bill,) = numbers(r"(?:, for|costs) #", sentence)
        assert abs(quantity * price - bill) <= typed(0.005)
    return quantity


@pytest.mark.parametrize("seed", range(60))
def test_a_printed_order_keeps_its_limits_and_its_bills(seed):
    case, tables, order = random_order(seed)
    plan = forebuy.plan(case, policy=lambda situation: order).to_dict()
    contract, spot, *calls = order_in_words(plan)
    (offer,), (running,) = tables["offers"], tables["commitments"]
    signed = check_purchase(contract, offer, 3, order.contracts["Mill"])
    bought = check_purchase(spot, tables["spot"], 1, order.spot)
    assert numbers("orders # under 'Mill' and # on the spot", order_in_brief(plan)) == [signed, bought]
    assert list(plain_orders(plan))[1].rows[0][1:3] == [f"{signed:,}", f"{bought:,}"]
    for name, total in (("Mill", signed), ("Old", 3 * typed(running["monthly"]))):
        (call,) = (each for each in calls if f"'{name}'" in each)
        taken, least, most = numbers("Call off # .* provides for # to #", call)
        assert total * typed(offer["take"][0]) <= 3 * least <= 3 * taken <= 3 * most <= total * typed(offer["take"][1])
        assert float(taken) == pytest.approx(order.takes[name], rel=0.01)


def spot_sentence(price, demand, changes):
    case = small_case([price] * 3, [demand] * 3, changes, history=2, forecaster="naive")
    return next(order_in_words(forebuy.plan(case, policy="spot").to_dict()))


@pytest.mark.parametrize(
    ("price", "demand", "changes", "said"),
    [
        (12045, 72.96667, {}, "Buy 73 on the spot market at 12,045, for 879,285.00,"),
        (100, 72.96667, {"budget.yearly": 1e6}, "Buy 72.9 on the spot market at 100, for 7,290.00,"),
        (100, 50, {"spot.minimum_order": 110.2312}, "Buy 110.2312 on the spot market at 100, for 11,023.12,"),
        (123456.78, 0.35, {}, "Buy 0.35 on the spot market at 123,456.78, for 43,209.87,"),
        (36233 / 3, 1281, {}, "Buy 1,281 on the spot market at 12,078, for about 15.5 million,"),
    ],
)
def test_a_bill_has_cents_if_the_printed_figures_give_them(price, demand, changes, said):
    assert spot_sentence(price, demand, changes).startswith(said)
