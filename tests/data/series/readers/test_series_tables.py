import pandas as pd
import pytest

from forebuy import InputError
from forebuy.data.series import ReadOptions
from forebuy.data.series.readers.forecasts import read_forecasts
from forebuy.data.series.readers.purchases import read_purchases
from forebuy.data.series.readers.rows import read_rows
from forebuy.data.series.readers.tables import read_table
from forebuy.models.basics.months import parse_month

JAN, FEB, MAR = (parse_month(f"2020-0{n}") for n in (1, 2, 3))
FORECASTS = {JAN: {JAN: 1, FEB: 2, MAR: 3.5}, FEB: {FEB: 4, MAR: 5}}
LONG = "2020-01,2020-01,1\n2020-01,2020-02,2\n2020-01,2020-03,3.5\n2020-02,2020-02,4\n2020-02,2020-03,5\n"


@pytest.mark.parametrize(
    "text",
    [
        "origin,month,forecast\n" + LONG,
        "origin,month,forecast\n,,-\n" + LONG,
        "Run of 2020-03\n\nAs of,Target month,Tin\n" + LONG + "\nSource: us\n",
        "Origin,Month,Forecast,Lo 80\n" + LONG.replace("\n", ",0\n") + "2020-02,2020-01,9,0\n",
        ",2020-01,2020-02,2020-03\n2020-01,1,2,3.5\n2020-02,NA,4,5\n",
        "month;Jan 2020;Feb 2020\nJan 2020;1;\nFeb 2020;2;4\nMär 2020;3,5;5\n",
        "Forecasts\norigin,202001,202002,202003,Mean\n202001,1,2,3.5,2\n202002,9,4,5,6\n",
        "month    2020-01  2020-02  2020-03\norigin\n"
        "2020-01      1.0      2.0      3.5\n2020-02               4.0      5.0\n",
        "        2020-01 2020-02 2020-03\n2020-01       1       2     3.5\n2020-02      NA       4       5\n",
    ],
)
def test_forecasts_long_or_as_a_triangle(text, saved):
    assert read_forecasts(saved(text)) == FORECASTS


def test_forecasts_from_pandas(saved):
    long = pd.read_csv(saved("origin,month,forecast\n" + LONG))
    triangle = long.pivot(index="origin", columns="month", values="forecast")
    for source in (long, triangle, triangle.T, long.set_index(["origin", "month"])["forecast"]):
        assert read_forecasts(source) == FORECASTS


def test_forecasts_of_one_model(saved):
    path = saved("origin,month,x,model\n" + LONG.replace("\n", ",a\n") + LONG.replace("\n", "1,b\n"))
    assert read_forecasts(path, ReadOptions(where="model=a")) == FORECASTS
    with pytest.raises(InputError, match=r"made in 2020-01 for 2020-01 is given twice.*prices\.forecasts\.where"):
        read_forecasts(path, table="prices.forecasts")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (",2020-01,2020-02\n2020-01,1,2\n2020-02,3,4\n", "both sides of its diagonal"),
        ("month,origin,forecast\n" + LONG, "months come before their origins"),
        ("origin,month,forecast\n" + LONG + "2020-02,2020-04,high\n", "'high' in row 7, column 3"),
        ("origin,month,forecast\n" + LONG + "2020-02,soon,1\n", "'soon' in row 7, column 2 is not a date"),
        ("origin,month,low,high\n2020-01,2020-02,1,2\n", "no one column is called 'forecast'"),
        ("origin,month,forecast\n2020-01,2020-02,1,5\n", "has 4 fields"),
        ("origin,h1,h2\n2020-01,1,2\n2020-02,3,4\n", "no forecasts were found"),
        ("origin,month,forecast\n", "no rows of data"),
        ("from,to,x\n2020-11-01,2020-11-30,10\n2020-12-01,2020-12-31,11\n", "no dates on which the forecasts"),
    ],
)
def test_doubtful_forecasts(text, cause, saved):
    with pytest.raises(InputError, match=cause):
        read_forecasts(saved(text))


def test_purchases_add_up_by_month(saved):
    text = (
        "Date;Spot (kg);Contract;Spot price\n05.01.2020;1,5;;9\n20.01.2020;2;1.200,0;9\n01.03.2020;-;;\nTotal;3,5;1200;"
    )
    assert read_purchases(saved(text)) == {JAN: {"spot": 3.5, "contract": 1200}, MAR: {"spot": 0, "contract": 0}}
    assert read_purchases(saved("month,contract,take\n2020-02,12,1\n")) == {FEB: {"spot": 0, "contract": 12, "take": 1}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("month,spot\n2020-01,-5\n", "'-5' in row 2, column 2 is negative"),
        ("month,spot\n2020-01,5\n2020-02,#N/A\n", "gives no quantity"),
        ("month,bought\n2020-01,5\n", "no column 'spot' or 'contract'"),
        ("month,spot,contrcat\n2020-01,5,6\n", "'contrcat' may hold the contract quantities"),
        ("month,item,spot\n2020-01,tin,5\n2020-01,zinc,6\n", "purchases.where"),
    ],
)
def test_doubtful_purchases(text, cause, saved):
    with pytest.raises(InputError, match=cause):
        read_purchases(saved(text))


def items(source):
    return read_table(source, numbers=["unit_price"], optional=["salvage", "sd", "kind"], text=["item", "kind"])


def test_item_table(saved):
    text = (
        "Items for 2021\n\nRemark;ITEM;Unit Price (€);Salvage\n;;€;€\n"
        ";007;1.234,50 €;10%\n;;;\nnew;Total Quartz;(2,5);\n;Total;1.232,00;\n\nMade by purchasing\n"
    )
    table = items(saved(text))
    assert table.fillna(-1).to_dict("list") == {
        "item": ["007", "Total Quartz"],
        "unit_price": [1234.5, -2.5],
        "salvage": [0.1, -1],
    }
    assert "totals were left out: row 8" in table.attrs["notes"][0]


def test_item_table_from_pandas():
    frame = pd.DataFrame({"UnitPrice": [1, 2]}, pd.Index([1001, 1002], name="Item"))
    assert items(frame).to_dict("list") == {"item": ["1001", "1002"], "unit_price": [1, 2]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("item,unit prise\na,1\n", "no column 'unit_price' in its header .row 1.. Did you mean 'unit prise'"),
        ("item,unit price\na,1\nb,cheap\n", "'cheap' in row 3, column 2 is not a number"),
        ("item,unit price,sd\na,tbd,tbd\nb,1,2\n", "'tbd' in row 2, column 2 is not a number"),
        ("item,unit price\na,1\nb,\n", "the empty cell in row 3, column 2 gives no value"),
        ("item,unit price\na,1\nb\n", "the empty cell in row 3, column 2 gives no value"),
        ("item,unit price,Unit Price\na,1,2\n", "several columns answer to 'unit_price'"),
        ("item,unit price\na,1\nb,2\n,3\n", "is the sum of the rows above it"),
        ("item,unit price\na,1,5\n", "has 3 fields"),
        ("item,unit price\n", "no rows of data"),
    ],
)
def test_doubtful_item_tables(text, cause, saved):
    with pytest.raises(InputError, match=cause):
        items(saved(text))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Sales 2020\n\nweek,North,South,Total\n1,5,6,11\n2,7,8,15\n", ["North", "South"]),
        (",Month 1,Month 2,remark\n0,5,6,low\n1,7,8,high\n", ["Month 1", "Month 2"]),
        ("Stores\ndate,101,102\n2020-01-06,5,6\n2020-01-13,7,8\n", ["101", "102"]),
        ("Store,a,b\n,kg,kg\nx,5,6\ny,7,8\n", ["a", "b"]),
    ],
)
def test_columns_of_unknown_names(text, names, saved):
    assert read_table(saved(text), rest=True).to_dict("list") == dict(zip(names, [[5, 7], [6, 8]], strict=True))


def test_one_column_does_not_serve_two_names(saved):
    with pytest.raises(InputError, match="answers to both"):
        read_table(saved("rod 15\n1\n"), numbers=["rod 15", "rod 1.5"])


def test_first_row_of_numbers_is_not_guessed_to_be_a_header(saved):
    path = saved("101,102\n5,6\n")
    with pytest.raises(InputError, match="could be a header or data"):
        read_table(path, rest=True)
    assert read_table(path, rest=True, options=ReadOptions(header_row=0)).shape == (2, 2)
    assert list(read_table(path, rest=True, options=ReadOptions(header_row=1))) == ["101", "102"]


def test_purchases_by_offer(saved):
    text = "month,mill a,Mill A starts after,Mill A take,Old take,Freight\n2020-01,1200,1,,0,7\n2020-02,,,90,,7\n"
    bought = read_purchases(saved(text), offers=["Mill A", "Mill B"], commitments=["Old"])
    assert bought == {
        JAN: {"spot": 0, "contract": 0, "sign:Mill A": 1200, "starts_after:Mill A": 1, "take:Old": 0},
        FEB: {"spot": 0, "contract": 0, "sign:Mill A": 0, "take:Mill A": 90},
    }
    assert "not counted as purchases: 'Freight'" in bought.notes[0]
    for heading, meant in (("Mil A", "Mill A"), ("Old", "Old take")):
        with pytest.raises(InputError, match=f"Call it '{meant}'"):
            read_purchases(saved(f"month,spot,{heading}\n2020-01,1,2\n"), offers=["Mill A"], commitments=["Old"])


@pytest.mark.parametrize("name", ["Source B", "Page Metals", "#2 mill", "(new) Mill"])
@pytest.mark.parametrize("footer", ["", "Source: ERP, May 2026\n", "Page 1 of 1,\n", "* firm, until May\n"])
def test_a_last_row_that_is_named_like_a_footer_is_kept(name, footer, saved):
    rows = read_rows(saved(f"name,pricing\nMill A,index\n{name},fixed\n{footer}"))
    assert rows == [{"name": "Mill A", "pricing": "index"}, {"name": name, "pricing": "fixed"}]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("months", "1 year"),
        ("pay_after", "30d"),
        ("Pay after (days)", "30"),
        ("Capacity [t/a]", "1200"),
        ("capacity", "1200 t/yr"),
        ("premium_rate", "6% p.a."),
    ],
)
def test_days_and_years_do_not_pass_for_months(heading, cell, saved):
    with pytest.raises(InputError, match=r"row 2, column 2.*not in months"):
        read_rows(saved(f"name,{heading}\nMill A,{cell}\n"))


def test_units_that_change_nothing(saved):
    text = "name,months,Capacity (t/month),Sign in (month of year),budget.yearly (EUR/year)\nA,6 months,90 t,12,5\n"
    assert read_rows(saved(text)) == [{"name": "A", "months": 6, "capacity": 90, "sign_in": 12, "budget.yearly": 5}]


def test_a_bare_number_under_a_percent_sign_is_named(saved):
    assert "read as 30%" in read_rows(saved("name,Premium rate (%)\nA,0.3\n")).notes[0]


def test_rows_become_the_keys_of_a_case(saved):
    text = (
        "Offers\n\nName;Premium rate;Price (€/t);Sign in;take;prepaid;First month;tiers\n"
        '007;2%;9.400,50;6, 12;"0,85; 1,15";yes;Apr 2026;[{ from = 5, discount = 1 }]\n'
        "Mill B;0,01;;2026-11;[1, 1];FALSE;;\n"
    )
    first, second = read_rows(saved(text), lists=["sign_in", "take", "tiers"])
    assert first == {
        **{"name": "007", "premium_rate": "2%", "price": 9400.5, "sign_in": [6, 12], "take": [0.85, 1.15]},
        **{"prepaid": True, "first_month": "2026-04", "tiers": [{"from": 5, "discount": 1}]},
    }
    assert second == {"name": "Mill B", "premium_rate": 0.01, "sign_in": ["2026-11"], "take": [1, 1], "prepaid": False}
    assert read_rows(pd.DataFrame([first, second]), lists=["sign_in", "take"])[1] == second
    with pytest.raises(InputError, match="one number or two"):
        read_rows(saved("name;take\nA;0,85\n"), lists=["take"])


@pytest.mark.parametrize(
    "text",
    [
        "Issued,Quarter,Copper\n2020-01,2020Q1,6\n2020-01,2020Q2,9\n2020-01,2020Q3,12\n",
        "Report,Period,Copper\nQ1 2020,1Q20,6\nQ1 2020,2Q20F,9\nQ1 2020,3Q20F,12\n",
        "origin,month,x\n2020-01-15,2020-03-31,6\n2020-01-15,2020-06-30,9\n2020-01-15,2020-09-30,12\n",
        "Published,Q4 19,Q1 20,Q2 20,Q3 20,2019\nJan 2020,5,6,9,12,4\n",
        "Forecast date,Year,Quarter,x\n2020-01-15,2020,Q1,6\n2020-01-15,2020,Q2,9\n2020-01-15,2020,Q3,12\n",
        ",Jan 2020\n2020 Q1,6\n2020 Q2,9\n2020 Q3,12\n",
    ],
)
def test_quarterly_forecasts(text, saved):
    for table, months in (("prices.forecasts", 1), ("demand.forecasts", 3)):
        found = read_forecasts(saved(text), table=table)
        assert found == {JAN: {JAN + n: (6, 9, 12)[n // 3] / months for n in range(9)}}
        assert found.notes
