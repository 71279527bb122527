"""Curve files as exchanges and brokers write them."""

import pandas as pd
import pytest
import xlsxwriter

from forebuy import InputError
from forebuy.data.series import CurveOptions
from forebuy.data.series.readers.curves import read_curves
from forebuy.data.series.readers.forecasts import read_forecasts
from forebuy.models.basics.months import month_label, parse_month


@pytest.fixture
def curve(saved):
    """The latest curve, and all notes as one text."""

    def read(source, **options):
        found = read_curves(saved(source) if isinstance(source, str) else source, CurveOptions.checked(options))
        return {month_label(month): price for month, price in found[max(found)].items()}, " ".join(found.notes)

    return read


def quotes(*rows, header="date,contract,price", day="2025-01-02"):
    return "\n".join([header, *(f"{day},{row}" for row in rows)]) + "\n"


def flat(first, months, price):
    return {month_label(parse_month(first) + n): price for n in range(months)}


SPREADS = [
    *(
        "Dec/Jan 26",
        "DEC-JAN 26",
        "Mar/May 25",
        "May/Jun 25",
        "Jul v Aug 25",
        "Dec 25/Jan 26",
        "Sum/Win 25",
        "Win/Sum 26",
    ),
    *("Summer-Winter 25", "Cal 26/27", "Cal 2026-2027", "Sum 25/26", "Win 25/27", "Q1/Q2 26", "Dec/Q1 26", "Z/F 26"),
    *("Dec 25 spread", "CLZ5-CLF6", "Q4/Cal 26", "Dez/Jan 26", "Jun/Jul25", "Week Mar 25", "Dec/Dec 26", "CLZ/F26"),
    *("H5-K5", "Z5Z6", "Dec 25/26", "Su26", "Autumn 25", "JFM26", "Dec 25 Call", "Mar 26 Quarter"),
]


@pytest.mark.parametrize("label", SPREADS)
def test_a_spread_is_no_price(label, curve):
    prices, notes = curve(quotes("Feb-25,48", "Apr-25,47", f"{label},45"))
    assert prices == {"2025-02": 48, "2025-04": 47}
    assert label in notes


@pytest.mark.parametrize(
    ("label", "first", "months"),
    [
        *((label, "2025-10", 12) for label in ("Gas Year 2025/26", "Gas Yr 25", "GY25", "GY 2025-2026", "Gasjahr 25")),
        *((label, "2025-10", 6) for label in ("Win 25/26", "Winter 2025-26")),
        ("Natural Gas Year 2026", "2026-01", 12),
        ("Calendar Year 2026", "2026-01", 12),
        ("2025-04..2026-03", "2025-04", 12),
        ("Bal Cal 25", "2025-02", 11),
        ("Oct 25 Season", "2025-10", 6),
        ("Apr 25 Qtr", "2025-04", 3),
    ],
)
def test_years_and_seasons(label, first, months, curve):
    assert curve(quotes(f"{label},38"))[0] == flat(first, months, 38)


@pytest.mark.parametrize("label", ["Crop Year 2025/26", "Financial year 2026", "Year 2025/26", "Marketing Yr 25"])
def test_a_year_with_no_known_start_is_refused(label, curve):
    with pytest.raises(InputError, match="start is not known"):
        curve(quotes("Feb-25,48", f"{label},38"))


def test_a_balance_shares_its_mean_only_with_months_to_come(curve):
    assert curve(quotes("Oct-25,46", "Bal Cal 25,40", day="2025-09-02"))[0] == {"2025-10": 46, **flat("2025-11", 2, 37)}


def test_pandas_quarters_of_a_financial_year(curve):
    frame = pd.DataFrame({"origin": "2025-01", "month": pd.period_range("2026Q1", periods=1, freq="Q-MAR"), "price": 5})
    assert curve(frame)[0] == flat("2025-04", 3, 5)
    assert list(read_forecasts(frame)[parse_month("2025-01")]) == [parse_month("2025-04") + n for n in range(3)]


@pytest.mark.parametrize("header", ["date,Begin,End,price", "Handelstag,Lieferung von,Lieferung bis,price"])
@pytest.mark.parametrize(
    "rows",
    [
        ("2025-04-01,2025-05-01,48", "2025-04-01,2025-07-01,46", "2025-04-07,2025-04-14,9"),
        ("2025-04-01,2025-04-01,48", "2025-04-01,2025-06-01,46"),
        ("2025-04,2025-04,48", "2025-04,2025-06,46"),
        ("2025-04-01,2025-04-30,48", "2025-04-01,2025-06-30,46"),
    ],
)
def test_the_end_of_a_strip(header, rows, curve):
    right = {"2025-04": 48, "2025-05": 45, "2025-06": 45}
    assert curve(quotes(*rows, header=header))[0] == right
    assert curve("\n".join([header.partition(",")[2], *rows]), origin="2025-01")[0] == right


@pytest.mark.parametrize(
    ("header", "rows", "where"),
    [
        ("contract", ("Corn Mar 25,4", "Corn May 25,4", "Soybeans Jul 25,9"), "root=corn"),
        ("contract", ("Base Month Mar-25,4", "Base May-25,4", "Peak Cal-26,9"), "root=base"),
        ("shape,month", ("Base,Mar 25,4", "Base,May 25,4", "Peak,Jul 25,9"), "shape=Base"),
        ("market,month", ("Corn,Mar 25,4", "Corn,May 25,4", "Soybeans,Jul 25,9"), "market=Corn"),
        ("series,month", ("BASE_MONTH,Mar 25,4", "BASE_MONTH,May 25,4", "PEAK_YEAR,Cal 26,9"), "series=BASE_MONTH"),
    ],
)
def test_markets_in_words_are_not_merged(header, rows, where, curve):
    text = quotes(*rows, header=f"date,{header},price")
    with pytest.raises(InputError, match=f'"{where}"'):
        curve(text)
    assert curve(text, where=where)[0] == {"2025-03": 4, "2025-05": 4}


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("contract", ("TTF Gas Month Feb-25,4", "TTF Gas Year 2025/26,4")),
        ("contract", ("Feb 25 (front),4", "Cal 26,4")),
        ("product,month", ("F1BM,Feb 25,4", "F1BY,Cal 26,4")),
    ],
)
def test_one_market_under_several_names(header, rows, curve):
    assert len(curve(quotes(*rows, header=f"date,{header},price"))[0]) == 13


@pytest.mark.parametrize("products", [("M1", "M2", "M1"), ("Summer", "Winter", "Summer")])
def test_products_that_only_describe_the_delivery(products, curve):
    rows = [f"{product},{month},4" for product, month in zip(products, ("Feb 25", "Mar 25", "Apr 25"), strict=True)]
    assert curve(quotes(*rows, header="date,product,month,price"))[0] == flat("2025-02", 3, 4)


def test_markets_with_one_quote_each(curve):
    with pytest.raises(InputError, match="commodity name=Corn"):
        curve(quotes("Corn,Mar 25,4", "Wheat,May 25,5", header="date,commodity name,month,price"))


def test_the_market_with_most_quotes_is_offered(curve):
    with pytest.raises(InputError, match="root=corn"):
        curve(quotes("Oats Feb 25,3", "Corn Mar 25,4", "Corn May 25,4"))


def test_expiry_at_a_months_end(curve):
    text = quotes("2025-01-31,76", "2025-02-28,75", header="date,Expiry,settle")
    with pytest.raises(InputError, match=r"expiry dates .*first_nearby"):
        curve(text)
    with pytest.raises(InputError, match="expiry dates"):
        curve(quotes("2025-02-26,4", "2025-03-27,4", header="date,Expiry,settle"))
    assert curve(text, first_nearby=2)[0] == {"2025-03": 76, "2025-04": 75}
    assert curve(text.replace("Expiry", "Delivery")) == ({"2025-01": 76, "2025-02": 75}, "")


@pytest.mark.parametrize(
    "text",
    [
        "date,Cash,3M,15M\n2025-01-02,90,91,93\n",
        "date,Zinc Cash-Settlement,Zinc 3-month,Zinc 15 months,Zinc stock\n2025-01-02,90,91,93,7\n",
        "date,Cash,3M,15M,Cash-3M\n2025-01-02,90,91,93,-1\n",
        "date,Cash,3 Months,Apr 26\n2025-01-02,90,91,93\n",
        quotes("Cash,90", "3M,91", "15M,93", header="date,tenor,price"),
    ],
)
def test_tenors_count_from_the_quote(text, curve):
    assert curve(text)[0] == {"2025-01": 90, "2025-04": 91, "2026-04": 93}


def test_daily_prompts_count_by_their_mean(curve):
    text = quotes("2025-02-05,90", "2025-02-19,92", "2025-03-19,95", header="date,prompt,price")
    assert curve(text)[0] == {"2025-02": 91, "2025-03": 95}


def test_a_daily_history_is_no_curve(curve):
    with pytest.raises(InputError, match="price history"):
        curve("date,price\n2025-01-02,90\n2025-01-03,91\n2025-02-03,92\n", origin="2025-01")


@pytest.mark.parametrize("slip", [419, 41.9, 0.0419])
def test_a_quote_in_another_unit_is_left_out(slip, curve):
    prices, notes = curve(quotes("Feb-25,4.1", f"Mar-25,{slip}", "Apr-25,4.2"))
    assert prices == {"2025-02": 4.1, "2025-04": 4.2}
    assert "2025-03" in notes


def test_a_slip_is_left_out_before_days_are_averaged(curve):
    text = "date,Feb-25,Mar-25\n" + "".join(f"2025-01-{day:02},4,{500 if day == 3 else 5}\n" for day in range(2, 28))
    prices, notes = curve(text, aggregate="mean")
    assert prices == {"2025-02": 4, "2025-03": 5}
    assert "left out" in notes


@pytest.mark.parametrize("kinds", [("Month", "Quarter", "Year"), ("DEBM", "DEBQ", "DEBY")])
def test_a_column_of_kinds_makes_strips_of_first_months(kinds, curve):
    rows = map(",".join, zip(kinds, ("2025-02,48", "2025-04,45", "2026-01,40"), strict=True))
    prices = curve(quotes(*rows, header="date,product,delivery,price"))[0]
    assert prices == {"2025-02": 48} | flat("2025-04", 3, 45) | flat("2026-01", 12, 40)


@pytest.mark.parametrize(
    ("kinds", "month"),
    [
        (("Next quarter",) * 2, "May"),
        (("Ruby",) * 2, "Jul"),
        (("New crop year",) * 2, "Jul"),
        (("last year", ""), "Jul"),
    ],
)
def test_other_words_beside_a_month_make_no_strip(kinds, month, curve):
    text = quotes(f"{kinds[0]},Apr 25,4", f"{kinds[1]},{month} 25,4", header="date,group,month,price")
    assert len(curve(text)[0]) == 2


def test_a_root_may_end_in_a_digit(curve):
    assert curve(quotes("G3H25,4", "G3K25,5"))[0] == {"2025-03": 4, "2025-05": 5}


@pytest.mark.parametrize(
    "text",
    [
        quotes("Feb-25,48", "Feb/Mar 25,1", "Mar/Apr 25,1", header="date,Product,price"),
        quotes("Outright,Feb-25,48", "Spread,Mar-25,15", header="date,type,month,price"),
    ],
)
def test_spreads_by_kind_or_in_the_majority(text, curve):
    prices, notes = curve(text)
    assert prices == {"2025-02": 48}
    assert "left out" in notes


def test_names_above_the_contracts_are_named(curve):
    text = ",Corn,,Wheat\ndate,Mar 25,May 25,Jul 25\n2025-01-02,4,4,6\n"
    assert "heading=Corn" in curve(text)[1]
    assert curve(text, where="heading=Corn")[0] == {"2025-03": 4, "2025-05": 4}


def test_tenors_in_months_and_years(curve):
    assert curve("date,Spot,1M,3M,1Y\n2025-01-02,4,5,6,7\n")[0] == {
        "2025-01": 4,
        "2025-02": 5,
        "2025-04": 6,
        "2026-01": 7,
    }


def test_a_winter_peak_is_kept(curve):
    assert curve(quotes("Feb-25,19", "Mar-25,7", "Apr-25,3", "May-25,2", "Jun-25,2"))[0]["2025-02"] == 19


@pytest.mark.parametrize("text", [quotes("Feb-25,48", "Mar-25,n/a"), "date,Feb-25,Mar-25\n2025-01-02,48,n/a\n"])
def test_a_quote_with_no_price_is_named(text, curve):
    assert "'n/a' in row" in curve(text)[1]


def test_fractions(curve):
    assert curve(quotes("Feb-25,414 1/2", "Mar-25,429¼", "Apr-25,430-3/8"))[0] == {
        "2025-02": 414.5,
        "2025-03": 429.25,
        "2025-04": 430.375,
    }


def test_a_cover_sheet_is_no_cure_and_an_unsaved_formula_is_named(curve, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        cover, sheet = book.add_worksheet("Contents"), book.add_worksheet("Quotes")
        for row, cells in enumerate([("Sheet", "Series", "Latest"), ("Quotes", 3, "3/14/2024")]):
            cover.write_row(row, 0, cells)
        for row, cells in enumerate([("date", "M1", "M2", "M3", "M4"), ("2025-01-02", 60, 61, 62)]):
            sheet.write_row(row, 0, cells)
        sheet.write_formula(1, 4, "=D2+1", None, "")
    with pytest.raises(InputError, match='sheet = "Quotes"'):
        curve(path)
    prices, notes = curve(path, first_nearby=1)
    assert prices == {"2025-02": 60, "2025-03": 61, "2025-04": 62}
    assert "no stored value" in notes


@pytest.mark.parametrize(
    "text",
    [
        "Corn\n" + quotes("Mar 25,4", "May 25,4") + "\nWheat\n" + quotes("Jul 25,6"),
        "contract,price\nCorn,\nMar 25,4\nMay 25,4\nWheat,\nJul 25,6\n",
        "Corn\ndate,Mar 25,May 25\n2025-01-02,4,4\n\nWheat\ndate,Mar 25,May 25\n2025-01-03,6,6\n",
    ],
)
def test_stacked_blocks_are_not_merged(text, curve):
    with pytest.raises(InputError, match=r"block=corn.*corn\|wheat"):
        curve(text, origin="2025-01")
    assert curve(text, origin="2025-01", where="block=corn") == ({"2025-03": 4, "2025-05": 4}, "")
    assert curve(text, origin="2025-01", where="block=corn|wheat")[0]["2025-03"] == 4


@pytest.mark.parametrize(
    "text",
    [
        "date,Feb 25,Mar 25\n2025-01-02,4,4\n2025-01-03,,\n2025-01-06,5,5\n",
        "contract,price\nMonths\nFeb 25,4\n* provisional\nFront months\nMar 25,4\n",
    ],
)
def test_other_short_rows_start_no_block(text, curve):
    assert curve(text, origin="2025-01")[0] == flat("2025-02", 2, 4)


def test_a_second_header_with_other_contracts_is_refused(curve):
    with pytest.raises(InputError, match="row 3 heads a second table"):
        curve("date,Mar 25,May 25\n2025-01-02,4,4\ndate,May 25,Jul 25\n2025-04-02,5,6\n")


def test_codes_beside_words(curve):
    text = quotes("ZCH25,4", "ZCK25,4", "Wheat Jul 25,6")
    with pytest.raises(InputError, match=r"root=zc.*zc\|wheat"):
        curve(text)
    assert curve(text, where="root=zc")[0] == {"2025-03": 4, "2025-05": 4}
    assert len(curve(text, where="root=zc|wheat")[0]) == 3
    assert "two markets" in curve(quotes("TFMG25,4", "TTF Cal 26,4"))[1]
    assert not curve(quotes("TTFG25,4", "TTF Mar 25,4"))[1]


@pytest.mark.parametrize("legs", ["Leg 1,Leg 2", "Near month,Far month", "contract1,contract2"])
def test_two_legs_make_a_spread(legs, curve):
    prices, notes = curve(quotes("Mar 25,,4", "May 25,,5", "Jul 25,Sep 25,3", header=f"date,{legs},price"))
    assert prices == {"2025-03": 4, "2025-05": 5}
    assert "Jul 25/Sep 25" in notes
    with pytest.raises(InputError, match="only spreads"):
        curve(f"{legs},price\nMar 25,May 25,1\nMay 25,Jul 25,2\n", origin="2025-01")


def test_codes_of_quarters(curve):
    assert curve(quotes("BNM2025,9", "BNU2025,8")) == (flat("2025-04", 3, 9) | flat("2025-07", 3, 8), "")
    assert "Q1-25" in curve(quotes("EAM25,9", "EAU25,8"))[1]


def test_one_column_of_dates_settles_the_order_of_another(curve):
    text = quotes("01/04/2025,30/09/2025,40", header="date,Start,End,price", day="02/01/2025")
    assert curve(text, origin="2025-01")[0] == flat("2025-04", 6, 40)


@pytest.mark.parametrize("text", ["date,Cash,Dec 1,Dec 2\n2025-01-02,7,8,9\n", quotes("Cash,7", "Dec 1,8", "Dec 2,9")])
def test_decembers_count_from_next_year(text, curve):
    prices, notes = curve(text)
    assert prices == {"2025-01": 7, "2026-12": 8, "2027-12": 9}
    assert "'Dec 1'" in notes


@pytest.mark.parametrize("labels", [("DEC", "JAN"), ("Z", "F"), ("Dec 25", "Jan 26"), ("COZ5", "COF6")])
@pytest.mark.parametrize("days", [("2025-10-31", "2025-11-28"), ("2025-12-29", "2026-01-28")])
@pytest.mark.parametrize("lead", [None, 2])
def test_a_label_wins_over_the_expiry(labels, days, lead, curve):
    rows = [f"{label},{day},4" for label, day in zip(labels, days, strict=True)]
    assert curve(quotes(*rows, header="date,contract,Expiry,settle"), first_nearby=lead)[0] == flat("2025-12", 2, 4)
