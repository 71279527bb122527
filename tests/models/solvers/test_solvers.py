import itertools
import math
import subprocess
import sys
import tempfile
from importlib import import_module
from typing import NamedTuple
from unittest.mock import Mock

import highspy
import numpy as np
import pyomo.core as pyo
import pytest

import forebuy
from forebuy.errors import InputError, SolverError
from forebuy.models.solvers import (
    SolverOptions,
    catalogue,
    cbc,
    external,
    highs,
    require_solver,
    solve_model,
    solver_options,
)
from forebuy.models.solvers.compiled import Piece
from forebuy.models.solvers.program import Answer, LinearModel
from tests.extras import every_solver, need_solver


class Outcome(NamedTuple):
    status: str
    objective: float | None = None


def solve(model, solver, **options):
    need_solver(solver)
    status = solve_model(model, SolverOptions(name=solver, **options))
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    return Outcome(status, pyo.value(objective) if status == "optimal" else None)


def two_variables(objective, *rules, domain=pyo.NonNegativeReals, sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(within=domain), pyo.Var(within=domain)
    model.cost = pyo.Objective(expr=objective(model.x, model.y), sense=sense)
    model.rules = pyo.ConstraintList()
    for rule in rules:
        model.rules.add(rule(model.x, model.y))
    return model


def market_split(rows, slack_cost=1):
    """Small, and far too hard to prove optimal."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, 10 * rows)).tolist()
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(10 * rows), within=pyo.Binary)
    model.miss = pyo.Var(range(rows), [-1, 1], within=pyo.NonNegativeReals)
    model.split = pyo.ConstraintList()
    for row, weight in enumerate(weights):
        taken = sum(each * model.take[item] for item, each in enumerate(weight))
        model.split.add(taken + model.miss[row, 1] - model.miss[row, -1] == sum(weight) // 2)
    model.cost = pyo.Objective(expr=1000 + slack_cost * sum(model.miss.values()))
    return model


def fixed_charges(demands, fees, holding, capacity):
    model = pyo.ConcreteModel()
    months = range(len(demands))
    model.order = pyo.Var(months, within=pyo.NonNegativeReals)
    model.open = pyo.Var(months, within=pyo.Binary)
    stock = [sum(model.order[t] - demands[t] for t in range(month + 1)) for month in months]
    model.met = pyo.Constraint(months, rule=lambda m, t: stock[t] >= 0)
    model.switch = pyo.Constraint(months, rule=lambda m, t: m.order[t] <= capacity * m.open[t])
    model.cost = pyo.Objective(expr=sum(fees[t] * model.open[t] + holding * stock[t] for t in months))
    return model


def cheapest_by_enumeration(demands, fees, holding):
    def cost(opened):
        source = list(itertools.accumulate((t * is_open for t, is_open in enumerate(opened)), max))
        return np.dot(fees, opened) + holding * sum(demand * (t - source[t]) for t, demand in enumerate(demands))

    return min(cost((1, *rest)) for rest in itertools.product((0, 1), repeat=len(demands) - 1))


@every_solver
def test_an_optimum_is_loaded_to_the_cent_and_in_silence(solver, capfd):
    model = two_variables(lambda x, y: 987.654321 * x + 2000 * y + 5, lambda x, y: 3 * x + y >= 123456789.123)
    outcome = solve(model, solver, threads=2, time_limit=60)
    assert outcome.objective == pytest.approx(987.654321 * 123456789.123 / 3 + 5, abs=0.001, rel=0)
    assert (model.x.value, model.y.value) == pytest.approx((123456789.123 / 3, 0), abs=1e-6, rel=0)
    assert capfd.readouterr() == ("", "")
    assert catalogue.driver(solver_options(solver)).version()[0].isdigit()


@every_solver
def test_maximising_with_ranges_and_with_free_fixed_and_unused_variables(solver):
    model = two_variables(
        lambda x, y: x - y + 1,
        lambda x, y: (-7.5, y, 3),
        lambda x, y: (1, x + y, 2.5),
        domain=pyo.Integers,
        sense=pyo.maximize,
    )
    model.unused, model.idle, model.given = pyo.Var(bounds=(2, 4)), pyo.Var(), pyo.Var(initialize=3)
    model.given.fix()
    model.rules.add(model.given <= 5)
    assert solve(model, solver) == Outcome("optimal", 17)
    assert (model.x.value, model.y.value) == (9, -7)
    assert 2 <= model.unused.value <= 4


@every_solver
def test_models_without_constraints_or_variables(solver):
    model = two_variables(lambda x, y: x + y + 2)
    assert solve(model, solver) == Outcome("optimal", 2)
    model.x.fix(1), model.y.fix(4)
    assert solve(model, solver) == Outcome("optimal", 7)
    model.rules.add(model.x >= 2)
    assert solve(model, solver) == Outcome("infeasible")


@every_solver
@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_infeasible_is_told_from_unbounded(solver, domain):
    unbounded = two_variables(lambda x, y: -x - y, lambda x, y: x - y <= 1, domain=domain)
    both = two_variables(lambda x, y: -x - y, lambda x, y: x - y >= 1, lambda x, y: y - x >= 1, domain=domain)
    crossed = two_variables(lambda x, y: x + y, domain=domain)
    crossed.x.bounds = (3, 2)
    statuses = [solve(model, solver).status for model in (unbounded, both, crossed)]
    assert statuses == ["unbounded", "infeasible", "infeasible"]
    assert unbounded.x.value is both.x.value is None


@every_solver
def test_no_whole_number_fits(solver):
    model = two_variables(lambda x, y: x + y, lambda x, y: 2 * x + 2 * y == 3, domain=pyo.Binary)
    assert solve(model, solver).status == "infeasible"


@every_solver
@pytest.mark.parametrize("capacity", [1e3, 1e7, 1e9])
def test_a_large_capacity_does_not_leak_through_a_switch(solver, capacity):
    random = np.random.default_rng(int(math.log10(capacity)))
    demands, fees = random.integers(1, 40, 5).tolist(), random.integers(20, 90, 5).tolist()
    model = fixed_charges(demands, fees, 1.5, capacity)
    assert solve(model, solver).objective == pytest.approx(cheapest_by_enumeration(demands, fees, 1.5))
    assert {switch.value for switch in model.open.values()} <= {0, 1}


@every_solver
def test_a_discount_just_out_of_reach_is_not_granted(solver):
    model = two_variables(lambda x, y: x - 0.1 * y, lambda x, y: x >= 0.95, lambda x, y: x >= y)
    model.x.setub(1 - 5e-7)
    model.y.domain = pyo.Binary
    assert solve(model, solver).objective == pytest.approx(0.95)


def test_noise_in_a_row_without_integers_starts_no_search(monkeypatch):
    answers = [Answer("optimal", np.array([1 - 1e-7, 1.0])), Answer("infeasible")]
    monkeypatch.setattr(highs, "solve", lambda program, options: answers.pop(0))
    model = two_variables(lambda x, y: x + y, lambda x, y: x >= 1, lambda x, y: x <= 5 * y)
    model.y.domain = pyo.Binary
    assert solve(model, "highs").objective == pytest.approx(2)


@every_solver
def test_a_time_limit_is_not_an_optimum(solver):
    model = market_split(6)
    with pytest.raises(SolverError, match=r"time limit of 0\.05 s.*Raise --time-limit"):
        solve(model, solver, time_limit=0.05)
    assert model.take[0].value is None


@every_solver
def test_a_gap_ends_a_search_that_would_not_end(solver):
    need_solver(solver)
    solution = Piece.of(market_split(6, slack_cost=0.1), 1).solve(SolverOptions(name=solver, gap=0.2, time_limit=60))
    assert 1000 < solution.objective <= 1250
    assert (solution.bound, solution.timed_out) == (pytest.approx(1000), False)
    assert solution.gap == pytest.approx(1 - 1000 / solution.objective, abs=1e-5)


@every_solver
def test_the_best_plan_at_a_time_limit_holds_and_has_a_bound(solver):
    need_solver(solver)
    model = market_split(6)
    solution = Piece.of(model, 1).solve(SolverOptions(name=solver, time_limit=0.5, accept_best=True))
    assert (solution.status, solution.timed_out, solution.bound) == ("optimal", True, pytest.approx(1000))
    assert solution.objective == pytest.approx(pyo.value(model.cost))
    assert solution.objective >= 1001
    assert [pyo.value(row.body) for row in model.split.values()] == pytest.approx(
        [row.ub for row in model.split.values()]
    )


def test_a_plan_found_before_any_bound_gets_that_of_the_relaxation(monkeypatch):
    real = highs.solve

    def late(program, options):
        return Answer("stopped", np.array([5.0, 0.0]), -np.inf) if program.integer.any() else real(program, options)

    monkeypatch.setattr(highs, "solve", late)
    model = two_variables(lambda x, y: x + 2 * y + 7, lambda x, y: x + y >= 2.5, domain=pyo.NonNegativeIntegers)
    solution = Piece.of(model, 100).solve(SolverOptions(time_limit=9, accept_best=True))
    assert (solution.objective, solution.bound) == pytest.approx((12, 9.5))


def test_a_time_limit_without_a_plan_is_still_an_error():
    with pytest.raises(SolverError, match="before it found any plan"):
        solve(market_split(6), "highs", time_limit=1e-9, accept_best=True)


# With each of these, the solver stops a search that would not end.
WIDE_GAP = {
    "highs": ("mip_abs_gap", 1e9),
    "xpress": ("mipabsstop", 1e9),
    "gurobi": ("MIPGapAbs", 1e9),
    "cplex": ("mip.tolerances.absmipgap", 1e9),
    "scip": ("limits/absgap", 1e9),
    "cbc": ("allowableGap", 1e9),
    "glpk": ("mipgap", 1e30),
}


@every_solver
def test_a_solver_takes_its_own_options_and_refuses_others(solver):
    name, value = WIDE_GAP[solver]
    assert solve(market_split(6), solver, time_limit=30, options={name: value}).status == "optimal"
    for options in ({"nonsense": 1}, {name: "wide"}):
        with pytest.raises(InputError, match=f"{solver} does not take the option {next(iter(options))}="):
            require_solver(SolverOptions(name=solver, options=options))


OWN_LIMITS = [
    ("highs", "mip_max_nodes", 20),
    ("highs", "mip_max_improving_sols", 1),
    ("highs", "time_limit", 0.5),
    ("xpress", "maxnode", 20),
    ("xpress", "maxmipsol", 1),
    ("gurobi", "NodeLimit", 20),
    ("gurobi", "SolutionLimit", 1),
    ("gurobi", "WorkLimit", 0.05),
    ("cplex", "mip.limits.nodes", 20),
    ("cplex", "mip.limits.solutions", 1),
    ("cplex", "dettimelimit", 50),
    ("scip", "limits/nodes", 20),
    ("scip", "limits/solutions", 1),
    ("cbc", "maxNodes", 20),
    ("cbc", "maxSolutions", 1),
    ("glpk", "tmlim", 1),
]


@pytest.mark.parametrize(("solver", "name", "value"), OWN_LIMITS)
def test_a_solvers_own_limit_keeps_the_best_plan_only_if_that_is_accepted(solver, name, value):
    need_solver(solver)
    model, options = market_split(6), SolverOptions(name=solver, options={name: value})
    with pytest.raises(SolverError, match=rf"reached a limit among its own options \({name}={value}\).*--accept-best"):
        Piece.of(model, 1).solve(options)
    solution = Piece.of(model, 1).solve(options.model_copy(update={"accept_best": True}))
    assert solution.timed_out
    assert solution.bound <= 1000.001
    assert 1001 <= solution.objective == pytest.approx(pyo.value(model.cost))


@pytest.mark.parametrize("options", [{"maxIterations": 2}, {"maxNodes": 0, "heuristics": "off"}])
def test_the_fractions_that_cbc_stops_at_are_no_plan(options):
    with pytest.raises(SolverError, match="before it found any plan"):
        solve(market_split(6), "cbc", accept_best=True, options=options)


def test_the_command_line_accepts_the_best_plan_at_a_solvers_own_limit(cli):
    command = [
        "solve",
        "--example",
        "rare-metal",
        "--set",
        "spot.lot=70",
        "--set",
        "spot.tiers=[{from=2500, discount_rate=0.1}]",
    ]
    command += ["--json", "--solver-option", "mip_max_improving_sols=1"]
    assert "--accept-best" in cli(*command).err
    assert cli(*command, "--accept-best").json["gap"] > 0


def test_the_own_time_limit_of_highs_holds_for_each_lp():
    case = forebuy.example("rare-metal")
    with pytest.raises(SolverError, match=r"own options \(time_limit=1e-12\)"):
        forebuy.solve(case, solver=SolverOptions(options={"time_limit": 1e-12}))
    roomy = SolverOptions(time_limit=1e-12, options={"time_limit": 60})
    assert forebuy.solve(case, solver=roomy).cost == pytest.approx(12_934_479.81)


def test_cbc_claims_no_bound_that_it_has_not_proved(monkeypatch):
    need_solver("cbc")
    quiet = SolverOptions(name="cbc", gap=0.2, options={"log": 0})
    with_log = Piece.of(market_split(6, slack_cost=0.1), 1).solve(quiet)
    monkeypatch.setattr(cbc, "run_program", lambda *arguments: external.run_program(*arguments)[:0])
    without = Piece.of(market_split(6, slack_cost=0.1), 1).solve(quiet)
    assert (with_log.bound, without.bound) == pytest.approx((1000, 1000))
    assert min(with_log.gap, without.gap) > 1e-4


def test_the_interior_point_method_of_glpk_gives_its_values():
    interior = {"interior": True}
    model = two_variables(lambda x, y: 3 * x + 2 * y, lambda x, y: x + y >= 4, lambda x, y: x >= 1)
    assert solve(model, "glpk", options=interior).objective == pytest.approx(9)
    case, options = forebuy.example("rare-metal"), SolverOptions(name="glpk", options=interior)
    assert forebuy.solve(case, solver=options).cost == pytest.approx(12_934_479.81)
    model.rules.add(model.x + model.y <= 3)
    assert solve(model, "glpk", options=interior).status == "infeasible"
    with pytest.raises(SolverError, match="glpk failed"):
        solve(market_split(2), "glpk", options={"nomip": True})


def test_gurobi_takes_one_licence_and_forgets_the_options_of_each_solve(monkeypatch):
    need_solver("gurobi")
    driver = import_module("forebuy.models.solvers.gurobi")
    driver._environment.cache_clear()
    monkeypatch.setattr(driver.gurobipy, "Env", opened := Mock(wraps=driver.gurobipy.Env))
    solve(market_split(6), "gurobi", accept_best=True, options={"SolutionLimit": 1})
    cost = solve(fixed_charges([3, 4, 5], [20, 30, 10], 1.5, 100), "gurobi").objective
    assert cost == pytest.approx(cheapest_by_enumeration([3, 4, 5], [20, 30, 10], 1.5))
    assert opened.call_count == 1


def test_solver_flags_are_kept_in_the_result(cli):
    command = ["solve", "--example", "rare-metal", "--json"]
    flags = ["--solver-option", "presolve=off", "--solver-option", "random_seed=3", "--time-limit", 9, "--accept-best"]
    saved = cli(*command, *flags).json["solver"]
    assert saved["options"] == {"presolve": "off", "random_seed": 3}
    assert {SolverOptions(**saved)} == {SolverOptions(time_limit=9, accept_best=True, options=saved["options"])}
    for bad in (["--solver-option", "presolve"], ["--solver-option=a=1", "--solver-option=a=2"], ["--accept-best"]):
        assert cli(*command, *bad).status == 2


@pytest.mark.parametrize(
    "domain", [pyo.RangeSet(0, 100, 10), pyo.RangeSet(0.5, 3.5, 1), pyo.Set(initialize=[0, 1, 7]), pyo.Any]
)
def test_a_domain_with_holes_is_refused_by_name(domain):
    domain.construct()
    with pytest.raises(InputError, match="The variable x has a domain"):
        solve(two_variables(lambda x, y: x + y, domain=domain), "highs")


@pytest.mark.parametrize("domain", [pyo.RangeSet(2, 9), pyo.Set(initialize=[2, 3, 4])])
def test_a_domain_of_consecutive_whole_numbers_is_kept(domain):
    domain.construct()
    assert solve(two_variables(lambda x, y: x + y, lambda x, y: x >= 2.5, domain=domain), "highs").objective == 5


def test_a_nonlinear_objective_is_refused():
    with pytest.raises(InputError, match="The objective is not linear"):
        solve(two_variables(lambda x, y: x * y), "highs")


@pytest.mark.parametrize(
    ("solver", "start", "error", "words"),
    [
        ("xpress", "problem", "InterfaceError", ["Xpress licensing error 10: Your license expired on 31-jul-2027."]),
        ("gurobi", "Env", "GurobiError", [10009, "License expired 2028-11-29"]),
    ],
)
def test_an_expired_licence_says_to_upgrade_the_package(solver, start, error, words, monkeypatch):
    need_solver(solver)
    package = sys.modules[{"gurobi": "gurobipy"}.get(solver, solver)]
    if solver == "gurobi":
        import_module("forebuy.models.solvers.gurobi")._environment.cache_clear()
    monkeypatch.setattr(package, start, Mock(side_effect=getattr(package, error)(*words)))
    with pytest.raises(SolverError, match=f"expired.*pip install --upgrade {package.__name__}"):
        solve(two_variables(lambda x, y: x + y), solver)


@pytest.mark.parametrize("solver", ["xpress", "gurobi", "cplex"])
def test_the_size_limit_of_a_free_licence_gets_one_line(solver, capfd):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(5001), bounds=(1, 2))
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    try:
        outcome = solve(model, solver)
    except SolverError as error:
        outcome = str(error)
    refusal = (
        f"The licence of {solver} does not cover a model of 5,001 variables and 0 constraints. "
        "Use --solver highs, or install a full licence."
    )
    assert outcome in (refusal, Outcome("optimal", 5001))
    assert capfd.readouterr().out == ""


def test_an_answer_that_breaks_a_constraint_is_refused(monkeypatch):
    need_solver("highs")  # its check must meet the real solver
    monkeypatch.setattr(highs, "solve", lambda program, options: Answer("optimal", np.array([1.0, 1.0])))
    with pytest.raises(SolverError, match="breaks a constraint"):
        solve(two_variables(lambda x, y: x + y, lambda x, y: x + y >= 3), "highs")


def test_violations_are_measured_for_rows_bounds_and_integers():
    program = LinearModel(two_variables(lambda x, y: x, lambda x, y: x + y <= 4, domain=pyo.PositiveIntegers)).program()
    found = [program.violation(np.array(values)) for values in ([1.0, 3.0], [2.0, 3.0], [0.0, 1.0], [1.25, 1.0])]
    assert found == pytest.approx([0, 0.2, 1, 0.25])


@pytest.mark.parametrize("number", [1e25, math.nan])
def test_numbers_that_solvers_would_misread_are_refused(number):
    with pytest.raises(InputError, match="larger units"):
        solve(two_variables(lambda x, y: x, lambda x, y: number * x + y >= 1), "highs")


def test_highs_shares_a_process_with_other_users_of_highspy():
    def direct(threads):
        other = highspy.Highs()
        other.silent()
        other.setOptionValue("threads", threads)
        other.minimize(other.addVariable(lb=1))
        return other.getModelStatus()

    model = two_variables(lambda x, y: x + y, lambda x, y: x + y >= 3)
    assert solve(model, "highs", threads=1).objective == 3
    forebuy.solve(forebuy.example("rare-metal"))
    assert direct(3) == highspy.HighsModelStatus.kOptimal
    assert solve(model, "highs", threads=2).objective == 3


def test_unknown_and_missing_solvers_say_what_to_do(monkeypatch):
    with pytest.raises(InputError, match="Did you mean 'gurobi'"):
        require_solver(solver_options("Gurobbi"))
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"cbc is not installed\. Run: apt install coinor-cbc"):
        require_solver(solver_options("CBC"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
@pytest.mark.parametrize(("solver", "program"), [("cbc", "cbc"), ("glpk", "glpsol")])
def test_a_program_that_crashes_is_reported(solver, program, tmp_path, monkeypatch):
    (tmp_path / program).write_text("#!/bin/sh\necho out of memory\nexit 1\n")
    (tmp_path / program).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SolverError, match=r"failed \(out of memory\)"):
        solve(two_variables(lambda x, y: x + y), solver)


def test_importing_the_solvers_does_not_import_pyomo():
    code = "import sys, forebuy.models.solvers; sys.exit('pyomo' in sys.modules or 'highspy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("solver", ["cbc", "glpk"])
def test_a_model_is_passed_through_a_folder_of_any_name_without_highs(solver, tmp_path, monkeypatch):
    need_solver(solver)
    (folder := tmp_path / "Müller 銅").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.delattr(highspy, "Highs")
    model = two_variables(lambda x, y: x + 2 * y, lambda x, y: x + y >= 2.5, domain=pyo.NonNegativeIntegers)
    assert solve(model, solver).objective == 3
