import numpy as np
import pytest
from scipy import stats

from redrift import Model, RedriftError, fit, simulate
from redrift.assessment.diagnostics import _normality
from redrift.laws.exact.square_root import ChiSquare

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

DT = 1 / 12
VASICEK = {"kappa": 1, "alpha": 0.06, "sigma": 0.02}
X = simulate("vasicek", VASICEK, n=1200, dt=DT, seed=1)[0]
NOISE = np.random.default_rng(1).normal(size=1201)
CORRELATED = Model(["-a*u", "-b*w"], [["s", "0"], ["r*q", "sqrt(1 - r**2)*q"]], states=["u", "w"])


def verdict(result):
    (line,) = (line for line in result.summary().splitlines() if line.startswith("Diagnostics"))
    assert line.endswith(".")
    return line


@pytest.mark.parametrize("noncentrality", [3.0, 500.0, 3000.0, 1e5])
def test_the_square_root_law_is_scipys(noncentrality):
    law, levels = (
        ChiSquare(np.ones((5, 1)), 4.5, np.full((5, 1), noncentrality)),
        [1e-4, 0.03, 0.5, 0.9, 0.9999],
    )
    ends = stats.ncx2.ppf(levels, 4.5, noncentrality)[:, None]
    np.testing.assert_allclose(law.scores(ends)[:, 0], stats.norm.ppf(levels), atol=2e-4)
    np.testing.assert_allclose(law.quantile(0.9), ends[3, 0], rtol=1e-6)


def test_the_test_of_the_law_holds_its_level_on_a_short_normal_sample():
    samples = np.random.default_rng(1).normal(size=(4000, 1, 60))
    assert np.mean([_normality(sample).pvalue < 0.05 for sample in samples]) == pytest.approx(0.05, abs=0.012)


def test_each_test_and_the_verdict_hold_their_level():
    paths = simulate("vasicek", VASICEK, n=200, dt=DT, paths=400, seed=1)
    pvalues = np.array([fit(x, "vasicek", dt=DT).diagnostics().pvalue for x in paths])
    np.testing.assert_allclose((pvalues < 0.05).mean(axis=0), [0.05] * 5, atol=0.03)
    assert all(stats.kstest(column, "uniform").pvalue > 0.001 for column in pvalues.T)


def test_measurement_noise_is_named():
    assert "no evidence against" in verdict(fit(X, "vasicek", dt=DT))
    noisy = fit(X + 0.007 * NOISE, "vasicek", dt=DT)
    assert noisy.params["kappa"] > 3
    assert verdict(noisy) == "Diagnostics: model rejected (p < 0.001); suspect measurement noise."


def test_jumps_and_a_wrong_diffusion_are_named():
    jumps = np.convolve(0.03 * np.sign(NOISE) * (np.abs(NOISE) > 2.5), np.exp(-DT * np.arange(1201)))[:1201]
    assert "suspect jumps" in verdict(fit(X + jumps, "vasicek", dt=DT))
    x = simulate("cir", VASICEK | {"sigma": 0.2}, n=1200, dt=DT, seed=1)
    assert "suspect a wrong diffusion" in verdict(fit(x, "vasicek", dt=DT))
    assert "no evidence against" in verdict(fit(x, "ckls", "nowman", DT))


def test_correlated_noise_is_named_unless_the_model_has_it():
    x = simulate(CORRELATED, {"a": 1, "b": 2, "s": 1, "q": 1, "r": 0.7}, n=600, dt=DT, seed=1)
    assert "suspect correlated noise" in verdict(fit(x, "bivariate-ou", dt=DT))
    assert fit(x, CORRELATED, dt=DT).diagnostics().pvalue["correlation"] > 0.001


@pytest.mark.parametrize("diffusion", ["s", "s*sqrt(x)"])
def test_time_and_unequal_steps_enter_the_transforms(diffusion):
    model = Model(
        "k*(m + c*cos(2*pi*t) - x)", diffusion, (0, np.inf) if "x" in diffusion else (-np.inf, np.inf)
    )
    times = 0.3 + np.random.default_rng(2).uniform(0.01, 0.2, 400).cumsum()
    x = simulate(model, {"k": 3, "m": 5, "c": 2, "s": 0.3}, times=times, x0=5, seed=1)
    assert fit(x, model, times=times).diagnostics().pvalue["overall"] > 0.01
    assert fit(x, "vasicek", times=times).diagnostics().pvalue["overall"] < 1e-6


def test_no_lag_joins_two_series():
    # Each series repeats the shock of the one before, which is dependence only if they are joined.
    pairs = np.column_stack([X[:600], X[:600] * 0.9 + 0.006 + 0.005 * NOISE[:300].repeat(2)])
    tests = fit(pairs.ravel(), "vasicek", dt=DT, groups=np.arange(600).repeat(2)).diagnostics()
    assert list(tests.index) == ["law", "state_spread", "overall"]


def test_a_short_series_says_why_it_has_none():
    result = fit(X[:20], "vasicek", dt=DT)
    assert verdict(result) == "Diagnostics: none, since they need at least 30 transitions."
    with pytest.raises(RedriftError, match="no diagnostics, since they need at least 30"):
        result.diagnostics()
