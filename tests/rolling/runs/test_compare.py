from dataclasses import replace

import numpy as np
import pytest

import forebuy
from forebuy import InputError, SolverError, SolverOptions, compare
from forebuy.models.solvers import SOLVER_NAMES, highs
from forebuy.models.solvers.program import Answer
from forebuy.models.sourcing.planner import Planner
from tests.cases import random_market, random_terms, small_case
from tests.extras import need_solver, usable_solvers

# An option sends HiGHS through its driver, which these tests replace to stand for a second solver.
SECOND = SolverOptions(time_limit=60, options={"random_seed": 0})
FLAT = small_case([5, 10, 10, 10], [4, 4, 4, 4], {"spot.capacity": 8, "stock.capacity": 4})


def second_row(comparison):
    return comparison.to_dict()["solvers"][1]


def test_all_six_reach_the_thesis_figures(cli):
    for name in SOLVER_NAMES:
        need_solver(name)
    for flags, cost in ((["--repeats", 1], 12_934_479.81), (["--backtest", "--repeats", 0], 15_781_400.70)):
        document = cli("compare", "--example", "rare-metal", "--json", *flags).json
        assert {row["solver"]: round(row["cost"], 2) for row in document["solvers"]} == dict.fromkeys(
            SOLVER_NAMES, cost
        )
        assert [row["verdict"] for row in document["solvers"]] == ["reference", *["same plan"] * 5]


@pytest.mark.parametrize("seed", range(4))
def test_installed_solvers_agree_on_random_tiers(seed):
    case = small_case(*random_market(seed, 6), random_terms(seed, tiers=True))
    comparison = compare(case, solvers=usable_solvers(), repeats=0)
    assert comparison.agree
    assert comparison.solvers.cost.tolist() == pytest.approx([forebuy.solve(case).cost] * len(comparison.solvers))


@pytest.mark.parametrize("backtest", [False, True])
def test_a_tie_is_no_disagreement(monkeypatch, backtest):
    real = highs.solve

    def solve(program, options):
        nudge = 1e-3 if options.threads == 1 else -1e-3
        stock_columns = np.arange(len(program.cost)) < len(program.cost) / 2
        return real(replace(program, cost=program.cost + nudge * stock_columns), options)

    monkeypatch.setattr(highs, "solve", solve)
    comparison = compare(FLAT, backtest=backtest, solvers=[SECOND, SECOND.model_copy(update={"threads": 2})])
    row = second_row(comparison)
    assert (comparison.agree, row["verdict"], row["parts_in"], row["cost"]) == (True, "equally good", "2020-02", 120)
    assert min(row["build_seconds"], row["solve_seconds"]) > 0


@pytest.mark.parametrize("backtest", [False, True])
def test_a_dearer_plan_is_a_disagreement(monkeypatch, backtest):
    real = highs.solve
    monkeypatch.setattr(highs, "solve", lambda program, options: real(replace(program, cost=-program.cost), options))
    comparison = compare(FLAT, backtest=backtest, solvers=["highs", SECOND], repeats=0)
    row = second_row(comparison)
    assert (comparison.agree, row["verdict"], row["parts_in"]) == (False, "disagrees", "2020-01")
    assert "highs finds a cost of 120.00" in row["detail"]


def test_a_wrong_claim_of_infeasibility_is_a_disagreement(monkeypatch):
    monkeypatch.setattr(highs, "solve", lambda program, options: Answer("infeasible"))
    row = second_row(compare(FLAT, solvers=["highs", SECOND], repeats=0))
    assert (row["status"], row["verdict"]) == ("infeasible", "disagrees")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda plan: replace(plan, spot=plan.spot + 1), "breaks the spot-capacity limit in 2020-01 by 1"),
        (lambda plan: replace(plan, objective=100.0), "claims to cost 100.00, but costs 120.00"),
    ],
)
def test_the_ledger_catches_a_faulty_plan(monkeypatch, damage, words):
    real = Planner.cheapest
    monkeypatch.setattr(
        Planner, "cheapest", lambda self, window: (damage if self.solver == SECOND else replace)(real(self, window))
    )
    comparison = compare(FLAT, solvers=[SECOND, "highs"], repeats=0)
    assert (comparison.agree, comparison.solvers.verdict.tolist()) == (False, ["faulty", "reference"])
    assert words in comparison.solvers.detail.iloc[0]


def test_an_open_gap_is_reported(monkeypatch):
    real = highs.solve

    def solve(program, options):
        answer = real(program, options)
        return replace(answer, bound=0.99 * (program.cost @ answer.values))

    monkeypatch.setattr(highs, "solve", solve)
    comparison = compare(FLAT.changed({"spot.minimum_order": 2}), solvers="highs", repeats=0)
    assert comparison.solvers.gap["highs"] == pytest.approx(0.01)


def test_failing_and_missing_solvers_do_not_stop_the_others(monkeypatch):
    def crash(program, options):
        raise MemoryError("no room")

    monkeypatch.setattr(highs, "solve", crash)
    monkeypatch.setenv("PATH", "")
    table = compare(FLAT, backtest=True, solvers=[SECOND, "cbc", "highs"], repeats=0).solvers
    assert table.status.tolist() == ["failed", "missing", "optimal"]
    assert "MemoryError: no room" in table.detail.iloc[0] and "apt install" in table.detail.iloc[1]
    with pytest.raises(SolverError, match="No solver finished"):
        compare(FLAT, solvers=[SECOND])


def test_exit_statuses(cli, monkeypatch):
    case = ["compare", "--example", "rare-metal", "--solver", "highs", "--repeats", 0]
    infeasible = cli(*case, "--set", "stock.capacity=100")
    assert (infeasible.status, "infeasible" in infeasible.out) == (3, True)
    real = Planner.cheapest
    monkeypatch.setattr(Planner, "cheapest", lambda self, window: replace(real(self, window), objective=1.0))
    faulty = cli(*case)
    assert (faulty.status, "claims to cost 1.00" in faulty.out) == (1, True)


@pytest.mark.parametrize("options", [{"solvers": ["cplex"]}, {"solvers": []}, {"repeats": -1}, {"repeats": 1.5}])
def test_bad_options(options):
    with pytest.raises(InputError):
        compare(FLAT, **options)
