import pytest
from pytest import approx

from tests.cases import monthly, random_market

MARTIN = "holdback --mean 140 --sd 20 --price 10 --spot 12 --salvage 7"
ITEMS = "holdback --items items.csv --budget 2000"
FORWARD = "forward-buy --price 50 --future-price 25,50,75,100 --forecast 150,110,105,90 --holding-cost 5"
STUDY = (
    "forward-study --prices both.csv --demand both.csv --months 12 --replications 5 --margins 0.2 --discounts 0,0.02"
)


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "items.csv").write_text("item,mean,sd,price,spot,penalty\nNut,100,30,5,6,9\nBolt,80,9,15,20,50\n")
    (tmp_path / "years.csv").write_text("year,Nut,Bolt\n2021,90,70\n2022,130,85\n2023,110,80\n")
    prices, demand = random_market(0, 60)
    monthly(prices).to_frame("price").assign(demand=demand).rename_axis("month").to_csv("both.csv")
    return lambda line: cli(*line.split())


def test_the_json_fields_of_holdback(run):
    free, limited = run(f"{MARTIN} --json").json, run(f"{MARTIN} --budget 1500 --penalty 15 --json").json
    fields = ("order", "expected_cost", "holdback")
    assert [free[field] for field in fields] == approx([134.933, 1438.634, None], abs=1e-3)
    assert [limited[field] for field in fields] == approx([136.719, 1452.838, 132.807], abs=1e-3)


def test_observed_demand_comes_from_a_column(run):
    command = "holdback --observed years.csv --price 10 --spot 15 --salvage 5 --json"
    assert run(f"{command} --column Nut").json["order"] == 110
    assert "Nut, Bolt" in run(command).err


def test_many_items_on_drawn_and_own_scenarios(run):
    drawn, own = (run(f"{ITEMS} --scenarios {which} --json").json for which in ("30", "years.csv"))
    assert (drawn["scenarios"], drawn["checked_on"], own["scenarios"]) == (30, "fresh", 3)
    assert [row["orders"] for row in own["check"]] == ["plan", "mean", "gain"]
    assert sum(row["spend"] for row in own["orders"]) + own["holdback"] == approx(2000)


def test_forward_buy_takes_tiers(run):
    assert run(f"{FORWARD} --tier 250:0.1 --tier 350:0.2 --json").json["order"] == 365


def test_the_study_prints_its_verdict_and_its_cells(run):
    assert "The paper's ranking" in run(STUDY).out
    assert len(run(f"{STUDY} --holding-rates 0.1 --set prices.column=price --json").json["cells"]) == 10


@pytest.mark.parametrize("command", [f"{MARTIN} --budget 1500 --penalty 15", f"{STUDY} --holding-rates 0.1"])
def test_a_plot_is_saved_but_never_overwritten_unasked(run, tmp_path, command):
    assert run(f"{command} --plot chart.html").status == 0
    assert "Plotly.newPlot" in (tmp_path / "chart.html").read_text(encoding="utf-8")
    assert "already exists" in run(f"{command} --plot chart.html").err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("holdback", "--price and --spot"),
        (f"{MARTIN} --budget -5 --penalty 15", "budget"),
        (f"{MARTIN} --seed 1", "Drop --seed"),
        (f"{ITEMS} --penalty 3", "Drop --penalty"),
        (f"{ITEMS} --scenarios none.csv", "none.csv"),
        ("holdback --items items.csv", "Give --budget"),
        (f"{FORWARD} --tier 250", "FROM:RATE"),
        (f"{FORWARD} --tier 300:0.1 --tier 250:0.2", "smallest first"),
        (f"{STUDY} --holding-rates low", "--holding-rates"),
    ],
)
def test_bad_flags_exit_with_status_2(run, command, message):
    finished = run(command)
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err
