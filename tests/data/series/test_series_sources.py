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
from forebuy.data.series import ReadOptions, read_monthly, read_purchases
from forebuy.data.series.cells.grid import MAX_BYTES, MAX_ROWS
from forebuy.data.series.files import workbooks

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
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(tmp_path / "open.ods")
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


def test_damaged_workbooks(workbook, saved, tmp_path, refusal):
    content = workbook({"Data": ROWS}).read_bytes()
    assert "damaged workbook" in refusal(saved(content[: len(content) // 2]))
    assert "damaged workbook" in refusal(saved(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)))
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.writestr("prices.csv", "2020-01,1")
    assert "Unpack it" in refusal(tmp_path / "download.zip")


def test_missing_file_and_folder(tmp_path, refusal):
    assert "no such file" in refusal(tmp_path / "absent.csv")
    assert "a folder" in refusal(tmp_path)


def test_limits(tmp_path, workbook, refusal, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    assert "limit is 50 MB" in refusal(tmp_path / "huge.csv")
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
        "print({'pandas', 'babel', 'python_calamine', 'charset_normalizer'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "set()\n"
