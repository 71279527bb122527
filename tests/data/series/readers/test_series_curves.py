import json
import pickle

import pandas as pd
import pytest

from forebuy import InputError
from forebuy.data.cases.offer_notes import late_quote_note
from forebuy.data.series import CurveOptions, read_monthly
from forebuy.data.series.readers.curves import read_curves
from forebuy.models.basics.months import month_label, parse_month

RIGHT = {"2024-11": {"2024-12": 70.5, "2025-01": 71}, "2024-12": {"2025-01": 72, "2025-02": 73.25}}
QUOTES = [("2024-11-01", 0, 70.5), ("2024-11-01", 1, 71), ("2024-12-02", 1, 72), ("2024-12-02", 2, 73.25)]


@pytest.fixture
def curves(saved):
    def read(source, **options):
        found = read_curves(saved(source) if isinstance(source, str) else source, CurveOptions.checked(options))
        return {month_label(at): {month_label(m): price for m, price in own.items()} for at, own in found.items()}

    return read


def long(labels, header="origin,month,price", row="{day},{label},{price}"):
    rows = (row.format(day=day, label=labels[n], price=price) for day, n, price in QUOTES)
    return "\n".join([header, *rows]) + "\n"


LABELS = [
    ("2024-12", "2025-01", "2025-02"),
    ("202412", "202501", "202502"),
    ("01/12/2024", "01/01/2025", "01/02/2025"),
    ("CLZ24", "CLF25", "CLG25"),
    ("CLZ4 Comdty", "CLF5 Comdty", "CLG5 Comdty"),
    ("CL_2024Z", "CL_2025F", "CL_2025G"),
    ("NGZ2024", "NGF2025", "NGG2025"),
    ("CLZ24.NYM", "CLF25.NYM", "CLG25.NYM"),
    ("CLZ24 (Dec '24)", "CLF25 (Jan '25)", "CLG25 (Feb '25)"),
    ("Z (Dec 24)", "F (Jan 25)", "G (Feb 25)"),
    ("DEC 24", "JAN 25", "FEB 25"),
    ("Dez-24", "Jan-25", "Feb-25"),
]


@pytest.mark.parametrize("labels", LABELS, ids=lambda labels: labels[0])
def test_delivery_labels_long_and_wide(labels, curves):
    assert curves(long(labels)) == RIGHT
    assert curves(long(labels, "Kontrakt,Kurs,Tag", "{label},{price},{day}")) == RIGHT
    assert curves(f"date,{','.join(labels)},Volume\n2024-11-01,70.5,71,,9\n2024-12-02,,72,73.25,9\n") == RIGHT
    assert curves(",2024-11-01,2024-12-02\n{},70.5,\n{},71,72\n{},,73.25\n".format(*labels)) == RIGHT


@pytest.mark.parametrize(
    "header",
    [
        "M1,M2",
        "CL01,CL02",
        "NG01,NG02",
        "M+0,M+1",
        "1M,2M",
        "Front month,2nd month",
        "CLc1,CLc2",
        "Oil Contract 1 ($/b),Oil Contract 2 ($/b)",
    ],
)
def test_nearbys(header, curves):
    text = f"Futures\nDate,Spot,{header}\n2024-11-01,69,70.5,71\n2024-11-15,1,2,3\n2024-12-02,69,72,73.25\n"
    assert curves(text, first_nearby=1) == RIGHT
    assert curves(text, first_nearby=0, aggregate="last")["2024-11"] == {"2024-11": 2, "2024-12": 3}
    assert curves(text, first_nearby=1, aggregate="mean", scale=2)["2024-11"] == {"2024-12": 72.5, "2025-01": 74}
    with pytest.raises(InputError, match=r"curve\.first_nearby"):
        curves(text)


def test_nearbys_that_only_count(curves):
    assert curves("Date,1,2\n2024-11-01,70.5,71\n2024-12-02,72,73.25\n", first_nearby=1) == RIGHT


def test_quotes_in_two_currencies(curves):
    with pytest.raises(InputError, match="ccy=USD"):
        curves("origin,month,price,ccy\n2024-01,2024-02,70,USD\n2024-01,2024-03,61,EUR\n")


def test_exchange_report_with_an_expiry_and_several_prices(curves):
    expiries = ("CLZ24,2024-11-20", "CLF25,2024-12-19", "CLG25,2025-01-21")
    header = "Symbol,Expiry,Business day,Open,Settle,Prior settle"
    assert curves(long(expiries, header, "{label},{day},1,{price},2") + "CLF25-CLG25,,2024-12-02,1,-1.25,2\n") == RIGHT
    assert curves("Symbol,Expiry,Last\n" + "".join(f"{each},5\n" for each in expiries), origin="2024-11") == {
        "2024-11": {"2024-12": 5, "2025-01": 5, "2025-02": 5}
    }


def test_one_curve_with_no_date(curves, saved):
    text = "Month,Last,Settle\nJLY 25,455'4B,453'2\nDEC 25,-,449'6\nDEC 26,-,460'0\nDEC 27,-,0\nTotal,,\n"
    right = {"2025-07": 453.25, "2025-12": 449.75, "2026-12": 460}
    assert curves(text, origin="2025-06") == {"2025-06": right}
    assert curves(",Jul 25,Dec 25,Dec 26\nCorn,453.25,449.75,460\n", origin="2025-06") == {"2025-06": right}
    assert list(read_curves(saved(text), CurveOptions(), undated_origin=parse_month("2025-05"))) == [2025 * 12 + 4]
    with pytest.raises(InputError, match=r"curve\.origin"):
        curves(text)


def test_history_of_one_contract_a_month_is_not_one_curve(curves):
    text = "date,contract,price\n2024-01-02,CLH24,70\n2024-02-01,CLJ24,71\n"
    assert curves(text) == {"2024-01": {"2024-03": 70}, "2024-02": {"2024-04": 71}}


def test_stale_contracts_belong_to_the_same_curve(curves):
    text = (
        "Contract,Last,Time\nCLY00 (Cash),69,11/15/24\nCLZ24,70.5s,11/15/24\nCLF25,71s,11/15/24\nCLG25,72s,11/13/24\n"
    )
    assert curves(text) == {"2024-11": {"2024-12": 70.5, "2025-01": 71, "2025-02": 72}}


def test_the_shorter_strip_wins_and_the_longer_keeps_its_mean(curves):
    strips = {"Jan-25": 48, "Q1-25": 46, "Sum-25": 40, "Cal-25": 44, "2026": 36, "1Q27": 30}
    text = "date,product,price\n" + "".join(f"2024-12-02,{name},{price}\n" for name, price in strips.items())
    assert list(curves(text)["2024-12"].values()) == [48, 45, 45] + [40] * 6 + [50] * 3 + [36] * 12 + [30] * 3


def test_first_and_last_day_of_delivery(curves):
    text = "day,from,to,price\n2024-12-02,2025-01-01,2025-01-31,48\n2024-12-02,2025-01-01,2025-03-31,46\n"
    assert curves(text) == {"2024-12": {"2025-01": 48, "2025-02": 45, "2025-03": 45}}


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("date,symbol,month,price\n2024-11-01,OIL,2024-12,70\n2024-11-01,GAS,2025-01,3\n", "symbol=OIL"),
        ("date,CLZ24,NGF25\n2024-11-01,70,3\n", "root=CL"),
        ("date,month,load,price\n2024-11-01,Dec-24,Base,70\n2024-11-01,Dec-24,Peak,90\n", "load=Base"),
        ("date,product,price\n2024-11-01,Base Dec-24,70\n2024-11-01,Peak Dec-24,90\n", "root=base"),
    ],
)
def test_markets_are_not_mixed(text, where, curves):
    with pytest.raises(InputError, match=f'curve.where = "{where}"'):
        curves(text)
    assert curves(text, where=where) == {"2024-11": {"2024-12": 70}}


def test_gap_is_closed_only_on_request(curves, saved):
    text = "origin,month,price\n2024-01,2024-01,1\n2024-01,2024-06,2\n2024-03,2024-06,3\n"
    found = pickle.loads(pickle.dumps(read_curves(saved(text), CurveOptions())))
    assert 'curve.fill = "previous"' in found.fault(parse_month("2024-02"))
    assert curves(text, fill="previous")["2024-02"] == {"2024-06": 2}


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (long(LABELS[0]) + "soon,2025-03,1\n", {}, "'soon' in row 6, column 1 is not a date"),
        (long(LABELS[0]) + "2024-12-02,2025-03,dear\n", {}, "'dear' in row 6"),
        (long(LABELS[0]) + "2024-12-02,2025-02,1\n", {}, "given twice"),
        (long(LABELS[0]).replace("70.5", "about 70"), {}, "'about 70' in row 2"),
        ("date,CLZ24,CLF25\n2024-10-01,dear,\n2024-11-01,1,2\n2024-11-04,1,2\n", {}, "'dear' in row 2"),
        (long(LABELS[0]), {"origin": "2024-11"}, "its quotes have dates"),
        (long(LABELS[0]), {"aggregate": "sum"}, "cannot be added up"),
        ("month,price\n2020-01,1\n2020-02,2\n", {"origin": "2024-11"}, "come before"),
        ("item,price\ntin,1\nzinc,2\n", {}, "no quotes were found"),
    ],
)
def test_doubtful_curves(text, options, cause, curves):
    with pytest.raises(InputError, match=cause):
        curves(text, **options)


def test_dataframes(curves, saved):
    frame = pd.read_csv(saved(long(LABELS[3])), parse_dates=["origin"])
    assert curves(frame) == curves(frame.pivot(index="origin", columns="month", values="price")) == RIGHT


def test_quotes_dated_after_their_price(saved):
    quotes = read_curves(saved("date,month,price\n2024-01-16,2024-03,1\n2024-02-02,2024-03,1\n"), CurveOptions())

    def note(*days):
        return late_quote_note(quotes, read_monthly(pd.Series(1.0, days), role="prices"))

    assert note("2024-01-16", "2024-02-16") is None
    assert "in 1 month" in note("2024-01", "2024-02")
    assert "of day 16, and the price counts as known on day 15" in note("2024-01-15", "2024-02-15")


def test_sample_files(cli, shared):
    folder = shared / "files" / "curves"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        found = cli("inspect", folder / name, "--curve", "--json", *expected["flags"]).json["curves"]
        assert [[at, month, found[at][month]] for at, month, _ in expected["quotes"]] == expected["quotes"], name
