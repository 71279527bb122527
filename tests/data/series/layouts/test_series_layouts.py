import pytest

RIGHT = {"2020-11": 10.5, "2020-12": 11.0, "2021-01": 12.25}
ROWS = "2020-11,10.5\n2020-12,11\n2021-01,12.25\n"
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"

LAYOUTS = {
    "no header": ROWS,
    "title and no header": "Copper prices\n\n" + ROWS,
    "dated title and footer": "January 2021\nmonth,price\n" + ROWS + "\n2021-02-15\nSource: LME, 2021",
    "export details": "Exported,2021-02-15\nRows,3\nUser,buyer 7\n\nmonth,price\n" + ROWS,
    "comments": "# prices; monthly; 2020\n# source: us\nmonth,price\n" + ROWS,
    "units row": "month,price\n,USD/t\n" + ROWS,
    "totals": "month,price\nTotal,33.75\n2020-11,10.5\n2020-12,11\n2020 total,21.5\n2021-01,12.25\nAverage,11.25\n",
    "years and quarters first": "CDID,K37\n2020,10.75\n2020 Q4,10.75\n2020 NOV,10.5\n2020 DEC,11\n2021 JAN,12.25\n",
    "header on every page": "month,price\n2020-11,10.5\n\nmonth,price\n2020-12,11\n,\n2021-01,12.25\n",
    "dates last, newest first": "price,month\n12.25,2021-01\n11,2020-12\n10.5,2020-11\n",
    "row numbers and flags": ",month,price,flag\n0,2020-11,10.5,0\n1,2020-12,11,1\n2,2021-01,12.25,0\n",
    "year and month repeated": "date,year,month,x\n"
    "2020-11-01,2020,11,10.5\n2020-12-01,2020,12,11\n2021-01-01,2021,1,12.25",
    "start and end": "from,to,x\n2020-11-01,2020-11-30,10.5\n2020-12-01,2020-12-31,11\n2021-01-01,2021-01-31,12.25",
    "year and month apart": "Year,Month,x\n2020,11,10.5\n2020,12,11\n2021,1,12.25\n",
    "year and month without header": "2020,11,10.5\n2020,12,11\n2021,1,12.25\n",
    "year, month and day": "Tag;Monat;Jahr;x\n1;11;2020;10,5\n1;12;2020;11\n1;1;2021;12,25\n",
    "year written once": "Jahr;Monat;Preis\n2020;November;10,5\n;Dezember;11\n;Summe;21,5\n2021;Januar;12,25\n",
    "thirteenth month": "id,year,period,value\nA,2020,M11,10.5\nA,2020,M12,11\nA,2020,M13,9\nA,2021,M01,12.25\n",
    "pivot table": "Row Labels,Sum of x\n"
    "2020,21.5\nQtr4,21.5\nNov,10.5\nDec,11\n2021,12.25\nJan,12.25\nGrand Total,33.75",
    "year by month": f"Year,{MONTHS},Annual\n2020,,,,,,,,,,,10.5,11,10.75\n2021,12.25\nMean,12.25,,,,,,,,,,10.5,11,\n",
    "year by month number": "year,1,2,3,4,5,6,7,8,9,10,11,12\n2021,12.25\n2020,,,,,,,,,,,10.5,11\n",
    "month by year": ",2020,2021,Mean\nJanuary,,12.25,12\nNovember,10.5,,10\nDecember,11,,11\n",
    "months across": "Prices\nitem,unit,Nov 2020,Dec 2020,Jan 2021,Total\ntin,t,10.5,11,12.25,33.75\n",
    "years over months": ",2020,,2021\n,Nov,Dec,Jan\ntin,10.5,11,12.25\n",
    "compact months across": "item,202011,202012,202101\ntin,10.5,11,12.25\n",
    "Eurostat TSV": "freq,geo\\TIME_PERIOD\t2020-10 \t2020-11 \t2020-12 \t2021-01 \nM,DE\t: \t10.5 \t11 e\t12.25 p\n",
    "SDMX": "LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE,UNIT_MULT\n"
    + "".join(f"12/03/24 23:00:00,DE,{row},0\n" for row in ROWS.split()),
    "list with rules": "--------------\n| Period | Qty |\n|--------|-----|\n"
    "| 11.2020| 10,5|\n| 12.2020| 11|\n| 01.2021|12,25|\n",
    "declared separator": "sep=:\nmonth:price\n" + ROWS.replace(",", ":"),
    "spaces": "month price\n" + ROWS.replace(",", " "),
    "printed by R": "       Jan   Oct   Nov   Dec\n2020        NA  10.5  11.0\n2021 12.25\n".replace(
        "   NA", "     NA"
    ),
    "quoted decimal commas": 'mois,prix\nnov. 2020,"10,5"\ndéc. 2020,11\njanv. 2021,"12,25"\n',
    "every line in quotes": "".join(f'"{line}"\n' for line in ["month,price", *ROWS.split()]),
    "semicolons in a comment": "month,price,remark\n" + ROWS.replace("\n", ",firm; 2 bids\n"),
    "header of two lines": 'month,"price\n(USD)"\n' + ROWS,
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layout_gives_the_right_months(text, read):
    assert read(text) == RIGHT


def with_other_column(header):
    return header + "\n" + "".join(f"{row.replace(',', ',99,')}\n" for row in ROWS.split())


CHOICES = {
    "case and spacing": (with_other_column("Month,Tin,Crude_Oil "), {"column": " crude oil"}),
    "unit left out": (with_other_column("Month,Tin,Zinc ($/t)"), {"column": "zinc"}),
    "code under the name": (with_other_column(",Tin,Zinc\n,($/t),($/t)\n,TIN,ZN"), {"column": "ZN"}),
    "group over the name": (with_other_column(",Tin,Zinc\nDate,Price,Price"), {"column": "Zinc Price"}),
    "ticker under the name": (with_other_column("Price,High,Close\nTicker,HG=F,HG=F\nDate,,"), {"column": "close"}),
    "number": (with_other_column(""), {"column": "3"}),
    "row name": ("item,2020-11,2020-12,2021-01\ntin,1,2,3\nzinc,10.5,11,12.25\n", {"column": "zinc"}),
    "side by side": (
        "Date,Tin,,Date,Zinc\n2019-01,1,,2020-11,10.5\n2019-02,2,,2020-12,11\n2019-03,3,,2021-01,12.25\n2019-04,4",
        {"column": "zinc"},
    ),
    "rows of one item": (
        "item,month,x\n" + "".join(f"Zinc,{row}\nTin,{row}9\n" for row in ROWS.split()),
        {"where": "Item = zinc"},
    ),
    "years of one item": (
        "item,year,Jan,Nov,Dec\nTin,2020,1,2,3\nZinc,2020,,10.5,11\nZinc,2021,12.25,,\n",
        {"where": "item=Zinc"},
    ),
    "one of two dates": (
        "ordered,delivered,x\n2020-08,2020-11,10.5\n2020-09,2020-12,11\n2020-10,2021-01,12.25",
        {"date_column": "Delivered"},
    ),
    "header row": ("a,b,c\nmonth,tin,zinc\n" + with_other_column(",x,y"), {"header_row": 2, "column": "zinc"}),
}


@pytest.mark.parametrize(("text", "options"), CHOICES.values(), ids=CHOICES)
def test_an_option_settles_the_doubt(text, options, read, refusal):
    assert read(text, **options) == RIGHT
    assert "pass --" in refusal(text)


REFUSED = {
    "empty": ("\n ,\n", "is empty"),
    "header only": ("month,price\n", "no rows of data"),
    "no dates": ("price\n10\n11\n", "no dates were found"),
    "no numbers": ("month,price\n2020-01,high\n2020-02,low\n", "only text such as 'high' in row 2, column 2"),
    "unquoted thousands": ("month,price\n2020-01,987\n2020-02,1,034\n", "row 3 has 3 fields"),
    "unquoted thousands and a last comma": ("month,price,\n2020-01,987,\n2020-02,1,034,\n", "row 3 has 4 fields"),
    "unquoted thousands saved again": ("month,price,\n2020-01,987,\n2020-02,1,034\n", "row 3 has 3 fields"),
    "price index beside its change": ("month,Index,Change\n2020-01,100,1\n2020-02,101,1\n", "'Index', 'Change'"),
    "unreadable prices": ("month,price,volume\n2020-01,5 to 6,1\n2020-02,6 to 7,1\n", "'price', 'volume'"),
    "mistyped date": ("month,x\n2020-10,1\n2020-1l,2\n2020-12,3\n", "'2020-1l' in row 3, column 1 is not a date"),
    "mistyped first date": ("month,x\n2O20-10,1\n" + ROWS, "row 2, column 1 is not a date"),
    "mistyped last date": ("month,x\n" + ROWS + "2021-13,1\n", "row 5, column 1 is not a date"),
    "mistyped year": (f"Year,{MONTHS}\n2019,1,2\n2O20,1,2\n2021,1,2\n", "'2O20' in row 3, column 1 is not a year"),
    "row without a date": ("date,x\n2020-01-02,1\n,2\n2020-01-03,3\n", "the empty cell in row 3, column 1"),
    "second table": ("month,price\n" + ROWS + "\nmonth,demand\n2021-02,500\n", "a second table seems to start"),
    "quarters": ("period,x\n2020Q1,1\n2020Q2,2\n2020Q3,3\n", "quarters or years"),
    "quarters across": ("item,Q1 2020,Q2 2020,Q3 2020\ntin,1,2,3\n", "quarters or years"),
    "years": ("year,x\n2018,1\n2019,2\n2020,3\n", "quarters or years"),
    "quarters as dates": ("date,x\n2020-01-01,1\n2020-04-01,2\n2020-07-01,3\n", "one value every quarter"),
    "crop years": ("Year,Nov,Dec,Jan\n2020,1,2,3\n2021,4,5,6\n", "fiscal or crop years"),
    "fiscal years": ("Year,Month,x\n2021,Nov,1\n2021,Dec,2\n2021,Jan,3\n", "fiscal or crop years"),
    "fiscal periods": ("Fiscal Year,Period,x\n2021,1,1\n2021,2,2\n2021,3,3\n", "fiscal or crop years"),
    "open quotation mark": ('month,x,note\n2020-11,1,"firm\n2020-12,2,\n', "row 2 opens a quotation mark"),
    "web page": ("<!DOCTYPE html><html><body>Sign in</body></html>", "web page"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor a workbook"),
    "two currencies": ("month,x,currency\n2001-12,20,DEM\n2002-01,10,EUR\n", "'DEM', 'EUR'"),
}


@pytest.mark.parametrize(("text", "cause"), REFUSED.values(), ids=REFUSED)
def test_refusal_names_the_cause(text, cause, refusal):
    message = refusal(text)
    assert cause in message
    assert "series.csv: " in message


def test_header_row_with_nothing_below_it(refusal):
    assert "no data below row 2" in refusal("x\n,\n,\n", header_row=2)


def test_unknown_column_gets_a_suggestion(refusal):
    assert "Did you mean 'Copper'?" in refusal(with_other_column("month,Tin,Copper"), column="coper")
    assert "--where item=Tin" in refusal("item,month,x\nTin,2020-01,1\nZinc,2020-01,2\n", column="Tin")


def test_item_written_once_is_not_cut_to_its_first_row(refusal):
    text = "item,month,x\nTin,2020-01,1\n,2020-02,2\nZinc,2020-01,3\n,2020-02,4\n"
    assert "is empty below 'Tin'" in refusal(text, where="item=Tin")


def test_numbers_left_out_around_the_table_are_reported(inspected):
    (note,) = inspected("month,x\n" + ROWS + ",33.75\n").series.notes
    assert "left out: row 5" in note
    assert "left out: row 2" in inspected("month,x\nOctober,9\n" + ROWS).series.notes[0]


def test_utf8_with_a_stray_byte_keeps_its_names(inspected):
    series = inspected("month,Größe €\n".encode() + ROWS.encode() + b"Qualit\xe4t\n").series
    assert (series.name, len(series.notes)) == ("Größe €", 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"])
def test_encodings(encoding, read):
    text = "Monat\tPreis für Öl\r\nFeb 2022\t1,5\r\nMär 2022\t2,5\r\n"
    assert read(text.encode(encoding), column="Preis für Öl") == {"2022-02": 1.5, "2022-03": 2.5}


@pytest.mark.parametrize(
    ("encoding", "name", "september", "october"),
    [
        ("cp1250", "Cena miedzi zł", "wrz 2022", "paź 2022"),
        ("cp1251", "Цена меди", "сент. 2022", "октябрь 2022"),
        ("cp1251", "Цена меди за тонну", "2022-09", "2022-10"),
        ("cp932", "銅の価格", "2022年9月", "2022年10月"),
        ("cp1252", "Preço médio €", "2022-09", "2022-10"),
    ],
)
def test_code_pages(encoding, name, september, october, inspected):
    series = inspected(f"x;{name}\n{september};1\n{october};2\n".encode(encoding)).series
    assert (series.name, series.to_pandas().index[-1].month) == (name, 10)
    assert "is not UTF-8" in series.notes[0]


def test_encoding_and_separator_can_be_given(read, refusal):
    text = "month~węgiel~x\n2020-01~1~2\n".encode("iso8859_2")
    assert read(text, encoding="latin2", separator="~", column="węgiel") == {"2020-01": 1}
    assert "not valid utf-8" in refusal(text, encoding="utf-8")
    assert "not a known encoding" in refusal(text, encoding="klingon")
    assert "one character" in refusal(text, separator="~~")
