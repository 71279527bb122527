"""The model, the ledger, the budget's futures and the scenarios give one cost for the same orders, on any terms."""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo
import pytest

import forebuy
from forebuy.models.risk.supply import Supply
from forebuy.models.sourcing.commitments import Commitment
from forebuy.models.sourcing.formulation import build_model, set_parameters
from forebuy.models.sourcing.parameters import window_parameters
from forebuy.models.sourcing.planner import Planner
from forebuy.models.sourcing.scenarios import PriceRisk, risk_averse_plan
from forebuy.rolling.engine.ledger import Ledger
from forebuy.rolling.results.accounts import delivered_by_month
from forebuy.rolling.runs.plan.run import decisions
from forebuy.rolling.runs.plan.standing import Standing
from forebuy.rolling.runs.plan.today import Today
from tests.offer_cases import HISTORY, every_term, label, mixes, offer_case, written_offers

MONTHS = 8
MIXES = mixes(36, 8)


def decision(case, policy="neutral", until=None):
    return decisions(Standing.of(case, Today(month="2020-01", until=until)), policy, Planner(), 1, True, None)[0]


def projected(offers, seed, without=()):
    prices, demand, quotes, tables = every_term(offers, seed, MONTHS, integers=seed % 4 == 0)
    for kind in ("offers", "commitments"):
        tables[kind] = [{key: value for key, value in each.items() if key not in without} for each in tables[kind]]
    # The ledger bills a year's shortfall only once that year is over.
    until = label(MONTHS - 1) if offers is written_offers else None
    return decision(offer_case(prices, demand, quotes, tables | {"budget": None}), until=until).projection()


def paths(seed, curve):
    multiples = np.random.default_rng(seed).uniform(0.6, 1.5, (3, len(curve)))
    multiples[:, 0] = 1
    return curve * multiples


def cost_in_the_model(plan, prices, **market):
    """With every variable at the plan's value."""
    window, shape, changes, _ = plan.problems[0]
    model = build_model(shape)
    set_parameters(
        model, window_parameters(replace(window, prices=prices, **market), shape) | changes | {"lots_add_up": 0}
    )
    for group in model.component_objects(pyo.Var):
        for variable, value in zip(group.values(), plan.solution.values[group.name], strict=True):
            variable.set_value(value, skip_validation=True)
    return pyo.value(model.cost)


def has_a_choice_within_a_name(ledger):
    """The ledger then calls off under the cheapest of that name's contracts, whichever the plan meant."""
    flexible = [(each.name, month) for each, month in ledger.taken if each.deal.timetable.is_flexible]
    return len(set(flexible)) < len(flexible)


@pytest.mark.parametrize(("offers", "seed"), MIXES)
def test_the_model_and_the_futures_cost_what_the_ledger_does(offers, seed, monkeypatch):
    projection = projected(offers, seed)
    plan = projection.order.plan
    # In a plan a capped price counts at its mean, and in any one future at what it comes to.
    if not projection.window.capped:
        assert projection.outcomes().cost[0] == pytest.approx(projection.planned[1], abs=1e-6)
    assert cost_in_the_model(plan, projection.curve) == pytest.approx(projection.ledger.cost)
    # With nothing else open, each future has the same orders.
    monkeypatch.setattr(Supply, "sources", lambda supply, month: list(supply._planned[month]))
    for prices in paths(seed, projection.curve):
        ledger = Ledger.of_plan(replace(projection.window, prices=prices, capped={}), plan)
        same_orders = replace(projection.exposure, taken=ledger.taken, weighs_prices=False)
        in_the_future = same_orders.outcomes(prices[None], projection.demand[None], {}).cost[0]
        assert in_the_future == pytest.approx(delivered_by_month(ledger.months, ledger.deliveries)[1], abs=1e-6)
        modelled = cost_in_the_model(plan, prices, capped={})
        assert modelled == pytest.approx(ledger.cost) or (has_a_choice_within_a_name(ledger) and modelled > ledger.cost)


@pytest.mark.parametrize(("offers", "seed"), MIXES)
def test_the_scenarios_measure_what_a_departure_costs(offers, seed):
    """They measure it by slopes, which are exact only where no floor or cap bends a price."""
    projection = projected(offers, seed, without=("index_floor", "index_cap"))
    reference = projection.order.plan
    window = reference.problems[0].window
    view, *others = paths(seed, window.prices)
    if reference.problems[0].shape.relaxed:  # the scenarios need a plan that keeps the limits
        window = replace(window, terms=window.terms.changed("spot.capacity", None), hedging=None)
        roomy = {name: np.full(MONTHS, np.inf) for name in ("storage", "most_fixed", "usable_fixed", "usable_goods")}
        window = replace(window, **roomy, floor=0 * window.floor, least_fixed=0 * window.floor)
        reference = Planner().cheapest(window)
    risk = PriceRisk(np.array(others) - view, reference, 1e-3, 1e4)
    plan = risk_averse_plan(Planner(), replace(window, prices=view), risk)

    def extra(prices):
        return cost_in_the_model(plan, prices) - cost_in_the_model(reference, prices)

    for prices in others:
        measured = plan.solution.values["price_risk.departure"] @ (prices - view)
        assert measured == pytest.approx(extra(prices) - extra(view), abs=1e-3)


@pytest.mark.parametrize(("offers", "seed"), MIXES)
def test_a_what_if_is_a_backtest_at_those_prices(offers, seed):
    """For the rule that signs nothing, so that a future's choices are the rule's own."""
    prices, _, _, tables = every_term(offers, seed, 12, integers=False, curve=False)
    tables |= {"budget": None, "spot": tables["spot"] | {"lead_time": 0}}
    tables["stock"] |= {"initial": 100 * tables["stock"]["floor_months"]}
    for table in (*tables.get("exchange_rates", {}).values(), *tables.get("indices", {}).values()):
        table["file"].iloc[HISTORY:] = table["file"].iloc[HISTORY]
    # A future shares a year's room out among its months, where the rule uses it as the months come.
    within = 1e-3 if any("yearly_take" in each for each in (*tables["offers"], *tables["commitments"])) else None
    steady, today = np.full(len(prices), 100), prices[HISTORY]
    budget = forebuy.budget(offer_case(prices, steady, {}, tables), month="2020-01", policy="spot").to_dict()
    for shift in budget["price_shifts"]:
        came_true = np.append(prices[: HISTORY + 1], np.full(11, today * (1 + shift["change"])))
        run = forebuy.backtest(offer_case(came_true, steady, {}, tables), policies="spot").to_dict()["policies"]["spot"]
        assert shift["cost"] == pytest.approx(sum(row["amount"] for row in run["deliveries"]), rel=within)


@pytest.mark.parametrize(("offers", "seed"), MIXES)
def test_a_longer_lookahead_changes_no_price(offers, seed):
    prices, demand, quotes, tables = every_term(offers, seed, 1, curve=True)
    quotes[0, 30] = 2 * prices[-1]
    case = offer_case(prices, demand, quotes, tables, forecaster="naive")
    short, long = (decision(case.changed({"period.lookahead": n}), "spot").situation for n in (1, 30))
    short, long = (each.window_for(each.curve, each.demand_forecast) for each in (short, long))
    for deal in short.deals.values():
        for offset in short.signing_offsets(deal):
            for start in deal.starts_after:
                signed = [Commitment.of_signing(deal, window, offset, start, 300) for window in (short, long)]
                months = np.array(signed[0].offsets(short), dtype=int)
                assert signed[0].unit_cost(short, months) == pytest.approx(signed[1].unit_cost(long, months))
