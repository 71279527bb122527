"""Offers and commitments as people keep them, and the units that a case's files name."""

import pytest

from forebuy import InputError, load_case
from forebuy.data.cases.doubts import unit_notes
from forebuy.data.cases.files import read_tables

OFFERS = "name,pricing,months,{}\nA,index,12,{}\nB,index,6,{}\n"


@pytest.fixture
def case(tmp_path):
    def make(prices="month,price\n2024-01,5\n", demand="month,demand\n2024-01,5\n", changes=None, **tables):
        files = {name: tmp_path / f"{name}.csv" for name in ("prices", "demand", *tables)}
        for name, text in dict(tables, prices=prices, demand=demand).items():
            files[name].write_text(text, encoding="utf-8")
        return load_case({**files, "labels": {"currency": "USD", "unit": "t"}}, changes)

    return make


@pytest.mark.parametrize(
    "cells",
    [
        ("capacity", "1.2 kt", "300 t"),
        ("premium", "€2", "$3"),
        ("capacity (t)", "900 kg", "4"),
        ("premium", "2 c/lb", "$3"),
        ("premium", "2 EUR", "3 USD"),
        ("premium", "C$2", "US$3"),
        ("capacity", "5 bu", "3 t"),
        ("capacity", "5 pallets", "3 t"),
    ],
)
def test_a_column_keeps_to_one_unit(cells, case):
    with pytest.raises(InputError, match="differ in unit or currency"):
        case(offers=OFFERS.format(*cells))


@pytest.mark.parametrize(
    "cells", [("capacity", "2 tonnes", "3 t"), ("Premium (USD/t)", "$2", "3"), ("pay_after", "2 months", "3")]
)
def test_one_unit_in_several_spellings(cells, case):
    loaded = case(offers=OFFERS.format(*cells))
    assert [getattr(offer, cells[0].split()[0].lower()) for offer in loaded.keys.offers] == [2, 3]
    assert not [*unit_notes(loaded)]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"offers": OFFERS.format("Premium (EUR/t)", 2, 3)}, "another currency than labels.currency = 'USD'"),
        ({"offers": OFFERS.format("capacity", "1.2 kt", "")}, "another unit than labels.unit = 't'"),
        ({"offers": "name,pricing,months,premium\n,,months,€/t\nA,index,3,2\n"}, "'premium (€/t)'"),
        ({"offers": OFFERS.format("capacity (000 t)", 1, 2)}, "another unit"),
        ({"prices": "month,Price ($/bu)\n2024-01,4\n"}, "another unit"),
        ({"prices": "month,Price (c/lb)\n2024-01,400\n"}, "Set prices.scale = 0.01"),
        ({"prices": "month,price,currency\n2024-01,400,EUR\n"}, "another currency"),
        (
            {"prices": "month,Price ($/t)\n2024-01,4\n", "demand": "month,Qty,BUn\n2024-01,9,KG\n"},
            "demand.scale = 0.001",
        ),
        (
            {"prices": "month,Price ($/kg)\n2024-01,4\n", "demand": "month,Qty,Unit\n2024-01,9,TO\n"},
            "demand.scale = 1000",
        ),
    ],
)
def test_units_that_disagree_are_named(files, words, case):
    assert words in " ".join(unit_notes(case(**files)))


def test_a_scaled_series_is_taken_as_converted(case):
    assert not [*unit_notes(case(prices="month,Price (c/lb)\n2024-01,400\n", changes={"prices.scale": 22.046}))]


def test_a_row_of_units_is_checked_like_headings(case):
    table = "name,pricing,months,pay_after\n,,months,{}\nA,index,3,2\n"
    assert [offer.pay_after for offer in case(offers=table.format("months")).keys.offers] == [2]
    with pytest.raises(InputError, match="not in months"):
        case(offers=table.format("days"))


@pytest.mark.parametrize("heading", ["Remarks", "Contact", "Note on price"])
def test_remarks_are_passed_over(heading, case):
    loaded = case(offers=OFFERS.format(heading, "ask Ann", ""))
    assert len(loaded.keys.offers) == 2
    assert f"'{heading}' is no key" in " ".join(loaded.reading_notes)


@pytest.mark.parametrize("cells", [("tier rules", "incremental", ""), ("Freight", 12, 14), ("Unit", "kg", "t")])
def test_what_may_be_a_term_is_not_passed_over(cells, case):
    with pytest.raises(InputError, match="not a known key"):
        case(offers=OFFERS.format(*cells))


def test_a_supplier_called_total_and_dates_that_settle_each_other(case):
    rows = "Shell,index,5,01/03/2021,30/06/2021\nTotal,index,7,01/04/2021,01/09/2021\nTotal,,12,,\n"
    read = case(commitments=f"name,pricing,monthly,first_month,last_month\n{rows}").keys.commitments
    assert [(each.name, each.first_month, each.last_month) for each in read] == [
        ("Shell", "2021-03", "2021-06"),
        ("Total", "2021-04", "2021-09"),
    ]


@pytest.mark.parametrize("cells", [("capacity", "100 tpa", ""), ("capacity (annual)", 9, 9), ("Premium (%)", 2, 3)])
def test_a_figure_of_another_kind_is_refused(cells, case):
    with pytest.raises(InputError, match=r"not in months|premium is '2%'"):
        case(offers=OFFERS.format(*cells))


def test_dates_in_a_case_settle_each_other(case):
    deal = {"name": "A", "pricing": "index", "monthly": 5, "first_month": "01/03/2021"}
    (read,) = case(changes={"commitments": [deal | {"last_month": "30/06/2021"}]}).keys.commitments
    assert (read.first_month, read.last_month) == ("2021-03", "2021-06")
    with pytest.raises(InputError, match="no other date settles it"):
        case(changes={"commitments": [deal | {"last_month": "2021-06"}]})


def test_toml_keeps_long_strings_and_takes_full_dates(tmp_path):
    text = 'TRUE in 2024-01, 5% off\nKey = 1 [Note] file = "a\\\\b" '
    (path := tmp_path / "case.toml").write_text(
        f'a = \'\'\'{text}\'\'\'\nb = """\n5% "TRUE"\n2024-01"""\nc = 2021-03-01\n'
    )
    assert read_tables(path) == {"a": text, "b": '5% "TRUE"\n2024-01', "c": "2021-03-01"}


def test_inspect_shows_each_item_of_a_portfolio(cli, tmp_path):
    (tmp_path / "prices.csv").write_text("month,tin,zinc\n2024-01,5,2\n2024-02,6,3\n")
    items = "".join(f'[[items]]\nname = "{name}"\nprices.column = "{name}"\ndemand = 4\n' for name in ("tin", "zinc"))
    (path := tmp_path / "all.toml").write_text(f'prices = "prices.csv"\n{items}')
    read = cli("inspect", path, "--json").json["items"]
    assert {name: each["files"][0]["column"] for name, each in read.items()} == {"tin": "tin", "zinc": "zinc"}
    assert "zinc" in cli("inspect", path).out
