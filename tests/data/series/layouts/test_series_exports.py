"""Exports of ERP systems and statistics offices."""

import re
import shlex
from datetime import date, timedelta
from random import Random

import pytest

from forebuy.data.series import ReadOptions, read_monthly

MONTHS = ("2023-01", "2023-02", "2023-03", "2023-04")


def table(header, *rows):
    """Each row once for every month."""
    return "\n".join([header, *(row.format(m=month, n=n) for n, month in enumerate(MONTHS) for row in rows)]) + "\n"


def series(base):
    return {month: base + n for n, month in enumerate(MONTHS)}


ISSUES = ("{m}-01,{b},70{{n}}", "{m}-15,{b},800", "{m}-28,{b},100")


def movements(heading, receipt, issue, received=2000):
    rows = [row.format(m="{m}", b=issue) for row in ISSUES]
    return table(f"Date,{heading},Quantity", f"{{m}}-05,{receipt},{received}", *rows)


CURED = {
    "movement types": (movements("MvT", 101, 261), series(1600)),
    "movement types of one size": (movements("Movement type", 101, 261, 700), series(1600)),
    "codes under any name": (movements("Ruch", 101, 261), series(1600)),
    "words under any name": (movements("Vorgang", "Zugang", "Abgang"), series(1600)),
    "codes of one size under any name": (movements("Ruch", 101, 261, 700), series(1600)),
    "debit and credit marks": (movements("Kz", "S", "H", 700), series(1600)),
    "markets not far apart": (
        table("Date,Mkt,Price", "{m}-03,A,250{n}", "{m}-09,B,2100", "{m}-20,A,2500"),
        series(2500),
    ),
    "opposite signs": (movements("Art", "E", "A", -700), series(1600)),
    "materials": (table("Date,What,Price", "{m}-03,Zinc,250{n}", "{m}-09,Tin,25000", "{m}-20,Zinc,9"), series(2500)),
    "materials in turn": (
        "Date,What,Price\n" + "".join(f"{m}-03,Zinc,250{n}\n{m}-02,Tin,4000\n" for n, m in enumerate(MONTHS)),
        series(2500),
    ),
    "places of one level": (
        table("Area,Month,x", "North,{m},1{n}") + "South,2023-02,12\nSouth,2023-05,9\n",
        series(10),
    ),
    "two conditions": (
        table("Plant,Grade,Month,x", "N,A,{m},1{n}", "N,B,{m},12", "S,A,{m},13", "S,B,{m},14"),
        series(10),
    ),
    "a month pasted twice": (table("Month,Demand", "{m},1{n}") + "2023-04,13\n", series(10)),
    "a serial number and a volume": (table("No,Date,Volume,Close", "{n},{m},9{n}1,1{n}"), series(10)),
    "blocks with titles": (
        "Tin,,,Zinc,\n\n" + table("Date,PX_LAST,,Date,PX_LAST", "{m},1{n},,{m},2{n}"),
        series(10),
    ),
    "units that go with materials": (table("Month,Text,Qty,Unit", "{m},Tin,1{n},KG", "{m},Oil,12,L"), series(10)),
}


@pytest.mark.parametrize(("text", "right"), CURED.values(), ids=CURED)
def test_following_the_cures_gives_the_right_series(text, right, saved, cli):
    path, flags = saved(text), ["--column", "Quantity"] * ("Quantity" in text)
    finished = cli("inspect", path, "--json", *flags)
    assert finished.status == 2
    for _ in range(3):
        if finished.status:
            flags += shlex.split(re.search(r'pass (--\S+ (?:"[^"]*"|[\w=-]+))', " ".join(finished.err.split()))[1])
            finished = cli("inspect", path, "--json", "--partial", "keep", *flags)
    assert finished.json["series"] == right


def test_several_values_of_a_column_net_out(read):
    text = movements("MvT", 262, 261, -100) + "2023-02-02,101,5000\n"
    assert read(text, where="MvT=261|262", column="Quantity", partial="keep") == series(1500)


def test_receipts_and_unsigned_reversals_are_never_added(refusal):
    assert "--where Art=261." in refusal(movements("Art", 101, 261, 700), column="Quantity", aggregate="sum")
    assert "opposite sign" in refusal(movements("MvT", 262, 261, 100), column="Quantity", where="MvT=261|262")


def test_a_group_that_nets_to_nothing_in_a_month(read):
    text = table("Date,Line,Quantity", "{m}-01,A,70{n}", "{m}-15,B,100", "{m}-28,B,-100")
    assert read(text, aggregate="sum", partial="keep") == series(700)


def test_the_cure_for_a_signed_export_nets_its_reversals(read, refusal):
    rows = ("{m}-01,101,S,1900", "{m}-02,261,H,-70{n}", "{m}-20,262,S,100", "{m}-28,261,H,-900")
    text = table("Date,BwA,S/H,Menge", *rows)
    assert '--where "BwA=261|262"' in refusal(text, column="Menge")
    assert read(text, column="Menge", where="BwA=261|262", scale=-1, partial="keep") == series(1500)


def test_signs_that_cancel_are_told_apart_by_sign(read, refusal):
    text = table("Date,Qty", "{m}-01,1700", "{m}-02,70{n}-", "{m}-28,900-")
    assert '--where "Qty<0"' in refusal(text, aggregate="sum")
    assert read(text, where="Qty<0", scale=-1, partial="keep") == series(1600)
    assert read(text, where="Qty > 0") == dict.fromkeys(MONTHS, 1700)


@pytest.mark.parametrize("entries", [(101, 201, 301), ("M", "T", "N"), ("WA", "IN", "OH", "TX", "NY")])
def test_cost_centres_shifts_and_states_are_only_named(entries, inspected):
    text = table("Date,Who,Qty", *(f"{{m}}-0{day},{entry},100" for day, entry in enumerate(entries, 1)))
    found = inspected(text, column="Qty", partial="keep").series
    assert (set(found.values), "'Who' has several" in found.notes[0]) == ({100 * len(entries)}, True)


def test_prices_of_another_item_or_for_another_quantity(refusal):
    def text(price, entry):
        return "Month,Price,Per\n" + "".join(
            f"2023-0{m},{price},{entry}\n" if m > 4 else f"2023-0{m},10,1\n" for m in range(1, 9)
        )

    assert "different units" in refusal(text(10_000, 1000), column="Price")
    assert "different levels" in refusal(text(90, "Tin").replace(",1\n", ",Zinc\n"))


def test_another_figure_of_a_daily_series_is_no_group(read):
    days = [(date(2023, 1, 1) + timedelta(n), n % 3) for n in range(90)]
    text = "date,price,lots\n" + "".join(f"{day},{50 + 40 * n},{100 + 100 * n}\n" for day, n in days)
    assert read(text, column="price") == {"2023-01": 50, "2023-02": 90, "2023-03": 130}


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("Unit", "KG", "Sack"),
        ("Zz", "ST", "KAR"),
        ("ME", "KG", "TO"),
        ("Order unit", "Drum", "Pail"),
        ("Whg", "EUR", "PLN"),
    ],
)
@pytest.mark.parametrize("aggregate", [None, "sum", "mean"])
def test_units_are_never_combined(heading, one, other, aggregate, refusal):
    message = refusal(table(f"Date,x,{heading}", f"{{m}}-01,5,{one}", f"{{m}}-09,6,{other}"), aggregate=aggregate)
    assert f"'{one}', '{other}'" in message
    assert "--aggregate" not in message


def test_only_the_values_own_unit_matters(read):
    text = table("Date,Qty,BUn,Entered,EUn,Crcy", "{m}-01,100{n},KG,1,TO,EUR", "{m}-28,900,KG,900,KG,USD")
    assert read(text, column="Qty", partial="keep") == series(1900)


@pytest.mark.parametrize("seed", range(5))
def test_groups_that_differ_by_chance_are_only_named(seed, saved):
    random, rows = Random(seed), []
    for day in (date(2021, 1, 1) + timedelta(n) for n in range(730) for _ in range(random.randrange(3))):
        pallets = random.choice((1, 2, 4))
        rows.append(f"{day},{random.choice('ABCDEFGH')},{len(rows) // 2},{pallets},{pallets * 500}\n")
    path = saved("Date,Clerk,Document,Pallets,Quantity\n" + "".join(rows))
    notes = " ".join(read_monthly(path, ReadOptions(), "demand").notes)
    assert "'Clerk' has several entries" in notes


def test_a_remark_on_a_monthly_series_is_no_group(read):
    text = "month,demand,remark\n2023-01,500,\n2023-02,5,shutdown\n2023-03,510,\n2023-04,900,rush order\n"
    assert len(read(text)) == 4


def test_quiet_weekends_are_no_other_thing(read):
    days = [date(2023, 1, 1) + timedelta(n) for n in range(59)]
    text = "date,name,demand\n" + "".join(f"{day},{day:%a},{1 if day.weekday() > 4 else 10}\n" for day in days)
    assert read(text) == {"2023-01": 229, "2023-02": 208}


FISCAL = {
    "one column": "Fiscal Period,x\n2024-11,1\n2024-12,2\n2025-01,3\n",
    "compact": "FISCPER,x\n2024011,1\n2024012,2\n2025001,3\n",
    "posting periods": "Posting period,x\n11/2024,1\n12/2024,2\n1/2025,3\n",
    "three digits apart": "Jahr,Periode,x\n2024,011,1\n2024,012,2\n2025,001,3\n",
    "marked in the cells": "Month,x\nFY24 P11,1\nFY24 P12,2\nFY25 P01,3\n",
    "year and period": "Fiscal Year,Period,x\n2025,1,3\n2024,12,2\n2024,11,1\n",
    "marked years": "Year,Period,x\nFY24,11,1\nFY24,12,2\nFY25,1,3\n",
    "month names": "Year,Month,x\n2024,Nov,1\n2024,Dec,2\n2024,Jan,3\n",
    "month names, newest first": "Year,Month,x\n2024,Jan,3\n2023,Dec,2\n2023,Nov,1\n".replace("2023,Dec", "2024,Dec"),
    "grid": "FY,Nov,Dec,Jan\n2024,1,2,3\n",
    "across": "Fiscal period,2024-11,2024-12,2025-01\nTin,1,2,3\n",
}


@pytest.mark.parametrize("text", FISCAL.values(), ids=FISCAL)
def test_fiscal_periods_need_their_first_month(text, read, refusal):
    assert "--first-month" in refusal(text)
    assert read(text, first_month="2023-11") == {"2023-11": 1, "2023-12": 2, "2024-01": 3}


def test_first_month_is_checked_and_never_moves_calendar_dates(read, refusal, inspected):
    assert "another month of the year" in refusal(FISCAL["grid"], first_month="2023-04")
    plain = inspected(table("month,x", "{m},1"), first_month="2020-01").series
    assert (plain.first, "was not used" in plain.notes[0]) == (2023 * 12, True)
    assert read("Fiscal period,Date,x\n2024-01,2023-04-01,1\n2024-02,2023-05-01,2\n") == {"2023-04": 1, "2023-05": 2}
    posted = "Period,x\n001.2024,1\n002.2024,2\n"
    assert "--first-month" in refusal(posted)
    for maybe in (posted.replace("Period", "Month"), "Year,Period,x\n2024,1,1\n2024,2,2\n"):
        assert "--first-month" in inspected(maybe).series.notes[0]
        assert read(maybe, first_month="2023-10") == {"2023-10": 1, "2023-11": 2}
    assert read("Period,x\n2024-01,1\n2024-02,2\n", first_month="2023-10") == {"2023-10": 1, "2023-11": 2}
    assert read(posted, first_month="2023-10") == {"2023-10": 1, "2023-11": 2}


WINTER = {"2021-12": 1, "2022-01": 2, "2022-02": 3}
WEEKS = [(2021, 48, 1), (2021, 49, 9), (2021, 50, 9), (2021, 51, 9), (2021, 52, 9)]
WEEKS += [(2022, 1, 2), (2022, 2, 9), (2022, 3, 9), (2022, 4, 9), (2022, 5, 3)]
ORDINARY = {
    "crop years": "Crop year,Dec,Jan,Feb\n2021/22,1,2,3\n",
    "short crop years": "Season,Dec,Jan,Feb\n21/22,1,2,3\n",
    "an average beside August": "Year,Jan,Feb,Aug,Dec,Avg\n2021,,,,1,1\n2022,2,3,,,2.5\n",
    "Korean statistics": "시점,값\n2021.12 월,1\n2022.01 월,2\n22년 2월,3\n",
    "crop years across": ",2020/2021,2021/2022\nDec,,1\nJan,,2\nFeb,,3\n",
    "crop years in a list": "Season,Month,x\n2021-22,Dec,1\n2021-22,Jan,2\n2021-22,Feb,3\n",
    "Korean": "날짜,가격\n2021년 12월 1일,1\n2022년 1월 3일,2\n2022년 2월 3일,3\n".encode("cp949"),
    "Korean with dots": "시점,가격\n2021. 12,1\n2022. 01,2\n2022. 02,3\n",
    "Korean apart": "연도,월,가격\n2021년,12월,1\n2022년,1월,2\n2022년,2월,3\n",
    "Chinese": "日期,价格\n2021年12月,1\n2022年1月,2\n2022年2月,3\n".encode("gb18030"),
    "starred subtotals": "Item;Date;x\nA;01.12.2021;1\n* A;;1\nA;01.01.2022;2\nA;01.02.2022;3\n** ;;6\n",
    "unmarked subtotals": "Date,x\n2021-12,1\n,1\n2022-01,2\n2022-02,3\n,5\n,6\n",
    "subtotals on top": "Date,x\n2021-12,1\nThis year,5\n2022-01,2\n2022-02,3\n",
} | {
    header + row: f"{header},x\n" + "".join(f"{row.format(year, week)},{x}\n" for year, week, x in WEEKS)
    for header, row in [
        ("Jahr,KW", "{},{}"),
        ("Year,Week", "{},W{:02}"),
        ("Zeit", "KW {1:02}/{0}"),
        ("When", "Week {1} {0}"),
        ("Woche", "{1:02}/{0}"),
        ("Week", "{}-{:02}"),
        ("week", "{}{:02}"),
    ]
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_files(text, read):
    assert read(text) == WINTER


def test_a_short_japanese_file(read):
    assert read("年月,価格\n2021/12,1\n2022/1,2\n2022/2,3\n".encode("cp932"), column="価格") == WINTER


def test_subtotals_show_the_decimal_mark(read):
    text = "Date|Qty\n01.12.2021|600,000\n01.01.2022|700,500\n|1.300,500\n01.02.2022|3,000\n"
    assert read(text) == {"2021-12": 600, "2022-01": 700.5, "2022-02": 3}


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("Material,Plant,{}\nTin,N,7,7,7\nZinc,S,8,8,8\nZinc,N,1,2,3\n", "Material=Zinc;Plant=N"),
        ("Material,Plant,{}\n500,1000,7,7,7\n501,2000,1,2,3\n", "plant=2000"),
        (
            '"freq,unit,geo\\TIME_PERIOD",{}\n"M,I15,DE",7,7,7\n"M,I21,DE",1,2 p,3\n"M,I21,FR",8,:,8\n',
            "geo=DE;unit=I21",
        ),
    ],
)
def test_where_when_months_run_across(text, where, read, refusal):
    text = text.format(",".join(WINTER))
    assert read(text, where=where) == WINTER
    assert "no row has" in refusal(text, where=where + "9")
    assert "should name one column" in refusal(text, where=where + ";Colour=red")


def test_scale(read, refusal, inspected):
    text = table("Month;Menge", "{m};1.00{n},0-")
    assert "--scale -1" in inspected(text).series.notes[0]
    assert read(text, scale=-0.001) == pytest.approx({month: kg / 1000 for month, kg in series(1000).items()})
    assert "should not be 0" in refusal(text, scale=0)


@pytest.mark.parametrize(
    ("total", "choice"), [(",Total", {"where": "Code=12"}), (",Total", {"column": "12"}), (",", {"column": "12"})]
)
def test_a_total_with_no_code_belongs_to_no_item(total, choice, read):
    text = f"Code,Name,Jan 2024,Feb 2024\n11,Tin,1,2\n12,Zinc,4,5\n{total},5,7\n"
    assert read(text, **choice) == {"2024-01": 4, "2024-02": 5}


def test_equal_orders_on_one_day_are_no_copies(refusal):
    rows = "2024-01-01,A1,5\n2024-01-01,A2,5\n2024-02-01,A3,7\n2024-03-01,A4,8\n2024-04-01,A5,8\n"
    assert "--aggregate sum" in refusal(f"date,order,qty\n{rows}")


def test_one_negative_price_does_not_make_closed_days_count(read):
    odd = {(4, 1): 0, (4, 20): -37}
    days = (f"2020-{m:02}-{d:02},{odd.get((m, d), 25)}\n" for m in range(1, 7) for d in range(1, 29))
    assert read("date,price\n" + "".join(days))["2020-04"] == 25
