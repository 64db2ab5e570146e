import numpy as np
import pytest

from redrift import RedriftError, fit, simulate
from redrift.correction.bootstrap import Bootstrap, less_bias
from redrift.estimation.base import Estimates

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

DT = 1 / 12


def intervals(x, model, method="nowman", **options):
    result = fit(x, model, method, DT, resamples=99, seed=1, **options)
    return [result.conf_int(kind=kind).loc["alpha"].to_numpy() for kind in ("grid", "wald")]


@pytest.mark.parametrize(("model", "sigma", "edge"), [("vasicek", 0.017, -np.inf), ("cir", 0.07, 0)])
def test_near_a_unit_root_the_grid_covers_alpha_and_mostly_has_no_end(model, sigma, edge):
    paths = simulate(model, {"kappa": 0.15, "alpha": 0.09, "sigma": sigma}, n=120, dt=DT, paths=80, seed=1)
    low, high = np.array([intervals(x, model) for x in paths]).T
    grid, wald = ((low <= 0.09) & (high >= 0.09)).mean(axis=1)
    assert grid > 0.87 and wald < 0.72
    assert np.nanmin(low[0]) == edge and np.isinf(high[0]).mean() > 0.6


def least_squares(x, dt):
    slope, intercept = np.polyfit(x[:-1], np.diff(x) / dt, 1)
    return {"kappa": -slope, "alpha": -intercept / slope, "sigma": np.diff(x).std() / np.sqrt(dt)}


@pytest.mark.parametrize("options", [{}, {"method": least_squares}, {"groups": np.arange(2401) // 500}])
def test_over_a_long_span_it_is_close_to_walds(options):
    x = simulate("vasicek", {"kappa": 1, "alpha": 0.09, "sigma": 0.02}, n=2400, dt=DT, seed=1)
    grid, wald = intervals(x, "vasicek", **options)
    np.testing.assert_allclose(grid, wald, atol=0.2 * np.ptp(wald))


def test_with_a_known_rate_the_level_is_no_ratio():
    x = simulate("vasicek", {"kappa": 0.1, "alpha": 0.09, "sigma": 0.02}, n=120, dt=DT, seed=1)
    np.testing.assert_array_equal(*intervals(x, "vasicek", "euler", fixed={"kappa": 0.1}))


def test_the_robust_centre_is_the_median_only_where_resamples_are_wild():
    values = np.random.default_rng(1).gamma(2, size=(1, 999, 2))
    values[0, 0, 1] = 1e6
    fits = Estimates(values, np.zeros((1, 999), np.uint8))
    robust, plain = (-less_bias(np.zeros((1, 2)), fits, robust).values[0] for robust in (True, False))
    np.testing.assert_allclose(plain, values[0].mean(axis=0))
    np.testing.assert_allclose(robust, [plain[0], np.median(values[0, :, 1])])
    assert Bootstrap().centre == "mean"
    with pytest.raises(RedriftError, match="centre must be one of mean, robust"):
        Bootstrap(centre="mode")


def test_fit_takes_it_and_says_so():
    x = simulate("vasicek", {"kappa": 0.05, "alpha": 0.09, "sigma": 0.017}, n=120, dt=DT, paths=8, seed=1)
    path = min(x, key=lambda path: abs(fit(path, "vasicek", dt=DT).params["kappa"] - 0.03))
    results = [fit(path, "vasicek", dt=DT, correction="bootstrap", seed=seed) for seed in range(4)]
    assert all("mean of alpha, so its correction uses their median" in " ".join(r.warnings) for r in results)
    assert np.ptp([result.params["alpha"] for result in results]) < 0.03
