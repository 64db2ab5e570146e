"""Data in memory: indexes of text, Arrow arrays and Polars tables, units of time, and logarithms."""

import numpy as np
import pandas as pd
import pytest

from redrift import RedriftError, fit
from redrift.series.cells.names import time_unit

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
DAYS = pd.bdate_range("2023-01-02", periods=250, tz="America/New_York", name="date")
VALUES = 5 + np.convolve(np.random.default_rng(0).normal(0, 0.1, 250), 0.8 ** np.arange(30))[:250]
PRICES = pd.Series(VALUES, DAYS, name="price")


def fits_as_the_plain_values_do(data, dt=1 / 252, **keywords):
    result = fit(data, "vasicek", **keywords)
    assert result.dt == pytest.approx(dt)
    assert dict(result.params) == pytest.approx(dict(fit(VALUES, "vasicek", dt=dt).params))
    return result


@pytest.mark.parametrize(
    "index",
    [
        DAYS.astype(str),
        DAYS.strftime("%m/%d/%Y"),
        pd.CategoricalIndex(DAYS.astype(str)),
        pd.Index([pd.Timestamp(text) for text in DAYS.astype(str)], dtype=object),
        pd.MultiIndex.from_product([["A"], DAYS]),
        pd.MultiIndex.from_arrays([DAYS.year + DAYS.month // 7, DAYS], names=["year", "date"]),
    ],
    ids=["offsets", "month first", "categories", "objects", "one id", "year and date"],
)
def test_forms_of_index(index):
    assert "Rates are per year" in fits_as_the_plain_values_do(PRICES.set_axis(index)).summary()


def test_hours_as_text_stay_even_when_the_clocks_change():
    hours = pd.date_range("2023-10-25", periods=250, freq="h", tz="Europe/Paris")
    fits_as_the_plain_values_do(PRICES.set_axis(hours.astype(str)), 1 / 8760)


def test_a_year_and_a_month_are_one_series():
    index = pd.MultiIndex.from_product([range(2000, 2021), range(1, 13)])[:250]
    assert fit(PRICES.set_axis(index), "vasicek", dt=1 / 12).nobs == 250


@pytest.mark.parametrize(
    ("keywords", "times"), [({}, DAYS[:125]), ({"dt": 1 / 252}, DAYS[:125]), ({"dt": 1 / 252}, range(125))]
)
def test_stacked_series_are_never_joined_into_one_path(keywords, times):
    stacked = PRICES.set_axis(pd.MultiIndex.from_product([["A", "B"], times], names=["site", "when"]))
    for data in (stacked, stacked.swaplevel().sort_index()):
        apart = fit(VALUES, "vasicek", dt=1 / 252, groups=[0] * 125 + [1] * 125)
        np.testing.assert_allclose(fit(data, "vasicek", **keywords).params, apart.params)
        assert len(apart.resid) == 248


def test_arrow_data():
    arrow = pytest.importorskip("pyarrow")
    frame = PRICES.reset_index().convert_dtypes(dtype_backend="pyarrow")
    fits_as_the_plain_values_do(frame.set_index("date")["price"])
    fits_as_the_plain_values_do(frame.astype({"date": "date32[pyarrow]"}).set_index("date"))
    fits_as_the_plain_values_do(arrow.table({"date": DAYS.date, "price": VALUES}))
    fits_as_the_plain_values_do(arrow.array(VALUES), times=arrow.array(DAYS))
    frame.loc[7, "price"] = None
    with pytest.raises(RedriftError, match=r"missing.*position 7"):
        fit(frame.set_index("date")["price"], "vasicek")


def test_polars_data():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame({"date": list(DAYS.date), "price": VALUES})
    assert "price" in fits_as_the_plain_values_do(frame).summary()
    fits_as_the_plain_values_do(frame["price"], times=frame["date"])
    zoned = polars.col("date").cast(polars.Datetime).dt.replace_time_zone("Asia/Tokyo")
    assert "2023-01-02 to" in fits_as_the_plain_values_do(frame.with_columns(zoned)).summary()
    fits_as_the_plain_values_do(polars.DataFrame({"time_s": np.arange(250) / 2, "x": VALUES}), 0.5)


@pytest.mark.parametrize(
    ("unit", "names"),
    [
        (
            "second",
            ["Time (s)", "t [s]", "t/s", "time_sec", "Elapsed Time (seconds)", "Zeit in s", "seconds"],
        ),
        ("millisecond", ["time_ms", "timeMs", "millis", "Timestamp (ms)"]),
        ("microsecond", ["Time (µs)", "t_us"]),
        ("minute", ["Time (min)", "minutes"]),
        ("hour", ["time_h", "Time, hours"]),
        ("day", ["days", "Days since infection", "time (d)"]),
        ("year", ["time (years)"]),
        (None, ["time", "s", "h", "min", "day", "Response time (ms)", "Speed (m/s)", "3 Mo", "US", None]),
    ],
)
def test_the_unit_in_a_name(unit, names):
    assert [time_unit(name) for name in names] == [unit] * len(names)


def test_the_summary_and_the_plot_give_the_unit_unless_dt_changes_it():
    data = PRICES.set_axis(pd.Index(np.arange(250) * 2, name="time_ms"))
    result = fits_as_the_plain_values_do(data, 2)
    assert "per millisecond" in result.summary()
    figure = result.plot()
    assert "per millisecond" in figure.get_suptitle() and "milliseconds" in figure.axes[0].get_xlabel()
    assert "Rates are per" not in fit(data, "vasicek", dt=0.002).summary()


def test_logarithms():
    assert "log(price)" in fits_as_the_plain_values_do(np.exp(PRICES), log=True).summary()
    with pytest.raises(RedriftError, match=r"value 0 at position 3.*2023-01-05.*no logarithm"):
        fit(PRICES.mask(PRICES.index == DAYS[3], 0), "vasicek", log=True)
