import re
from pathlib import Path

import highspy
import pytest

from tests.real_mosel import run_mosel
from tests.test_docs import BLOCK, ROOT

CASE = ["--example", "rare-metal", "--set", "contract=none", "--end", "2010-06"]
FEES = """
from pyomo.environ import Binary, Constraint, Var

def constraints(model):
    print("building")
    model.orders = Var(model.months, domain=Binary)
    model.spare = Var(["é", "è"], bounds=(0, 1))
    model.ordering = Constraint(model.months, rule=lambda m, t: m.spot[t] <= 3000 * m.orders[t])
    for t in model.months:
        model.own_cost[t] += FEE * model.orders[t] + sum(model.spare.values())

FEE = 25_000
"""


@pytest.fixture(autouse=True)
def fees(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fees.py").write_text(FEES, encoding="utf-8")


def test_every_command_counts_the_same_own_cost(cli):
    flags = [*CASE, "--model", "fees.py", "--json"]
    solved = cli("solve", *flags).json
    assert solved["cost_parts"]["own"] > 25_000
    cost = pytest.approx(solved["cost"])
    assert cli("backtest", *flags).json["hindsight_cost"] == cost
    assert cli("compare", *flags, "--solver", "highs", "--repeats", 0).json["solvers"][0]["cost"] == cost
    for name in ("model.lp", "model.mps"):
        assert cli("export", *flags, "--out", name).status == 0
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0)
        highs.readModel(name)
        highs.run()
        assert highs.getObjectiveValue() == cost
    assert "orders_2010_03" in Path("model.mps").read_text()
    assert "cannot state your own model" in cli("export", *flags, "--out", "model.mos").err


def test_plan_and_budget_take_it(cli):
    flags = [*CASE[:4], "--month", "2010-01", "--until", "2010-12", "--json"]
    assert cli("plan", *flags, "--model", "fees.py").json["months"][1]["own_paid"] == 25_000
    assert (
        cli("budget", *flags, "--model", "fees.py").json["expected"] > cli("budget", *flags).json["expected"] + 25_000
    )


def test_todays_order_names_what_the_own_model_does(cli):
    finished = cli("plan", *CASE[:4], "--month", "2010-02", "--stock", 0, "--model", "fees.py")
    assert "pays 25,000.00 this month, with orders = 1." in " ".join(finished.out.split())
    assert "cannot be compared" in " ".join(finished.err.split())


def test_a_sweep_runs_again_when_the_file_changes(cli):
    command = ["sweep", *CASE, "--policy", "hindsight", "--jobs", 1, "--model", "fees.py", "--json"]
    first = cli(*command, "--out", "out").json["table"][0]["cost"]
    Path("fees.py").write_text(FEES.replace("25_000", "50_000"), encoding="utf-8")
    second = cli(*command, "--out", "out", "--overwrite").json["table"][0]["cost"]
    assert first < second == pytest.approx(cli("solve", *CASE, "--model", "fees.py", "--json").json["cost"])


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def constraints(model):\n    model.spott[1]\n", "bad.py, line 2: AttributeError"),
        ("def constraints(model)\n", "bad.py, line 1: expected ':'"),
        ("import nothing_like_it\n", "bad.py, line 1: ModuleNotFoundError"),
        ("x = 1\n", "no function named constraints"),
        ("def mine():\n    pass\n", "should hold `def constraints(model):`"),
        (FEES.replace("m.spot[t]", "m.spot[t + 1]"), "bad.py, line 8: KeyError"),
    ],
)
def test_a_fault_names_the_users_line(cli, source, words):
    Path("bad.py").write_text(source, encoding="utf-8")
    finished = cli("solve", *CASE, "--model", "bad.py")
    assert (finished.status, finished.out) == (2, "")
    assert words in finished.err


def test_a_case_file_cannot_name_a_model(cli):
    assert "model is not a known key" in cli("solve", *CASE, "--set", "model=fees.py").err


def test_real_mosel_reaches_the_optimum_of_the_variant_in_the_docs(cli):
    page = (ROOT / "docs/mosel.md").read_text(encoding="utf-8")
    for _, title, block in BLOCK.findall(page):
        if title:
            Path(title).write_text(block, encoding="utf-8")
    code, printed = run_mosel("variant.mos")
    ours = cli("solve", "OptimalPolicy.dat", "--set", "contract=none", "--model", "variant.py", "--json").json
    assert (code, float(re.findall(r"[\d.]+", printed)[-1])) == (0, pytest.approx(ours["cost"], abs=0.01))
    assert any(month["own_receipts"] for month in ours["months"])
