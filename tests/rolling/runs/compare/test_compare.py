import math
import os
import time
import traceback
from dataclasses import replace

import numpy as np
import pyomo.core as pyo
import pytest

import forebuy
from forebuy import InputError, SolverError, SolverOptions, compare
from forebuy.models.solvers import SOLVER_NAMES, highs
from forebuy.models.solvers.program import Answer
from forebuy.models.sourcing.planner import Planner
from forebuy.report.wording.compare import findings
from forebuy.rolling.runs.compare import processes
from forebuy.rolling.runs.compare.rows import profile_steps, shifted_geometric_mean
from tests.cases import random_market, random_terms, small_case
from tests.extras import need_solver, usable_solvers

SECOND = SolverOptions(threads=2)  # stands for another solver
FLAT = small_case([5, 10, 10, 10], [4, 4, 4, 4], {"spot.capacity": 8, "stock.capacity": 4})


@pytest.fixture(autouse=True)
def in_this_process(request, monkeypatch):
    """Starting a process takes a second, and it would not see what a test replaces."""
    if "process" not in request.node.name:
        monkeypatch.setattr(processes.SolverProcess, "_call", lambda self, function, task: function(task))


@pytest.fixture
def second_solver(monkeypatch):
    """Put a function of the real solve and the program in the place of SECOND."""
    real = highs.solve
    monkeypatch.setattr(type(highs.RESIDENT), "solve", lambda *_: None)

    def install(fake):
        def solve(program, options):
            return (
                fake(lambda changed: real(changed, options), program)
                if options.threads == 2
                else real(program, options)
            )

        monkeypatch.setattr(highs, "solve", solve)

    return install


def second_row(comparison):
    return comparison.to_dict()["solvers"][1]


def test_all_solvers_reach_the_thesis_figures(cli):
    for name in SOLVER_NAMES:
        need_solver(name)
    for flags, cost in ((["--repeats", 1], 12_934_479.81), (["--backtest", "--repeats", 0], 15_781_400.70)):
        document = cli("compare", "--example", "rare-metal", "--json", *flags).json
        assert {row["solver"]: round(row["cost"], 2) for row in document["solvers"]} == dict.fromkeys(
            SOLVER_NAMES, cost
        )
        assert [row["verdict"] for row in document["solvers"]] == ["reference", *["same plan"] * 6]


@pytest.mark.parametrize("seed", range(4))
def test_installed_solvers_agree_on_random_tiers(seed):
    case = small_case(*random_market(seed, 6), random_terms(seed, tiers=True))
    comparison = compare(case, solvers=usable_solvers(), repeats=0)
    assert comparison.agree
    assert comparison.solvers.cost.tolist() == pytest.approx([forebuy.solve(case).cost] * len(comparison.solvers))


@pytest.mark.parametrize("backtest", [False, True])
def test_a_tie_is_no_disagreement(second_solver, backtest):
    def nudged(solve, program):
        """Of two ways to break the tie, the one that the first solver does not take."""
        plain, nudge = solve(program), 1e-3 * (np.arange(len(program.cost)) % 2)
        others = (solve(replace(program, cost=program.cost + sign * nudge)) for sign in (1, -1))
        return next((each for each in others if not np.allclose(each.values, plain.values)), plain)

    second_solver(nudged)
    comparison = compare(FLAT, backtest=backtest, solvers=["highs", SECOND])
    row = second_row(comparison)
    assert (comparison.agree, row["verdict"], row["cost"]) == (True, "equally good", 120)
    assert row["parts_in"] in ("2020-02", "2020-03")  # the months with a choice
    assert min(row["build_seconds"], row["solve_seconds"]) > 0


@pytest.mark.parametrize("backtest", [False, True])
def test_a_dearer_plan_is_a_disagreement_and_solves_nothing(second_solver, backtest):
    second_solver(lambda solve, program: solve(replace(program, cost=-program.cost)))
    comparison = compare(FLAT, backtest=backtest, solvers=["highs", SECOND], repeats=0)
    row = second_row(comparison)
    assert (comparison.agree, row["verdict"], row["parts_in"]) == (False, "disagrees", "2020-01")
    assert "highs:threads=1 finds a cost of 120.00" in row["detail"]
    assert comparison.solvers.solved.tolist() == [4 if backtest else 1, 0]


def test_a_wrong_claim_of_infeasibility_is_a_disagreement(second_solver):
    second_solver(lambda solve, program: Answer("infeasible"))
    row = second_row(compare(FLAT, solvers=["highs", SECOND], repeats=0))
    assert (row["status"], row["verdict"], row["solved"]) == ("infeasible", "disagrees", 0)


def one_more_on_spot(plan):
    values = plan.solution.values
    return replace(plan, solution=replace(plan.solution, values=values | {"spot": values["spot"] + 1}))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (
            one_more_on_spot,
            "breaks the spot-capacity limit in 2020-01 by 1",
        ),
        (lambda plan: replace(plan, objective=100.0), "claims to cost 100.00, but costs 120.00"),
        (lambda plan: replace(plan, objective=130.0), "claims to cost 130.00, but costs 120.00"),
    ],
)
def test_the_ledger_catches_a_faulty_plan(monkeypatch, damage, words):
    real = Planner.cheapest
    monkeypatch.setattr(
        Planner,
        "cheapest",
        lambda self, window, _: (damage if self.solver.threads == 2 else replace)(real(self, window)),
    )
    comparison = compare(FLAT, solvers=[SECOND, "highs"], repeats=0)
    assert (comparison.agree, comparison.solvers.verdict.tolist()) == (False, ["faulty", "reference"])
    assert words in comparison.solvers.detail.iloc[0]


def test_a_plan_left_in_a_dearer_tier_is_no_fault(second_solver):
    """On a break an order may stand in either tier, and the ledger grants the better."""
    case = small_case([10], [5], {"spot.tiers": [{"from": 5, "discount_rate": 0.04}], "spot.capacity": 5})

    def dearest(solve, program):
        if not program.integer.any():
            return solve(program)
        return replace(solve(replace(program, cost=-program.cost)), bound=0.99 * solve(program).bound)

    second_solver(dearest)
    comparison = compare(case, solvers=["highs", SolverOptions(threads=2, gap=0.05)], repeats=0)
    row = second_row(comparison)
    assert (comparison.agree, row["verdict"]) == (True, "within gap")
    assert (row["cost"], row["bound"], row["gap"]) == pytest.approx((48, 0.99 * 48, 0.01))


def hard_to_split(model):
    """Every unit by which a market split is missed must be bought, and no search proves how few that is."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 60)).tolist()
    model.chosen = pyo.Var(range(60), within=pyo.Binary)
    model.split = pyo.ConstraintList()
    for row in weights:
        miss = sum(weight * model.chosen[item] for item, weight in enumerate(row)) - sum(row) // 2
        model.split.add(model.spot[1] >= 10 + miss)
        model.split.add(model.spot[1] >= 10 - miss)


@pytest.mark.parametrize("backtest", [False, True])
def test_at_the_time_limit_each_has_a_plan_a_bound_and_a_gap(backtest):
    solvers = [SolverOptions(time_limit=0.5, options={"random_seed": seed}) for seed in (1, 2)]
    comparison = compare(small_case([3], [10]), backtest=backtest, solvers=solvers, constraints=hard_to_split)
    table, instances = comparison.solvers, comparison.instances
    assert table.label.tolist() == ["highs:random_seed=1", "highs:random_seed=2"]
    assert (comparison.agree, set(table.status), table.solved.sum()) == (True, {"time limit"}, 0)
    assert instances.bound.tolist() == pytest.approx([30, 30])
    assert table.cost.tolist() == pytest.approx(instances.objective.tolist())
    assert table.gap.tolist() == pytest.approx((1 - 30 / table.cost).tolist())
    assert table.cost.min() >= 33
    assert "not proven optimal" in comparison._repr_html_()


def test_failing_and_missing_solvers_do_not_stop_the_others(second_solver, monkeypatch):
    def short_of_memory(solve, program):
        if len(program.cost) == 2:  # the last month
            return solve(program)
        raise MemoryError("no room")

    second_solver(short_of_memory)
    monkeypatch.setenv("PATH", "")
    table = compare(FLAT, backtest=True, solvers=[SECOND, "cbc", "highs"], repeats=0).solvers
    assert table.status.tolist() == ["failed", "missing", "optimal"]
    assert "MemoryError: no room" in table.detail.iloc[0] and "apt install" in table.detail.iloc[1]
    with pytest.raises(SolverError, match="No solver finished"):
        compare(FLAT, solvers=[SECOND])


def test_a_crash_or_a_hang_ends_only_that_process(monkeypatch):
    parent = os.getpid()

    def limit_and_trouble(model):
        assert os.getpid() != parent
        model.limit = pyo.Constraint(expr=model.spot[1] <= 6)
        callers = (frame.f_locals.get("self") for frame, _ in traceback.walk_stack(None))
        planner = next(caller for caller in callers if isinstance(caller, Planner))
        if planner.solver.threads == 2:
            os._exit(9)
        time.sleep(600 * (planner.solver.threads == 3))

    monkeypatch.setattr(processes, "GRACE_SECONDS", 1.0)
    solvers = [SolverOptions(threads=2), SolverOptions(threads=3, time_limit=0.1), SolverOptions()]
    table = compare(FLAT, solvers=solvers, constraints=limit_and_trouble).solvers
    assert table.status.tolist() == ["failed", "failed", "optimal"]
    assert "crashed" in table.detail.iloc[0] and "hung" in table.detail.iloc[1]
    assert table.cost.iloc[2] == pytest.approx(130)


def test_a_policy_keeps_its_memory_from_process_to_process():
    months = []

    def wary(situation):
        months.append(situation.month)
        return replace(situation.solve(), spot=3 + len(months))

    assert compare(FLAT, policy=wary, solvers="highs").solvers.cost["highs"] == 4 * 5 + (5 + 6 + 7) * 10


def test_solvers_take_turns(monkeypatch):
    turns, real = [], processes.attempt

    def attempt(instance, solver, time_the_build):
        turns.append(solver.threads)
        return real(instance, solver, time_the_build)

    monkeypatch.setattr(processes, "attempt", attempt)
    compare(FLAT, solvers=[SolverOptions(threads=threads) for threads in (1, 2, 3)], repeats=3)
    assert turns == [1, 2, 3, *(1, 2, 3), *(2, 3, 1), *(3, 1, 2)]


def test_the_mean_and_the_profile_by_hand():
    assert shifted_geometric_mean([0.0, 0.99, None], unsolved=99.99) == pytest.approx(0.99)
    steps = [tuple(step.values()) for step in profile_steps({"a": [1, 4, None, None], "b": [2, 2, 5, None]})]
    assert steps == [("a", 1, 0.25), ("a", 2, 0.5), ("b", 1, 0.5), ("b", 2, 0.75)]


def test_a_grid_of_backtests_and_its_report(cli, tmp_path):
    command = ["compare", "--example", "rare-metal", "--policy", "hedged", "--start", "2010-01,2010-07", "--months", 2]
    solvers = ["--solver", "highs", "--solver", "highs:presolve=on"]
    finished = cli(*command, "--vary", "stock.initial=2000,2500", *solvers, "--out", tmp_path)
    assert (finished.status, finished.out.count("8 of 8")) == (0, 2), finished.err
    comparison = forebuy.load_result(tmp_path)
    assert comparison.instances.case[0] == "period.start=2010-01, period.end=2010-02, stock.initial=2000"
    times = comparison.instances.pivot(index=["case", "month"], columns="label", values="seconds")
    assert comparison.solvers.mean_seconds.tolist() == pytest.approx(
        (np.exp(np.log(times + 0.01).mean()) - 0.01).tolist()
    )
    assert comparison.profile.groupby("label").factor.max().tolist() == pytest.approx(
        times.div(times.min(axis=1), axis=0).max().tolist()
    )
    swept = forebuy.sweep(
        forebuy.example("rare-metal"),
        vary={"stock.initial": [2000, 2500]},
        starts="2010-01,2010-07",
        months=2,
        policies="hedged",
        jobs=1,
    )
    assert comparison.solvers.cost.iloc[0] == pytest.approx(math.fsum(swept.table.cost))
    assert [line.name for line in forebuy.plot(comparison).data] == ["highs", "highs:presolve=on"]


def test_exit_statuses(cli, monkeypatch):
    case = ["compare", "--example", "rare-metal", "--solver", "highs", "--repeats", 0]
    infeasible = cli(*case, "--set", "stock.capacity=100")
    assert (infeasible.status, "infeasible" in infeasible.out) == (3, True)
    real = Planner.cheapest
    monkeypatch.setattr(Planner, "cheapest", lambda self, window, _: replace(real(self, window), objective=1.0))
    faulty = cli(*case)
    assert (faulty.status, "claims to cost 1.00" in faulty.out) == (1, True)


@pytest.mark.parametrize(
    "options",
    [
        {"solvers": ["mosek"]},
        {"solvers": []},
        {"repeats": -1},
        {"repeats": 1.5},
        {"policy": "cover", "solvers": "highs"},
        {"policy": "hindsight"},
        {"solvers": ["highs", SolverOptions(options={"nonsense": 1})]},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        compare(FLAT, **options)


LOTS = {"spot.lot": 70, "spot.tiers": [{"from": 2500, "discount_rate": 0.1}]}


@pytest.mark.parametrize("loose", [SolverOptions(gap=0.05), SolverOptions(options={"mip_rel_gap": 0.05})])
def test_a_run_with_a_gap_is_not_called_optimal_beside_an_exact_one(loose):
    case = forebuy.example("rare-metal", LOTS | {"period.end": "2010-12"})
    comparison = compare(case, solvers=["highs", loose], repeats=0)
    assert comparison.solvers.status.tolist() == ["optimal", "within gap"]
    gap, label = comparison.solvers.iloc[1][["gap", "label"]]
    assert f"The gaps differ: 0 for {comparison.solvers.label.iloc[0]}, {gap:.4%} for {label}." in said(comparison)
    assert "gaps differ" not in said(compare(case, solvers=[loose, loose.model_copy(update={"threads": 2})], repeats=0))


def test_a_solvers_own_limit_is_not_called_the_time_limit():
    limited = [SolverOptions(options=own) for own in ({"mip_max_improving_sols": 1}, {"time_limit": 1e-12})]
    comparison = compare(forebuy.example("rare-metal", LOTS), solvers=limited, repeats=0)
    assert comparison.solvers.status.tolist() == ["own limit", "own limit"]
    assert comparison.solvers.cost.notna().tolist() == [True, False]
    assert "not proven optimal" in said(comparison)


def said(comparison):
    return " ".join(findings(comparison.to_dict()))
