import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar

from redrift.errors import RedriftError
from redrift.series.times.spacing import infer_spacing

STEPS = {
    **dict.fromkeys(["MS", "ME", "BME", "BMS", "WOM-1FRI", "WOM-3WED"], 1 / 12),
    **{
        "QS": 1 / 4,
        "BQE": 1 / 4,
        "6MS": 1 / 2,
        "YS": 1,
        "BYE": 1,
        "W-FRI": 1 / 52,
        "2W": 2 / 52,
        "4W": 4 / 52,
    },
    **{"D": 1 / 365, "10D": 10 / 365, "30D": 30 / 365, "h": 1 / 8760, "5min": 1 / 105120},
}


def dates(freq, periods=120, **keywords):
    return pd.date_range("2001-01-01", periods=periods, freq=freq, **keywords)


@pytest.mark.parametrize("freq", STEPS)
def test_regular_dates_and_one_missing(freq):
    index = dates(freq)
    spacing = infer_spacing(index)
    assert (spacing.dt, spacing.times, spacing.gaps) == (pytest.approx(STEPS[freq]), None, "")
    gapped = infer_spacing(index.delete(50))
    assert gapped.dt is None
    assert str(index[49].date()) in gapped.gaps
    np.testing.assert_allclose(gapped.times, np.delete(np.arange(120), 50) * STEPS[freq])


@pytest.mark.parametrize(
    ("index", "dt"),
    [
        (pd.period_range("1990-01", periods=30, freq="M"), 1 / 12),
        (pd.period_range("1990Q1", periods=30, freq="Q"), 1 / 4),
        (dates("D", 400, tz="America/New_York"), 1 / 365),
        (dates("B", 400, tz="America/New_York").tz_convert("UTC"), 1 / 252),
        (dates("h", 9000, tz="Europe/Berlin"), 1 / 8760),
        (dates(pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")), 1 / 252),
        (pd.Index(dates("MS").date), 1 / 12),
        (pd.timedelta_range(0, periods=9, freq="D"), 1 / 365),
        (pd.Index(np.arange(500) / 252), 1 / 252),
        (pd.Index((np.arange(500) / 252).round(4)), 1 / 252),
        (pd.Index((1990 + np.arange(60) / 12).round(2)), 1 / 12),
        (pd.Index(np.arange(50) * 0.3), 0.3),
        (pd.Index(range(1990, 2020), name="year"), 1),
    ],
)
def test_other_indexes(index, dt):
    assert infer_spacing(index).dt == pytest.approx(dt, rel=1e-12)


def test_holidays_are_no_gap_but_a_missing_week_is():
    index = dates(pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar()), 600)
    assert infer_spacing(index).dt == 1 / 252
    assert "holidays" in infer_spacing(index).note
    spacing = infer_spacing(index[(index < "2001-03-05") | (index > "2001-03-09")])
    assert "2001-03-02 to 2001-03-12" in spacing.gaps
    assert spacing.times[-1] == pytest.approx(599 / 252)


def test_a_weekday_that_is_always_missing_is_no_holiday():
    index = dates("B", 200)
    assert infer_spacing(index[index.day_of_week != 2]).dt is None


def test_a_last_partial_month_is_a_short_step():
    spacing = infer_spacing(dates("MS", 24).append(pd.DatetimeIndex(["2002-12-13"])))
    np.testing.assert_allclose(np.diff(spacing.times)[-2:], [1 / 12, 12 / 365.2425])


@pytest.mark.parametrize(
    "times", [[0, 21, 24, 32, 33], [0, 0.1, 0.2, 0.301, 0.4], np.arange(1.0, 50) ** 1.01]
)
def test_unequal_times_are_kept(times):
    spacing = infer_spacing(pd.Index(times, dtype=float))
    np.testing.assert_allclose(spacing.times, np.subtract(times, times[0]))


def test_nights_are_gaps_in_intraday_data():
    index = dates("h")
    index = index[(index.hour > 8) & (index.hour < 17)]
    np.testing.assert_allclose(infer_spacing(index).times, (index - index[0]) / pd.Timedelta(days=365))


def test_dt_sets_the_step_and_only_close_gaps_closes_gaps():
    assert infer_spacing(dates("B"), 1 / 250).dt == 1 / 250
    assert infer_spacing(pd.RangeIndex(9), 0.5).dt == 0.5
    for index in (dates("MS", 5).delete(2), pd.Index([0, 1, 3, 4])):
        np.testing.assert_allclose(infer_spacing(index, 0.5).times, [0, 0.5, 1.5, 2])
        closed = infer_spacing(index, 0.5, close_gaps=True)
        assert closed.dt == 0.5
        assert "made equal" in closed.gaps


@pytest.mark.parametrize(
    ("index", "dt", "message"),
    [
        (pd.RangeIndex(9), None, "--dt"),
        (pd.Index(["a", "b"]), None, "--dt"),
        (dates("MS"), 0, "positive"),
        (dates("MS")[::-1], None, "oldest first"),
        (dates("MS").repeat(2), None, "repeats 2001-01-01"),
        (pd.Index([0, np.nan, 1]), None, "missing"),
        (pd.Index([0.0, 21, 24, 32]), 1, "--close-gaps"),
        (dates("MS", 1), None, "at least two"),
    ],
)
def test_refusals(index, dt, message):
    with pytest.raises(RedriftError, match=message):
        infer_spacing(index, dt)


@pytest.mark.parametrize(
    ("weekmask", "strays"),
    [
        ("Mon Tue Wed Thu Fri", ["2001-02-04"]),
        ("Mon Tue Wed Thu Fri", ["2001-02-03", "2001-02-04", "2001-06-16"]),
        ("Mon Tue Wed Thu Fri", pd.date_range("2001-01-06", periods=10, freq="2W-SAT")),
        ("Sun Mon Tue Wed Thu", ["2001-02-02", "2001-03-03"]),
    ],
)
def test_stray_weekend_rows_are_business_days(weekmask, strays):
    index = dates(pd.offsets.CustomBusinessDay(weekmask=weekmask), 190).union(pd.DatetimeIndex(strays))
    spacing = infer_spacing(index)
    assert spacing.dt == 1 / 252 and f"Weekend rows ({len(strays)}," in spacing.note
    assert infer_spacing(index, 1 / 250).dt == 1 / 250


def test_a_market_that_works_every_saturday_keeps_the_calendar():
    index = dates("D", 200)
    assert infer_spacing(index[index.day_of_week != 6]).step == 1 / 365
