import datetime
import re
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from redrift.errors import RedriftError
from redrift.series.reader import read

DATES = [datetime.datetime(2020, month, 1) for month in (1, 2, 3)]


def table(*values):
    return [["Rates"], [], [None, "date", "rate"], *([None, *row] for row in zip(DATES, values, strict=True))]


@pytest.fixture
def workbook(tmp_path):
    def workbook(number_format="General", **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
            for cell in page["C"]:
                cell.number_format = number_format
        book.save(tmp_path / "rates.xlsx")
        return tmp_path / "rates.xlsx"

    return workbook


def test_the_only_sheet_of_numbers_is_read(workbook):
    reading = read(workbook(About=[["Notes"], ["Updated", DATES[0]]], Data=table(1.234, 987, -1e-7)))
    assert reading.series.to_dict() == dict(zip(pd.DatetimeIndex(DATES), [1.234, 987, -1e-7], strict=True))
    assert reading.column == "rate"


def test_several_sheets_need_a_choice(workbook):
    path = workbook(US=table(1, 2, 3), UK=table(4, 5, 6))
    with pytest.raises(RedriftError, match=r"'US', 'UK'.*--sheet"):
        read(path)
    assert list(read(path, sheet="uk").series) == list(read(path, sheet=2).series) == [4, 5, 6]
    with pytest.raises(RedriftError, match="no sheet 'EU'"):
        read(path, sheet="EU")


def test_percent_format_reads_as_shown(workbook):
    reading = read(workbook("0.00%", Data=table(0.0525, 0.07, -0.001)))
    assert (list(reading.series), reading.percent) == ([5.25, 7, -0.1], True)


def test_a_formula_with_no_stored_result_is_not_a_holiday(workbook):
    with pytest.raises(RedriftError, match=r"Line 5.*formula"):
        read(workbook(Data=table(1, "=C4+1", 3)))


def rewritten(path, *swaps):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in swaps:
        assert any(re.search(old, part) for part in parts.values())
        parts = {name: re.sub(old, new, part) for name, part in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return path


@pytest.mark.parametrize(
    "swaps",
    [
        [(rb"<fill>.*?</fill>", b"<fill/>")],
        [(rb'<cellStyle name="Normal"', b"<cellStyle")],
        [(rb'<family val="2"', b'<family val="99"')],
        [
            (rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006", rb"purl.oclc.org/ooxml/\1"),
            (rb"<workbook ", b'<workbook conformance="strict" '),
            (rb't="n"><v>43831<', b't="d"><v>2020-01-01<'),
        ],
    ],
    ids=["empty fill", "nameless style", "odd font", "strict"],
)
def test_workbooks_as_other_programs_write_them(workbook, swaps):
    series = read(rewritten(workbook("0.0%", Data=table(0.01, 0.02, 0.03)), *swaps)).series
    assert series.to_dict() == dict(zip(DATES, [1, 2, 3], strict=True))


def test_bare_days_count_from_1904_where_the_workbook_does(workbook):
    rows = [["date", "rate"], *([(date - datetime.datetime(1904, 1, 1)).days, 1.5] for date in DATES)]
    path = rewritten(workbook(Data=rows), (rb"<workbookPr\b", b'<workbookPr date1904="1"'))
    assert list(read(path).series.index) == DATES


@pytest.mark.parametrize("kind", [datetime.time, lambda hour: datetime.timedelta(hours=hour)])
def test_the_date_and_the_time_of_day_in_two_columns(workbook, kind):
    hours = pd.date_range("2020-01-01", periods=50, freq="h")
    rows = [["rate", "Date", "Time"], *([1.5, hour.date(), kind(hour.hour)] for hour in hours)]
    assert list(read(workbook("hh:mm", Data=rows)).series.index) == list(hours)


def test_years_across_a_sheet(workbook):
    path = workbook(About=[["Notes"]], Data=[["Land", *range(2000, 2008)], ["A", *range(8)]])
    assert read(path).series.to_dict() == {pd.Timestamp(f"{2000 + i}"): i for i in range(8)}


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_filled(workbook):
    path = rewritten(workbook(Data=table(1, 2, 3)), (rb'r="C6"', b'r="XFD9000"'), (rb'r="6"', b'r="9000"'))
    with pytest.raises(RedriftError, match="50,000,000 cells"):
        read(path)


@pytest.mark.parametrize("name", ["rates.xls", "rates_1904.xls", "rates.ods"])
def test_xls_and_ods(name):
    reading = read(Path(__file__).with_name("files") / name)
    assert reading.series.to_dict() == dict(zip(DATES, [1.234, 987, -0.5], strict=True))


def test_an_ods_cell_repeated_a_billion_times(tmp_path):
    path = shutil.copy(Path(__file__).with_name("files") / "rates.ods", tmp_path)
    rewritten(path, (rb"<table:table-row", b'<table:table-row table:number-rows-repeated="999999999"'))
    with pytest.raises(RedriftError, match="50,000,000 cells"):
        read(path)
