"""Files that hold several series: stacked, a series in each row, or under a header of several lines."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from redrift.errors import RedriftError
from redrift.series.reader import read, read_series

YEARS = pd.date_range("1990", periods=24, freq="YS", name="date")
NORTH, SOUTH = (level + np.random.default_rng(level).normal(0, 0.5, 24).round(2) for level in (5, 50))
WIDE = pd.DataFrame({"North Land": NORTH, "South Land": SOUTH}, YEARS).round(2)
SOUTH = WIDE["South Land"].to_numpy()
LONG = WIDE.reset_index().melt("date", var_name="tank", value_name="level")
CODES = LONG.tank.map({"North Land": 7, "South Land": 12})
FIELDS = pd.concat({"Close": WIDE, "Open": WIDE + 1}, axis=1, names=["Price", "Ticker"])


def text(frame, **keywords):
    return frame.to_csv(index=False, **keywords)


def across(form="{0.year}", corner="Name,Code", end="", sep=","):
    rows = [[*corner.split(","), *map(form.format, YEARS)]]
    rows += [[name, name[:3].upper(), *map(str, WIDE[name])] for name in WIDE]
    return "".join(sep.join(row) + end + "\n" for row in rows)


def is_south(series):
    return list(series) == list(SOUTH) and list(series.index) == list(YEARS)


def suggested(error):
    """The keywords that the flags at the end of a message stand for."""
    words = shlex.split(re.search(r"\((--.*)\)\.$", str(error))[1])
    flags = list(zip(words[::2], words[1::2], strict=True))
    where = dict(value.split("=", 1) for flag, value in flags if flag == "--where")
    return {"column": dict(flags).get("--column"), "where": where}


SEVERAL = {
    "blocks": (text(LONG), {"tank": "South Land"}),
    "interleaved": (text(LONG.sort_values("date")), {"TANK": "south  land"}),
    "numbered": (text(LONG.assign(tank=CODES)), {"tank": 12}),
    "maturities": (text(LONG.assign(tank=CODES / 8).sort_values("date")), {"tank": 1.5}),
    "vintages": (text(LONG.assign(tank="2020-01-" + (CODES + 10).astype(str))), {"tank": "2020-01-22"}),
    "years as numbers": (text(LONG.assign(date=LONG.date.dt.year)), {"tank": "South Land"}),
    "two-digit years": (text(LONG, date_format="%d-%b-%y"), {"tank": "South Land"}),
    "no header": (text(LONG, header=False), {"2": "South Land"}),
    "label once a block": (
        text(LONG.assign(tank=LONG.tank.mask(LONG.tank.duplicated()))[["tank", "date", "level"]]),
        {"tank": "South Land"},
    ),
    "SDMX": (
        text(LONG.rename(columns={"level": "OBS_VALUE"}).assign(UNIT_MULT=0, OBS_STATUS=["A", "P"] * 24)),
        {"tank": "South Land"},
    ),
    "across": (across(), {"Code": "SOU"}),
    "World Bank": ('"Source","WDI",\n\n"Updated","2024-06-28",\n\n' + across(end=","), {"Code": "SOU"}),
    "DataBank": (across("{0.year} [YR{0.year}]") + ",,\nData from: WDI,,\n", {"Code": "SOU"}),
    "FAO": (across("Y{0.year}"), {"Code": "SOU"}),
    "dates across": (across("{0:%F}", sep=";").replace(".", ","), {"Code": "SOU"}),
    "turned": (WIDE.set_axis(YEARS.year).T.rename_axis("Year").to_csv(), {"Year": "South Land"}),
    "newest first": (WIDE[::-1].T.to_csv(), {"1": "South Land"}),
    "Eurostat": (
        "freq,geo\\TIME_PERIOD\t" + "\t".join(f"{year} " for year in YEARS.year) + "\n"
        + "".join(f"A,{n[:2]}\t" + "\t".join(f"{v} p" for v in WIDE[n]) + "\n" for n in WIDE),
        {"geo": "So"},
    ),
    "header lines": (FIELDS.to_csv(), {"Ticker": "South Land", "Price": "Close"}),
}  # fmt: skip


@pytest.mark.parametrize(("content", "where"), SEVERAL.values(), ids=SEVERAL)
def test_the_error_gives_flags_that_pick_one_series(write, content, where):
    path = write(content)
    assert is_south(read_series(path, where=where))
    with pytest.raises(RedriftError, match="several series") as refusal:
        read(path)
    assert "duplicates" not in str(refusal.value)
    assert list(read_series(path, **suggested(refusal.value))) == list(WIDE["North Land"])


@pytest.mark.parametrize(
    ("content", "column", "name"),
    [
        (text(LONG), "South Land", "level South Land"),
        (text(LONG.assign(other=1.5)), "level south land", "level South Land"),
        (across(), "South Land", "South Land"),
        (across(), "SOU", "SOU"),
        (across(), 2, "South Land"),
        (FIELDS.to_csv(), "Close South Land", "Close South Land"),
        (FIELDS.to_csv(), "South Land Close", "Close South Land"),
        (FIELDS.to_csv().replace("Close,Close,Open,Open", "Close,,Open,"), "Close South Land", None),
        (FIELDS.to_csv().replace("date,,,,\n", ""), "Close South Land", None),
        (FIELDS.iloc[:, 1::2].to_csv(), "Close South Land", "Close"),
        (FIELDS.swaplevel(axis=1).to_csv(), "South Land Close", "South Land Close"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_a_series_is_named_by_any_of_its_labels(write, content, column, name):
    series = read_series(write(content), column)
    assert is_south(series) and series.name == (name or column)


@pytest.mark.parametrize(
    ("content", "keywords", "message"),
    [
        (FIELDS.to_csv(), {"column": "Close"}, "'Close North Land', 'Close South Land'"),
        (FIELDS.to_csv(), {"where": {"Ticker": "X"}}, "Ticker is one of 'North Land', 'South Land'"),
        (text(LONG), {"where": {"tank": "X"}}, "tank is one of 'North Land', 'South Land'"),
        (text(LONG), {"where": {"site": "X"}}, "no column 'site'"),
        (text(LONG), {"where": "tank=X"}, "must map"),
        (text(LONG.drop(columns="tank")), {}, "suggest several series(?!.*duplicates)"),
        (text(LONG.drop(index=3)), {"duplicates": "first"}, "several series.*--where"),
        (across(), {"column": "Southland"}, "nearest is 'South Land'"),
        (across(), {"column": "1995"}, "no series '1995'"),
        (across().replace("South Land", "South, Land"), {"column": "NOR"}, "Line 3 has 27 cells"),
        (across()[:-20], {"column": "NOR"}, "Line 3 has 2. cells"),
        (across().replace("South", "North").replace("SOU", "NOR"), {"column": "NOR"}, "--where line=2"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_refusals(write, content, keywords, message):
    with pytest.raises(RedriftError, match=message):
        read(write(content), **keywords)


LATER = LONG.assign(date=pd.date_range("1990", periods=48, freq="MS"))


@pytest.mark.parametrize(
    "frame",
    [
        LATER.rename(columns={"tank": "Ticker"}),
        LATER.assign(date=np.roll(LATER.date, 24)),
        LONG.sort_values("date").assign(date=LATER.date.to_numpy()),
        LONG.drop(columns="date"),
        LONG.assign(date=[*YEARS, *YEARS.shift(23)]),
    ],
    ids=["an id's name", "time goes back", "two sensors in turn", "undated", "one date in common"],
)
def test_series_are_not_joined_though_few_dates_repeat_or_none(write, frame):
    path = write(text(frame))
    with pytest.raises(RedriftError, match=r"several series.*'North Land', 'South Land'"):
        read(path)
    label = frame.columns[-2]
    assert len(read_series(path, where={label: "*"}, duplicates="last")) >= 47


def test_undated_paths_are_told_apart_by_a_count_that_restarts(write):
    with pytest.raises(RedriftError, match="--where rep=7"):
        read(write(text(pd.DataFrame({"rep": CODES, "k": [*range(24)] * 2, "x": LONG.level}))), "x")


def test_remarks_do_not_split_a_series(write):
    frame = LATER.drop(columns="tank").assign(
        status=["final"] * 40 + ["draft"] * 8, day=LATER.date.dt.day_name()
    )
    assert not read(write(text(frame))).notes
    assert "though tank varies" in read(write(text(LATER))).notes[0]


def test_duplicates_say_what_they_did_to_stacked_series(write):
    reading = read(write(text(LONG)), duplicates="last")
    assert is_south(reading.series) and "tank is South Land" in reading.notes[0]
    assert "over different series" in read(write(text(LONG)), duplicates="mean").notes[0]


def test_series_of_several_frequencies(write):
    quarters = [f"{1990 + i // 4}-Q{i % 4 + 1}" for i in range(24)]
    path = write(text(LONG.assign(date=[*quarters, *YEARS.year]).rename(columns={"tank": "FREQ"})))
    with pytest.raises(RedriftError, match="FREQ is one of"):
        read(path)
    assert is_south(read_series(path, where={"FREQ": "South Land"}))


def test_a_row_for_each_year_and_a_column_for_each_month(write):
    grid = pd.DataFrame(SOUTH.reshape(2, 12), columns=LATER.date.dt.strftime("%b")[:12]).assign(Annual=1.5)
    path = write(grid.set_axis(pd.Index([1990, 1991], name="Year")).to_csv())
    assert read_series(path).to_dict() == dict(zip(LATER.date, SOUTH, strict=False))
    assert list(read_series(path, "Feb")) == list(SOUTH[1::12])


@pytest.mark.parametrize(
    "content",
    [
        "Date,2019,2020,2021\n2022-01-03,1.5,2.5,3.5\n2022-01-04,1.6,2.6,3.6\n2022-01-05,1.7,2.7,3.7\n",
        "Date,2023-03,2023-06,2023-09\n2022-01-03,1.5,2.5,3\n2022-01-04,1.6,2.6,3\n2022-01-05,1.7,2.7,3\n",
        "t,2019,2020,2021\n0,1.5,2.5,3.5\n1,1.6,2.6,3.6\n2,1.7,2.7,3.7\n",
        "year,a,b,c\nstart,1990,1991,1992\n2000,1.5,2.5,3\n2001,1.6,2.6,3\n2002,1.7,2.7,3\n",
        "2022-01-03,1900,1901,1902\n2022-01-04,1905,1903,1909\n2022-01-05,1907,1904,1911\n",
    ],
)
def test_years_in_a_row_are_not_periods_where_time_runs_down(write, content):
    series = read_series(write(content), 3)
    assert list(series) in ([2.5, 2.6, 2.7], [1901, 1903, 1904])


@pytest.mark.parametrize(
    ("content", "column", "group"),
    [
        (text(LONG[::-1].sort_values("tank", kind="stable")), None, "tank"),
        (across(), None, "Name"),
        (FIELDS.to_csv(), "Close", "Ticker"),
    ],
    ids=["stacked", "across", "header lines"],
)
def test_groups(write, content, column, group):
    series = read(write(content), column, group_column=group).series
    assert series.index.names == [group, "date"] and list(series) == list(LONG.level)
    assert is_south(series["South Land"])


def test_accents_match_however_they_are_stored(write):
    assert is_south(read_series(write(across().replace("South Land", "Su\u0308d")), "S\u00fcd"))
