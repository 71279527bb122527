"""Whole numbers in a plan's first month alone, the limit on a search, and what a long or interrupted run shows."""

import math
import time
from dataclasses import replace

import numpy as np
import pytest

import forebuy
from forebuy.models.basics.progress import WATCHED, Search
from forebuy.models.solvers import highs, installed_solvers
from forebuy.report.terminal import search_in_words
from forebuy.rolling.evidence.regret_split import RegretSplit
from tests.cases import random_market, small_case

EXACT = forebuy.SolverOptions(gap=0)
OFFERS = [
    {"name": "A", "pricing": "fixed", "months": 3, "premium": 1, "capacity": 60, "lot": 40},
    {"name": "B", "pricing": "index", "months": 4, "premium": 2, "minimum_order": 170, "take": [0.9, 1.1]},
]
TERMS = {"offers": OFFERS, "spot": {"premium": 4, "lot": 25}, "stock": {"holding_cost": 0.5, "capacity": 300}}


def with_lots(seed, months, changes=None):
    prices, demand = random_market(seed, months + 2)
    return small_case(prices, demand, TERMS | (changes or {}), history=2)


def assert_whole(account):
    assert account["contracts"]
    for signed in account["contracts"]:
        monthly = signed["quantity"] / signed["months"]  # the period's end may cut the term short
        assert round(3 * monthly, 6) % 40 == 0 if signed["offer"] == "A" else 4 * monthly >= 170 - 1e-6
    assert all(month["spot"] % 25 == 0 for month in account["months"])


@pytest.mark.parametrize("seed", range(3))
def test_every_order_and_the_plan_shown_keep_lots_and_minimums(seed):
    case = with_lots(seed, 6)
    run = forebuy.backtest(case, policies="lp", split_regret=False).to_dict()["policies"]["lp"]
    plan = forebuy.plan(case, month="2020-01", until="2020-06", policy="lp").to_dict()
    assert_whole(run)
    assert_whole(plan)
    assert not plan["breaches"]
    assert [plan["months"][0][key] for key in ("spot", "signed")] == [
        run["months"][0][key] for key in ("spot", "signed")
    ]
    assert plan["cost"] * (1 - plan["gap"]) - 1e-6 <= forebuy.solve(case).cost <= plan["cost"] + 1e-6


def test_with_no_gap_a_backtest_on_true_forecasts_is_the_exact_solve():
    case = with_lots(0, 5)
    run = forebuy.backtest(case, policies="lp", solver=EXACT, split_regret=False).policies["lp"]
    assert run.cost == pytest.approx(forebuy.solve(case).cost, rel=1e-9)


def test_lots_as_large_as_the_store_stay_whole_beyond_the_first_month():
    offer = {"name": "A", "pricing": "index", "months": 3, "minimum_order": 330}
    stock = {"holding_cost": 0.5, "capacity": 100, "initial": 50}
    terms = {"offers": [offer], "spot": {"premium": 4, "lot": 80}, "stock": stock}
    case = small_case([100] * 10, [100] * 10, terms, history=2)
    run = forebuy.backtest(case, policies="lp", split_regret=False).policies["lp"]
    assert run.cost == pytest.approx(forebuy.solve(case).cost, rel=1e-3)


def test_the_charge_for_a_missed_band_is_not_given_as_a_saving():
    offer = {"name": "A", "pricing": "fixed", "months": 2, "starts_after": 1, "minimum_order": 250}
    case = small_case(
        [100] * 14, [100] * 14, {"offers": [offer], "hedging.min_fixed": [0.4], "spot.premium": -1}, history=2
    )
    notes = forebuy.plan(case, month="2020-01", until="2020-12").to_dict()["notes"]
    assert any(note.endswith("so a plan that costs less or misses the band less may exist.") for note in notes)


@pytest.mark.parametrize("demand", np.linspace(301, 399, 8).tolist())
def test_a_capacity_of_whole_lots_can_be_filled(demand):
    offer = {"name": "A", "pricing": "index", "months": 6, "capacity": 150, "lot": 25}
    case = small_case([100] * 8, [demand] * 8, {"offers": [offer], "spot.premium": 10}, history=2)
    assert forebuy.plan(case, month="2020-01", until="2020-06").order.contracts == {("A", 0): 900}


def test_a_search_at_its_limit_on_nodes_goes_on_with_a_note(monkeypatch):
    real = highs.solve

    def limited(program, solver):
        answer = real(program, solver)
        is_limited = dict(solver.options) == {"mip_max_nodes": 500}
        return replace(answer, status="stopped", bound=0.9 * answer.bound) if is_limited else answer

    monkeypatch.setattr(highs, "solve", limited)
    case = small_case([100, 90, 95], [10] * 3, {"spot.lot": 5})
    usual, exact = (forebuy.backtest(case, policies="lp", solver=solver).to_dict() for solver in ("highs", EXACT))
    assert usual["notes"][-1] == "lp stopped at a limit in 3 solves, so a plan up to 10.00% cheaper may exist."
    assert not any("stopped" in note for note in exact["notes"])


@pytest.mark.parametrize("solver", installed_solvers())
def test_every_solver_takes_the_limit_on_nodes_and_gives_the_same_order(solver):
    case, when = with_lots(0, 4), {"month": "2020-01", "until": "2020-04", "policy": "lp"}
    own, usual = (forebuy.budget(case, solver=name, **when).to_dict()["order"] for name in (solver, "highs"))
    assert own["spot"] == usual["spot"]
    assert [it["quantity"] for it in own["contracts"]] == pytest.approx([it["quantity"] for it in usual["contracts"]])


def test_items_that_crowd_a_store_have_a_plan_before_the_search_begins():
    items = [{"name": f"item {seed}", "case": with_lots(seed, 12)} for seed in range(2)]
    no_search = forebuy.SolverOptions(accept_best=True, options={"mip_max_nodes": 0})
    found = forebuy.solve({"items": items, "store": {"capacity": 150}}, solver=no_search).to_dict()
    assert not found["breaches"]
    assert 0 < found["gap"] < 0.02


def test_a_long_search_shows_its_best_cost_its_gap_and_the_flag():
    assert search_in_words(Search()) == search_in_words(Search(time.monotonic())) == []
    long = Search(time.monotonic() - 5, money=12345.6, best=1.0, bound=0.99)
    assert search_in_words(long) == [
        "Searching for 5 s. Best cost 12,346, gap 1.000%. To stop sooner, accept a gap, such as --gap 0.001."
    ]
    assert search_in_words(Search(time.monotonic() - 5, math.nan, is_exact=False, best=1.0)) == ["Searching for 5 s."]


def test_highs_reports_its_search_in_money(monkeypatch):
    seen, real = [], highs._tell
    monkeypatch.setattr(highs, "_tell", lambda it, *rest: real(it, *rest) or seen.append(vars(it).copy()))
    token = WATCHED.set(Search())
    try:
        cost = forebuy.solve(with_lots(0, 6)).cost
    finally:
        WATCHED.reset(token)
    best, bound = (seen[-1][key] * seen[-1]["money"] for key in ("best", "bound"))
    assert 0.99 * cost < bound - 1e-3 <= cost <= best + 1e-3 < 1.01 * cost


def test_ctrl_c_in_the_regret_split_shows_what_was_finished(cli, monkeypatch):
    real = RegretSplit.of

    def split(self, name, *rest):
        if name == "cover":
            raise KeyboardInterrupt
        return real(self, name, *rest)

    monkeypatch.setattr(RegretSplit, "of", split)
    finished = cli("backtest", "--example=rare-metal", "--policy=spot", "--policy=cover", "--policy=lp", "--json")
    assert finished.status == 130
    finished.status = 0
    assert [*finished.json["policies"]] == ["spot", "cover", "lp"]
    assert [row["policy"] for row in finished.json["evidence"]["regret_split"]] == ["spot"]
    assert "interrupted" in finished.json["notes"][-1]
