import re
import subprocess
from pathlib import Path

import highspy
import pytest
from pyomo.core import Var

import forebuy
from forebuy import InputError, export, read_mosel
from tests.cases import random_market, random_terms, small_case
from tests.extras import need_program
from tests.real_mosel import run_mosel

OFFERS = Path(__file__).parents[2] / "offers" / "with_curve.toml"
BOUGHT = {"purchases.file": "plan.dat", "purchases.first_month": "2020-01"}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def random_case(seed):
    prices, demand = random_market(seed, 10)
    terms = random_terms(seed, tiers=seed % 3 > 0)
    if seed % 5 == 0:  # some prices are negative
        prices, terms["stock.capacity"] = prices - 50, 900
    return small_case(prices, demand, terms, history=3)


def our_cost(case):
    try:
        return forebuy.solve(case).cost
    except forebuy.InfeasibleError:
        return None


def mosel_cost(program):
    code, printed = run_mosel(program, RESULTFILE="theirs.dat")
    assert code in (0, 3), printed
    return read_mosel("theirs.dat").labels["COST"] if code == 0 else None


def cbc_cost(path):
    need_program("cbc")
    subprocess.run(["cbc", path, "-solve", "-solution", "cbc.txt"], capture_output=True, check=True)
    first_line = Path("cbc.txt").read_text().splitlines()[0]
    return float(first_line.split()[-1]) if first_line.startswith("Optimal") else None


def glpk_cost(path):
    need_program("glpsol")
    kind = "--lp" if path.endswith(".lp") else "--freemps"
    subprocess.run(["glpsol", kind, path, "-w", "glpk.txt"], capture_output=True, check=True)
    solution = Path("glpk.txt").read_text()
    return float(re.search(r"^s .* (\S+)$", solution, re.MULTILINE)[1]) if "OPTIMAL" in solution else None


def test_mosel_reaches_the_thesis_optimum_with_the_same_plan(cli):
    finished = cli("export", "--example", "rare-metal", "--out", "my model.mos", "--results", "ours.dat")
    assert finished.out == "Wrote my model.mos\nWrote my model.dat\nWrote ours.dat\nCost: 12,934,479.81\n"
    assert mosel_cost("my model.mos") == pytest.approx(12_934_479.81, abs=0.005)
    ours, theirs = read_mosel("ours.dat").labels, read_mosel("theirs.dat").labels
    assert theirs == {
        label: pytest.approx(ours[label], abs=1e-6) for label in ("COST", "MONTH", "SIGNED", "SPOT", "STOCK")
    }


@pytest.mark.parametrize("seed", range(1, 19))
def test_mosel_reaches_our_objective(seed):
    case = random_case(seed)
    export(case, "model.mos")
    assert mosel_cost("model.mos") == pytest.approx(our_cost(case), rel=1e-8)


@pytest.mark.parametrize("kind", ["fixed", "reservation"])
@pytest.mark.parametrize("month", ["2020-02", "2020-05"])
def test_mosel_solves_a_window_with_all_that_earlier_months_hand_on(kind, month):
    terms = {
        "stock": {"initial": 150, "floor_months": 0.2, "holding_cost": 0.3, "service_level": 0.95},
        "spot": {"lead_time": 1, "in_transit": [100], "minimum_order": 60},
        "contract": {"months": 4, "discount_rate": 0.2, "kind": kind},
        "contract.reservation_fee": 1 if kind == "reservation" else None,
        "budget": {"yearly": 90_000, "holdback": 0.65},
        "period.lookahead": 12,
    }
    case = small_case(*random_market(3, 45), terms, history=30, forecaster="naive")
    cost = export(case, "model.mos", results="ours.dat", month=month, jobs=1).cost
    data = read_mosel("model.dat").labels
    assert min(data["SAFETY_STOCK"], data["SPENT_ON_CONTRACTS"], data["PREVIOUS_DEMAND"]) > 0
    assert mosel_cost("model.mos") == pytest.approx(cost, rel=1e-8)


def test_the_program_follows_edited_data():
    prices, demand = random_market(1, 6)
    terms = {"spot.tiers": [{"from": 250, "discount_rate": 0.1}], "stock.floor_months": 1, "stock.holding_cost": 1}
    export(small_case(prices, demand, terms), "model.mos")
    forebuy.write_mosel("model.dat", read_mosel("model.dat").labels | {"D": 30 * demand}, overwrite=True)
    assert mosel_cost("model.mos") == pytest.approx(our_cost(small_case(prices, 30 * demand, terms)))


def test_mosel_finds_no_plan_where_we_find_none():
    case = forebuy.example("rare-metal", {"stock.capacity": 100})
    export(case, "model.mos")
    assert mosel_cost("model.mos") is our_cost(case) is None


@pytest.mark.parametrize("other_solver", [cbc_cost, glpk_cost])
@pytest.mark.parametrize("seed", range(1, 7))
def test_other_solvers_read_lp_and_mps_files(seed, other_solver):
    case = random_case(seed)
    expected = our_cost(case)
    for path in ("model.lp", "model.mps"):
        export(case, path)
        assert other_solver(path) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("path", ["model.lp", "model.mps", "MODEL.MPS"])
def test_names_say_what_and_when(path):
    changes = {"spot.tiers": [{"from": 500, "discount_rate": 0.1}], "budget.yearly": 2e7}
    export(forebuy.example("rare-metal", changes), path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(path)
    columns, rows = highs.getLp().col_names_, " ".join(highs.getLp().row_names_)
    assert {"spot_2010_03", "contract_2011_01", "spot_tiers_chosen_2011_12_tier_2"} <= set(columns)
    assert "stock_balance_2010_03" in rows and "budget_limit_year_2" in rows


def test_a_month_gives_the_window_that_the_backtest_solved():
    case = forebuy.example("rare-metal")
    export(case, "data.dat", results="plan.dat", month="2010-09")
    result = forebuy.backtest(case, policies="lp")
    planned = result.policies["lp"].plans.query("origin == '2010-09'")
    data, plan = read_mosel("data.dat").labels, read_mosel("plan.dat").labels
    assert (plan["MONTH"], plan["SPOT"]) == (planned.month.tolist(), planned.spot.tolist())
    assert plan["SPOT"][0] == pytest.approx(195.5)
    assert data["C"] == result.forecasts.query("origin == '2010-09' and series == 'prices'").forecast.tolist()


def test_a_window_without_a_plan_says_so():
    result = export(forebuy.example("rare-metal", {"stock.capacity": 100}), results="plan.dat", month="2010-03")
    assert "No plan keeps the limits" in result.notes[-1]
    assert result.notes[-1] in Path("plan.dat").read_text()


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ([], 2, "Name a file"),
        (["--out", "model.txt"], 2, "the ending chooses the format"),
        (["--out", "taken.mos"], 2, "taken.dat already exists"),
        (["--out", "a.mos", "--results", "a.dat"], 2, "both the data and the results"),
        (["--results", "plan.csv"], 2, "ends in .dat"),
        (["--out", "a.lp", "--month", "2012-01"], 2, "runs from 2010-01 to 2011-12"),
        (["--out", "a.lp", "--results", "taken.dat/b.dat"], 2, "Cannot write"),
        (["--out", "a.mos", "--results", "b.dat", "--set", "stock.capacity=100"], 3, "No plan"),
    ],
)
def test_a_refused_export_leaves_nothing_behind(cli, flags, status, words):
    Path("taken.dat").write_text("mine")
    finished = cli("export", "--example", "rare-metal", *flags)
    assert (finished.status, words in finished.err) == (status, True), finished.err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("taken.dat", "mine")]


def test_the_input_is_never_replaced(cli):
    Path("policy.dat").write_text("C: [560 549] D: [654 388]")
    with pytest.raises(InputError, match="which the case reads"):
        export("policy.dat", "policy.mos", overwrite=True)
    assert cli("export", "policy.dat", "--out", "copy.dat", "--json").json["files"] == ["copy.dat"]
    assert our_cost("copy.dat") == our_cost("policy.dat")


def test_nor_is_it_under_another_name_or_as_a_lesser_input():
    Path("policy.dat").write_text("C: [560 549] D: [654 388]")
    Path("bought.dat").write_text("SPOT: [654 388]")
    Path("Alias.dat").hardlink_to("policy.dat")  # as POLICY.dat would be on Windows or macOS
    case = forebuy.load_case("policy.dat", {"purchases.file": "bought.dat"})
    for name in ("Alias.dat", "bought.dat"):
        with pytest.raises(InputError, match="which the case reads"):
            export(case, results=name, overwrite=True)
    with pytest.raises(InputError, match="both the data and the results"):
        export(case, "model.mos", results="Model.dat")


def test_an_export_says_which_offer_is_which(tmp_path):
    case = forebuy.example("copper-offers", {"period.end": "2024-02"})
    assert "offer1 is 'Mill A', offer2 is 'Mill B'" in " ".join(forebuy.export(case, tmp_path / "model.lp").notes)
    assert "offer2_2023_12" in (tmp_path / "model.lp").read_text()


def exported_plan(case, **more):
    """The results, once their receipts are seen to add up to their stock."""
    export(case, results="plan.dat", **more)
    plan = read_mosel("plan.dat").labels
    stock = plan["OPENING_STOCK"]
    for t, (demand, stated) in enumerate(zip(plan["D"], plan["STOCK"], strict=True), 1):
        stock += sum(quantity for (_, month), quantity in plan["RECEIVED"].items() if month == t) - demand
        assert stock == pytest.approx(stated, abs=1e-5)
    return plan


def test_results_keep_suppliers_apart_with_their_call_offs():
    far = {"name": "Far", "pricing": "fixed", "months": 2, "premium": -20, "capacity": 30, "starts_after": 1}
    near = {"name": "Near", "pricing": "fixed", "months": 1, "premium": -10, "capacity": 20}
    old = {"name": "Old", "pricing": "fixed", "price": 50, "monthly": 10, "take": [0.5, 1.5]}
    old |= {"first_month": "2020-01", "last_month": "2020-02"}
    case = small_case([100] * 3, [100] * 3, {"offers": [far, near], "commitments": [old], "stock.holding_cost": 30})
    plan = exported_plan(case)
    assert plan["OFFER_SIGNED"] == {("Far", 1, 1): 60, **{("Near", t, 0): 20 for t in (1, 2, 3)}}
    assert [plan["RECEIVED"].get(("Old", t)) for t in (1, 2, 3)] == [15, 15, None]
    assert (plan["SIGNED"], plan["SPOT"]) == ([80, 20, 20], [65, 35, 50])
    with pytest.raises(InputError, match="orders under offers"):
        forebuy.backtest(forebuy.load_case(case, BOUGHT), policies="replay")


def test_results_hold_own_variables_and_receipts():
    def scrap(model):
        model.scrap = Var(model.months, bounds=(0, 30))
        for t in model.months:
            model.own_cost[t] += 70 * model.scrap[t]
            model.own_receipts[t] += model.scrap[t]

    plan = exported_plan(small_case([100, 60], [100, 100], {"stock.holding_cost": 1}), constraints=scrap)
    assert plan["OWN_VALUE"] == {("scrap", 1): 30, ("scrap", 2): 0}
    assert (plan["OWN_COST"], plan["RECEIVED"]["own", 1]) == ([2100, 0], 30)


def test_the_results_of_a_reservation_replay_at_their_cost():
    contract = {"months": 3, "kind": "reservation", "reservation_fee": 1, "discount": 0}
    case = small_case([100, 150, 60], [10, 20, 30], {"contract": contract, "stock.capacity": 0})
    plan = exported_plan(case)
    assert plan["TAKE"][1:] == [20, 0]
    replayed = forebuy.backtest(forebuy.load_case(case, BOUGHT), policies="replay")
    assert replayed.policies["replay"].cost == pytest.approx(plan["COST"])


@pytest.mark.parametrize(
    ("case", "changes", "month"),
    [
        ("rare-metal", {"spot.lead_time": 1}, "2010-09"),
        ("rare-metal", {"stock.capacity": 100}, "2010-03"),
        ("rare-metal", {"spot.capacity": 10}, "2010-08"),
        (OFFERS, {}, None),
        (OFFERS, {}, "2021-06"),
    ],
)
def test_results_add_up_with_orders_in_transit_offers_and_broken_limits(case, changes, month):
    load = forebuy.load_case if case == OFFERS else forebuy.example
    assert exported_plan(load(case, changes), month=month, jobs=1)["RECEIVED"]
