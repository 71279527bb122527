from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from pyomo.environ import Binary, Block, Constraint, Expression, Objective, Set, TransformationFactory, Var
from pyomo.gdp import Disjunction

import forebuy
from forebuy.models.solvers import solve_model
from tests.cases import random_market, small_case


def small_contracts(model):
    model.small = Constraint(model.signing_months, rule=lambda m, t: m.contract[t] <= 9000)


def test_every_window_honours_them():
    result = forebuy.backtest(forebuy.example("rare-metal"), constraints=small_contracts)
    for name in ("lp", "hindsight"):
        assert result.policies[name].plans.signed.max() == pytest.approx(9000)
    solved = forebuy.solve(forebuy.example("rare-metal"), constraints=small_contracts)
    assert solved.cost == pytest.approx(result.policies["hindsight"].cost)


def test_a_constraint_gives_the_same_backtest_as_the_matching_key():
    def cap(model):
        model.cap = Constraint(model.months, rule=lambda m, t: m.spot[t] <= 150)

    case = small_case(*random_market(1, 20), {"stock.holding_cost": 0.1, "prices.forecaster": "perfect"})
    by_key = forebuy.backtest(case.changed({"spot.capacity": 150})).policies["lp"]
    assert forebuy.backtest(case, constraints=cap).policies["lp"].cost == pytest.approx(by_key.cost, rel=1e-10)
    assert by_key.months.spot.max() == pytest.approx(150)


def test_they_can_name_a_month_and_span_windows():
    def rules(model):
        earlier = sum(order.spot for order in model.earlier_orders.values())
        model.total = Constraint(expr=earlier + sum(model.spot.values()) >= 50)
        for t in model.months:
            if model.calendar[t] == "2020-03":
                model.spot[t].fix(0)

    result = forebuy.backtest(small_case([5, 4, 1], [10] * 3), policies="lp", constraints=rules)
    assert result.policies["lp"].months.spot.tolist() == [10, 40, 0]


def test_impossible_ones_stop_the_run():
    def impossible(model):
        model.no = Constraint(expr=model.spot[1] <= -1)

    with pytest.raises(forebuy.InfeasibleError, match="2020-01 meets your own constraints"):
        forebuy.backtest(small_case([1], [1]), constraints=impossible)


def test_a_conflict_with_the_limits_gets_a_cure():
    with pytest.raises(forebuy.InfeasibleError, match=r"(?s)own constraints.*stock\.capacity to 7"):
        forebuy.solve(small_case([1, 1], [1, 7], {"stock.capacity": 2}), constraints=lambda model: model.spot[2].fix(0))


@pytest.mark.parametrize(
    "part", [lambda model: Constraint(expr=model.spot[1] ** 2 <= 4), lambda model: Objective(expr=model.spot[1])]
)
def test_what_is_not_a_linear_constraint_is_refused(part):
    with pytest.raises(forebuy.InputError, match="Your constraint"):
        forebuy.solve(small_case([1], [1]), constraints=lambda model: model.add_component("mine", part(model)))


@pytest.mark.parametrize(
    "returned",
    [
        lambda model: Constraint(expr=model.spot[1] >= 7),
        lambda model: model.spot[1] >= 7,
        lambda model: [Constraint(model.months, rule=lambda m, t: m.spot[t] >= 7)],
    ],
)
def test_a_constraint_that_is_returned_is_honoured(returned):
    assert forebuy.solve(small_case([1], [1]), constraints=returned).cost == 7


def test_a_disjunction_is_refused_until_it_is_transformed():
    def either(model):
        model.either = Disjunction(expr=[[model.spot[1] >= 7], [model.spot[1] >= 9]])

    def transformed(model):
        either(model)
        TransformationFactory("gdp.bigm").apply_to(model, bigM=100)

    with pytest.raises(forebuy.InputError, match=r"either.* is not an inequality"):
        forebuy.solve(small_case([1], [1]), constraints=either)
    assert forebuy.solve(small_case([1], [1]), constraints=transformed).cost == 7


def test_a_term_in_the_objective_gets_a_warning_and_a_changed_balance_is_refused():
    def steer(model):
        model.objective.expr += 5 * model.spot[1]

    def rebalance(model):
        model.stock_balance[1].set_value(model.stock[1] == model.spot[1] + 1 - model.demand[1])

    case = small_case([1], [1])
    for job in (forebuy.solve, forebuy.backtest, forebuy.plan):
        assert any("changes objective" in note for note in job(case, constraints=steer).notes)
    assert not any("Your model changes" in note for note in forebuy.solve(case, constraints=small_contracts).notes)
    with pytest.raises(forebuy.InputError, match="own_receipts"):
        forebuy.solve(case, constraints=rebalance)


def fee_for_each_order(model):
    model.orders = Var(model.months, domain=Binary)
    model.ordering = Constraint(model.months, rule=lambda m, t: m.spot[t] <= 100 * m.orders[t])
    for t in model.months:
        model.own_cost[t] += 30 * model.orders[t]


@pytest.mark.parametrize("seed", range(4))
def test_a_fee_for_each_order_costs_what_enumeration_finds(seed):
    rng = np.random.default_rng(seed)
    prices, demand = rng.integers(8, 12, 5), rng.integers(5, 20, 5)

    def cost(ordering):
        return 30 * len(ordering) + sum(
            need * min(prices[s] + t - s for s in ordering if s <= t) for t, need in enumerate(demand)
        )

    least = min(cost((0, *later)) for count in range(5) for later in combinations(range(1, 5), count))
    result = forebuy.backtest(small_case(prices, demand, {"stock.holding_cost": 1}), constraints=fee_for_each_order)
    run = result.policies["lp"]
    assert (run.cost, run.regret) == pytest.approx((least, 0), abs=1e-6)
    assert run.cost_parts["own"] == pytest.approx(30 * (run.months.spot > 0).sum())
    assert result.to_dict()["policies"]["spot"]["comparable"] is False


def test_a_further_source_carries_its_own_state_across_windows():
    def scrap(model):
        used = sum(values["scrap"] for values in model.earlier_values.values())
        model.scrap = Var(model.months, bounds=(0, 6))
        model.scrap_left = Constraint(expr=used + sum(model.scrap.values()) <= 10)
        for t in model.months:
            model.own_receipts[t] += model.scrap[t]
            model.own_cost[t] += 2 * model.scrap[t]

    case = small_case([9, 8, 7], [10] * 3, {"stock.capacity": 0})
    for run in (
        forebuy.backtest(case, policies=["lp", "hedged", "hindsight"], constraints=scrap).to_dict()["policies"].values()
    ):
        assert not run["breaches"]
        assert sum(month["own_values"]["scrap"] for month in run["months"]) == pytest.approx(10)
    assert forebuy.solve(case, constraints=scrap).cost == pytest.approx(2 * 10 + 4 * 9 + 6 * 8 + 10 * 7)


def test_they_can_limit_an_offer():
    def little(model):
        model.little = Constraint(model.signings, rule=lambda m, name, s, a: m.signed[name, s, a] <= 4)

    offer = {"name": "Mill", "pricing": "index", "months": 1, "premium": -1}
    assert forebuy.solve(small_case([5], [10], {"offers": [offer]}), constraints=little).cost == 4 * 4 + 6 * 5


def test_the_price_in_a_built_model_can_still_be_changed():
    model = forebuy.build_model(small_case([5], [10]))
    model.price[1] = 7
    assert solve_model(model, forebuy.SolverOptions()) == "optimal"
    assert model.objective() == 70


def flat_case():
    return small_case([100] * 4, [10] * 4, {"prices.forecaster": "perfect", "demand.forecaster": "perfect"})


@pytest.mark.parametrize("carried", [False, True])
def test_a_bill_for_next_month_is_carried_or_refused(carried):
    def on_credit(model):
        model.bought = Var(model.months, bounds=(0, 4))
        last = [{"bought": 0}, *model.earlier_values.values()][-1]["bought"] if carried else 0
        for t in model.months:
            model.own_receipts[t] += model.bought[t]
            model.own_cost[t] += 50 * (model.bought[t - 1] if t > 1 else last)

    cost = pytest.approx(4 * 6 * 100 + 3 * 4 * 50)
    solved = forebuy.solve(flat_case(), constraints=on_credit)
    assert solved.cost == cost
    own = solved.deliveries.query("name == 'own'")
    assert (own.amount.tolist(), own.price.isna().all()) == ([0, 200, 200, 200], True)
    if carried:
        assert forebuy.backtest(flat_case(), policies="lp", constraints=on_credit).policies["lp"].cost == cost
    else:
        with pytest.raises(forebuy.InputError, match=r"own_cost\[2\] depends on bought\[1\]"):
            forebuy.backtest(flat_case(), policies="lp", constraints=on_credit)


def test_variables_find_their_month_in_a_block_or_a_subset():
    def odd(model):
        model.late = Set(within=model.months, initialize=[3, 4])
        model.truck = Var(["a"], model.late, bounds=lambda m, _, t: (t, t))
        model.site = Block(model.months)
        for t in model.months:
            model.site[t].open = Var(bounds=(-t, -t))

    months = forebuy.solve(flat_case(), constraints=odd).months
    assert months["site.open"].tolist() == [-1, -2, -3, -4]
    assert months["truck[a]"].fillna(0).tolist() == [0, 0, 3, 4]


@pytest.mark.parametrize(("name", "kind"), [("own_cost", Expression), ("stock", Var)])
def test_a_part_of_the_model_cannot_be_replaced(name, kind):
    with pytest.raises(forebuy.InputError, match=f"replaces model.{name}"):
        forebuy.solve(flat_case(), constraints=lambda model: setattr(model, name, kind(model.months)))


def test_an_endless_gain_is_not_blamed_on_the_prices():
    def gift(model):
        model.gift = Var()
        model.own_cost[1] -= model.gift

    with pytest.raises(forebuy.InputError, match="Give your variables bounds"):
        forebuy.solve(flat_case(), constraints=gift)


def test_a_policy_that_departs_from_the_model_is_neither_ranked_nor_split():
    def fee(model):
        for t in model.months:
            model.own_cost[t] += 5 * model.spot[t]

    def at_times(situation):
        return situation.solve() if situation.month == "2020-01" else forebuy.Order(spot=10)

    def topped_up(situation):
        return replace(order := situation.solve(), spot=order.spot + 1)

    ranked = ["lp", "neutral", "hindsight"]
    result = forebuy.backtest(flat_case(), policies=[*ranked, at_times, topped_up], constraints=fee, split_regret=True)
    assert result.summary.index[result.summary.comparable].tolist() == ranked
    assert result.regret_split.index.tolist() == ranked[:2]
