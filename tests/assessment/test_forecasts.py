import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from redrift import Model, RedriftError, fit, simulate

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

DT, HORIZONS = 1 / 12, np.arange(1, 71) / 12
X = simulate("cir", {"kappa": 1, "alpha": 0.06, "sigma": 0.15}, n=120, dt=DT, seed=1)[0]


def band(law):
    return np.column_stack([law.mean(), *law.interval(0.9)])


def vasicek_law(start, kappa, alpha, sigma):
    decay = np.exp(-kappa * HORIZONS)
    return stats.norm(alpha + (start - alpha) * decay, sigma * np.sqrt((1 - decay**2) / (2 * kappa)))


def test_exact_laws_are_scipys():
    result = fit(X, "vasicek", dt=DT, correction="jackknife")
    np.testing.assert_allclose(result.forecast(70, 0.1), band(vasicek_law(X[-1], *result.params)))

    kappa, alpha, sigma = (result := fit(X, "cir", dt=DT)).params
    c = 4 * kappa / (sigma**2 * -np.expm1(-kappa * HORIZONS))
    law = stats.ncx2(4 * kappa * alpha / sigma**2, c * X[-1] * np.exp(-kappa * HORIZONS), scale=1 / c)
    np.testing.assert_allclose(result.forecast(70, 0.1), band(law), rtol=1e-6)

    mu, sigma = (result := fit(X, "gbm", dt=DT)).params
    law = stats.lognorm(sigma * np.sqrt(HORIZONS), scale=X[-1] * np.exp((mu - sigma**2 / 2) * HORIZONS))
    np.testing.assert_allclose(result.forecast(70, 0.1), band(law))


def test_logarithms_come_back_to_the_datas_scale_and_simulation_agrees():
    of_logs = fit(X, "vasicek", dt=DT, log=True)
    normal = vasicek_law(math.log(X[-1]), *of_logs.params)
    expected = band(stats.lognorm(normal.std(), scale=np.exp(normal.mean())))
    np.testing.assert_allclose(of_logs.forecast(70, 0.1), expected)
    simulated = fit(X, "log-ou", dt=DT, seed=1)
    np.testing.assert_allclose(simulated.forecast(70, 0.1), expected, rtol=0.03)
    assert simulated.forecast(3).equals(simulated.forecast(3))


def test_a_season_goes_on_from_the_last_time():
    model, times = Model("k*(c*cos(2*pi*t) - x)", "s"), 0.3 + np.arange(200) * DT
    x = simulate(model, {"k": 3, "c": 2, "s": 0.3}, times=times, x0=0, seed=1)[0]
    (k, c, _), w = (result := fit(x, model, times=times)).params, 2 * np.pi
    cycle = (
        c
        * k
        * (k * np.cos(w * (t := times[-1] + np.append(0, HORIZONS))) + w * np.sin(w * t))
        / (k**2 + w**2)
    )
    forecast = result.forecast(70)
    np.testing.assert_allclose(forecast.index, t[1:])
    np.testing.assert_allclose(
        forecast["mean"], cycle[1:] + (x[-1] - cycle[0]) * np.exp(-k * HORIZONS), atol=1e-7
    )


def test_parameter_error_adds_the_variance_that_theory_gives():
    # For Brownian motion with drift, over as long again as the data, the variance doubles.
    result = fit(np.random.default_rng(1).normal(size=101).cumsum(), Model("mu", "s"), dt=1, seed=1)
    plain, wide = (result.forecast(100, parameter_error=error).iloc[-1] for error in (False, True))
    assert wide["mean"] == plain["mean"]
    assert (wide.upper - wide.lower) / (plain.upper - plain.lower) == pytest.approx(math.sqrt(2), rel=0.05)


@pytest.mark.parametrize(
    "whole",
    [
        *(
            pd.date_range("2001-01-05", periods=151, freq=each)
            for each in ("MS", "ME", "BME", "QE", "YS", "W-FRI", "B", "D", "5min")
        ),
        pd.date_range("2001-01-15", periods=151, freq=pd.DateOffset(months=1)),
        pd.date_range("2020-11-15 16:00", periods=151, freq="D", tz="Europe/Paris"),
        pd.date_range("2020-03-23 12:00", periods=151, freq="h", tz="Europe/Paris"),
        pd.bdate_range("2020-01-05", periods=151, freq="C", weekmask="Sun Mon Tue Wed Thu"),
        pd.period_range("2001Q1", periods=151, freq="Q"),
        pd.timedelta_range(0, periods=151, freq="2s"),
        pd.Index(1800 + np.arange(151), name="year"),
        pd.Index(1990 + np.arange(151) / 12, name="time"),
    ],
    ids=lambda index: str(getattr(index, "freqstr", None) or index.name),
)
def test_the_index_continues_the_datas_own(whole):
    for result in fit(pd.Series(X, whole[:121]), "vasicek"), fit(X, "vasicek", times=whole[:121]):
        expected = pd.Series(whole[121:])
        pd.testing.assert_series_equal(pd.Series(result.forecast(30).index), expected, check_dtype=False)


def test_a_correction_that_leaves_the_model_gives_way_to_the_plain_estimates():
    x = simulate("cir", {"kappa": 0.1, "alpha": 0.06, "sigma": 0.05}, n=120, dt=DT, paths=20, seed=1)
    fits = (fit(path, "cir", "nowman", DT, correction="bootstrap", resamples=50, seed=1) for path in x[1:])
    path, result = next(
        (path, each) for path, each in zip(x[1:], fits, strict=True) if each.params["kappa"] < 0
    )
    assert result.forecast(3).equals(fit(path, "cir", "nowman", DT).forecast(3))
    assert "forecast is at the plain estimates" in result.warnings[-1]


def test_undated_data_go_on_by_position():
    assert list(fit(X, "vasicek", dt=DT).forecast(2).index) == [121, 122]


def test_each_series_and_state_has_its_own_and_the_fan_shows_them():
    dates = pd.date_range("2001-01-01", periods=61, freq="MS")
    index = pd.MultiIndex.from_arrays([["a"] * 60 + ["b"] * 61, dates[:60].append(dates)])
    result = fit(pd.Series(X, index), "vasicek")
    forecast = result.forecast(70, 0.1)
    assert (forecast.index[0], forecast.index[70]) == (("a", dates[-1]), ("b", pd.Timestamp("2006-02-01")))
    np.testing.assert_allclose(forecast.loc["a"], band(vasicek_law(X[59], *result.params)))
    (axes,) = result.plot_forecast(70).axes
    assert len(axes.collections) == 6
    np.testing.assert_allclose(axes.lines[1].get_ydata()[1:], forecast.loc["a", "mean"])
    assert len(result.plot(forecast=5).axes) == 7

    both = fit(np.column_stack([X, X[::-1]]), "bivariate-ou", dt=DT).forecast(4)
    assert list(both["mean"]) == ["x1", "x2"] and (both["lower"] < both["mean"]).all(axis=None)


@pytest.mark.parametrize(
    ("arguments", "message"), [((0,), "steps"), ((1.5,), "steps"), ((10**6,), "10,000"), ((3, 95), "alpha")]
)
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(RedriftError, match=message):
        fit(X, "vasicek", dt=DT).forecast(*arguments)
