"""What a delivery costs, through the commands. Price and demand are 100 unless stated."""

import io

import numpy as np
import pytest
from pyomo.core import NonNegativeReals, Var

import forebuy
from tests.cases import monthly, random_market
from tests.edge_cases import PAST, WANDERING, tables, warned
from tests.offer_cases import label

YEAR = {"first_month": "2020-01", "last_month": "2020-12"}
NO_STORE = {"stock": {"capacity": 0}}


def budget(policy=None, constraints=None, **more):
    case = tables(prices=WANDERING, **NO_STORE | more)
    return forebuy.budget(case, month="2020-01", policy=policy, constraints=constraints).to_dict()


def what_ifs(found):
    return [shift["cost"] for shift in found["price_shifts"]]


def backtests(policy="neutral", **more):
    """The year's cost if each what-if comes true."""
    cases = (tables(prices=[*WANDERING, *[later] * 11], **NO_STORE | more) for later in (70, 90, 110, 130))
    runs = (forebuy.backtest(case, policies=policy).policies[policy] for case in cases)
    return [run.deliveries.amount.sum() for run in runs]


@pytest.mark.parametrize("policy", ["spot", "cover", "neutral"])
def test_take_or_pay_never_costs_more_than_taking_it_all(policy):
    signed = {"name": "old", "pricing": "fixed", "price": 140, "monthly": 100, "shortfall_rate": 0.1, **YEAR}
    found = budget(policy, commitments=[signed])
    assert found["high"] <= 168_000 + 1e-6
    assert what_ifs(found) == pytest.approx(backtests(policy, commitments=[signed]))


def test_a_spot_minimum_keeps_the_dearer_call_off_in_every_future():
    signed = {"name": "old", "pricing": "fixed", "price": 140, "monthly": 100, "take": [0.8, 1.2], **YEAR}
    found = budget(commitments=[signed], spot={"minimum_order": 50})
    assert found["low"] == found["high"] == pytest.approx(168_000)


MARCH = {"name": "mill", "pricing": "fixed", "months": 12, "sign_in": [3]}


def test_the_lookahead_changes_no_budget():
    case = tables(slope=1, **NO_STORE, spot={"premium": 20}, offers=[MARCH | {"sign_in": [4]}])
    budgets = [forebuy.budget(forebuy.load_case(case, {"period.lookahead": n}), month="2020-01") for n in (12, 24)]
    assert [each.expected for each in budgets] == pytest.approx([133_950] * 2)


def test_a_price_that_until_cuts_is_given_both_ways():
    case = tables(slope=2, **NO_STORE, spot={"premium": 20}, offers=[MARCH | {"sign_in": [1], "premium": 1}])
    (warning,) = warned(forebuy.plan(case, month="2020-01", until="2020-03"), "The plan ends in 2020-03")
    assert warning.endswith("the budget use 103, the price for those months alone, but you will pay 112.")


@pytest.mark.parametrize("lookahead", [3, 12])
@pytest.mark.parametrize("start", [0, 2])
def test_a_years_budget_is_right_at_a_price_that_never_moves(lookahead, start):
    offer = {"name": "mill", "pricing": "index", "months": 1, "starts_after": start}
    case = forebuy.load_case(tables(36, spot={"premium": 20}, offers=[offer]), {"period.lookahead": lookahead})
    assert forebuy.backtest(case, policies="neutral").to_dict()["policies"]["neutral"]["budget_miss"] == 0


@pytest.mark.parametrize("price", [95, 105])
@pytest.mark.parametrize("terms", [{"months": 9, "sign_in": ["2020-04"]}, {"months": 1}, {"months": 1, "capacity": 60}])
def test_a_quote_is_signed_only_in_the_futures_in_which_it_pays(price, terms):
    quote = {"name": "mill", "pricing": "fixed", "price": price, **terms}
    found = budget(offers=[quote])
    assert found["low"] < found["high"]
    assert what_ifs(found) == pytest.approx(backtests(offers=[quote]))


@pytest.mark.parametrize("spot", [{"capacity": 0}, {"premium": 20}])
def test_extra_demand_goes_to_an_offer_that_is_signed_later(spot):
    demand = {"file": monthly(random_market(2, PAST + 1)[1], label(-PAST)), "forecaster": "naive"}
    case = tables(demand=demand | {"known_when_ordering": True}, **NO_STORE)
    offered = case | {"spot": spot, "offers": [{"name": "mill", "pricing": "index", "months": 1}]}
    plain, found = (forebuy.budget(each, month="2020-01", policy="neutral").to_dict() for each in (case, offered))
    assert plain["low"] < plain["high"]
    assert [found[key] for key in ("low", "mean", "high")] == pytest.approx(
        [plain[key] for key in ("low", "mean", "high")]
    )


def scrap(model):
    model.scrap = Var(model.months, domain=NonNegativeReals)
    for t in model.months:
        model.own_receipts[t] += model.scrap[t]
        model.own_cost[t] += 0.9 * model.price[t] * model.scrap[t]


@pytest.mark.parametrize("policy", ["neutral", "lp"])
def test_an_own_cost_that_follows_the_price_has_a_range(policy):
    plain, own = budget("spot", slope=1), budget(policy, scrap, slope=1)
    for key in ("low", "expected", "high"):
        assert own[key] == pytest.approx(0.9 * plain[key])


TIERED = {"name": "mill", "pricing": "index", "months": 12, "capacity": 100}
TIERED |= {"tiers": [{"from": 1000, "discount_rate": 0.05}]}
SIGNED = {"name": "old", "offer": "mill", "monthly": 100, **YEAR}


@pytest.mark.parametrize(
    ("offer", "signed", "price"),
    [
        ({}, {}, 95),
        ({}, {"monthly": 80}, 100),
        ({"pricing": "fixed", "price": 80}, {}, 76),
        ({"pricing": "fixed", "price": 80}, {"price": 90}, 90),
    ],
)
def test_a_commitment_earns_its_offers_tier_unless_it_states_its_price(offer, signed, price):
    result = forebuy.solve(tables(12, offers=[TIERED | offer], commitments=[SIGNED | signed]))
    assert result.deliveries.query("name == 'old'").price.tolist() == pytest.approx([price] * 12)
    (note,) = [note for note in result.to_dict()["notes"] if note.startswith("The commitment 'old' takes")]
    assert ("discount_rate of 0.05" in note) == (price in (95, 76))


def test_no_change_to_an_offer_reaches_what_was_signed_under_it():
    item = tables(12, offers=[TIERED | {"premium": 20}], commitments=[SIGNED])
    changes = {"offers.mill.premium": 0, "offers.mill.pay_after": 2, "offers.mill.tiers": []}
    by_item = {f"items.a.{key}": value for key, value in changes.items()}
    for case in (
        forebuy.load_case(item, changes),
        forebuy.load_case(item).changed({"stock.initial": 0}).changed(changes),
        forebuy.load_case({"items": [{"name": "a", "case": item}]}, by_item),
        forebuy.load_case({"items": [{"name": "a"}], **item}, changes),
    ):
        assert forebuy.solve(case).cost == pytest.approx(1200 * 114)
    swept = forebuy.sweep(item, vary={"offers.mill.premium": [0, 50]}, policies="spot", jobs=1)
    assert swept.table.cost.tolist() == pytest.approx([1200 * 114] * 2)


@pytest.mark.parametrize(
    ("spot", "keys", "taken"),
    [
        ({}, {"price": 101}, 50),
        ({}, {"price": 101, "pay_after": 3}, 100),
        ({"pay_after": 3}, {"price": 99}, 50),
        ({"tiers": [{"from": 40, "discount_rate": 0.1}]}, {"price": 95}, 50),
    ],
)
def test_the_plain_rules_weigh_payment_terms_and_tiers(spot, keys, taken):
    signed = {"name": "old", "pricing": "fixed", "monthly": 100, "take": [0.5, 1], **YEAR, **keys}
    case = tables(spot=spot, commitments=[signed], money={"interest_rate": 0.01})
    assert forebuy.plan(case, month="2020-01", policy="spot").order.takes == {"old": taken}


def test_a_fee_counts_when_a_rule_signs_above_the_spot_price():
    case = tables(contract={"kind": "reservation", "discount": 2, "reservation_fee": 5})
    (warning,) = warned(forebuy.plan(case, month="2020-01", policy="cover"), "cover signs")
    assert "at 98, or 103 with its fees and payment terms, above today's spot price of 100" in warning


def test_the_printed_model_says_what_each_name_holds():
    model, printed = forebuy.build_model(forebuy.example("rare-metal")), io.StringIO()
    model.pprint(printed)
    assert (model.spot_markup[1].value, model.contract_markup[1, 12].value) == (0, -50)
    assert not any(name in printed.getvalue() for name in ("spot_price", "contract_price", "tie_break", "lots_add_up"))
    everything = forebuy.build_model(forebuy.example("copper-offers", {"budget": {"yearly": 1e9, "holdback": 0.1}}))
    for each in (model, everything):
        assert [part.name for part in each.component_objects(descend_into=False) if not part.doc] == []
        assert all(np.ravel(index)[0] >= 1 for part in each.component_objects(Var) for index in part)
