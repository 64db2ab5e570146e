import datetime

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
