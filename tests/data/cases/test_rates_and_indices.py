"""Exchange rates, indices and units, from the files and keys that give them."""

import json
import pickle
import zipfile

import pytest

from forebuy import InputError, backtest, load_case, sweep
from forebuy.data.cases.doubts import doubt_notes, flattering_notes, unit_notes
from forebuy.data.cases.idle_keys import idle_key_notes
from forebuy.data.cases.inputs import period_inputs
from forebuy.models.basics.months import parse_month
from forebuy.models.solvers import SolverOptions
from forebuy.rolling.sweeps.fingerprints import Fingerprints
from forebuy.rolling.sweeps.grid import Grid
from forebuy.rolling.sweeps.tasks import _CarriedCase

JANUARY = parse_month("2024-01")
DAYS = [f"2024-{month:02}-{day:02}" for month in (1, 2) for day in range(1, 30)]
# As the European Central Bank publishes them: newest first, with a comma at each line's end.
RATES = "Date,USD,JPY,CYP,\n" + "".join(f"{day},{1.1 + int(day[-2:]) / 1000:.3f},160,N/A,\n" for day in DAYS[::-1])
CASE = """
labels = { currency = "EUR", unit = "t" }
demand = 10
prices = { file = "market.csv", column = "price", currency = "USD", aggregate = "mean", forecaster = "naive" }
exchange_rates.USD = { file = "rates.zip", column = "USD", quoted = "USD per EUR" }
indices.Power = { file = "market.csv", column = "power" }
offers = [{ name = "A", pricing = "index", months = 2, index = { prices = 0.7, Power = 0.5 } }]
"""
YEN = {"exchange_rates.USD": None, "prices.currency": "JPY", "exchange_rates.JPY.column": "JPY"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with zipfile.ZipFile("rates.zip", "w") as archive:
        archive.writestr("eurofxref-hist.csv", RATES)
    rows = "".join(f"{day},{100 + int(day[-2:])},{50 + int(day[-2:])}\n" for day in DAYS)
    (tmp_path / "market.csv").write_text(f"date,price,power\n{rows}")
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path


@pytest.fixture
def case(folder):
    return lambda changes=None: load_case(folder / "case.toml", changes)


def test_daily_rates_and_indices_follow_the_prices_rule(case):
    loaded = case()
    assert loaded.rate("usd").values == pytest.approx([1 / 1.115] * 2)
    assert loaded.rate("USD", closing=True).values == pytest.approx([1 / 1.129] * 2)
    assert [loaded.series("power", closing).values[0] for closing in (False, True)] == [65, 79]
    assert [loaded.series("prices", closing).values[0] for closing in (False, True)] == [115, 129]
    assert case({"exchange_rates.usd.aggregate": "first"}).rate("USD").values[0] == pytest.approx(1 / 1.101)
    assert "set exchange_rates.USD.aggregate" in " ".join(case({"prices.aggregate": None}).reading_notes)
    assert not [*doubt_notes(loaded, JANUARY), *idle_key_notes(loaded)]


def test_closing_curves_are_each_months_last(case, folder):
    (folder / "curve.csv").write_text("origin,month,price\n2024-01-02,2024-03,101\n2024-01-29,2024-03,130\n")
    loaded = case({"curve": "curve.csv", "prices.aggregate": "first", "prices.unit": "USD/kg"})
    assert [loaded.curves(None, closing)[JANUARY][JANUARY + 2] for closing in (False, True)] == [101_000, 130_000]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"exchange_rates": None}, r"prices.currency is USD, .* no \[exchange_rates.USD\]"),
        ({"spot.currency": "gbp"}, r"spot.currency is GBP, .* no \[exchange_rates.GBP\]"),
        ({"offers.A.currency": "UDS"}, "offers 'A': currency is UDS.*Did you mean 'USD'"),
        ({"indices.power.currency": "CHF"}, "indices.power.currency is CHF"),
        ({"spot.currency": "GBp"}, "Name the whole currency"),
        ({"offers.A.index": "powr"}, r"offers 'A': index names 'powr'.*Did you mean 'power'"),
        ({"indices.prices": "market.csv"}, "Rename it"),
        ({"labels.currency": None}, "prices.currency needs a home currency"),
        ({"exchange_rates.USD.quoted": None}, 'quoted is missing. Write "USD per EUR"'),
        ({"exchange_rates.USD.quoted": "USD per GBP"}, "quoted is 'USD per GBP'"),
        ({"exchange_rates.USD.quoted": "EUR/USD"}, "quoted is 'EUR/USD'"),
        ({"exchange_rates.EUR": "rates.zip"}, "is for the home currency"),
        ({"exchange_rates.USD.column": None}, r'set exchange_rates.USD.column = "USD"'),
        ({"exchange_rates.USD.scale": -1}, "is -1.115 in 2024-01"),
        ({"indices.unit.colum": "x"}, "Did you mean 'column'"),
        (YEN | {"exchange_rates.JPY": {"file": "rates.zip", "quoted": "EUR per JPY"}}, 'upside down.*"JPY per EUR"'),
        ({"prices.unit": "EUR/t"}, 'Set prices.currency = "EUR"'),
        ({"prices.unit": "USc/lb", "prices.currency": None}, 'Set prices.currency = "USD"'),
        ({"prices.unit": "USc/bu"}, "density.*prices.scale to the number of bu in one t"),
        ({"prices.unit": "$/ton"}, "cannot be converted"),
        ({"prices.unit": "$/lb", "labels.unit": None}, "Set labels.unit"),
        ({"offers.A.index": "power", "offers.A.index.prices": 1}, "Set index as a whole"),
    ],
)
def test_a_fault_names_its_place_and_cure(changes, words, case):
    with pytest.raises(InputError, match=words):
        loaded = case(changes)
        [*unit_notes(loaded), *(loaded.rate(code).span(JANUARY, JANUARY) for code in loaded.keys.exchange_rates)]


def test_the_central_banks_file_is_known_to_be_per_euro(case, folder):
    (folder / "rates.zip").rename("eurofxref-hist.zip")
    published = case({"exchange_rates.USD.file": "eurofxref-hist.zip"})
    assert published.rate("USD").values[0] == pytest.approx(1 / 1.115)
    with pytest.raises(InputError, match=r'upside down\. Write "USD per EUR"'):
        published.changed({"exchange_rates.USD.quoted": "EUR per USD"}).rate("USD")
    with pytest.raises(InputError, match="between these two currencies"):
        published.changed({"labels.currency": "GBP", "exchange_rates.USD.quoted": "USD per GBP"}).rate("USD")


def test_a_missing_month_is_named(case):
    with pytest.raises(InputError, match=r"rates\.zip: 2024-03 is needed, but 'USD' runs from 2024-01 to 2024-02"):
        case().rate("USD").span(JANUARY, JANUARY + 2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"exchange_rates.USD.quoted": "EUR per USD"}, "exchange_rates.USD is probably upside down"),
        ({"exchange_rates.USD.scale": 100}, "where 0.87 is usual. Check exchange_rates.USD.column"),
        ({"exchange_rates.USD.column": "JPY"}, "names another currency"),
        ({"indices.power.unit": "c/kg"}, "is taken to be in EUR. To be sure, set indices.power.currency"),
        ({"offers.A.index": "prices"}, "indices.power has no effect"),
        ({"prices.currency": None}, "exchange_rates.USD has no effect"),
    ],
)
def test_a_doubt_gets_a_note(changes, words, case):
    assert words in " ".join([*unit_notes(loaded := case(changes)), *idle_key_notes(loaded)])


def test_units_in_two_moneys_need_a_home_currency(case):
    homeless = {"labels.currency": None, "prices.currency": None, "exchange_rates": None, "prices.unit": "USD/t"}
    assert "is taken to be in the money of all other terms" in " ".join(unit_notes(case(homeless)))
    with pytest.raises(InputError, match=r"Set labels\.currency"):
        case(homeless | {"indices.power.unit": "EUR/t"})


def test_a_price_is_judged_in_its_own_currency(case):
    yen = {"exchange_rates.JPY": {"file": "rates.zip", "column": "JPY", "quoted": "JPY per EUR"}}
    offer = {"name": "B", "pricing": "fixed", "months": 1, "currency": "JPY"}
    assert not [*doubt_notes(case(yen | {"offers": [offer | {"price": 16_000}]}), JANUARY)]
    assert "far from" in " ".join(doubt_notes(case(yen | {"offers": [offer | {"price": 110}]}), JANUARY))


@pytest.mark.parametrize(
    ("unit", "label", "scale", "factor"),
    [
        ("USc/lb", "t", None, 22.0462262),
        ("$/MT", "kg", None, 0.001),
        ("USD per 100 kg", "tonnes", None, 10),
        ("$/MMBtu", "MWh", None, 3.41214),
        ("$/therm", "MMBtu", None, 10),
        ("$/gal", "bbl", None, 42),
        ("$/short ton", "t", None, 1.1023113),
        ("cents", "t", None, 0.01),
        ("USc/bu", "t", 36.74, 0.3674),
    ],
)
def test_a_price_converts_to_the_label_unit(unit, label, scale, factor, case):
    loaded = case({"prices.unit": unit, "labels.unit": label, "prices.scale": scale})
    assert loaded.prices.values[0] == pytest.approx(115 * factor, rel=1e-5)


def test_demand_converts_the_other_way(case):
    assert case({"demand.unit": "kg"}).demand.values[0] == pytest.approx(0.01)
    summed = case({"demand": {"file": "market.csv", "column": "power", "unit": "kt"}})
    assert summed.demand.values[0] == pytest.approx(29 * 65 * 1000)
    with pytest.raises(InputError, match="cannot be converted"):
        _ = case({"demand.unit": "bbl", "demand.scale": 0.136}).demand


def test_averages_flatter_unless_the_case_says_when_they_are_known(case):
    assert "flatters" in " ".join(flattering_notes(case()))
    assert not [*flattering_notes(case({"prices.aggregate": "first"}))]
    honest = case({"prices.known_when_ordering": False})
    assert not [*flattering_notes(honest), *(note for note in honest.reading_notes if "known" in note)]


def test_new_weights_replace_the_old(case):
    assert case({"offers.A.index": {"power": 2}}).keys.offers[0].index == (("power", 2),)
    assert case({"offers.A.index.POWER": 2}).keys.offers[0].index == (("prices", 0.7), ("power", 2))
    assert case({"offers.A.index": "power"}).changed({"offers.A.index": {"prices": 2}}).keys.offers[0].index == (
        ("prices", 2),
    )


def test_a_sweep_varies_the_new_keys(case):
    vary = {"exchange_rates.USD.aggregate": ["first", "last"], "offers.A.index": ["power", {"prices": 2}]}
    cases = [case(cell.changes) for cell in Grid.of(case(), vary, None, None, None)]
    assert [(round(1 / each.rate("USD").values[0], 3), each.keys.offers[0].index[0][0]) for each in cases] == [
        (rate, index) for rate in (1.101, 1.129) for index in ("power", "prices")
    ]
    with pytest.raises(InputError, match="Did you mean 'scale'"):
        Grid.of(case(), {"indices.power.scal": [1]}, None, None, None)


TABLE = (
    "Name,Pricing,Months,Currency,Premium,Index,Index months,Reset every,Index cap,Fixing fee,Profile,Yearly take,"
    "Yearly shortfall rate\n"
    'A,index,12,EUR,€2,"prices = 0,7; power = 0,5",6,3,€150,,Demand,90-110%,5%\n'
    'B,index,12,,$3,prices,,,,$1,5;5;4;3;2;2;2;2;3;4;5;5,"[1, 1]",\n'
    'C,index,12,{},$3,"{{ prices = 1, power = 0.25 }}",,,,,,,\n'
)


def test_a_table_of_offers_takes_every_key(case, folder):
    (folder / "offers.csv").write_text(TABLE.format("usd"), encoding="utf-8")
    loaded = case({"offers": "offers.csv"})
    first, second, third = loaded.keys.offers
    assert (first.index, first.index_months, first.reset_every) == ((("prices", 0.7), ("power", 0.5)), 6, 3)
    assert (first.index_cap, first.profile, first.yearly_take) == (150, "demand", (0.9, 1.1))
    assert (first.yearly_shortfall_rate, second.fixing_fee, second.profile[:3]) == (0.05, 1, (5, 5, 4))
    assert third.index == (("prices", 1), ("power", 0.25))
    assert not [*unit_notes(loaded)]


def test_money_in_a_cell_is_compared_with_its_rows_currency(case, folder):
    (folder / "offers.csv").write_text(TABLE.format("EUR"), encoding="utf-8")
    (note,) = unit_notes(case({"offers": "offers.csv"}))
    assert "row 4" in note and "another currency than labels.currency = 'EUR'" in note


def test_a_fixing_in_a_table_has_its_contracts_currency(case, folder):
    (folder / "signed.csv").write_text(
        "name,pricing,currency,of,price,monthly,first month,last month,yearly take,taken,take,fixing fee\n"
        "2024,index,EUR,,,10,2024-01,2024-12,95-105%,0,80-120%,1\nfirst,fixing,,2024,€99,4,2024-02,2024-02,,,,\n",
        encoding="utf-8",
    )
    loaded = case({"commitments": "signed.csv"})
    assert [(each.of, each.taken) for each in loaded.keys.commitments] == [(None, 0), ("2024", None)]
    assert not [*unit_notes(loaded)]


def test_purchases_may_hold_fixings(case, folder):
    (folder / "bought.csv").write_text("month,A,A fix 1,A Fix 12\n2024-01,20,4,\n2024-02,,,3\n")
    bought = case({"purchases": "bought.csv"}).purchases
    assert [{key: row[key] for key in row if key.startswith("fix")} for row in bought.values()] == [
        {"fix:1:A": 4},
        {"fix:12:A": 3},
    ]


def test_a_replayed_fixing_is_settled_at_the_rate_of_delivery(case, folder):
    (folder / "curve.csv").write_text("origin,month,price\n2024-01,2024-02,120\n2024-02,2024-03,120\n")
    fixable = {"offers.A.index": "prices", "offers.A.fixing_fee": 1, "curve": "curve.csv", "period.start": "2024-01"}
    costs = []
    for fixed in (0, 4):
        (folder / "bought.csv").write_text(f"month,A,A fix 1\n2024-01,20,{fixed}\n")
        result = backtest(case(fixable | {"purchases": "bought.csv"}), policies=["replay"])
        costs.append(result.policies["replay"].cost)
    assert costs == pytest.approx([20 * 115 / 1.115, (20 * 115 + 4 * (120 + 1 - 115)) / 1.115])


def test_a_sweep_prices_each_cell_at_its_own_rates(case):
    vary = {"exchange_rates.USD.aggregate": ["first", "last"]}
    table = sweep(case({"period.start": "2024-01"}), vary=vary, policies=["spot"], jobs=1).table
    assert table[table.policy == "spot"].cost.tolist() == pytest.approx([20 * 115 / 1.101, 20 * 115 / 1.129])


def test_items_take_the_portfolios_tables_that_they_use(folder):
    (folder / "tin.toml").write_text('demand = 4\n[prices]\nfile = "market.csv"\ncolumn = "price"\ncurrency = "JPY"')
    rates = {code: {"file": "rates.zip", "column": code, "quoted": f"{code} per EUR"} for code in ("USD", "JPY")}
    zinc = {"name": "zinc", "demand": 4, "prices": {"file": "market.csv", "column": "price", "currency": "USD"}}
    whole = {"labels.currency": "EUR", "exchange_rates": rates, "items": [{"name": "tin", "case": "tin.toml"}, zinc]}
    items = load_case(whole).items
    assert [each.keys.further_series for each in items.values()] == [["exchange_rates.JPY"], ["exchange_rates.USD"]]
    assert items["tin"].rate("JPY").values[0] == 1 / 160


def key_of(case):
    inputs = period_inputs(case, forecasting=False)
    return Fingerprints(SolverOptions(), None).cell(inputs, json.loads(json.dumps(inputs.record())))


def test_a_saved_cell_rests_on_values_and_not_on_paths(case, folder):
    text, late = (folder / "market.csv").read_text(), {"prices.known_when_ordering": False, "prices.aggregate": "first"}
    (folder / "moved.csv").write_text(text)
    (folder / "closing.csv").write_text(text.replace("01-29,129,79", "01-29,130,80"))
    (folder / "outlook.csv").write_text("origin,month,price\n2024-01,2024-02,60\n")
    assert key_of(case(late)) == key_of(case(late | {"indices.power.file": "moved.csv"}))
    others = [{"indices.power.file": "closing.csv"}, {"prices.file": "closing.csv"}, {"exchange_rates.USD.scale": 1.01}]
    others += [{}, {"indices.power.curve": "outlook.csv"}, {"indices.power.currency": "USD"}]
    assert len({key_of(case(late | changes)) for changes in others}) == len(others)


def test_a_worker_needs_no_file(case, folder):
    (folder / "outlook.csv").write_text("origin,month,price\n2024-01,2024-02,60\n")
    loaded = case({"prices.known_when_ordering": False, "indices.power.curve": "outlook.csv"})
    carried = pickle.loads(pickle.dumps(_CarriedCase.of(loaded, with_purchases=False)))
    for name in ("outlook.csv", "market.csv", "rates.zip"):
        (folder / name).unlink()
    assert carried.rate("USD", closing=True).values[0] == pytest.approx(1 / 1.129)
    assert [carried.series(name, closing=True).values[0] for name in ("prices", "power")] == [129, 79]
    assert carried.outlook("power", JANUARY) == {JANUARY + 1: 60}


def test_inspect_shows_rates_and_indices(folder, cli):
    files = cli("inspect", "case.toml", "--json").json["files"]
    assert [each["series"] for each in files] == ["prices", "demand", "exchange_rates.USD", "indices.power"]
    assert "In 2024-02, one USD is 0.89686 EUR." in cli("inspect", "case.toml").out
