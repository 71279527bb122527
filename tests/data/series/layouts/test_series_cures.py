"""Ordinary exports that must be read, or be given a cure that loses no data."""

import pytest

from forebuy import InputError
from forebuy.data.series import ReadOptions
from forebuy.data.series.readers.purchases import read_purchases


def test_days_with_a_price_of_zero_are_no_quotes(inspected, read):
    text = "date,price\n2024-01-01,0\n2024-01-02,10\n2024-01-03,12\n2024-02-01,13\n"
    assert read(text, aggregate="mean") == {"2024-01": 11, "2024-02": 13}
    assert read(text)["2024-01"] == 10
    assert "2024-01-01" in inspected(text).series.notes[0]


def test_zero_counts_in_demand_and_in_prices_that_come_near_it(read):
    text = "date,{}\n2024-01-01,0\n2024-01-02,{}\n2024-01-03,12\n2024-02-01,13\n"
    assert read(text.format("price", -3), aggregate="mean")["2024-01"] == 3
    assert read(text.format("demand", 9), aggregate="mean")["2024-01"] == 7


@pytest.mark.parametrize("second", ["4,2024-04-25,B", "3,2024-04-08,A"])
def test_two_orders_in_a_month_add_up(second, refusal, read):
    rows = ["1,2024-01-12,A", "2,2024-02-20,B", "3,2024-04-08,A", second, "5,2024-06-11,B", "6,2024-08-15,A"]
    text = "Order no,Date,Vendor,Quantity\n" + "".join(f"{row},5\n" for row in rows)
    assert "pass --aggregate sum" in refusal(text, column="Quantity", fill="zero").split(", or ")[1]
    assert read(text, column="Quantity", fill="zero", aggregate="sum")["2024-04"] == 10


@pytest.mark.parametrize(("heading", "lines"), [("Invoice,Item", (10, 20)), ("Beleg,Pos.", ("001", "002"))])
def test_the_lines_of_a_document_add_up(heading, lines, read):
    days = [f"2024-0{month}-{day}" for month in (1, 2, 3) for day in (10, 20)]
    rows = [
        f"{day},{900 + n},{line},{size}"
        for n, day in enumerate(days)
        for line, size in zip(lines, (5, 40), strict=True)
    ]
    text = "\n".join([f"Date,{heading},Quantity", *rows])
    assert read(text, column="Quantity", partial="keep") == {"2024-01": 90, "2024-02": 90, "2024-03": 90}


def test_one_contract_after_another_is_one_series(read, refusal):
    text = "Symbol,Date,Price\nCLG24,2024-01-02,70\nCLG24,2024-01-03,71\nCLH24,2024-02-01,72\nCLH24,2024-02-02,73\n"
    assert read(text) == {"2024-01": 70, "2024-02": 72}
    assert "--where" in refusal(text.replace("CLH", "NGH"))
    assert "--where" in refusal(text + "CLG24,2024-02-01,69\n")


SUBTOTALS = """Material,Date,Quantity,Unit
A,2024-01-01,3,KG
B,2024-01-01,20,L
A,2024-01-31,4,KG
B,2024-01-31,30,L
,,{},KG
,,50,L
A,2024-02-01,5,KG
A,2024-02-29,6,KG
"""


def test_subtotals_for_each_unit(read, refusal):
    options = {"column": "Quantity", "aggregate": "sum"}
    assert read(SUBTOTALS.format(7), where="Unit=KG", **options) == {"2024-01": 7, "2024-02": 11}
    assert read(SUBTOTALS.format(8), where="Material=A", **options) == {"2024-01": 7, "2024-02": 11}
    assert "is not a date" in refusal(SUBTOTALS.format(8), where="Unit=KG", **options)


def test_names_beside_codes_with_months_across(read):
    text = "Land,Code,Measure,2024M1,2024M2\nChile,CL,Index,1,2\nPeru,PE,Index,3,4\nPeru,PE,Dollars,5,6\n"
    assert read(text, where="Code=PE;Measure=Dollars") == {"2024-01": 5, "2024-02": 6}


@pytest.mark.parametrize(
    "between",
    [
        "Mise à jour,14/06/2024 08:45,14/06/2024 08:45\nPériode,,\n",
        "id,01,02\nLast update time,14/06/2024,15/06/2024\n",
        "\nPeriod,,\n",
        "".join(f"fact {letter},same,same\n" for letter in "abcdefghijkl").replace("same", "1"),
    ],
)
def test_a_series_is_called_by_its_name(between, refusal, inspected):
    text = f"Title,Tin,Zinc\n{between}2024-01,1.5,2.5\n2024-02,1.6,2.6\n"
    assert "'Tin', 'Zinc'" in refusal(text)
    assert inspected("\n".join(line.rpartition(",")[0] for line in text.split("\n"))).series.name == "Tin"


def test_excel_xml_keeps_sheet_names_and_commented_numbers(read):
    cell = '<Cell><Data ss:Type="{}">{}</Data>{}</Cell>'
    comment = "<Comment><ss:Data><B>Ann:</B> checked</ss:Data></Comment>"
    sheets = [
        f'<Worksheet ss:Name="{name}"><Table><Row>{cell.format("String", "2024-01", "")}'
        f"{cell.format('Number', price, comment)}</Row></Table></Worksheet>"
        for name, price in (("Tin", "1.234"), ("Zinc", "2.345"))
    ]
    text = f'<?xml version="1.0"?><Workbook>{"".join(sheets)}</Workbook>'
    assert read(text, sheet="Zinc") == read(text, sheet="table 2") == {"2024-01": 2.345}


def test_purchases_column_names_the_spot_purchases(saved):
    path = saved("month,Bought,Returned\n2024-01,5,1\n")
    assert [*read_purchases(path, ReadOptions(column="bought")).values()] == [{"spot": 5, "contract": 0}]
    with pytest.raises(InputError, match="Did you mean 'Bought'"):
        read_purchases(path, ReadOptions(column="bougth"))
