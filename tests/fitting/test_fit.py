import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from matplotlib import pyplot
from scipy import optimize, stats

import redrift
from redrift import Model, RedriftError, RedriftWarning, fit, read_series, simulate

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
DT = 1 / 12
RATES = read_series(Path(__file__).parents[2] / "config/tc2009/fedfunds_1963_1998.csv") / 100


def warned(result, phrase):
    return any(phrase in message for message in result.warnings)


def test_public_names_load_lazily():
    code = "import sys, redrift.cli.main, redrift.cli.fit, redrift.cli.simulate; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "sympy", "pandas", "numba"} & set(loaded.split())
    assert all(getattr(redrift, name).__name__ == name for name in redrift.__all__)


def test_every_kind_of_data_gives_the_regression_estimate():
    x = RATES.to_numpy()
    line = stats.linregress(x[:-1], x[1:])
    times = 1963 + np.arange(len(x)) * DT
    for result in (
        fit(RATES, "vasicek"),
        fit(RATES.to_period("M"), "vasicek"),
        fit(RATES.astype("Float64"), "vasicek"),
        fit(RATES.to_frame(), "vasicek"),
        fit(list(x), "vasicek", dt=DT),
        fit(x[None], "vasicek", dt=DT),
        fit(pd.Series(x), "vasicek", dt=DT),
        fit(x, "vasicek", times=times),
        fit(x, "vasicek", times=RATES.index),
    ):
        assert result.method == "mle" and result.converged and result.dt == pytest.approx(DT)
        assert result.params["kappa"] == pytest.approx(-np.log(line.slope) / DT)
        assert result.bse["kappa"] == pytest.approx(line.stderr / line.slope / DT, rel=0.01)
        assert result.half_life == pytest.approx(np.log(2) / result.params["kappa"])


def test_unequal_times_give_the_exact_likelihoods_maximum():
    path = simulate("ou", {"kappa": 0.1, "sigma": 1}, n=2000, dt=1, seed=1)[0]
    times = np.r_[0, 21, 24, 32, 33 + np.flatnonzero(np.random.default_rng(1).random(1960) < 0.2)]
    x, steps = path[times], np.diff(times)

    def deviance(point):
        kappa, sigma = point
        spread = sigma * np.sqrt(-np.expm1(-2 * kappa * steps) / (2 * kappa))
        return -stats.norm.logpdf(x[1:], x[:-1] * np.exp(-kappa * steps), spread).sum()

    best = optimize.minimize(deviance, [0.2, 2], method="Nelder-Mead", options={"xatol": 1e-8})
    np.testing.assert_allclose(fit(x, "ou", times=times).params, best.x, rtol=1e-5)


def test_a_gap_is_used_and_warned_of_unless_closed():
    holed = RATES.drop(RATES.index[200:230])
    kept, closed = fit(holed, "vasicek"), fit(holed, "vasicek", close_gaps=True)
    assert kept.dt is None and warned(kept, "gap") and warned(closed, "made equal")
    times = np.delete(np.arange(432), np.s_[200:230]) * DT
    np.testing.assert_allclose(kept.params, fit(holed.to_numpy(), "vasicek", times=times).params, rtol=1e-6)
    np.testing.assert_allclose(closed.params, fit(holed.to_numpy(), "vasicek", dt=DT).params)


def test_dates_left_as_text_keep_their_order_and_gaps():
    holed = RATES.drop(RATES.index[200:230])
    text = holed.set_axis(holed.index.strftime("%Y-%m-%d"))
    pd.testing.assert_series_equal(fit(text, "vasicek", dt=DT).params, fit(holed, "vasicek").params)
    with pytest.raises(RedriftError, match="oldest first"):
        fit(text[::-1], "vasicek", dt=DT)


def test_unobserved_poisson_times():
    generator, x = np.random.default_rng(1), [0.0]
    for decay in np.exp(-generator.exponential(1 / 4, 3000)):
        x.append(x[-1] * decay + np.sqrt((1 - decay**2) / 2) * generator.normal())
    result = fit(x, "ou", poisson_rate=4, correction="bootstrap", resamples=50, seed=1)
    assert result.method == "poisson-qle" and result.dt is None
    assert (abs(result.params - 1) < 3 * result.bse).all()


@pytest.mark.parametrize("correction", [None, "jackknife", "bootstrap", "indirect"])
@pytest.mark.parametrize(("model", "power"), [("vasicek", 1), ("cir", 0.5)])
def test_percent_and_decimals_agree(model, power, correction):
    options = {"correction": correction, "seed": 1, "resamples": 50}
    decimal, percent = (fit(RATES * scale, model, **options) for scale in (1, 100))
    np.testing.assert_allclose(percent.params, decimal.params * [1, 100, 100**power], rtol=1e-5)
    np.testing.assert_allclose(percent.bse, decimal.bse * [1, 100, 100**power], rtol=1e-5)


@pytest.mark.parametrize("correction", ["jackknife", "bootstrap", "indirect"])
def test_a_correction_keeps_plain_and_fixed_values(correction):
    plain = fit(RATES, "vasicek", fixed={"alpha": 0.07})
    result = fit(RATES, "vasicek", fixed={"alpha": 0.07}, correction=correction, seed=1)
    pd.testing.assert_series_equal(result.plain_params, plain.params)
    assert result.params["alpha"] == 0.07 and result.bse["alpha"] == 0
    assert result.params["kappa"] != plain.params["kappa"]
    assert "(fixed)" in result.summary()


def test_the_seed_decides_the_resamples():
    one, again, other = (fit(RATES, "vasicek", correction="bootstrap", seed=s).params for s in (1, 1, 2))
    assert one.equals(again) and not one.equals(other)


def test_a_users_parametrisation_gets_the_same_fit():
    own, built_in = fit(RATES, Model("a + b*x", "s"), seed=1), fit(RATES, "vasicek", seed=1)
    assert own.half_life == pytest.approx(built_in.half_life)
    ends = own.conf_int(kind="grid").loc["b"].to_numpy()
    np.testing.assert_allclose(-ends[::-1], built_in.conf_int(kind="grid").loc["kappa"], atol=0.01)


def test_a_method_without_a_formula_gets_bootstrap_errors():
    data = simulate("vasicek", {"kappa": 2, "alpha": 0.09, "sigma": 0.05}, n=600, dt=DT, seed=1)
    result = fit(data, "vasicek", "stationary-likelihood", DT, resamples=300, seed=1)
    assert result.cov_type == "bootstrap"
    np.testing.assert_allclose(result.bse[:2], fit(data, "vasicek", dt=DT).bse[:2], rtol=0.25)


def test_many_points_over_a_short_span():
    data = simulate("vasicek", {"kappa": 0.5, "alpha": 0.05, "sigma": 0.02}, n=10_000, dt=1e-4, seed=1)
    with pytest.warns(RedriftWarning, match="The span, not the count"):
        result = fit(data, "vasicek", dt=1e-4)
    assert np.ptp(result.conf_int().loc["kappa"].to_numpy()) > 4


def test_warnings_come_only_when_due():
    calm = simulate("cir", {"kappa": 2, "alpha": 0.1, "sigma": 0.2}, n=600, dt=DT, seed=1)
    assert fit(calm, "cir", dt=DT).warnings == ()
    wild = simulate("cir", {"kappa": 2, "alpha": 0.1, "sigma": 0.8}, n=600, dt=DT, seed=1)
    assert warned(fit(wild, "cir", dt=DT), "Feller")
    explosive = simulate("vasicek", {"kappa": -0.5, "alpha": 0, "sigma": 0.1}, n=120, dt=DT, x0=1, seed=1)
    result = fit(explosive, "vasicek", dt=DT)
    assert warned(result, "not stationary") and result.half_life == np.inf
    assert warned(fit(calm, "cir", dt=DT, order=1), "order has no effect on mle")
    assert warned(fit(RATES[:120], "vasicek", correction="indirect", seed=1), "on its bound")


@pytest.mark.parametrize(
    ("data", "model", "options", "message"),
    [
        ([1, 2, np.nan, 3, np.nan], "cir", {}, "missing .* position 2.*Drop"),
        ([1, 2, 1, 0, 3], "cir", {}, "value 0 at position 3.*vasicek"),
        (RATES - 0.0295, "cir", {}, "position 0.*1963-01-01"),
        (pd.Series([1, pd.NA, 2, 3, 4]), "vasicek", {}, "missing .* position 1"),
        (np.ma.masked_equal([1, 2, -9, 3, 4], -9), "vasicek", {}, "missing .* position 2"),
        ([1, -1] * 20, "vasicek", {}, "not positively correlated"),
        ([5] * 20, "vasicek", {}, "constant"),
        ([1, 2], "vasicek", {}, "Too few"),
        ([1, 2, 4], "vasicek", {}, "Too few"),
        (["a", "b", "c"], "vasicek", {}, "real numbers"),
        ("rates.csv", "vasicek", {}, "read_series"),
        (np.ones((9, 2)), "vasicek", {}, "shape"),
        (np.broadcast_to(1.0, 10**9), "vasicek", {}, "limit"),
        (RATES[::-1], "vasicek", {}, "oldest first"),
        (RATES.tolist(), "vasicek", {"dt": None}, "Pass dt"),
        (RATES, "vasicek", {"dt": -1}, "positive"),
        (RATES, "vasicek", {"times": range(432)}, "only one"),
        ([1, 2, 3, 2], "vasicek", {"dt": None, "times": [0, 1, 1, 2]}, "position 2"),
        ([1, 2, 3, 2], "vasicek", {"dt": None, "times": [0, 1]}, "one entry"),
        (RATES, "ckls", {"method": "poisson-qle"}, "Methods that do: mle, approximate-mle"),
        (RATES, "vasicek", {"method": "poisson-qle"}, "needs poisson_rate"),
        (RATES, "vasicek", {"method": "ols"}, "Choose from"),
        (RATES, "vasicek", {"correction": "magic"}, "Choose from"),
        (RATES, "vasicek", {"options": {"depth": [1]}}, "no option depth"),
        (RATES, "vasicek", {"method": ["mle"]}, "Choose from"),
        (RATES, "vasicek", {"order": "high"}, "order must"),
        (RATES, "vasicek", {"progress": True}, "progress must"),
        (RATES, "ou", {"dt": None, "poisson_rate": 4, "options": {"poisson_rate": 9}}, "fit itself"),
        (RATES, "vasicek", {"dt": None, "times": RATES.index, "close_gaps": True}, "own index"),
        (pd.Series([1, 2, 3], ["2020-01", "2020-02", "Total"]), "vasicek", {}, "not all like"),
        (RATES.set_axis(RATES.index.strftime("%m/%d/%Y")), "vasicek", {}, "to_datetime"),
        (RATES.to_frame().assign(site="A"), "vasicek", {}, "Pick the column"),
        (RATES, Model("k*(a - r)", "s"), {}, "No formula uses the state x"),
        (RATES.tolist(), "vasicek", {"dt": None, "method": 0.25}, "dt=0.25"),
        (RATES, "vasicek", {"options": {"fixed": {}}}, "fit itself"),
        ([1, 2, 3], "vasicek", {"dt": None, "times": [[0], [1, 2]]}, "one entry"),
        ([1, 2, 10**400], "vasicek", {}, "real numbers"),
        (RATES, "ou", {"fixed": {"kappa": 1, "sigma": 1}}, "no parameter left"),
        (np.tile(RATES, 100), "vasicek", {"correction": "bootstrap", "resamples": 10**6}, "at most 462,"),
    ],
)
def test_bad_input_is_refused_with_its_cause(data, model, options, message):
    with pytest.raises(RedriftError, match=message):
        fit(data, model, **{"dt": DT} | options)


def test_memory_is_a_few_copies_of_the_data():
    data = simulate("vasicek", {"kappa": 1, "alpha": 0.05, "sigma": 0.02}, n=10**6, dt=DT, seed=1)[0]
    fit(data[:100], "vasicek", dt=DT).summary()
    tracemalloc.start()
    result = fit(data, "vasicek", dt=DT)
    error, peak = abs(result.params["kappa"] - 1) / result.bse["kappa"], tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert error < 3 and peak < 8 * data.nbytes


def test_prices_and_their_bootstrap_are_quantlibs():
    result = fit(RATES, "vasicek", resamples=200, seed=1)

    def prices(kappa, alpha, sigma):
        model = ql.Vasicek(RATES.iloc[-1], kappa, alpha, sigma)
        return model.discountBond(0, 3, RATES.iloc[-1]), model.discountBondOption(ql.Option.Call, 0.87, 1, 3)

    resampled = np.array([prices(*row) for row in result._sample.refits.values[0]])
    found = result.bond_price(3), result.bond_option_price(1, 3, 0.87)
    for figures, price, draws in zip(found, prices(*result.params), resampled.T, strict=True):
        expected = price, draws.mean() - price, 2 * price - draws.mean(), draws.std(ddof=1), 200
        np.testing.assert_allclose(figures, expected, rtol=1e-6)


def test_plot_shows_the_data_and_the_fitted_density():
    result = fit(RATES, "cir")
    series, density, qq, correlation, *_ = result.plot().axes
    kappa, alpha, sigma = result.params
    points, heights = density.lines[0].get_data()
    law = stats.gamma(2 * kappa * alpha / sigma**2, scale=sigma**2 / (2 * kappa))
    np.testing.assert_allclose(heights, law.pdf(points), atol=0.01)
    np.testing.assert_array_equal(series.lines[0].get_ydata(), RATES)
    assert qq.lines[0].get_ydata().std() == pytest.approx(1, abs=0.05)
    lag_one = np.corrcoef(result.resid[1:], result.resid[:-1])[0, 1]
    assert correlation.containers[0][0].get_height() == pytest.approx(lag_one, abs=0.01)
    pyplot.close("all")
