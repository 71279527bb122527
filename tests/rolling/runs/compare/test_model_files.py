import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import forebuy
from forebuy import InputError, SolverOptions, compare
from forebuy.models.solvers import highs, reading, solver_options
from forebuy.models.solvers.program import Answer
from forebuy.rolling.runs.compare import processes
from tests.cases import random_market, random_terms, small_case
from tests.extras import every_solver, need_solver, usable_solvers

# By hand: x = 3 and y = 1.5 give 9 + 3 + 5.
MOST = (
    "max\n gain: 3 x + 2 y + 5\nst\n a: x + y <= 4.5\n b: x + 3 y >= 1\nbounds\n x <= 3.5\n y free\ngeneral\n x\nend\n"
)
SMALL = "NAME t\nROWS\n N obj\n G c\nCOLUMNS\n x obj 1 c 1\nRHS\n r c 2\nBOUNDS\n UP b x 4\nENDATA\n"
CASE = "prices = 'prices.csv'\ndemand = 4\nstock.initial = 0\n"
LOTS = {"spot.lot": 70, "spot.tiers": [{"from": 2500, "discount_rate": 0.1}], "period.end": "2010-06"}


@pytest.fixture(autouse=True)
def in_a_folder_and_this_process(request, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    if "process" not in request.node.name:
        monkeypatch.setattr(processes.SolverProcess, "_call", lambda self, function, task: function(task))


def saved(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="ascii")
    return name


def objectives(*files, solvers="highs"):
    comparison = compare(files, solvers=solvers, repeats=0)
    assert comparison.agree
    return comparison.instances.objective.tolist()


def read_by_glpk(path):
    need_solver("glpk")
    kind = "--lp" if path.endswith(".lp") else "--freemps"
    subprocess.run(["glpsol", kind, path, "-w", "glpk.txt"], capture_output=True, check=True)
    text = Path("glpk.txt").read_text(encoding="ascii")
    assert "OPTIMAL" in text
    return float(re.search(r"^s .* (\S+)$", text, re.MULTILINE)[1])


def random_mps(seed):
    """Every kind of row, range and bound, around a point that keeps them all."""
    random = np.random.default_rng(seed)
    matrix, point = random.integers(-5, 9, (8, 6)), random.integers(0, 2, 6)
    lines = ["NAME random", "ROWS", " N obj", *(f" {kind} r{row}" for row, kind in enumerate("LGEELGEN")), "COLUMNS"]
    for column, entries in enumerate(matrix.T):
        lines += [" m 'MARKER' 'INTORG'"] * (column == 3)
        lines += [f" x{column} obj {random.normal():.3f}", *(f" x{column} r{r} {v}" for r, v in enumerate(entries))]
    sides = matrix @ point + [2, -2, -1, 1, 3, -3, 0, 0]
    lines += [" m 'MARKER' 'INTEND'", "RHS", *(f" b r{row} {side}" for row, side in enumerate(sides[:7]))]
    lines += ["RANGES", " g r0 9", " g r1 -9", " g r2 7", " g r3 -7", "BOUNDS", " FR d x0", " MI d x1", " UP d x1 6"]
    lines += [" LO d x2 -4", " UP d x2 4", " BV d x3", " LO d x4 -9", " UP d x4 9", " UP d x5 7", "ENDATA"]
    return saved(f"{seed}.mps", "\n".join(lines) + "\n")


def test_ranges_and_bounds_mean_what_they_do_to_another_reader():
    files, solvers = [*map(random_mps, range(8))], usable_solvers()
    expected = np.repeat([*map(read_by_glpk, files)], len(solvers))
    assert objectives(*files, solvers=solvers) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
@pytest.mark.parametrize("seed", range(3))
def test_an_export_costs_what_its_case_does(name, seed):
    case = small_case(*random_market(seed, 6), random_terms(seed, tiers=True))
    forebuy.export(case, name)
    assert objectives(name, case) == pytest.approx([read_by_glpk(name)] * 2)


@every_solver
def test_a_maximum_keeps_its_sign_and_its_constant(solver):
    need_solver(solver)
    comparison = compare(saved("most.lp", MOST), solvers=solver, repeats=1)
    (row,) = comparison.instances.itertuples()
    assert (row.objective, row.bound, comparison.solvers.cost[solver]) == pytest.approx((17, 17, 17))
    assert (row.variables, row.integers, row.constraints, row.nonzeros) == (2, 1, 2, 4)


@pytest.mark.parametrize(
    ("old", "new", "objective"),
    [
        ("", "", 2),
        ("ROWS", "OBJSENSE\n    MAX\nROWS", 4),
        ("ROWS", "OBJSENSE MAXIMIZE\nROWS", 4),
        ("NAME", "*SENSE:Maximize\nNAME", 4),
        ("NAME", "*SENSE:Minimize\nNAME", 2),
        (" r c 2", " r c 2 obj -10", 12),
        ("RHS\n r c 2\n", "", 0),
        ("\n", "\r\n", 2),
    ],
)
def test_senses_and_constants_in_mps(old, new, objective):
    assert objectives(saved("SMALL.MPS", SMALL.replace(old, new))) == [objective]


def test_names_may_hold_spaces_in_the_fixed_format():
    lines = ["NAME          t", "ROWS", " N  obj", " G  my row", "COLUMNS"]
    lines += ["    my x      obj       3", "    my x      my row    1", "RHS", "    r         my row    2", "ENDATA"]
    assert objectives(saved("fixed.mps", "\n".join(lines) + "\n")) == [6]


def test_no_optimum_is_an_answer_too(cli):
    none = saved("none.lp", "min\n x\nst\n x >= 2\n x <= 1\nend\n")
    endless = saved("endless.lp", "max\n x\nend\n")
    comparison = compare([none, endless], solvers=usable_solvers(), repeats=0)
    assert comparison.instances.groupby("case").status.agg(set).to_dict() == {
        none: {"infeasible"},
        endless: {"unbounded"},
    }
    assert (comparison.agree, cli("compare", none, "--solver", "highs").status) == (True, 0)


@pytest.mark.parametrize(
    ("text", "answer", "words"),
    [
        (MOST, Answer("optimal", np.array([1.0, 1.0])), "for a.lp it finds 10 and highs:threads=1 finds 17"),
        ("max\n x\nend\n", Answer("infeasible"), "it finds no plan and highs:threads=1 finds it unbounded"),
    ],
)
def test_a_wrong_answer_to_a_file_is_a_disagreement(monkeypatch, text, answer, words):
    real = highs.solve
    monkeypatch.setattr(highs, "solve", lambda program, own: answer if own.threads == 2 else real(program, own))
    table = compare(saved("a.lp", text), solvers=["highs", "highs:threads=2"], repeats=0).solvers
    assert (table.verdict.tolist(), table.solved.tolist()) == (["reference", "disagrees"], [1, 0])
    assert words in table.detail.iloc[1]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.lp", "min\n x + [ x^2 ]/2\nst\n x >= 1\nend\n", "Only linear"),
        ("a.lp", "min\n x\nst\n x + y >= 1\nbounds\n 2 <= x <= 4\nsemi\n x\nend\n", "Only linear"),
        ("a.mps", SMALL.replace("ENDATA", "SOS\n S1 SOS s1 1\n x 1\nENDATA"), "Only linear"),
        ("a.mps", SMALL.replace("ENDATA", "QCMATRIX c\n x x 1\nENDATA"), "Only linear"),
        ("a.mps", SMALL.replace("COLUMNS", "LAZYCONS\n L e\nCOLUMNS"), "Only linear"),
        ("a.mps", SMALL.replace("1 c 1", "1 d 1"), 'cannot be read .*"d"'),
        ("a.mps", SMALL.replace("1 c 1", "1 c"), "a number is missing from 'x obj 1 c'"),
        ("a.mps", SMALL.replace("1 c 1", "1 c 1e16"), "cannot"),
        ("a.mps", SMALL.removesuffix("ENDATA\n"), "cannot be read"),
        ("a.lp", MOST.removesuffix("general\n x\nend\n"), "cannot be read"),
        ("a.lp", "", "no variables"),
        ("a.lp", "Dear colleague,\n", "cannot be read"),
    ],
)
def test_what_cannot_be_held_is_refused_by_name(name, text, words):
    with pytest.raises(InputError, match=f"{name}: .*{words}"):
        compare(saved(name, text))


def test_a_large_file_is_refused_unread(monkeypatch):
    with Path("large.mps").open("wb") as file:
        file.truncate(50_000_001)
    monkeypatch.delattr(reading.highspy, "Highs")
    with pytest.raises(InputError, match="over the limit of 50 MB"):
        compare("large.mps")


def test_a_folder_goes_through_real_processes_into_a_report(cli):
    for name, text in {"most.lp": MOST, "small.mps": SMALL, "cut.lp": MOST[:30], "read.me": ""}.items():
        saved(f"models/{name}", text)
    finished = cli("compare", "models", "--solver", "highs", "--solver", "highs:gap=0.01", "--out", "report")
    assert finished.status == 0, finished.err
    comparison = forebuy.load_result("report")
    assert comparison.instances.objective.tolist() == [17, 17, 2, 2]
    assert comparison.solvers.verdict.tolist() == ["reference", "same objective"]
    assert comparison.solvers.bound.isna().all()  # one is a least and the other a most
    passed_over = [Path(note.split(": ")[1]).name for note in comparison.notes if note.startswith("Passed over")]
    assert passed_over == ["cut.lp", "read.me"]
    assert "ledger" not in finished.out
    assert comparison.to_dict()["machine"] in Path("report/report.html").read_text(encoding="utf-8")


def test_flags_change_each_case_and_are_refused_for_a_model_file(cli):
    saved("prices.csv", "month,price\n2020-01,5\n2020-02,10\n")
    cases = [saved("a.toml", CASE), saved("b.toml", CASE.replace("4", "7"))]
    flags = ["--solver", "highs", "--repeats", 0, "--json", "--vary", "stock.holding_cost=0,1"]
    found = [row["objective"] for row in cli("compare", *cases, *flags).json["instances"]]
    costs = [forebuy.solve(forebuy.load_case(each, {"stock.holding_cost": c})).cost for each in cases for c in (0, 1)]
    assert found == pytest.approx(costs)
    Path("empty").mkdir()
    for words, arguments in {
        "do not apply": [saved("most.lp", MOST), "--set", "stock.initial=1"],
        "takes no backtest": ["most.lp", "--backtest"],
        "no such file": ["absent.mps"],
        "nothing to compare": ["empty"],
    }.items():
        refusal = cli("compare", *arguments)
        assert (refusal.status, words in " ".join(refusal.err.split())) == (2, True)


@every_solver
def test_common_settings_follow_any_name_and_the_work_is_counted(solver, cli):
    """Only a search that goes beyond its root tells one count from another."""
    need_solver(solver)
    weights = np.random.default_rng(0).integers(0, 100, (3, 16))
    rows = (
        f"{' + '.join(f'{each} x{at}' for at, each in enumerate(row))} + a{name} - b{name} = {row.sum() // 2}"
        for name, row in enumerate(weights)
    )
    whole = " ".join(f"x{at}" for at in range(16))
    text = "\n".join(["min", "a0 + a1 + a2 + b0 + b1 + b2 + 1000", "st", *rows, "binary", whole, "end\n"])
    flags = ["--solver", solver, "--solver", f"{solver}:gap=0.5,time_limit=30,threads=2", "--repeats", 0, "--json"]
    document = cli("compare", saved("split.lp", text), *flags).json
    (exact, loose), (_, options) = document["solvers"], document["solver_options"].values()
    assert (options["gap"], options["time_limit"], options["threads"], options["options"]) == (0.5, 30, 2, {})
    assert (exact["status"], loose["status"]) == ("optimal", "within gap")
    assert exact["nodes"] > max(loose["nodes"], 10)
    assert exact["iterations"] > max(loose["iterations"], 10)


@every_solver
def test_each_instance_counts_only_its_own_work(solver):
    need_solver(solver)
    case = forebuy.example("rare-metal")
    first, second = (rows for _, rows in compare([case, case], solvers=solver, repeats=1).instances.iterrows())
    assert first.iterations == second.iterations > 0


def test_settings_after_a_name():
    assert solver_options("SCIP:gap=0.01,limits/nodes=5") == SolverOptions(
        name="scip", gap=0.01, options={"limits/nodes": 5}
    )
    for text in ("highs:gap=2", "highs:gap=wide", "highs:gap", "highs:gap=0,gap=0.1", "highs:threads=0"):
        with pytest.raises(InputError, match=r"gap|threads"):
            solver_options(text)


def test_a_comparison_saved_without_sizes_or_a_machine_still_opens():
    document = compare(forebuy.example("rare-metal", LOTS), solvers="highs", repeats=1).to_dict()
    for fields in (document, *document["solvers"], *document["instances"]):
        for name in ("machine", "files", "nodes", "iterations", "variables", "integers", "constraints", "nonzeros"):
            fields.pop(name, None)
    comparison = forebuy.load_result(saved("old.json", json.dumps(document)))
    assert comparison.instances.nodes.isna().all()
    assert "Machine" not in forebuy.write_report(comparison, "report").read_text(encoding="utf-8")
