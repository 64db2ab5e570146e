"""The ways in which files say when: numbers, intervals, several columns, and local time."""

import numpy as np
import pandas as pd
import pytest

from redrift.errors import RedriftError
from redrift.series.reader import read, read_series
from redrift.series.times.spacing import infer_spacing

HOURS = pd.date_range("2024-01-30 05:00", periods=60, freq="h")
VALUES = np.random.default_rng(3).normal(5, 1, 60).round(2)
UNIX = (HOURS - pd.Timestamp(0)).total_seconds().to_numpy().astype(np.int64)


def table(header, stamps, values=VALUES):
    return header + "".join(f"{stamp},{value}\n" for stamp, value in zip(stamps, values, strict=True))


def formed(form, hours=HOURS):
    return [form.format(t=t, end=t + pd.Timedelta("1h"), next=t.hour + 1) for t in hours]


@pytest.mark.parametrize("per_second", [1, 1.0, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("header", ["", "timestamp,x\n", "time,x\n", "open_time,x\n", "Unix,x\n", "ts,x\n"])
def test_unix_time(write, header, per_second):
    assert list(read_series(write(table(header, UNIX * per_second))).index) == list(HOURS)


def test_unix_time_with_a_fraction_or_a_unit(write):
    index = read_series(write(table("timestamp,x\n", UNIX[0] + np.arange(60) / 10))).index
    assert list(index) == list(pd.date_range(HOURS[0], periods=60, freq="100ms"))
    assert list(read_series(write(table("timestamp_ms,x\n", UNIX * 1000))).index) == list(HOURS)


@pytest.mark.parametrize("start", [0, 1990, 40_000, 199_001, 1_700_000_000])
@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("time_ms,x\n", "millisecond"),
        ("Time (s),x\n", "second"),
        ("Time,x\ns,mm\n", "second"),
        ("t,x\n[min],[mm]\n", "minute"),
        ("days,x\n", "day"),
        ("Hour,x\n", "hour"),
    ],
)
def test_a_unit_in_the_header_holds_whatever_the_numbers(write, header, unit, start):
    series = read_series(write(table(header, start + np.arange(60) * 2)))
    spacing = infer_spacing(series.index)
    assert (spacing.dt, spacing.unit, series.name) == (2, unit, "x")


@pytest.mark.parametrize("start", [1990, 40_000, 1_700_000_000])
@pytest.mark.parametrize("name", ["Sample", "Depth (m)", "frame_no", "Population"])
def test_numbers_are_no_dates_under_the_name_of_something_else(write, name, start):
    path = write(table(f"{name},x\n", start + np.arange(60)))
    assert read(path, "x").index_kind == ("times" if name == "frame_no" else "rows")
    assert list(read_series(path, date_column=name).index) == list(start + np.arange(60))


@pytest.mark.parametrize("name", ["elapsed", "rel_time", "Zeit", "Odometer"])
def test_a_count_near_40000_needs_a_hint_to_be_days(write, name):
    assert read(write(table(f"{name},x\n", 40_000 + 2 * np.arange(60))), "x").index_kind == "rows"


def test_a_loggers_stopwatch(write):
    for header, form in [("Time,x\n", "00:00:{:02}"), ("Date,Time (s),x\n", "2024-01-30,{}")]:
        spacing = infer_spacing(read_series(write(table(header, map(form.format, range(60))))).index)
        assert (spacing.dt, spacing.unit) == (1, "second")


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("MTU,x", "{t:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}"),
        ("MTU,x", "{t:%d/%m/%Y %T} – {end:%d/%m/%Y %T}"),
        ("period,x", "{t:%FT%TZ}/{end:%FT%TZ}"),
        ("period,x", "{t:%F %H:%M} to {end:%H:%M}"),
        ("period,x", "{t:%F %H:%M}-{end:%H:%M}"),
        ("period,x", "{t:%F %H:%M}-{next:02}:00"),
        ("from,to,x", "{t},{end}"),
        ("date,x", "{t:%Y%m%d%H}"),
        ("TIMESTAMP_START,x", "{t:%Y%m%d%H%M}"),
        ("date,time,x", "{t:%F} 00:00:00,{t:%T}"),
        ("date,time,x", "{t:%F},1899-12-30 {t:%T}"),
        ("time,site,date,x", "{t:%I:%M %p},A,{t:%F}"),
        ("date,period,x", "{t:%F},{t:%H:%M} - {end:%H:%M}"),
        ("date,period,x", "{t:%F},{t:%H:%M}-{end:%H:%M}"),
        ("date,hours,x", "{t:%F},{t:%H} - {end:%H}"),
        ("date,hour,x", "{t:%F},{t.hour}"),
        ("Year,Month,Day,Hour,Minute,x", "{t.year},{t.month},{t.day},{t.hour},0"),
        ("<DATE>,<TIME>,x", "{t:%Y%m%d,%H%M%S}"),
        ("Date,Time,x", "{t:%F},{t.hour}00"),
    ],
)
def test_forms_of_the_hour(write, header, form):
    series = read_series(write(table(header + "\n", formed(form))))
    assert list(series.index) == list(HOURS) and list(series) == list(VALUES)


def test_weeks_as_intervals(write):
    weeks = pd.period_range("2024-01-01", periods=60, freq="W")
    assert list(read_series(write(table("week,x\n", weeks))).index) == list(weeks.start_time)


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Paris", "2023-03-25 20:00"),
        ("Europe/Paris", "2023-10-28 20:00"),
        ("Europe/London", "2023-10-28 20:00"),
        ("America/Chicago", "2023-03-11 20:00"),
        ("America/Chicago", "2023-11-04 20:00"),
    ],
)
@pytest.mark.parametrize(("freq", "per_hour"), [("h", 1), ("15min", 4)])
@pytest.mark.parametrize("form", ["{t:%F %T}", "{t:%F %T %Z}", "{t:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M}"])
def test_local_hours_keep_their_length_when_the_clocks_change(write, zone, day, freq, per_hour, form):
    stamps = formed(form, pd.date_range(day, periods=60, freq=freq, tz=zone))
    for order in (1, -1):
        reading = read(write(table("date,x\n", stamps[::order], VALUES[::order])), date_order="dmy")
        assert list(reading.series) == list(VALUES)
        assert infer_spacing(reading.series.index).dt == pytest.approx(1 / 8760 / per_hour)
        assert "clocks changed" in reading.notes[0] or "UTC" in reading.notes[0]


def test_the_hour_that_does_not_exist_may_have_an_empty_row(write):
    hours = pd.date_range("2023-03-26", periods=60, freq="h")
    values = [*VALUES[:2], "", *VALUES[3:]]
    assert infer_spacing(read_series(write(table("date,x\n", hours, values))).index).dt
    assert not infer_spacing(read_series(write(table("date (UTC),x\n", hours, values))).index).dt


def test_on_other_days_a_missing_hour_is_a_gap_and_a_repeated_one_an_error(write):
    assert len(infer_spacing(read_series(write(table("", HOURS.delete(21), VALUES[1:]))).index).times) == 59
    with pytest.raises(RedriftError, match="repeated"):
        read(write(table("", HOURS.insert(21, HOURS[21])[:60])))
