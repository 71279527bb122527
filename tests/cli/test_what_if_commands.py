"""`reserve`, `base-stock` and `position` from the command line."""

from pathlib import Path
from statistics import stdev

import pytest

COSTS = "reserve --contract-price 8 --reservation-price 0.5 --holding-cost 0.2 --backorder-cost 8"
RESERVE = f"{COSTS} --demand-mean 10 --demand-sd 3 --price-mean 10 --price-sd 1"
BASE_STOCK = "base-stock --low-price 15 --high-price 25 --holding-cost 0.5 --high-share 0.2 --cycle 25"
CADENCE = "position --service-level 0.995 --lead-time 4 --review-period 10"
POSITION = f"{CADENCE} --mean 100 --sd 50"
PRICES, DEMAND = [30, 9, 9, 12, 12, 9, 9, 12, 9], [50, 8, 12, 9, 11, 13, 7, 10, 10]


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"2024-{month + 1:02d},{price},1,{DEMAND[month]}\n" for month, price in enumerate(PRICES))
    Path("past.csv").write_text("month,zinc,tin,demand\n" + "".join(rows))
    Path("items.csv").write_text("Item;Mean;SD;Volume;Lead time;Shelf\n<b>rice;100;50;0,01;;7\n007;40;0;0,1;2;3\n")
    return lambda line: cli(*line.split())


def test_reserve_json(run):
    document = run(f"{RESERVE} --json").json
    for name, expected in (("optimal", [10, 21, 87.31]), ("base_stock", [12, 17, 88.45])):
        assert [round(document[name][field], 2) for field in ("capacity", "order_up_to", "cost")] == expected
    assert document["levels"][0]["contract_order_up_to"] is None


def test_base_stock_json(run):
    document = run(f"{BASE_STOCK} --json").json
    assert (document["base_stock"], document["cost"]) == (2, pytest.approx(26.5))
    assert run(f"{BASE_STOCK} --demand-chances 3:1 --json").json["cost"] == pytest.approx(17 * 3 + 1.5)


def test_position_json(run):
    epochs = run(f"{POSITION} --json").json["epochs"]
    assert [round(epochs[epoch]["ideal_position"], 2) for epoch in (0, 4, 9)] == [1881.89, 1407.27, 787.99]


def test_a_varied_input_needs_no_flag_of_its_own(run):
    line = f"{CADENCE} --mean 100 --vary sd=0,50 --vary review-period=5,10"
    rows = run(f"{line} --json").json["sensitivity"]
    assert [round(row["largest_position"]) for row in rows] == [900, 1400, 1286, 1882]
    assert "sd \\ review-period" in run(line).out


def test_estimates_say_which_months_they_come_from(run):
    files = "--prices past.csv --demand past.csv --set prices.column=zinc --history 8"
    finished = run(f"{COSTS} {files} --json")
    inputs = finished.json["inputs"]
    assert (inputs["price_mean"], inputs["demand_sd"]) == pytest.approx((10.125, stdev(DEMAND[1:])))
    assert "2024-02 to 2024-09" in finished.err
    assert "per month" in finished.json["notes"][-1]
    assert "--low-price=9 --high-price=12" in run(f"base-stock --holding-cost 0.1 {files}").out


def test_store_history_leaves_out_counters_and_totals(run):
    rows = (
        f"{week},{north},{south},{north + south},{week}\n"
        for week, (north, south) in enumerate(zip(PRICES, DEMAND, strict=True))
    )
    Path("stores.csv").write_text("week,north,south,network,serial\n" + "".join(rows))
    finished = run(f"{CADENCE} --demand stores.csv --json")
    assert finished.json["mean"] == pytest.approx((sum(PRICES) + sum(DEMAND)) / 9)
    assert "'network', 'serial'" in finished.err
    assert run(f"{CADENCE} --demand stores.csv --column south --json").json["sd"] == pytest.approx(stdev(DEMAND))


def test_space_check(run):
    finished = run(f"{CADENCE} --items items.csv --space 50 --json")
    assert (finished.json["space_needed"], finished.json["fits"]) == (pytest.approx(54.8189, abs=1e-4), False)
    assert [row["item"] for row in finished.json["items"]] == ["<b>rice", "007"]
    assert "not used: 'Shelf'" in finished.err


@pytest.mark.parametrize("line", [RESERVE, f"{BASE_STOCK} --level 9", POSITION, f"{CADENCE} --items items.csv"])
def test_plots_are_saved_but_never_overwritten_unasked(run, line):
    Path("chart.html").write_text("mine")
    assert (run(f"{line} --plot chart.html").status, Path("chart.html").read_text()) == (2, "mine")
    assert run(f"{line} --plot chart.html --overwrite").status == 0
    assert b"Plotly.newPlot" in Path("chart.html").read_bytes()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (COSTS, "--demand-mean is missing"),
        (f"{RESERVE} --capacity -1", "--capacity: is -1"),
        (f"{RESERVE} --vary price-sd", "NAME=A,B,C"),
        (f"{RESERVE} --vary demand-mean=1,000,2,500", "thousands marks"),
        (f"{RESERVE} --vary price-sd=1 --vary price_sd=2", "twice"),
        (f"{RESERVE} --prices nowhere.csv", "nowhere.csv"),
        (f"{RESERVE} --prices past.csv", "--set prices.column="),
        (f"{RESERVE} --prices past.csv --set prices.colum=zinc", "Did you mean 'column'"),
        (f"{RESERVE} --set prices.column=zinc", "give --prices"),
        (f"{BASE_STOCK} --demand-chances 1,2", "1:0.5,2:0.5"),
        (f"{BASE_STOCK} --demand-chances 1:0.5,1:0.5", "listed twice"),
        (f"{BASE_STOCK} --demand-chances 1:1 --demand past.csv", "Keep one"),
        (f"{POSITION} --space 5", "needs --items"),
        (f"{POSITION} --column north", "needs --demand"),
        (f"{POSITION} --items items.csv --stores 3", "does not go with --items"),
        ("position --items items.csv", "items.csv: The items have no service_level"),
    ],
)
def test_bad_input_exits_with_2_and_a_cure(run, line, words):
    finished = run(line)
    assert (finished.status, finished.out) == (2, "")
    assert words in finished.err
