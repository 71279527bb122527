"""Several items under one store and one budget, against a separate integer program and against hand arithmetic."""

import numpy as np
import pytest

import forebuy
from tests.cases import random_market, random_terms, small_case
from tests.offer_cases import REFERENCE_CASES, offer_case, random_offers
from tests.offer_program import least_joint_cost

REFERENCE = REFERENCE_CASES / "portfolio.toml"


def portfolio(cases, spaces=None, **shared):
    spaces = spaces or [1] * len(cases)
    items = [{"name": name, "case": case, "space": space} for name, case, space in zip("abc", cases, spaces)]  # noqa: B905
    return forebuy.load_case({"items": items, **shared})


def rising(price, later, changes=None):
    return small_case([price, later], [10, 10], changes)


def test_the_reference_cost():
    result = forebuy.solve(REFERENCE)
    assert result.cost == pytest.approx(460_488.6873, abs=1e-4)
    assert result.breaches.empty
    assert result.cost == pytest.approx(sum(item.cost for item in result.items.values()))


@pytest.mark.parametrize("seed", range(20))
def test_any_mix_under_shared_limits_costs_what_a_separate_program_finds(seed):
    integers, rng = seed % 3 == 0, np.random.default_rng(seed)
    mixes = [random_offers(100 * at + seed, 4 if integers else 14, integers=integers) for at in range(2 + seed % 2)]
    for *_, tables in mixes:
        tables["money"] = mixes[0][3]["money"]
    spaces = rng.choice([0.5, 1, 2], len(mixes)).tolist()
    shared = {"store": {"capacity": rng.choice([130, 200]) * sum(spaces)}}
    if seed % 4:
        usual = sum((prices * demand)[3:15].sum() for prices, demand, *_ in mixes)
        shared["budget"] = {"yearly": rng.choice([0.9, 1.1]) * usual, "holdback": rng.choice([0, 0.7])}
    case, least = (
        portfolio([offer_case(*mix) for mix in mixes], spaces, **shared),
        least_joint_cost(mixes, spaces, shared),
    )
    found = forebuy.backtest(case, policies="hindsight", solver=forebuy.SolverOptions(gap=0)).policies["hindsight"]
    if np.isinf(least):
        assert not found.breaches.empty
    else:
        assert (found.cost, len(found.breaches)) == (pytest.approx(least, rel=1e-7), 0)


def test_the_store_goes_to_the_item_that_saves_most_for_its_space():
    result = forebuy.solve(portfolio([rising(10, 16), rising(10, 14)], [2, 1], store={"capacity": 14}))
    assert [item.months["stock"][0] for item in result.items.values()] == pytest.approx([2, 10])
    assert result.shadow_prices["worth"].tolist() == pytest.approx([3, 3, 0])


def test_the_worth_of_the_budget_is_what_more_of_it_saves():
    result = forebuy.solve(REFERENCE)
    eased = forebuy.solve(forebuy.load_case(REFERENCE, {"budget.yearly": 271_401}))
    worth = result.shadow_prices.query("limit == 'budget'")["worth"].sum()
    assert worth == pytest.approx(result.cost - eased.cost, rel=1e-4)
    assert worth > 1


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_an_item_in_other_units_changes_nothing(unit):
    def cost(unit):
        cases = []
        for seed, size in ((1, 1), (4, unit)):
            prices, demand = random_market(seed, 14)
            terms = random_terms(seed, unit=size) | {"money.interest_rate": 0.005, "budget": None}
            cases.append(small_case(prices / size, demand * size, terms))
        result = forebuy.solve(portfolio(cases, [1, 1 / unit], store={"capacity": 400}))
        assert result.shadow_prices["worth"].any()
        return [result.cost, *result.shadow_prices["worth"][:1]]

    assert cost(unit) == pytest.approx(cost(1), rel=1e-6)


def test_an_item_of_little_value_is_still_planned_well():
    large, small = small_case([1e4, 2e4], [1e4, 1e4]), small_case([0.01, 0.0101], [10, 10])
    result = forebuy.solve(portfolio([large, small], [1, 0], store={"capacity": 5000}))
    assert [item.months["stock"][0] for item in result.items.values()] == pytest.approx([5000, 10])


def test_money_held_back_goes_to_whichever_item_needs_it():
    def item(demand):
        return small_case(
            [10] * 3, demand, {"contract.months": 2, "contract.discount": 1}, history=1, forecaster="naive"
        )

    case = portfolio([item([10, 10, 10]), item([10, 10, 19])], budget={"yearly": 500, "holdback": 0.46})
    run = forebuy.backtest(case, policies="lp").policies["lp"]
    paid = [item.months["contract_paid"].sum() for item in run.items.values()]
    assert sum(paid) == pytest.approx(270)
    assert run.months["budget_left"].iloc[-1] == pytest.approx(500 - 270 - 100 - 90 * 1.3)
    assert run.breaches["limit"].tolist() == ["stockout"]


@pytest.mark.parametrize(
    ("shared", "said"),
    [
        ({"store": {"capacity": 25}}, r"store in 2020-02.* 30: 20 for 'b', 10 for 'a'.\nRaise store.capacity to 30\."),
        (
            {"budget": {"yearly": 300}},
            r"budget in 2020-02.* 600: 300 for 'b', 300 for 'a'.\nRaise budget.yearly to 1000",
        ),
        ({"store": {"capacity": 25}, "budget": {"yearly": 300}}, "Raise store.capacity to 30 and raise budget.yearly"),
    ],
)
def test_when_no_plan_fits_the_month_the_items_and_the_cure_are_named(shared, said):
    item = small_case([10] * 4, [10, 10, 10, 10], {"stock.floor_months": 1})
    with pytest.raises(forebuy.InfeasibleError, match=said):
        forebuy.solve(portfolio([item, item], [1, 2], **shared))


def test_a_holdback_that_leaves_too_little_is_named():
    bound = rising(10, 10, {"spot.capacity": 0, "contract.months": 2})
    with pytest.raises(forebuy.InfeasibleError, match=r"(?s)holdback in 2020-0..* of 'a'.*to 1000, or lower .* 0\.5\."):
        forebuy.solve(portfolio([bound, rising(10, 10)], budget={"yearly": 400, "holdback": 0.8}))


def test_an_item_with_no_plan_of_its_own_is_named():
    with pytest.raises(forebuy.InfeasibleError, match=r"(?s)Item 'b': No plan meets.*spot\.capacity"):
        forebuy.solve(portfolio([rising(10, 11), rising(10, 11, {"spot.capacity": 5})]))


@pytest.mark.parametrize("seed", range(4))
def test_one_item_under_shared_limits_is_the_case_under_its_own(seed):
    """They are tight, so that the stages of the least breach are met."""
    prices, demand = random_market(seed, 16)
    terms = {"stock.floor_months": 1, "stock.holding_cost": 0.3, "money.interest_rate": 0.005, "contract.months": 3}
    case = small_case(prices, demand, terms | {"contract.discount": 2}, history=3, forecaster="naive")
    limits = {"budget.yearly": 50_000, "budget.holdback": 0.3}
    alone = forebuy.backtest(case.changed(limits | {"stock.capacity": 115}), policies="hindsight")
    shared = forebuy.backtest(portfolio([case]).changed(limits | {"store.capacity": 115}), policies="hindsight")
    ours, theirs = (each.policies["hindsight"] for each in (shared, alone))
    assert not theirs.breaches.empty
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-6)
    assert ours.breaches["amount"].sum() == pytest.approx(theirs.breaches["amount"].sum(), rel=1e-5)


def test_a_joint_plan_does_not_claim_to_keep_an_items_own_floor_that_it_misses():
    short = small_case([10] * 3, [10] * 3, {"stock.floor_months": 1, "spot.capacity": 12}, history=1)
    tempted = rising(10, 10, {"spot.tiers": [{"from": 20, "discount_rate": 0.1}]})
    run = forebuy.backtest(portfolio([short, tempted], store={"capacity": 5}), policies="neutral").to_dict()
    first = run["policies"]["neutral"]["plans"][0]
    assert (first["joint"], first["keeps_limits"]) == (True, False)
