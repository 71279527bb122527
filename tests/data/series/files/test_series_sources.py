import gzip
import subprocess
import sys
import zipfile
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from forebuy import InputError
from forebuy.data.series import ReadOptions, read_monthly
from forebuy.data.series.cells.grid import MAX_BYTES, MAX_ROWS
from forebuy.data.series.files import archives, workbooks
from forebuy.data.series.readers.purchases import read_purchases

ROWS = [["Month", "Price"], [date(2020, 11, 1), 10.5], [date(2020, 12, 1), 11], [date(2021, 1, 1), "12.25"]]
RIGHT = {"2020-11": 10.5, "2020-12": 11, "2021-01": 12.25}
COVER = [["Report"], ["Released", date(2021, 2, 15)], ["Next release", date(2021, 3, 15), 2]]


@pytest.fixture
def workbook(tmp_path):
    def save(sheets, *, hidden=(), start=(0, 0), **options):
        path = tmp_path / "book.csv"
        with xlsxwriter.Workbook(path, {"default_date_format": "mmm-yy", **options}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for offset, row in enumerate(rows):
                    sheet.write_row(start[0] + offset, start[1], row)
                if name in hidden:
                    sheet.hide()
        return path

    return save


@pytest.mark.parametrize("date_1904", [False, True])
def test_workbook_under_another_name_with_cover_and_hidden_sheets(date_1904, workbook, read):
    sheets = {"Cover": COVER, "Empty": [], "Old": ROWS[:3], "Data": ROWS, "Yearly": [["Year", "x"], [2020, 1]]}
    assert read(workbook(sheets, hidden=["Old"], start=(3, 2), date_1904=date_1904)) == RIGHT


def test_xls(tmp_path, read):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, (first, second) in enumerate(ROWS):
        sheet.write(row, 0, first, xlwt.easyxf(num_format_str="DD.MM.YYYY"))
        sheet.write(row, 1, second)
    book.save(tmp_path / "old.xlsx")
    assert read(tmp_path / "old.xlsx") == RIGHT


def test_ods(tmp_path, read):
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(tmp_path / "open.ods", engine="odf")
    assert read(tmp_path / "open.ods") == RIGHT


def test_several_sheets(workbook, read, refusal):
    path = workbook({"Tin": [["Month", "Demand"], *([day, 5] for day, _ in ROWS[1:])], "Zinc 2": ROWS})
    assert "'Tin', 'Zinc 2'. Choose one: for example, pass --sheet Tin" in refusal(path)
    assert read(path, sheet="zinc2") == read(path, column="price") == RIGHT
    assert read_monthly(path, ReadOptions(), "demand").values.tolist() == [5, 5, 5]
    assert "Choose from: 'Tin', 'Zinc 2'" in refusal(path, sheet="Lead")


def test_hidden_sheet_is_read_only_by_name(workbook, read, refusal):
    path = workbook({"Cover": [["Report"]], "Data": ROWS}, hidden=["Data"])
    assert "Hidden sheets were not read: 'Data'" in refusal(path)
    assert read(path, sheet="Data") == RIGHT


def test_places_are_those_of_the_spreadsheet(workbook, refusal):
    path = workbook({"Data": [*ROWS, [date(2021, 2, 1), "soon"]]}, start=(3, 26))
    assert "'soon' in row 8, column AB of sheet 'Data'" in refusal(path)


def test_dates_that_a_spreadsheet_half_converted(workbook, refusal):
    rows = [[datetime(2021, 4, 1), 1], [datetime(2021, 11, 1), 2], ["18/01/2021", 3], ["25/01/2021", 4]]
    assert "swapped their days and months" in refusal(workbook({"Data": rows}))


def test_error_cell_is_not_an_empty_one(tmp_path):
    book = openpyxl.Workbook()
    for row in (["month", "spot"], ["2020-01", 5], ["2020-02", "#REF!"]):
        book.active.append(row)
    book.save(tmp_path / "bought.xlsx")
    with pytest.raises(InputError, match="'#REF!' in row 3, column B"):
        read_purchases(tmp_path / "bought.xlsx")


def test_damaged_workbooks(workbook, saved, refusal):
    content = workbook({"Data": ROWS}).read_bytes()
    assert "damaged workbook" in refusal(saved(content[: len(content) // 2]))
    assert "damaged workbook" in refusal(saved(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)))


def test_missing_file_and_folder(tmp_path, refusal):
    assert "no such file" in refusal(tmp_path / "absent.csv")
    assert "a folder" in refusal(tmp_path)


def test_limits(tmp_path, workbook, refusal, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    assert "limit of 50 MB" in refusal(tmp_path / "huge.csv")
    assert "rows, and the limit is 1,000,000" in refusal("1\n" * (MAX_ROWS + 1))
    assert "cells, and the limit is 10,000,000" in refusal("1,2\n" * 2000 + "1," * 6000)
    assert "columns, and the limit is 20,000" in refusal("1," * 30_000)
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to more" in refusal(workbook({"Data": ROWS}))


def test_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_filled(tmp_path, refusal):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD900000"] = 1, 2
    book.save(tmp_path / "far.xlsx")
    assert "14,745,600,000 cells" in refusal(tmp_path / "far.xlsx")


def test_plain_csv_needs_no_heavy_import(saved):
    path = saved("month,price\n2020-01,2001\n2020-02,2002\n")
    program = (
        f"import sys; from forebuy.data.series import read_monthly; read_monthly({str(path)!r}); "
        "print({'pandas', 'babel', 'python_calamine', 'charset_normalizer', 'html.parser'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "set()\n"


TEXT = "month,price\n2020-11,10.5\n2020-12,11\n2021-01,12.25\n"


def test_archives(saved, workbook, tmp_path, read, refusal, monkeypatch):
    def zipped(files):
        with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return tmp_path / "download.zip"

    assert read(gzip.compress(TEXT.encode("utf-16"))) == RIGHT
    assert read(zipped({"data/prices.xlsx": workbook({"Data": ROWS}).read_bytes(), "__MACOSX/._x": b"\0"})) == RIGHT
    assert read(zipped({"read me.txt": "Prices of tin", "logo.png": b"\x89PNG\0\1", "prices.csv": TEXT})) == RIGHT
    two = zipped({"tin.csv": TEXT, "zinc.csv": TEXT.replace("10.5", "3")})
    assert '--sheet "tin.csv"' in refusal(two)
    assert read(two, sheet="tin.csv") == RIGHT
    assert "damaged" in refusal(gzip.compress(TEXT.encode())[:-12])
    monkeypatch.setattr(archives, "MAX_BYTES", 20)
    assert "unpacks to more" in refusal(gzip.compress(TEXT.encode()))
    assert "unpacks to more" in refusal(two)


PAGE = (
    "<html><style>td {}</style><table><tr><td>Home<td>Prices</table><TABLE><tr><th colspan=3>Tin &amp; zinc"
    "<tr><th>Year<th>Month<th>Price<br>(USD)<tr><td rowspan=2>2020<td>Nov<td>10.5<sup>1</sup>"
    "<tr><td>Dec<td>&nbsp;<b>11</b><tr><td>2021<td>Jan<td>12.25</TABLE></html>"
)
SPREADSHEET_XML = '<?xml version="1.0"?><Workbook><Worksheet><Table>{}</Table></Worksheet></Workbook>'.format(
    "".join(
        f'<Row><Cell><Data ss:Type="DateTime">{month}-01T00:00:00.000</Data></Cell><Cell/>'
        f'<Cell ss:Index="4"><Data ss:Type="Number">{price:.3f}</Data></Cell></Row>'
        for month, price in RIGHT.items()
    )
)
WEB_ARCHIVE = (
    'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n'
    f"Content-Transfer-Encoding: quoted-printable\n\n{PAGE.replace('=', '=3D')}\n--b--\n"
)


@pytest.mark.parametrize("text", [PAGE, SPREADSHEET_XML, WEB_ARCHIVE], ids=["page", "XML", "web archive"])
def test_markup_saved_as_xls(text, saved, read):
    assert read(saved(text, "export.xls")) == RIGHT


def test_parquet(tmp_path, read, refusal, monkeypatch):
    pytest.importorskip("pyarrow")
    path = tmp_path / "prices.parquet"
    pd.DataFrame({"price": RIGHT.values()}, pd.to_datetime(list(RIGHT))).to_parquet(path)
    assert read(path) == RIGHT
    assert "damaged Parquet" in refusal(b"PAR1 nothing PAR1")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "parquet extra" in refusal(path)


@pytest.mark.parametrize(
    "sheets",
    [
        {"2021": [ROWS[0], ROWS[3]], "Cover": COVER, "2020": ROWS[:3]},
        {"2020": [["Month", "Price"], ["Nov", 10.5], ["Dec", 11]], "2021": [["Month", "Price"], ["Jan", 12.25]]},
        {
            "Old": [["", "Nov 2020", "Dec 2020"], ["Price", 10.5, 11], ["Tax", 1, 1]],
            "New": [["", "Jan 2021", "Feb 2021"], ["Tax", 1, 1], ["Fee", 2, 2], ["Price", 12.25]],
        },
    ],
)
def test_a_sheet_for_each_year(sheets, workbook, read, inspected):
    assert read(workbook(sheets), column="price") == RIGHT
    assert "read as one table" in inspected(workbook(sheets), column="price").series.notes[0]


def test_sheets_that_share_a_month_are_not_joined(workbook, refusal):
    assert "several sheets" in refusal(workbook({"Tin": ROWS, "Zinc": ROWS}))


def test_purchases_name_the_months_that_could_hide_an_error(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Bought")
    for row, cells in enumerate([("month", "spot"), ("2020-01", 5), ("2020-02",)]):
        for position, cell in enumerate(cells):
            sheet.write(row, position, cell)
    sheet.row(2).set_cell_error(1, "#REF!")
    book.save(tmp_path / "bought.xls")
    pd.DataFrame({"month": ["2020-01", "2020-02"], "spot": [5, None]}).to_excel(tmp_path / "bought.ods", engine="odf")
    for name in ("bought.xls", "bought.ods"):
        assert "'spot' counts as empty in 2020-02" in read_purchases(tmp_path / name).notes[0]
