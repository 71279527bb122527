import pytest
from pyomo.environ import Constraint, Objective

import forebuy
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
