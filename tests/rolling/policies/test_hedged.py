from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyomo.environ import Constraint

import forebuy
from forebuy.models.pricing.market import Market
from forebuy.models.sourcing.commitments import Position
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.scenarios import TAIL, PriceRisk, risk_averse_plan
from forebuy.models.sourcing.terms import Terms
from forebuy.models.sourcing.window import Window
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.policies.hedged import forecast_skill
from tests.cases import random_market, random_terms, small_case

HISTORY = 40
PLAIN = {"stock.initial": 100, "stock.floor_months": 1, "stock.holding_cost": 0.2, "money.interest_rate": 0.005}
CONTRACT = {"contract.discount_rate": 0.05, "contract.months": 6}
UNKNOWN = {"prices.known_when_ordering": False}


def run(prices, demand, changes, policies="hedged", history=HISTORY, **options):
    case = small_case(prices, demand, changes, history=history, forecaster="naive")
    return forebuy.backtest(case, policies=policies, split_regret=False, **options)


def orders(result, name="hedged"):
    return result.policies[name].months[["spot", "signed", "contract"]].to_numpy()


def reasons(result):
    return list(result.to_dict()["policies"]["hedged"]["reasons"].values())


def after_a_jump(jump, changes=None, **options):
    """A year of steady demand that starts just after the price has moved by `jump`."""
    prices = random_market(0, HISTORY)[0]
    prices = np.append(prices, [prices[-1] * (1 + jump)] * 12)
    return run(prices, [100] * len(prices), PLAIN | (changes or {}), **options)


@pytest.mark.parametrize("kind", [{}, {"kind": "reservation", "reservation_fee": 0.2}])
def test_the_objective_is_the_mean_and_cvar_that_the_ledger_finds_path_by_path(kind):
    terms = Terms.checked({"contract": {"months": 3, "discount_rate": 0.04, **kind}, "money": {"interest_rate": 0.01}})
    window = Window.of(
        Market(first_month=0, prices=10 + 0.4 * np.arange(7)), 6, terms, Position(0), np.full(7, 5.0), np.zeros(7)
    )
    steps = np.random.default_rng(0).normal(size=(8, 7)).cumsum(axis=1) * (np.arange(7) > 0) / 2
    surprises = np.vstack([steps, -steps])
    reference = Planner().cheapest(replace(window, prices=np.full(7, 10.0)))

    def costs(plan):
        return np.array([Ledger.of_plan(replace(window, prices=window.prices + each), plan).cost for each in surprises])

    def criterion(plan, weight):
        excess = np.sort(costs(plan) - costs(reference))
        return (1 - weight) * excess.mean() + weight * excess[-round(TAIL * len(excess)) :].mean()

    plans = {
        weight: risk_averse_plan(Planner(), window, PriceRisk(surprises, reference, weight, 100))
        for weight in (0, 0.3, 1)
    }
    assert plans[0].objective == pytest.approx(Planner().cheapest(window).objective)
    assert criterion(plans[0.3], 0.3) < -1
    for weight, plan in plans.items():
        assert plan.objective - costs(reference).mean() == pytest.approx(criterion(plan, weight), abs=1e-6)
        assert criterion(plan, weight) <= min(criterion(other, weight) for other in plans.values()) + 1e-6


def test_it_buys_ahead_after_a_rise_up_to_the_cap_and_says_why():
    result = after_a_jump(0.2)
    assert 100 < orders(result)[0, 0] <= 700 + 1e-6
    assert "more on the spot market than it would with no view on prices: the price is 20.0%" in reasons(result)[0]


def test_it_contracts_for_less_after_a_fall_but_by_six_months_at_most():
    result = after_a_jump(-0.4, {"contract.discount_rate": 0.02}, policies=["hedged", "cover"])
    assert (orders(result)[0, 1], orders(result, "cover")[0, 1]) == pytest.approx((600, 1200))
    assert reasons(result)[0].startswith("Contracts for 600 less")


def test_the_dial_turns_it_into_plain_cover():
    terms = CONTRACT | {"contract.discount_rate": 0.02}
    results = [after_a_jump(-0.3, terms | {"hedged.risk": risk}, policies=["hedged", "cover"]) for risk in (0, 0.95, 1)]
    assert orders(results[0])[0, 1] == 0
    for result in results[1:]:
        assert orders(result) == pytest.approx(orders(result, "cover"), abs=1e-6)


@pytest.mark.parametrize("prices", [[50, 60, 40, 70, 50, 55, 45], [50] * 7, [5, -2, 3, 4, 6, 1, 2]])
def test_without_a_usable_history_it_covers(prices):
    result = run(prices, [100] * 7, PLAIN | CONTRACT | {"contract.discount_rate": 0.1}, ["hedged", "cover"], history=2)
    assert orders(result)[:, :2] == pytest.approx(orders(result, "cover")[:, :2])
    assert "needs 12 months" in reasons(result)[0]


def test_a_forecast_that_has_been_right_is_followed_and_one_that_has_been_wrong_is_not():
    prices, demand = random_market(3, HISTORY + 12)
    terms = PLAIN | CONTRACT | {"demand.forecaster": "perfect", "stock.capacity": 500}
    trusted = run(prices, demand, terms | {"prices.forecaster": "perfect"})
    assert trusted.policies["hedged"].regret == pytest.approx(0, abs=1e-9)
    assert "has earned a weight of 100.0%" in reasons(trusted)[0]
    wild = run(
        prices, demand, terms | {"prices.forecaster": lambda history, n: history[-1] * 1.3 ** np.arange(1, n + 1)}
    )
    assert orders(wild) == pytest.approx(orders(run(prices, demand, terms)))


def test_skill_is_the_share_of_squared_error_avoided():
    history = np.arange(20.0)
    halfway = tuple(history[made] + np.arange(24) / 2 for made in range(9, 19))
    assert forecast_skill(halfway, history) == pytest.approx(0.75)
    assert forecast_skill(halfway[-5:], history) == 0


def test_foreseeing_the_price_of_the_orders_own_month_earns_no_weight():
    prices = random_market(0, 40)[0]
    flat = tuple(np.full(12, prices[made]) for made in range(10, 20))
    true = tuple(prices[made : made + 12] for made in range(10, 20))
    assert forecast_skill(flat, prices[:20], delay=1) == 0
    assert forecast_skill(true, prices[:20], delay=1) == pytest.approx(1)


def test_the_buffer_spares_most_breaches_of_the_floor():
    result = run(*random_market(1, HISTORY + 30), PLAIN, ["hedged", "cover"])
    hedged, cover = ((result.policies[name].breaches.limit == "floor").sum() for name in ("hedged", "cover"))
    assert hedged <= cover / 3


def test_limits_that_cannot_be_kept_are_broken_least_and_recorded():
    result = after_a_jump(0.2, {"spot.capacity": 90})
    assert orders(result)[:, 0] == pytest.approx(90)
    assert any("hedged found no plan that keeps the limits" in note for note in result.notes)


def test_a_users_constraints_hold_and_act_like_the_matching_key():
    def cap(model):
        model.cap = Constraint(model.months, rule=lambda m, t: m.spot[t] <= 150)

    by_constraint = orders(after_a_jump(0.2, constraints=cap))
    assert by_constraint[0, 0] == pytest.approx(150)
    assert by_constraint == pytest.approx(orders(after_a_jump(0.2, {"spot.capacity": 150})), abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_on_any_terms_it_is_blind_to_the_future_and_to_units(seed):
    prices, demand = random_market(seed, HISTORY + 6)
    tiers = seed >= 4
    base = orders(run(prices, demand, random_terms(seed, tiers=tiers)))
    later = np.arange(len(prices)) >= HISTORY + 3
    changed = run(prices * (1 + later), demand * (1 + np.roll(later, -1) / 2), random_terms(seed, tiers=tiers))
    assert orders(changed)[:3].tolist() == base[:3].tolist()
    restated = run(prices * 1e5, demand / 1000, random_terms(seed, tiers=tiers, money=100, unit=1e-3))
    assert orders(restated) * 1000 == pytest.approx(base, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_with_demand_foreseen_it_keeps_the_limits_and_never_beats_hindsight(seed):
    terms = random_terms(seed) | {"demand.forecaster": "perfect", "budget.yearly": 1e6, "spot.capacity": 500}
    result = run(*random_market(seed, HISTORY + 8), terms | {"stock.initial": 260}, ["hedged", "hindsight"])
    assert result.policies["hedged"].breaches.empty
    assert result.policies["hedged"].regret >= -1e-9


def test_with_no_view_allowed_it_pays_no_premium_for_a_swap():
    swap = {"name": "bank", "pricing": "swap", "months": 12, "premium_rate": 0.03}
    terms = {"offers": [swap], "money.interest_rate": 0.01, "hedged.risk": 1}
    case = small_case([10] * 15, [100] * 15, terms, history=3, forecaster="naive")
    runs = forebuy.backtest(case, policies=["hedged", "spot"], split_regret=False).policies
    assert runs["hedged"].cost == pytest.approx(runs["spot"].cost)


@pytest.mark.parametrize("changes", [UNKNOWN, *({"prices.aggregate": rule} for rule in ("first", "last", "mean"))])
def test_it_bets_on_no_move_that_it_cannot_trade_at(changes):
    waits = after_a_jump(0.2, changes)
    assert orders(after_a_jump(0.2))[0, 0] > 200
    assert orders(waits)[:, 0] == pytest.approx(100)
    assert not any("last month's" in reason for reason in reasons(waits))


def test_it_bets_on_no_move_in_a_file_of_days():
    prices = random_market(0, HISTORY)[0]
    months = pd.Series([*prices, prices[-1] * 1.2], pd.date_range("2020-01-01", periods=HISTORY + 1, freq="MS"))

    def spot(series):
        case = forebuy.load_case({"prices": {"file": series, "forecaster": "naive"}, "demand": 100}, PLAIN)
        return forebuy.plan(case, stock=100, policy="hedged").order.spot

    assert spot(months) > 200
    assert spot(months.resample("D").ffill()) == pytest.approx(100)


def test_a_forecast_with_no_weight_does_not_stand_for_the_unknown_price():
    prices, demand = random_market(3, HISTORY + 12)
    terms = PLAIN | CONTRACT | UNKNOWN
    wild = run(prices, demand, terms | {"prices.forecaster": lambda history, n: np.full(n, 5 * history[-1])})
    assert orders(wild) == pytest.approx(orders(run(prices, demand, terms)))
