import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from redrift import Model, RedriftError, compare, fit, read_series, simulate

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

DT = 1 / 12
RATES = read_series(Path(__file__).parents[2] / "config/tc2009/fedfunds_1963_1998.csv") / 100
X = simulate("cir", {"kappa": 1, "alpha": 0.06, "sigma": 0.15}, n=600, dt=DT, seed=1)[0]


def cir_llf(x, kappa, alpha, sigma):
    c = 4 * kappa / (sigma**2 * -math.expm1(-kappa * DT))
    law = stats.ncx2(4 * kappa * alpha / sigma**2, c * x[:-1] * math.exp(-kappa * DT), scale=1 / c)
    return law.logpdf(x[1:]).sum()


@pytest.mark.parametrize(
    "options", [{}, {"method": "nowman"}, {"method": "euler"}, {"correction": "jackknife"}]
)
def test_cirs_llf_is_scipys_sum_at_the_plain_estimate(options):
    result = fit(RATES, "cir", **options)
    expected = cir_llf(RATES.to_numpy(), *result.plain_params)
    assert (result.llf, result.density) == (pytest.approx(expected, rel=1e-10), "exact")
    assert (result.aic, result.bic) == pytest.approx((6 - 2 * expected, 3 * math.log(431) - 2 * expected))


def test_a_plain_function_has_a_likelihood_and_a_fixed_parameter_costs_nothing():
    result = fit(X, "cir", lambda x, dt: {"kappa": 1.0, "sigma": 0.15}, DT, fixed={"alpha": 0.06})
    assert result.aic == pytest.approx(4 - 2 * cir_llf(X, 1, 0.06, 0.15))


def test_several_series_add_their_likelihoods():
    result = fit(X, "cir", dt=DT, groups=np.arange(601) // 400)
    assert result.llf == pytest.approx(sum(cir_llf(x, *result.params) for x in (X[:400], X[400:])))


def test_a_fit_to_logarithms_is_on_the_scale_of_the_data():
    direct, of_logs = fit(X, "log-ou", dt=DT), fit(X, "vasicek", dt=DT, log=True)
    assert "expansion of order 2" in direct.summary()
    assert of_logs.llf == pytest.approx(direct.llf, abs=0.05)
    assert compare([direct, of_logs]).llf["vasicek"] == of_logs.llf


def test_with_no_density_it_is_nan_and_the_summary_says_why():
    result = fit(X, "vasicek", poisson_rate=12, resamples=50)
    assert np.isnan([result.llf, result.aic, result.bic]).all() and result.density is None
    assert "no likelihood, since the times of observation are unknown" in result.summary()


@pytest.mark.check
def test_the_test_refits_so_that_it_does_not_depend_on_the_methods():
    best = compare([fit(X, model, dt=DT) for model in ("vasicek", "cir", "ckls")])
    rough = compare([fit(X, model, "discretised", DT) for model in ("vasicek", "cir", "ckls")])
    assert list(best.index) == ["cir", "ckls", "vasicek"]
    assert best.within.dropna().to_dict() == {"cir": "ckls", "vasicek": "ckls"}
    assert best.lr_pvalue["vasicek"] < 1e-6 and best.lr_pvalue["cir"] > 0.05
    np.testing.assert_allclose(rough.lr_statistic[best.index], best.lr_statistic, atol=1e-4)
    maxima = [
        fit(X, model, "approximate-mle", DT, fixed=fixed).llf
        for model, fixed in [("ckls", {}), ("ckls", {"gamma": 0.5})]
    ]
    assert best.lr_statistic["cir"] == pytest.approx(2 * (maxima[0] - maxima[1]), abs=0.002)


def test_the_ratio_of_exact_likelihoods_is_that_of_two_regressions():
    x = X - 0.055
    table = compare([fit(x, "ou", dt=DT), fit(x, "vasicek", dt=DT)])
    squares = [np.linalg.lstsq(np.vander(x[:-1], 2)[:, :k], x[1:])[1][0] for k in (1, 2)]
    statistic = 600 * math.log(squares[0] / squares[1])
    row = table.loc["ou"]
    assert (row.lr_statistic, row.lr_pvalue) == pytest.approx((statistic, stats.chi2.sf(statistic, 1)))
    assert (row.lr_df, row.lr_density) == (1, "exact")


@pytest.mark.parametrize(
    ("small", "fixed", "large", "df"),
    [
        ("gbm", {}, "ckls", 2),
        (Model("a + b*x", "s"), {}, "ckls", 1),
        ("cir", {"kappa": 2}, "cir", 1),
        ("ou", {}, "cir", None),
        ("log-ou", {}, "ckls", None),
    ],
)
def test_nesting_goes_by_the_formulas(small, fixed, large, df):
    table = compare({"small": fit(X, small, dt=DT, fixed=fixed), "large": fit(X, large, dt=DT)})
    assert table.lr_df.dropna().to_dict() == ({"small": df} if df else {})


def test_namesakes_are_told_apart():
    ways = [{}, {"log": True}, {"fixed": {"kappa": 1}}, {"method": "nowman"}, {"method": "nowman"}]
    names = {"vasicek (mle)", "vasicek (log)", "vasicek (kappa=1)", "vasicek (nowman)", "vasicek (nowman) #2"}
    assert set(compare([fit(X, "vasicek", dt=DT, **way) for way in ways]).index) == names


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (X[1:], {}, "number of observations"),
        (np.log(X), {}, "their values"),
        (X, {"dt": 1}, "their steps"),
        (X, {"groups": np.arange(601) // 400}, "division into series"),
    ],
)
def test_different_data_are_refused(data, options, message):
    with pytest.raises(RedriftError, match=message):
        compare([fit(X, "vasicek", dt=DT), fit(data, "vasicek", **{"dt": DT} | options)])


@pytest.mark.parametrize("fits", [[], None, "cir", [X]])
def test_only_fits_are_compared(fits):
    with pytest.raises(RedriftError, match="takes a list"):
        compare(fits)
