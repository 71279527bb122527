import re
from pathlib import Path

import pandas as pd
import pytest

import forebuy
from forebuy.data.cases.keys import CaseKeys
from forebuy.data.series.readers import series
from tests.cases import monthly, small_case

CASE = """# café
[prices]
file = "new/prices.csv"
[demand]
file = "new/demand.csv"
[period]
start = "2020-02"
end = "2020-03"
[stock]
floor_months = 1
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "new").mkdir()
    (tmp_path / "new/prices.csv").write_text("month,price\n2020-01,9\n2020-02,5\n2020-03,4\n2020-04,1\n")
    (tmp_path / "new/demand.csv").write_text("month,demand\n2020-01,10\n2020-02,20\n2020-03,30\n2020-04,1\n")
    return tmp_path


@pytest.mark.parametrize(
    "content",
    [
        CASE.encode(),
        CASE.encode("utf-8-sig"),
        CASE.encode("utf-16"),
        CASE.encode("cp1252"),
        CASE.replace("\n", "\r\n").encode(),
        CASE.replace("new/", ".\\new\\").encode(),
        CASE.replace("new/", "new\\\\").encode(),
        CASE.replace('"new/prices.csv"', "'new\\prices.csv'").encode(),
        CASE.replace(" =", "\u00a0=").replace("\n", "\u00a0\n").encode(),
        CASE.replace("[stock]", "[Stock]").replace("floor_months", "FLOOR_MONTHS").encode(),
        CASE.replace("[demand]", 'forecaster = " NAIVE"\naggregate = "Mean"\n[demand]').encode(),
        CASE.replace("[period]", "known_when_ordering = TRUE\n[money]\ninterest_rate = 0%\n[period]").encode(),
        CASE.replace('"2020-02"', "2020-02").replace('"2020-03"', "2020-03-31").encode(),
    ],
)
def test_case_files_as_people_save_them(folder, content):
    (folder / "case.toml").write_bytes(content)
    assert forebuy.solve(folder / "case.toml").cost == pytest.approx(5 * 30 + 4 * 40)


def test_all_faults_are_reported_together(cli, folder):
    faulty = CASE + "capasity = 5\nholding_cost = -1\ninitial = true\n[contrcat]\n[money]\ninterest_rate = nan\n"
    (folder / "case.toml").write_text(faulty, encoding="utf-8")
    finished = cli("solve", folder / "case.toml")
    assert finished.status == 2
    for part in (
        "case.toml has 5 faults",
        "Did you mean 'capacity'?",
        "Did you mean 'contract'?",
        "holding_cost is -1",
    ):
        assert part in finished.err


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"spot.tiers": [{"from": 9, "discount_rate": 0.1}, {"from": 3, "discount_rate": 0.2}]}, "smallest first"),
        ({"spot.tiers": [{"form": 9, "discount_rate": 0.1}]}, r"spot.tiers\[1\].form .* 'from'"),
        ({"spot.tiers": [{"from": 9, "discount_rate": 10}]}, "less than 1"),
        ({"budget.yearly": -5}, "budget.yearly is -5"),
        ({"budget.holdback": 0.2}, "budget.yearly is missing"),
        ({"contract": {"discount": 1, "discount_rate": 0.1}}, "Keep one"),
        ({"stock": {"capacity": 1, "capacity_months": 1}}, "Keep one"),
        ({"contract.kind": "reservation"}, "reservation_fee"),
        ({"prices.forecaster": "arima"}, "Did you mean 'auto-arima'"),
        ({"demand.forecaster": "file"}, "needs the key forecasts"),
        ({"period.end": "2009-12"}, "comes before start"),
        ({"period.start": "January"}, "such as 2010-01"),
        ({"period.end": "2012-06"}, "2012-01 is needed"),
        ({"prices.file": 5}, "file's name"),
        ({"stock": 5}, "table of keys"),
        ({"stock.initial.size": 5}, "not a table"),
        ({"stock.capacity_months": 5}, "needs demand before 2010-01"),
    ],
)
def test_bad_keys_name_the_cure(changes, complaint):
    with pytest.raises(forebuy.InputError, match=complaint):
        forebuy.solve(forebuy.example("rare-metal", changes))


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("[stock\n", "line 1"),
        ("month,price\n2020-01,5\n", "not a case file"),
        ("", "prices is missing"),
        (None, "Cannot"),
    ],
)
def test_unusable_case_files(cli, tmp_path, content, complaint):
    if content is not None:
        (tmp_path / "case.toml").write_text(content)
    finished = cli("backtest", tmp_path / "case.toml")
    assert finished.status == 2
    assert complaint in finished.err


def test_changes_leave_the_original_alone_and_displace_a_rival_key():
    tables = {"prices": monthly([10, 10]), "demand": monthly([1, 1]), "contract": {"discount": 1}}
    case = forebuy.load_case(tables)
    assert forebuy.solve(case.changed({"contract.discount_rate": 0.5})).cost == pytest.approx(10)
    assert forebuy.solve(case.changed({"contract": None})).cost == pytest.approx(20)
    assert forebuy.solve(case).cost == pytest.approx(18)
    assert tables["contract"] == {"discount": 1}


def test_two_files_alone_run_on_terms_sized_from_earlier_months(cli, folder):
    files = "--prices", folder / "new/prices.csv", "--demand", folder / "new/demand.csv"
    finished = cli("backtest", *files, "--set", "stock.capacity=99")
    assert finished.status == 0
    for line in ('period.start = "2020-03"', "initial_months = 1 (that is, 20)", "capacity_months = 4 (that is, 60)"):
        assert line in finished.out
    assert "holding_rate = 0.005 (that is, 0.02)" in finished.out
    assert "stock.capacity" not in finished.out


def test_a_gap_matters_only_in_months_that_are_used():
    prices = monthly([5, 5, 5, 5, 5, 5], "2019-09").drop(pd.Period("2019-10"))
    case = small_case([1, 1], [1] * 6, {"prices.file": prices}, history=4, forecaster="naive")
    assert forebuy.backtest(case).policies["lp"].cost == pytest.approx(10)
    with pytest.raises(forebuy.InputError, match=r"2019-10.*prices\.history"):
        forebuy.backtest(case.changed({"prices.forecaster": "holt-winters"}))
    forebuy.backtest(case.changed({"prices.forecaster": "holt-winters", "prices.history": 3}))


def test_init_writes_a_case_that_runs_and_never_overwrites(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init").status == 0
    assert len(cli("solve", "case.toml", "--json").json["months"]) == 24
    Path("case.toml").write_text("mine")
    assert cli("init").status == 2
    assert Path("case.toml").read_text() == "mine"


def test_every_commented_key_of_the_starter_is_real(cli, folder):
    cli("init", folder / "a b", "--prices", folder / "new/prices.csv", "--demand", folder / "new/demand.csv")
    path = folder / "a b/case.toml"
    assert forebuy.solve(path).cost > 0
    path.write_text(re.sub(r"^# (?=\[|\w+ =)", "", path.read_text(), flags=re.MULTILINE))
    assert forebuy.load_case(path).keys.budget.holdback == 0.2


def test_init_copies_an_example(cli, tmp_path):
    cli("init", tmp_path, "--example", "rare-metal")
    assert round(forebuy.backtest(tmp_path / "case.toml").policies["lp"].cost, 2) == 15_781_400.70


def test_the_reference_page_lists_every_key():
    docs = Path(__file__).parents[3] / "docs"
    text = "".join((docs / page).read_text(encoding="utf-8") for page in ("case-file.md", "offers.md"))
    schema = CaseKeys.model_json_schema()
    keys = {key for table in schema["$defs"].values() for key in table["properties"]}
    assert [key for key in sorted(keys) if f"`{key}`" not in text] == []


def test_a_rate_may_be_a_percentage():
    typed = {"money.interest_rate": "0,5 %", "contract.discount_rate": "7%", "spot.emergency_premium": "30%"}
    keys = forebuy.example("rare-metal", typed).keys
    assert (keys.money.interest_rate, keys.contract.discount_rate, keys.spot.emergency_premium) == (0.005, 0.07, 0.3)
    with pytest.raises(forebuy.InputError, match="less than 1"):
        forebuy.example("rare-metal", {"contract.discount_rate": "150%"})
    with pytest.raises(forebuy.InputError, match=r"stock\.initial"):
        forebuy.example("rare-metal", {"stock.initial": "3%"})


def test_items_share_one_search_of_their_file_until_it_changes(tmp_path, monkeypatch):
    searches, real, path = [], series.dated_tables, tmp_path / "prices.csv"
    monkeypatch.setattr(series, "dated_tables", lambda *given: searches.append(given) or real(*given))
    items = [{"name": name, "prices": {"file": path, "column": name}, "demand": 1} for name in ("tin", "zinc")]
    for tin in (10, 11):
        path.write_text(f"month,tin,zinc\n2020-01,{tin},20\n2020-02,12,21\n")
        read = forebuy.load_case({"items": items}).items.values()
        assert [item.prices.values.tolist() for item in read] == [[tin, 12], [20, 21]]
    assert len(searches) == 2
