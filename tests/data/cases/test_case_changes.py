"""Dotted changes, lists of named tables, and flags that clash."""

import pandas as pd
import pytest

import forebuy
from forebuy.data.cases.files import read_tables
from forebuy.data.cases.tables import with_changes
from forebuy.models.basics.settings import Rate, Settings
from tests.cases import small_case

OFFERS = {"offers": [{"name": "Mill A", "premium": 1}, {"name": "Mill A. Co, Ltd.", "premium": 2}]}
ROWS = [
    {"name": "Mill B, spring", "premium": 1200.5, "take": [0.85, 1.15], "sign_in": [6, 12], "premium_rate": "3%"},
    {"name": "2026", "premium": -4, "sign_in": ["2026-11", "2027-05"], "prepaid": True},
    {"name": "C", "take": [0.9, 1], "sign_in": [12], "premium_rate": 0.02, "prepaid": False},
]


@pytest.mark.parametrize(
    ("changes", "premiums"),
    [
        ({"offers.Mill A.premium": 5}, [5, 2]),
        ({"offers.Mill A. Co, Ltd..premium": 5}, [1, 5]),
        ({'offers."Mill A. Co, Ltd.".premium': 5}, [1, 5]),
        ({"offers": {"Mill A": {"premium": None}}}, [None, 2]),
        ({"offers.Mill A": None}, [2]),
        ({"offers": [{"name": "C"}], "offers.C.premium": 3}, [3]),
    ],
)
def test_an_entry_is_changed_by_its_name(changes, premiums):
    assert [offer.get("premium") for offer in with_changes(OFFERS, changes)["offers"]] == premiums
    assert [offer["premium"] for offer in OFFERS["offers"]] == [1, 2]


@pytest.mark.parametrize(
    ("key", "complaint"),
    [
        ("offers.Mill B.premium", "none of the offers is called 'Mill B'. Did you mean 'Mill A'"),
        ("offers.Mill A", "Name one of its keys"),
        ("items.cocoa.space", "the case has no items"),
    ],
)
def test_an_unknown_entry_is_refused(key, complaint):
    with pytest.raises(forebuy.InputError, match=complaint):
        with_changes(OFFERS, {key: 1})


@pytest.mark.parametrize(
    "text",
    [
        'name,premium,take,sign_in,premium_rate,prepaid\n"Mill B, spring",1200.5,"[0.85, 1.15]","6, 12",3%,\n'
        '2026,-4,,"2026-11, 2027-05",,true\nC,,"0.9, 1",12,0.02,FALSE\n',
        'Offers\n\nName;Premium;Take;Sign in;Premium rate;Prepaid\nMill B, spring;1.200,5;"0,85; 1,15";[6,12];3%;\n'
        '2026;-4;;2026-11,2027-05;;yes\n;;;;;\nC;;"0,9; 1";12;0,02;no\n',
    ],
)
def test_a_list_is_read_from_a_table_beside_the_case(tmp_path, text):
    (tmp_path / "offers.csv").write_text(text)
    (tmp_path / "case.toml").write_text('offers = "offers.csv"')
    tables = read_tables(tmp_path / "case.toml")
    assert with_changes({}, tables) == {"offers": ROWS}
    assert with_changes(tables, {"offers.2026.premium": 9})["offers"][1]["premium"] == 9


def test_a_percentage_in_a_table_is_not_taken_for_money(tmp_path):
    table = tmp_path / "offers.csv"
    table.write_text("name,pricing,months,premium_rate\nA,index,6,7%\n")
    assert forebuy.example("rare-metal", {"offers": table}).keys.offers[0].premium_rate == 0.07
    table.write_text("name,pricing,months,premium\nA,index,6,7%\n")
    with pytest.raises(forebuy.InputError, match="offers 'A': premium is '7%'"):
        forebuy.example("rare-metal", {"offers": table})


def test_a_list_is_read_from_a_workbook(tmp_path):
    rows = {"name": ["A", "B"], "months": [12, None], "first_month": [pd.Timestamp("2026-04-01"), None]}
    pd.DataFrame(rows).to_excel(tmp_path / "book.xlsx", sheet_name="Signed", index=False, engine="xlsxwriter")
    tables = with_changes({}, {"commitments": {"file": tmp_path / "book.xlsx", "sheet": "Signed"}})
    assert tables == {"commitments": [{"name": "A", "months": 12, "first_month": "2026-04"}, {"name": "B"}]}


def test_a_fault_names_its_entry():
    class Offer(Settings):
        name: str
        premium_rate: Rate = 0

    class Keys(Settings):
        offers: tuple[Offer, ...] | None = None

    with pytest.raises(forebuy.InputError) as refused:
        Keys.checked({"offers": [{"name": "Mill A", "premum_rate": 1}, {}]})
    assert "offers 'Mill A': premum_rate is not a known key. Did you mean 'premium_rate'?" in str(refused.value)
    assert "offers[2].name is missing" in str(refused.value)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("plan --stock 1 --stock=2", "--stock is given 2 times"),
        ("backtest --split-regret --no-split-regret", "--split-regret or --no-split-regret is given 2 times"),
        ("solve --set stock.initial=1 --set stock.initial=2", "stock.initial is given twice"),
        ("solve --start 2010-02 --set period.start=2010-03", "as 2010-03 and as 2010-02"),
        ("solve --prices a.csv --set prices=b.csv", "prices.file is given twice"),
        ("sweep --set stock.initial=1 --vary stock.initial=2,3", "both set to one value and varied"),
    ],
)
def test_no_flag_loses_to_another_in_silence(cli, arguments, complaint):
    finished = cli(*arguments.split(), "--example", "rare-metal")
    assert finished.status == 2
    assert complaint in finished.err


def test_flags_that_agree_may_be_repeated(cli):
    flags = ["--json", "--json", "--end", "2010-03", "--set", "period.end=2010-03"]
    assert len(cli("solve", "--example", "rare-metal", *flags).json["months"]) == 3


def test_a_workbook_of_offers_and_commitments_says_how_to_name_a_sheet(tmp_path):
    file = tmp_path / "suppliers.xlsx"
    with pd.ExcelWriter(file) as book:
        for sheet in ("Offers", "Old"):
            rows = pd.DataFrame([{"name": sheet, "pricing": "index", "months": 2}])
            rows.to_excel(book, sheet_name=sheet, index=False)
    with pytest.raises(forebuy.InputError, match='file = "…", sheet = "Offers"'):
        small_case([10], [5], {"offers": file})
    assert small_case([10], [5], {"offers": {"file": file, "sheet": "Offers"}}).keys.offers[0].name == "Offers"
