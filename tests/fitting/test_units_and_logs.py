import numpy as np
import pandas as pd
import pytest

from redrift import Model, RedriftError, compare, fit, simulate

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

X = simulate("vasicek", {"kappa": 0.1, "alpha": 5, "sigma": 0.3}, n=499, dt=1, seed=1)[0]
PER_STEP = fit(X, "vasicek", dt=1)


def dated(frequency):
    return pd.Series(X, pd.date_range("2001-01-01", periods=500, freq=frequency))


@pytest.mark.parametrize(
    ("frequency", "unit", "step"),
    [
        ("h", "hour", 1),
        ("h", "day", 1 / 24),
        ("30s", "minutes", 0.5),
        ("D", "week", 1 / 7),
        ("B", "day", 1),
        ("B", "week", 0.2),
        ("W", "day", 7),
        ("W", "week", 1),
        ("QS", "month", 3),
        ("MS", "year", 1 / 12),
    ],
)
def test_dates_are_converted_to_the_unit(frequency, unit, step):
    result = fit(dated(frequency), "vasicek", time_unit=unit)
    assert result.dt == pytest.approx(step, rel=1e-14) and result.llf == pytest.approx(PER_STEP.llf)
    assert result.half_life == pytest.approx(PER_STEP.half_life * step)
    pd.testing.assert_frame_equal(result.forecast(3), fit(dated(frequency), "vasicek").forecast(3))


def test_numbers_are_converted_if_they_state_a_unit_and_otherwise_only_named():
    seconds = pd.Index(30.0 * np.arange(500) + 60, name="Time (s)")
    assert fit(pd.Series(X, seconds), "vasicek", time_unit="minute").dt == 0.5
    assert fit(X, "vasicek", times=seconds.to_numpy(), time_unit="minute").dt == 30
    assert [fit(dated("D"), "vasicek", dt=dt, time_unit="day").dt for dt in (1, 1 / 365)] == [1, 1]
    assert "Rates are per hour" in fit(X, "vasicek", dt=2, time_unit="hour").summary()
    with pytest.raises(RedriftError, match="one of second, minute"):
        fit(X, "vasicek", dt=1, time_unit="fortnight")


def test_the_clock_of_a_group_with_gaps_is_in_the_unit():
    model = Model("k*(m + c*cos(2*pi*t) - x)", "s")
    hours = np.r_[0:200, 207:300, 5:212]
    groups, dates = np.arange(500) >= 293, pd.Timestamp("2020-01-01") + pd.to_timedelta(hours, "h")
    found = fit(pd.Series(X, dates), model, groups=groups, time_unit="day")
    np.testing.assert_allclose(found.params, fit(X, model, times=hours / 24, groups=groups).params, rtol=1e-4)


@pytest.mark.parametrize(("frequency", "unit"), [("h", "hours"), ("B", "business days"), ("MS", "months")])
def test_the_half_life_is_shown_in_a_unit_that_suits_it(frequency, unit):
    assert f" {PER_STEP.half_life:.4g} {unit}\n" in fit(dated(frequency), "vasicek").summary()


def test_the_logarithm_of_one_column():
    truth = {"kappa11": 1, "alpha1": 3, "kappa21": 0.5, "kappa22": 2, "alpha2": 0, "sigma1": 0.3, "sigma2": 1}
    both = pd.DataFrame(simulate("bivariate-ou", truth, n=300, dt=0.1, seed=1)[0], columns=["Close", "v"])
    plain, prices = fit(both, "bivariate-ou", dt=0.1), both.assign(Close=np.exp(both["Close"]))
    for name in ("Close", ["x1"]):
        result = fit(prices, "bivariate-ou", dt=0.1, log=name)
        np.testing.assert_allclose(result.params, plain.params, rtol=1e-6)
    assert result.llf == pytest.approx(plain.llf - both["Close"][1:].sum())
    ends, expected = result.forecast(4)["upper"], plain.forecast(4)["upper"]
    np.testing.assert_allclose(ends, expected.assign(x1=np.exp(expected["x1"])), rtol=1e-6)
    assert compare([fit(prices, "bivariate-ou", dt=0.1), result]).index[0] == "bivariate-ou (log)"
    with pytest.raises(RedriftError, match="among Close, v, x1, x2, not 'Open'"):
        fit(prices, "bivariate-ou", dt=0.1, log="Open")
    with pytest.raises(RedriftError, match='log="x"'):
        fit(prices.assign(v=0.04 + both["v"] / 100), "heston", dt=0.1, log=True)
