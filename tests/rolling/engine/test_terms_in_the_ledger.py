"""Each term on a case small enough to work out by hand."""

import math
from statistics import NormalDist

import numpy as np
import pytest

import forebuy
from tests.cases import random_market, small_case


def run(policy, prices, demand, terms, **options):
    return next(iter(forebuy.backtest(small_case(prices, demand, terms, **options), policies=policy).policies.values()))


def fixed(**order):
    return lambda situation: forebuy.Order(**order) if situation.month == "2020-01" else forebuy.Order()


def test_a_contract_past_the_end_counts_only_for_its_deliveries():
    result = run(fixed(contract=120), [10] * 3, [10] * 3, {"contract.discount": 1})
    assert result.contracts[["quantity", "price", "months", "paid"]].to_numpy().tolist() == [[30, 9, 3, 270]]


def test_an_emergency_is_bought_at_a_premium_outside_the_spot_capacity():
    result = run(fixed(spot=4), [10, -10], [10, 1], {"spot.capacity": 4})
    assert result.cost == pytest.approx(40 + 6 * 13 - 7)
    assert result.breaches.to_numpy().tolist() == [["2020-01", "stockout", 6], ["2020-02", "stockout", 1]]


def test_the_floor_applies_only_when_the_previous_demand_is_in_the_data():
    assert run("spot", [1], [5], {"stock.floor_months": 2}).months.spot[0] == 5
    assert run("spot", [1, 1], [3, 5], {"stock.floor_months": 2}, history=1).months.spot[0] == 11


def test_cover_contracts_for_demand_and_closing_floor_less_stock():
    result = run("cover", [1] * 3, [10, 20, 30], {"contract.months": 3, "stock": {"initial": 5, "floor_months": 0.5}})
    assert result.contracts.quantity.tolist() == [60 + 10 - 5]


def test_a_short_lookahead_is_extended_to_the_contract():
    result = forebuy.backtest(small_case([10] * 12, range(1, 13), {"contract.discount": 5, "period.lookahead": 2}))
    assert result.policies["lp"].regret == pytest.approx(0)
    assert any("raised to 12" in note for note in result.notes)


@pytest.mark.parametrize(
    ("rate", "quantity", "unit_price"),
    [(0.2, 100 - 1e-6, 8), (0.2, 100, 8), (0.2, 99.99, 10), (-0.2, 100 + 1e-6, 10), (-0.2, 100.01, 12)],
)
def test_an_order_on_a_break_gets_the_better_price(rate, quantity, unit_price):
    terms = {"spot.tiers": [{"from": 100, "discount_rate": rate}]}
    assert run(fixed(spot=quantity), [10], [0], terms).cost == pytest.approx(quantity * unit_price)


def test_rules_round_up_to_the_minimum_order():
    assert run("spot", [1] * 3, [4] * 3, {"spot.minimum_order": 9}).months.spot.tolist() == [9, 0, 9]


def test_orders_in_transit_carry_across_windows():
    terms = {"spot": {"lead_time": 2, "in_transit": [1, 2]}, "stock.holding_cost": 5}
    for policy in ("lp", "spot", "hindsight"):
        result = run(policy, [7] * 5, [1, 2, 3, 4, 5], terms)
        assert result.months.spot.tolist() == [3, 4, 5, 0, 0]
        assert result.breaches.empty


def test_a_reservation_is_taken_only_when_it_is_cheaper():
    contract = {"kind": "reservation", "reservation_fee": 1, "discount": 2, "months": 4}
    for policy in ("lp", "cover"):
        result = run(policy, [10, 20, 5, 20], [6] * 4, {"contract": contract, "stock.holding_cost": 50})
        assert result.months.contract.tolist() == [6, 6, 0, 6]
        assert result.cost == pytest.approx(24 * 1 + 18 * 8 + 6 * 5)


def test_the_budget_is_kept_across_windows_and_renewed_each_year():
    prices = np.linspace(14, 30, 24)
    terms = {"contract.discount": 1, "budget": {"yearly": 3000, "holdback": 0.4}, "period.lookahead": 14}
    for policy in ("lp", "cover"):
        result = run(policy, prices, [10] * 24, terms)
        years = result.months.groupby(result.months.index // 12)
        assert (years.contract_paid.sum() <= 1800 + 1e-6).all()
        spent = years.spot_paid.sum() + years.contract_paid.sum()
        assert years.budget_left.last().tolist() == pytest.approx((3000 - spent).tolist())
        assert result.breaches.empty
    assert run("lp", prices, [10] * 24, terms).months.budget_left[11] == pytest.approx(0, abs=1e-6)


def test_demand_is_met_before_the_budget_and_the_overrun_is_recorded():
    for policy in ("lp", "spot"):
        result = run(policy, [10, 9, 8], [10] * 3, {"budget.yearly": 150})
        assert result.breaches.to_numpy().tolist() == [["2020-02", "budget", 40], ["2020-03", "budget", 80]]


@pytest.mark.parametrize("lead_time", [0, 2])
def test_the_service_level_floor_comes_from_past_errors(lead_time):
    prices, demand = random_market(3, 44)
    terms = {"stock": {"service_level": 0.9, "initial": 500}, "spot.lead_time": lead_time}
    result = run("spot", prices, demand, terms, history=40, forecaster="naive")
    span = lead_time + 1
    errors = [demand[at : at + span].sum() - span * demand[at - 1] for at in range(41 - span - 24, 41 - span)]
    assert result.months.floor[0] == pytest.approx(NormalDist().inv_cdf(0.9) * math.sqrt(np.mean(np.square(errors))))


def test_the_service_level_is_about_met():
    demand = np.random.default_rng(5).normal(100, 15, 640)
    terms = {"stock.service_level": 0.8, "demand.forecaster": lambda history, months: [100] * months}
    result = run("spot", [1] * 640, demand, terms | {"period.lookahead": 1}, history=40)
    assert (result.months.emergency == 0).mean() == pytest.approx(0.8, abs=0.04)


def test_a_service_level_without_past_errors_is_refused():
    with pytest.raises(forebuy.InputError, match="past forecast errors"):
        run("spot", [1] * 5, [1] * 5, {"stock.service_level": 0.9}, history=3, forecaster="naive")


def test_real_purchases_that_break_the_terms_are_priced_and_flagged(tmp_path):
    (tmp_path / "bought.csv").write_text("month,spot,contract\n2019-12,1,\n2020-01,9,\n2020-02,1,6\n")
    terms = {"purchases": tmp_path / "bought.csv", "contract.months": 3, "spot": {"capacity": 5, "minimum_order": 2}}
    result = forebuy.backtest(small_case([10, 20, 30], [4, 4, 4], terms))
    assert result.policies["replay"].cost == pytest.approx(90 + 20 + 4 * 20)
    assert result.policies["replay"].breaches.limit.tolist() == ["spot-capacity", "contract-month", "minimum-order"]
    assert any("1 month outside the period" in note for note in result.notes)


@pytest.mark.parametrize(
    ("policy", "complaint"),
    [
        (fixed(spot=-1), "spot = -1"),
        (fixed(spot=math.nan), "spot = nan"),
        (fixed(contract=1), r"Add a \[contract\]"),
        (fixed(take=1), "reservation"),
        (lambda situation: 5, "Return a forebuy.Order"),
        (lambda situation: situation.solve(prices=[1, 2]), "needs 1 finite"),
        ("replay", "--purchases"),
        ("hindsite", "Did you mean 'hindsight'"),
    ],
)
def test_impossible_orders_are_refused(policy, complaint):
    with pytest.raises(forebuy.InputError, match=complaint):
        run(policy, [1], [1], {})


@pytest.mark.parametrize(("reserved", "monthly"), [(0, "0"), (24, "2")])
def test_a_take_beyond_the_reservation_is_refused(reserved, monthly):
    terms = {"contract": {"kind": "reservation", "reservation_fee": 1}}
    with pytest.raises(forebuy.InputError, match=f"In 2020-01 the order takes 5, but only {monthly} is reserved"):
        run(fixed(contract=reserved, take=5), [10] * 3, [5] * 3, terms)


def test_a_reason_that_is_a_number_is_kept_as_text():
    result = forebuy.backtest(small_case([10], [10]), policies=fixed(spot=10, reason=0.5))
    assert result.to_dict()["policies"]["<lambda>"]["reasons"] == {"2020-01": "0.5"}
