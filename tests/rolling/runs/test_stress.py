"""Shocks, terms that go by month, and forecasters that ask for dates."""

import highspy
import numpy as np
import pandas as pd
import pytest

import forebuy
from tests.cases import monthly, small_case
from tests.offer_cases import HISTORY, REFERENCE_CASES, label, offer_case, random_offers

SHOCK = {"from": label(3), "by": 0.3}
ALL_TERMS = REFERENCE_CASES.parent / "prices" / "all_terms.toml"


def costs(case, **options):
    return forebuy.backtest(case, policies=["lp", "cover"], split_regret=False, **options).summary.cost.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_a_shock_is_the_same_as_files_scaled_by_hand(seed):
    prices, demand, quotes, tables = random_offers(seed, 6, integers=False, curve=True)
    factor = np.where(np.arange(len(prices)) >= HISTORY + 3, 1.3, 1)
    later = {(origin, month): price * (1.3 if origin >= 3 else 1) for (origin, month), price in quotes.items()}
    shocked = offer_case(prices, demand, quotes, tables, "naive").changed(
        {"prices.shock": SHOCK, "demand.shock": SHOCK}
    )
    assert costs(shocked) == pytest.approx(costs(offer_case(prices * factor, demand * factor, later, tables, "naive")))


@pytest.mark.parametrize(
    ("table", "column", "factor"), [("exchange_rates.USD", "USD", 1 / 1.3), ("indices.power", "power", 1.3)]
)
def test_a_shock_makes_a_currency_or_an_index_dearer(table, column, factor):
    data = pd.read_csv(ALL_TERMS.with_suffix(".csv"))
    data.loc[data.month >= "2021-09", column] *= factor
    shocked = forebuy.load_case(ALL_TERMS, {f"{table}.shock": {"from": "2021-09", "by": 0.3}})
    assert forebuy.solve(shocked).cost == pytest.approx(
        forebuy.solve(forebuy.load_case(ALL_TERMS, {f"{table}.file": data})).cost
    )


def test_every_output_says_that_it_is_shocked(cli, tmp_path):
    shock = 'prices.shock={from="2010-06", by=0.3}'
    assert "shocked" in cli("solve", "--example", "rare-metal", "--set", shock, "--out", tmp_path).out
    for path in (tmp_path / "report.html", tmp_path / "result.json", *tmp_path.glob("*.csv")):
        assert "shocked" in path.read_text(), path.name


def test_a_sweep_varies_a_shock_in_its_workers():
    case = small_case([10] * 6, [100] * 6, {"prices.shock.from": label(3)})
    swept = forebuy.sweep(case, vary={"prices.shock.by": [0, 0.5]}, policies="spot", jobs=2)
    assert swept.table.query("policy == 'spot'").cost.tolist() == pytest.approx([6000, 7500])
    assert any("shocked: prices is changed by +50%" in note for note in swept.notes)


def test_a_shock_cannot_make_a_currency_worthless():
    with pytest.raises(forebuy.InputError, match="would make USD worthless"):
        forebuy.example("copper-europe", {"exchange_rates.USD.shock": {"from": "2023-12", "by": -1}})


def test_a_shock_after_the_last_month_is_named_as_idle():
    notes = forebuy.solve(small_case([10] * 2, [100] * 2, {"prices.shock": SHOCK})).notes
    assert any("prices.shock has no effect" in note for note in notes)


def test_terms_by_month_cost_what_an_own_model_with_them_does():
    premium, spot, store = (monthly(each) for each in ([0, 5, 1, 2], [260, 90, 50, 150], [120, 200, 20, 0]))

    def own(m):
        extra, most, room = map(m.by_month, (premium, spot, store))
        for t in m.months:
            m.own_cost[t] += extra[t] * m.spot[t]
        return [m.spot[t] <= most[t] for t in m.months] + [m.stock[t] <= room[t] for t in m.months]

    plain = small_case([10, 10, 14, 9], [100] * 4, {"stock.holding_cost": 0.5, "spot.capacity": 999})
    keyed = plain.changed({"spot.premium": premium, "spot.capacity": {"file": spot}, "stock.capacity": store})
    account = forebuy.backtest(keyed, policies="lp").policies["lp"]
    assert account.cost == pytest.approx(forebuy.solve(plain, constraints=own).cost)
    assert account.months.spot.tolist() == pytest.approx([220, 30, 50, 100])
    assert account.breaches.empty


def test_a_mosel_array_stands_for_a_capacity(tmp_path):
    (path := tmp_path / "data.dat").write_text("C: [10 20]\nD: [50 50]\nCAP: [70 500]\n")
    free = {"contract": None, "stock": None, "money": None}
    solved = forebuy.solve(forebuy.load_case(forebuy.load_case(path, free), {"spot.capacity.column": "CAP"}))
    assert solved.months.spot.tolist() == pytest.approx([70, 30])
    assert not any("CAP" in note and "not read" in note for note in solved.notes)


def test_a_capacity_that_ends_within_the_period_is_refused():
    with pytest.raises(forebuy.InputError, match="2020-03 is needed"):
        forebuy.solve(small_case([10] * 4, [100] * 4, {"spot.capacity": monthly([200, 200])}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"by_month": {"spot.capacity": {"column": "x"}}}, "by_month is not a known key"),
        ({"spot.capacity.colum": "x"}, ": spot.capacity: colum is not a known key"),
        ({"spot.capacity.scale": 2}, "spot.capacity names no series"),
        ({"spot.capacity": monthly([200] * 2), "spot.capacity_months": 2}, "are both given"),
        ({"spot.capacity": monthly([120, 0])}, "(?s)spot.capacity to 80.*that much in every month"),
        ({"spot.capacity": "limits.csv"}, "set spot.capacity.file"),
    ],
)
def test_a_bad_term_by_month_is_refused(changes, message):
    with pytest.raises(forebuy.ForebuyError, match=message):
        forebuy.solve(small_case([10] * 2, [100] * 2, changes))


def test_a_table_by_month_stays_when_its_column_is_chosen():
    limits = pd.DataFrame({"low": monthly([130, 500]), "high": monthly([170, 500])})
    case = small_case([10, 20], [100] * 2, {"spot.capacity": limits}).changed({"spot.capacity.column": "high"})
    assert forebuy.solve(case).months.spot.tolist() == pytest.approx([170, 30])


def test_a_column_beside_the_prices_is_read_as_they_are(tmp_path):
    rows = [
        "month,metal,price,most",
        "2020-01,tin,10,170",
        "2020-02,tin,20,500",
        "2020-01,lead,1,1",
        "2020-02,lead,1,1",
    ]
    (path := tmp_path / "prices.csv").write_text("\n".join(rows))
    prices = {"file": path, "column": "price", "where": "metal=tin"}
    solved = forebuy.solve({"prices": prices, "demand": 100, "spot": {"capacity": {"column": "most"}}})
    assert solved.months.spot.tolist() == pytest.approx([170, 30])


@pytest.mark.parametrize("name", ["model.lp", "model.mps", "model.dat"])
def test_an_exported_file_says_that_it_is_shocked(name, tmp_path):
    case = small_case([10] * 4, [100] * 4, {"prices.shock": SHOCK})
    (path,) = forebuy.export(case, tmp_path / name).files
    assert "These figures are shocked" in path.read_text()
    if path.suffix != ".dat":
        (reader := highspy.Highs()).silent()
        reader.readModel(str(path))
        reader.run()
        assert reader.getObjectiveValue() == pytest.approx(forebuy.solve(case).cost)


def test_a_dated_forecaster_gets_its_months_and_the_table_its_errors():
    def month_number(history, months):
        return [(history.index[-1] + ahead).month for ahead in range(1, months + 1)]

    case = small_case([10] * 6, [100] * 6, {}, history=3).changed({"demand.forecaster": forebuy.dated(month_number)})
    rows = forebuy.backtest(case, policies="spot").forecasts.query("series == 'demand'")
    assert rows.forecast.tolist() == [int(month[-2:]) for month in rows.month]
    assert (rows.actual == 100).all()
    assert (rows.error == rows.forecast - 100).all()
