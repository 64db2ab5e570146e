import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from redrift.errors import RedriftError
from redrift.series.files import formats, table
from redrift.series.reader import read, read_series
from redrift.series.times.spacing import infer_spacing

DAYS = pd.bdate_range("1999-12-20", periods=40)
MONTHS = pd.date_range("1968-01-01", periods=40, freq="MS")
VALUES = np.random.default_rng(1).normal(1, 2, 40).round(2)
PIECES = [
    *'\n\n\n,,; \t"#.%-10٣',
    "1.5",
    "2020",
    "2020-01-02",
    "1/2/03",
    "Feb",
    "NA",
    "date",
    "t",
    "9:30",
    "Q1",
]


def rows(form, dates=DAYS):
    """`form` may use the date d, the value v (c with a decimal comma), the quarter q and the row i."""
    return "".join(
        form.format(d=d, v=f"{v:.2f}", c=f"{v:.2f}".replace(".", ","), q=d.quarter, i=i) + "\n"
        for i, (d, v) in enumerate(zip(dates, VALUES, strict=True))
    )


PLAIN = "date,rate\n" + rows("{d:%Y-%m-%d},{v}")


def check(series, dates=DAYS):
    assert list(series.index) == list(dates)
    assert list(series) == list(VALUES)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y%m%d",
        "%m/%d/%Y",
        "%d/%m/%Y",
        "%d.%m.%Y",
        "%d.%m.%y",
        "%m/%d/%y",
        "%y-%m-%d",
        "%d %b %y",
        "%d-%b-%Y",
        "%d%b%Y",
        '"%B %d, %Y"',
        "%Y-%m-%d 00:00:00-05:00",
        "%Y-%m-%dT00:00:00.000Z",
    ],
)
@pytest.mark.parametrize("dates", [DAYS, MONTHS], ids=["daily", "monthly"])
@pytest.mark.parametrize("delimiter", [",", " "])
def test_forms_of_date(write, form, dates, delimiter):
    check(read_series(write(f"date{delimiter}rate\n" + rows(f"{{d:{form}}}{delimiter}{{v}}", dates))), dates)


@pytest.mark.parametrize(
    ("header", "form", "freq"),
    [
        *[
            ("date,x\n", f"{{d:{form}}},{{v}}", "MS")
            for form in ("%Y-%m", "%YM%m", "%b-%y", "%m/%Y", "%Y%m", "%Y.%m")
        ],
        *[("", f"{form} {{v}}", "QS") for form in ("{d:%Y}Q{q}", "{d:%Y} Q{q}", "Q{q} {d:%Y}", "{d:%Y} {q}")],
        ("Year,Month,Day,x\n", "{d.year},{d.month},{d.day},{v}", "B"),
        ("Tag;Monat;Jahr;x\n", "{d.day};{d.month};{d.year};{c}", "B"),
        ("", "{d.year} {d.month} {d.day} {v}", "B"),
        ("Year,Month,x\n", "{d:%Y,%B},{v}", "MS"),
        ("year,quarter,x\n", "{d.year},Q{q},{v}", "QS"),
        ("year,x\n", "{d.year},{v}", "YS"),
        ("year,doy,x\n", "{d.year},{d.day_of_year},{v}", "B"),
        ("", "{d.year},{v}", "YS"),
        ("", "{d:%Y%m%d},{v}", "B"),
        ("week,x\n", "{d:%G-W%V},{v}", "W-MON"),
        ("date,time,x\n", "{d:%Y-%m-%d,%H:%M},{v}", "h"),
        ("", "{d:%m/%d/%Y %I:%M %p} {v}", "h"),
    ],
)
def test_periods_and_split_dates(write, header, form, freq):
    dates = pd.date_range("1980-01-14", periods=40, freq=freq)
    check(read_series(write(header + rows(form, dates))), dates)


@pytest.mark.parametrize(
    ("above", "form", "below"),
    [
        ("Datum;rate\n", "{d:%d.%m.%Y};{c}", ""),
        ("date\trate\n", "{d:%F}\t{c}", ""),
        ("date,rate\n", '{d:%F},"{c}"', ""),
        ("date | rate\n", "{d:%F} | {v}", ""),
        ("My title\n\n  DATE     rate\n", "  {d:%F}   {c}", "Source: a bank\n"),
        ("# made in 2020\n# date rate\n", "{d:%F} {v}", ""),
        (
            "Rates, daily\n2024-01-05\nRows,40\nExported,2024-01-05\n\ndate,rate\n",
            "{d:%F},{v}",
            "\nTotal,12.5\n1) A note\n",
        ),
        (",Group\ndate,rate\n,(%)\n", "{d:%F},{v}", ",,\n,,\n"),
        ("sep=;\nrate;area;date;\n", "{v};US, all;{d:%F};", ""),
        (",date,rate\n", "{i},{d:%F},{v}", ""),
        ("released,date,rate\n", "2024-01-05,{d:%F},{v}", ""),
        ("date,rate,note\n", "{d:%F},{v}", ""),
        ("date,rate,note\n", '{d:%F},{v},"two\nlines"', ""),
        ('"date" "rate"\n', '"{i}" {d:%F} {v}', ""),
    ],
)
def test_layouts(write, above, form, below):
    series = read_series(write(above + rows(form) + below))
    check(series)
    assert series.name == "rate"


def test_the_account_of_a_reading(write):
    text = (
        "Title\ndate;rate\n2020-01-08;−1,5 %\n2020-01-07;ND\n2020-01-06\n\n2020-01-03;.\n2020-01-02;2%\nEnd\n"
    )
    reading = read(write(text))
    assert list(reading.series) == [2, -1.5]
    assert (reading.column, reading.index_kind, reading.percent) == ("rate", "dates", True)
    assert (reading.rows_skipped, reading.lines_skipped) == (3, 2)
    assert "newest first" in reading.notes[0]


@pytest.mark.parametrize(
    ("text", "keywords", "values"),
    [
        ('x\n"1,234.5"\n987\n', {}, [1234.5, 987]),
        ("t;x\n0;1.234,5\n1;1 987\n", {}, [1234.5, 1987]),
        ("t;x\n0;1.234\n1;0.987\n", {}, [1.234, 0.987]),
        ("t;x;y\n0;1.234;1,5\n1;987;2,5\n", {"column": "X "}, [1234, 987]),
        ("t;x\n0;1.234\n1;987\n", {"decimal": "comma"}, [1234, 987]),
        ("5,32\n5,05\n5,1\n", {}, [5.32, 5.05, 5.1]),
        ("rate\n5,32\n5,15\n", {}, [5.32, 5.15]),
        ("a,b\n5,32\n5,15\n", {"column": 2}, [32, 15]),
        ("t,x\n0,32\n1,15\n2\n", {}, [32, 15]),
        ("index,data\n0,2.5\n1,1.5\n", {}, [2.5, 1.5]),
        ("0,123.5\n1,234.5\n2,99.5\n", {}, [123.5, 234.5, 99.5]),
        ("1,123.5\n2,234.5\n3,199.5\n", {}, [123.5, 234.5, 199.5]),
        ("1990,32\n1991,15\n", {}, [32, 15]),
        ("sep=,\n1990,32\n1991,15\n", {}, [32, 15]),
        ("no,Time (s)\n1,3.5\n2,1.5\n3,2.5\n4,0.5\n5,9\n", {}, [3.5, 1.5, 2.5, 0.5, 9]),
        ("x\n(1.5)\n$2\n1e-3\n+.5\n", {}, [-1.5, 2, 0.001, 0.5]),
        ("x\n1\n-999.00\nclosed\n2\n", {"missing": ["-999", "closed"]}, [1, 2]),
        ("t,x\n0,1\n0,3\n1,5\n", {"duplicates": "mean"}, [2, 5]),
        ("t,x\n0,1\n0,3\n1,5\n", {"duplicates": "last"}, [3, 5]),
        ("t,x\n1,1\n0,2\n2,3\n", {}, [2, 1, 3]),
        (",0\n0,1.5\n1,2.5\n", {}, [1.5, 2.5]),
        ("name,x\na,1\nb,2\nTotal,3\n", {}, [1, 2]),
        ("date,x\n2020-01-01,1\ndate,x\n# revised\n2020-01-02,2\n", {}, [1, 2]),
        ("date,x\n02/01/2020,1\n01/02/2020,2\n", {"date_order": "mdy"}, [2, 1]),
        ("date,x\n02/01/2020,1\n01/02/2020,2\n", {"date_order": "dmy"}, [1, 2]),
        ("a,b\n1.5,7\n0.5,8\n", {"date_column": "a"}, [8, 7]),
    ],
)
def test_values(write, text, keywords, values):
    assert list(read_series(write(text), **keywords)) == values


@pytest.mark.parametrize(
    ("periods", "dt"), [("2000-01 2001-02 2002-03", 1), ("2000-S1 2000-S2 2001-S1", 0.5)]
)
def test_fiscal_years_and_half_years(write, periods, dt):
    series = read_series(write("period,x\n" + "".join(f"{period},1.5\n" for period in periods.split())))
    assert infer_spacing(series.index).dt == dt


def test_numbers_that_are_dates(write):
    for name, numbers in {
        "date": (DAYS - pd.Timestamp("1899-12-30")).days,
        "Handelsdag": (DAYS - pd.Timestamp("1899-12-30")).days,
        "timestamp": (DAYS - pd.Timestamp("1970-01-01")).days * 86_400,
    }.items():
        check(read_series(write(pd.DataFrame({name: numbers, "x": VALUES}).to_csv(index=False))))


def test_a_change_of_clocks_within_a_day(write):
    hours = pd.date_range("2021-10-30 12:00", periods=40, freq="h", tz="Europe/Berlin")
    check(read_series(write(rows("{d},{v}", hours))), hours.tz_convert(None))


@pytest.mark.parametrize(("start", "dt"), [(0, 1 / 12), (0, 1), (0, 0.001), (1990, 1 / 12)])
def test_simulated_paths_come_back_exactly(write, start, dt):
    paths = np.random.default_rng(2).normal(size=(2, 70_000 if dt == 0.001 else 50))
    frame = pd.DataFrame(
        {"time": start + np.arange(paths.shape[1]) * dt, "path_1": paths[0], "path_2": paths[1]}
    )
    reading = read(write(frame.to_csv(index=False)), "path_2")
    assert (reading.index_kind, infer_spacing(reading.series.index).dt) == ("times", dt)
    np.testing.assert_array_equal(reading.series, paths[1])


@pytest.mark.parametrize("text", ["x\n1\n2\nNA\n4\n", 'x\n1\n2\n""\n4\n', "day,x\n1,1\n2,2\n4,4\n"])
def test_a_hole_in_an_undated_series_stays_a_gap(write, text):
    reading = read(write(text))
    assert reading.index_kind == "rows"
    np.testing.assert_allclose(infer_spacing(reading.series.index, 0.5).times, [0, 0.5, 1.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,a,b\n2020-01-01,1,2\n2020-01-02,1,3\n", "several series: 'a', 'b'.*--column"),
        ("a,b\n1.5,2\n2.5,3\n", "several series"),
        ("date,x\n01/02/2020,1\n01/03/2020,2\n01/04/2020,3\n", "day first or month first.*--date-order"),
        ("date,x\n13/02/2020,1\n02/14/2020,2\n", "line 3.*line 2"),
        ("date,x\n2020-01-02,1\n13/02/2020,2\n", "Line 3.*dates alike"),
        ("date,x\n2021-02-28,1\n2021-02-29,2\n", "Line 3.*calendar"),
        ("date,x\n3 Feb 99,1\n3 Feb 21,2\n3 Feb 45,2\n", "century"),
        ("date,x\n2020~1,1\n2020~2,2\n", "known form"),
        ("date,x\n2020-01-01,1\n2020-01-01,2\n", "lines 2 and 3.*--duplicates"),
        ("t;x\n0;1.234\n1;987\n", "thousands.*--decimal"),
        ('t,x\n0,"1,234"\n1,"1,235"\n', "thousands.*--decimal"),
        ("t;x\n0;1.5\n1;1,5\n", "Line 3.*alike"),
        ("5,32\n5,15\n", "two columns.*--decimal"),
        ("x\n5%\n0.05\n", "Line 3.*% sign"),
        ("x\n5\n-999\n6\n", "line 3.*--missing=-999"),
        ("x\n5\n1e999\n", "Line 3.*too large"),
        ("x\n5\n6.1²\n7\n", "Line 3.*not a number"),
        ("x\nabout 0.8\n1.2\n1.3\n", "Line 2.*not a number"),
        ("date,x\n" + rows("{d:%F},{c}"), "Line 2 has 3 cells"),
        (PLAIN + "2000-03-01,1,234.5\n", "Line 42 has 3 cells"),
        (PLAIN + "2000-03-01,inf\n", "Line 42.*--missing"),
        (PLAIN + "2000-03-01,#DIV/0!\n", "Line 42.*not a number"),
        (PLAIN + "2000-03-O1,1.5\n", "Line 42.*not a date"),
        (PLAIN.replace("1999-12-20", "1999-12-2O"), "Line 2.*not a date"),
        (PLAIN + "Other table,y\n2000-03-01,1.5\n", "Line 42.*not a date"),
        (PLAIN + ",1.5\n2000-03-01,1.5\n", "Line 42.*not a date"),
        (PLAIN + "Mar 2000 (p),1.5\n", "Line 42.*not a date"),
        ("date,x\n" + "".join(f"01/0{m}/2020,1\n" for m in (1, 2, 3, 6, 7)), "--date-order"),
        ("x\n1\n2\ninf\n", "Line 4.*not a number"),
        (PLAIN[:-2], "Line 41.*cut off"),
        ("date a b\n2020-01-01 1 2\n2020-01-02   2\n2020-01-03 1 2\n", "Line 3 has 2 cells"),
        ("date a b\n2020-01-01   2\n2020-01-02   2\n2020-01-03 1 2\n", "Line . has . cells"),
        ('date,x,note\n2020-01-01,1,"a\n2020-01-02,2,b\n2020-01-03,3,c\n', "Line 2.*quotation"),
        ("date,x\n2020-01-01,NA\n2020-01-02,NA\n", "no values"),
        ("Time (s),x\n0,\n1,\n2,\n", "no values"),
        ("date,time,x\n" + "".join(f"01/0{d}/2020,0{h}:00,1\n" for d in "12" for h in "123"), "--date-order"),
        ("date,x\n", "no rows"),
        (" \n", "empty"),
        ("<!DOCTYPE html><p>404</p>", "web page"),
        (b"\xd0\xcf\x11\xe0", "not a readable xlsx, xls"),
        (b"PK\x03\x04", "not a readable xlsx"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals(write, text, message):
    with pytest.raises(RedriftError, match=message):
        read(write(text))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"column": "yield"}, "no column 'yield', only 'date', 'rate'"),
        ({"column": 0}, "position from 1"),
        ({"column": "date"}, "not a number"),
        ({"date_order": "us"}, "dmy, mdy, ymd"),
        ({"sheet": 1}, "not a workbook"),
    ],
)
def test_wrong_keywords(write, keywords, message):
    with pytest.raises(RedriftError, match=message):
        read(write(PLAIN), **keywords)


@settings(max_examples=300, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.sampled_from(PIECES), max_size=30), st.sampled_from(["", "date,x\n", "year month x\n", PLAIN])
)
def test_any_text_is_read_or_refused_in_words(write, pieces, start):
    try:
        series = read_series(write(start + "".join(pieces)))
    except RedriftError:
        return
    assert np.isfinite(series).all()
    assert series.index.is_unique
    assert series.index.is_monotonic_increasing


def test_absent_file(tmp_path):
    with pytest.raises(RedriftError, match="Cannot read"):
        read(tmp_path / "absent.csv")


@pytest.mark.parametrize(("module", "limit"), [(formats, "MAX_BYTES"), (table, "MAX_CELLS")])
def test_size_limits(write, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 50)
    with pytest.raises(RedriftError, match="than 50 "):
        read(write(PLAIN))


def test_a_path_is_required_and_missing_may_be_none(tmp_path):
    with pytest.raises(RedriftError, match="must name a file"):
        read_series([1.0, 2.0])
    (tmp_path / "a.csv").write_text("x\n1\n2\n")
    assert read_series(tmp_path / "a.csv", missing=None).tolist() == [1, 2]
