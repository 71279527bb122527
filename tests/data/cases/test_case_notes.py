"""No key is without effect in silence, likely slips are named, and numbers may stand in for files."""

from datetime import date

import pytest

import forebuy
from forebuy.data.cases.doubts import stale_warning
from forebuy.data.cases.sources import month_of_quote
from forebuy.models.basics.months import month_label, parse_month
from tests.cases import monthly, small_case

MILL = {"name": "Mill", "pricing": "fixed", "months": 2}
LATER = {"name": "Later", "pricing": "index", "monthly": 1, "first_month": "2062-01", "last_month": "2062-02"}


def notes(changes, **run):
    case = small_case([5000] * 4, [10] * 4, changes, history=2, forecaster="naive")
    return " ".join(forebuy.backtest(case, **{"policies": "spot", **run}).to_dict()["notes"])


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"prices.history": 3}, "prices.history has no effect"),
        ({"demand.reselect_every": 3}, "demand.reselect_every has no effect"),
        ({"spot.tier_rule": "incremental"}, "spot.tier_rule has no effect"),
        ({"budget.yearly": 1e9, "budget.holdback": 0.1}, "budget.holdback has no effect"),
        ({"offers": [MILL | {"tier_rule": "incremental"}]}, "tier_rule of 'Mill' has no effect"),
        ({"offers": [MILL | {"starts_after": 2}]}, "'Mill' plays no part, since no signing could deliver"),
        ({"offers": [MILL | {"sign_in": "2062-01"}]}, "'Mill' plays no part, since no signing could deliver"),
        ({"commitments": [LATER]}, "'Later' delivers nothing here, since it starts in 2062-01"),
        ({"hedged.risk": 0.2}, "hedged.risk has no effect"),
        ({"purchases": "bought.csv"}, "purchases has no effect, since the policy replay"),
        ({"demand.file": 10, "demand.sheet": "A"}, "demand.sheet has no effect"),
        ({"money.interest_rate": 0.06}, "If it is a year's rate, write 0.005"),
        ({"stock.holding_rate": "24%"}, "If it is a year's rate, write 0.02"),
        ({"spot.emergency_premium": 30}, 'Did you mean "30%"'),
        ({"contract.discount_rate": 0.5}, 'Did you mean "0.5%"'),
        ({"spot.tiers": [{"from": 9, "discount_rate": -5}]}, 'Did you mean "-5%"'),
        ({"contract.discount": 0.03}, "use contract.discount_rate"),
        ({"spot.premium_rate": 2}, "spot.premium_rate = 2 means 200%"),
        ({"offers": [MILL | {"premium_rate": 3}]}, "offers.Mill.premium_rate = 3 means 300%"),
        ({"offers": [MILL | {"shortfall_rate": 5}]}, 'Did you mean "5%"'),
        ({"offers": [MILL | {"tiers": [{"from": 9, "discount_rate": 0.5}]}]}, "In offers.Mill.tiers"),
        ({"offers": [MILL | {"pay_after": 60}]}, "offers.Mill.pay_after = 60 counts months. For 60 days, write 2."),
        ({"offers": [MILL | {"price": 4.9}]}, "offers.Mill.price = 4.9 is far from the market's prices"),
        ({"offers": [MILL | {"premium": 0.02}]}, "use premium_rate"),
        ({"offers": [MILL | {"price": 4900}], "labels": {"currency": "EUR", "unit": "t"}}, "4,900 EUR/t, is taken"),
    ],
)
def test_idle_and_doubtful_keys_are_named(changes, note):
    assert note in notes(changes)


def test_sound_keys_get_no_note():
    sound = {"money.interest_rate": 0.01, "spot.emergency_premium": "400%", "hedged.risk": 0.2, "contract.discount": 9}
    assert notes(sound, policies="hedged") == notes({"money.interest_rate": 0.01}, policies="hedged")


def test_a_share_above_one_is_refused_with_its_percentage():
    with pytest.raises(forebuy.InputError, match='write "3%"'):
        notes({"contract.discount_rate": 3})


def test_reading_keys_do_nothing_on_a_mosel_file(tmp_path):
    (tmp_path / "a.dat").write_text("C: [500 400]\nD: [1 1]\n")
    result = forebuy.solve(forebuy.load_case(tmp_path / "a.dat", {"prices.fill": "zero", "period.start": "2020-01"}))
    assert "prices.fill has no effect" in " ".join(result.notes)
    assert "first_month" not in " ".join(result.to_dict()["case"]["assumed"])


@pytest.mark.parametrize(
    ("price", "demand", "cure"),
    [
        ("Price (USD/t)", "Demand (kg)", "demand.scale = 0.001"),
        ("price_usd_per_kg", "usage_tonnes", "demand.scale = 1000"),
        ("Price $/bbl", "Demand (t)", "Convert one"),
        ("Price (EUR/mt)", "Demand (tonnes)", None),
        ("Price", "Demand (kg)", None),
    ],
)
def test_headings_in_two_units(price, demand, cure):
    case = forebuy.load_case({"prices": monthly([5, 5]).rename(price), "demand": monthly([1, 1]).rename(demand)})
    found = [note for note in forebuy.solve(case).notes if "headings" in note]
    assert [cure in note for note in found] == ([True] if cure else [])


@pytest.mark.parametrize(("month", "stale"), [("2026-01", False), ("2025-12", False), ("2025-11", True)])
def test_old_data(month, stale):
    assert any(stale_warning(parse_month(month), date(2026, 1, 15))) == stale


@pytest.mark.parametrize(
    ("named", "changes", "model", "note"),
    [
        ("auto-arima", {}, "file", "in place of the forecaster auto-arima"),
        ("naive", {}, "naive", "prices.forecasts has no effect"),
        ("naive", {"prices.forecasts": "f.csv"}, "file", "in place of the forecaster naive"),
        ("file", {"prices.forecaster": "naive"}, "naive", "prices.forecasts has no effect"),
        ("auto-arima", {"prices.forecaster": "auto-arima"}, "naive", "prices.forecasts has no effect"),
    ],
)
def test_a_file_of_forecasts_beside_a_forecaster(tmp_path, monkeypatch, named, changes, model, note):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.csv").write_text("origin,month,forecast\n2020-02,2020-03,7\n")
    prices = {"file": monthly([5, 5]), "forecaster": named, "forecasts": "f.csv"}
    case = forebuy.load_case({"prices": prices, "demand": 1}, changes)
    plan = forebuy.plan(case, until="2020-03").to_dict()
    assert plan["forecasts"]["prices"][0]["model"] == model
    assert note in " ".join(plan["notes"])
    (tmp_path / "f.csv").unlink()
    with pytest.raises(forebuy.InputError, match="no such file"):
        forebuy.plan(forebuy.load_case({"prices": prices, "demand": 1}, changes))


@pytest.fixture
def prices(tmp_path):
    (tmp_path / "p.csv").write_text("month,price\n2020-01,9\n2020-02,5\n2020-03,4\n")
    return tmp_path / "p.csv"


def test_a_number_is_a_steady_demand(cli, prices, tmp_path):
    flags = "--prices", prices, "--demand", "400", "--set", "prices.forecaster=naive"
    assert [month["demand"] for month in cli("solve", *flags, "--json").json["months"]] == [400, 400]
    plan = cli("plan", *flags, "--price", "6", "--stock", "0", "--json").json
    assert (plan["month"], plan["months"][0]["price"]) == ("2020-04", 6)
    assert [month["demand"] for month in plan["months"]] == [400] * 24
    assert "The price of 6 was taken for 2020-04" in " ".join(plan["notes"])
    assert "initial" not in " ".join(plan["case"]["assumed"])
    assert cli("sweep", *flags, "--vary", "demand=100,200", "--jobs", "1", "--policy", "spot").status == 0
    cli("init", tmp_path / "case.toml", *flags[:4])
    assert cli("solve", tmp_path / "case.toml", "--json").json["months"][0]["demand"] == 400


def test_a_price_for_a_named_month_replaces_the_files(prices):
    case = forebuy.quick_case(prices, 400, {"prices.forecaster": "naive"})
    plan = forebuy.plan(case, price=6, month="2020-02").to_dict()
    assert plan["forecasts"]["prices"][0]["values"] == [6] * 24
    assert "in place of 5" in plan["notes"][0]
    assert forebuy.plan(case, month="2020-02").to_dict()["months"][0]["price"] == 5


@pytest.mark.parametrize(
    ("demand", "today", "month"), [([1] * 3, 4, "2020-04"), ([1] * 3, 3, "2020-03"), ([1] * 2, 4, "2020-03")]
)
def test_the_month_of_todays_price(demand, today, month):
    case = small_case([1] * 3, demand)
    assert month_label(month_of_quote(case.keys, case.prices, case.demand, date(2020, today, 9))) == month


@pytest.mark.parametrize(
    ("more", "changes", "named"),
    [
        ("", {}, None),
        ("h: 12 r: 0.01 d: 80", {}, "h, r, d"),
        ("h: 12 BOTH: [(1) [560 654] (2) [549 388]]", {"demand.column": "BOTH[2]"}, "D, h"),
        ("F: [(1 2) 550] SPOT: [1 2]", {"prices.forecasts.column": "F", "purchases.file": "my.dat"}, None),
    ],
)
def test_the_unread_labels_of_a_mosel_file_are_named(more, changes, named, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my.dat").write_text(f"C: [560 549] D: [654 388] {more}")
    changes = changes | ({"prices.forecasts.file": "my.dat"} if "F:" in more else {})
    found = [note for note in forebuy.solve(forebuy.load_case("my.dat", changes)).notes if "does not read" in note]
    assert [note.partition(", which")[0] for note in found] == ([f"my.dat also holds {named}"] if named else [])
