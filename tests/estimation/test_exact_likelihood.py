from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from redrift.errors import Failure
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

DT = 1 / 12
FED_FUNDS = Path(__file__).parents[2] / "config/tc2009/fedfunds_1963_1998.csv"
RATES = np.loadtxt(FED_FUNDS, delimiter=",", skiprows=1, usecols=1) / 100
CIR = as_model("cir")


def fit(model, path, steps=DT, **fixed):
    return make_estimator("mle", as_model(model), fixed)(Paths.from_array([path], steps))


def draw(model, values, n, count, x0=None):
    return Sampler(model, n, DT).draw(np.array(values), Streams.root(1).numbered(range(count)), x0)


def cir_log_likelihood(path, intercept, kappa, sigma):
    c = -4 * kappa / (sigma**2 * np.expm1(-kappa * DT))
    law = stats.ncx2(4 * intercept / sigma**2, c * path[:-1] * np.exp(-kappa * DT), scale=1 / c)
    return law.logpdf(path[1:]).sum()


def test_fed_funds_cir_matches_scipy_in_any_units():
    kappa, alpha, sigma = fit("cir", RATES).values[0]
    best = optimize.minimize(
        lambda logs: -cir_log_likelihood(RATES, *np.exp(logs)), [-4, -1, -3], method="Nelder-Mead", tol=1e-8
    )
    np.testing.assert_allclose([kappa * alpha, kappa, sigma], np.exp(best.x), rtol=1e-5)
    np.testing.assert_allclose(fit("cir", 100 * RATES).values[0], [kappa, 100 * alpha, 10 * sigma], rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "fixed", "unequal"),
    [
        ("cir", {}, True),
        ("cir", {"kappa": 0.5}, False),
        ("ou", {}, True),
        ("vasicek", {"sigma": 0.03}, False),
        ("bivariate-ou", {}, False),
        ("bivariate-ou", {"alpha2": 0.1}, True),
    ],
)
def test_the_score_vanishes_and_the_covariance_inverts_the_curvature(name, fixed, unequal):
    model = as_model(name)
    path = RATES if model.dimension == 1 else np.column_stack([RATES, RATES[::-1]])
    steps = np.random.default_rng(0).integers(1, 4, len(path) - 1) * DT if unequal else DT
    estimator, paths = make_estimator("mle", model, fixed), Paths.from_array([path], steps)
    (values,) = estimator(paths).values
    variances, axes = np.linalg.eigh(estimator.covariance(paths, values[None])[0])
    assert (variances > 1e-20).sum() == len(estimator.free)

    def log_likelihood(values):
        return estimator.log_likelihood(paths, values[None])[0]

    for variance, axis in list(zip(variances, axes.T, strict=True))[len(fixed) :]:
        above, centre, below = (log_likelihood(values + h * variance**0.5 * axis) for h in (1e-3, 0, -1e-3))
        assert (above - below) / 2e-3 == pytest.approx(0, abs=1e-4)
        assert (above - 2 * centre + below) / 1e-6 == pytest.approx(-1, abs=1e-3)


@pytest.mark.parametrize("name", ["ou", "cir"])
def test_equal_times_give_the_equal_spacing_fit(name):
    steps = np.full(len(RATES) - 1, DT)
    np.testing.assert_allclose(fit(name, RATES, steps).values, fit(name, RATES).values, rtol=1e-8)


def test_geometric_motion_has_the_moments_of_its_log_returns():
    returns = np.diff(np.log(RATES))
    expected = [(returns.mean() + returns.var() / 2) / DT, returns.std() / DT**0.5]
    np.testing.assert_allclose(fit(Model("m*x", "s*x", POSITIVE), RATES).values[0], expected, rtol=1e-8)


def test_near_a_unit_root_kappa_may_be_negative_and_only_the_bound_fails():
    paths = draw(CIR, [0.148, 0.09, 0.07], 60, 1000)
    estimates = make_estimator("mle", CIR)(paths)
    assert (estimates.values[:, 0] < 0).any()
    assert set(estimates.failure) == {Failure.NONE, Failure.ON_BOUND}
    for path in paths.array()[estimates.failure == Failure.ON_BOUND][:3, :, 0]:
        best = optimize.minimize(
            lambda p, path=path: -cir_log_likelihood(path, *p),
            [0.01, 0.3, 0.07],
            method="Nelder-Mead",
            bounds=[(1e-9, 1), (-5, 5), (0.01, 1)],
        )
        assert best.x[0] < 1e-4
    assert (fit("cir", paths.array()[17]).values == estimates.values[17]).all()


@pytest.mark.parametrize("truth", [[0.892, 0.09, 0.18], [0.5, 0.1, 0.6]], ids=["feller", "reaches-zero"])
def test_cir_standard_errors_match_the_spread(truth):
    paths, estimator = draw(CIR, truth, 3000, 200), make_estimator("mle", CIR)
    values = estimator(paths).values
    errors = np.sqrt(np.diagonal(estimator.covariance(paths, values), axis1=1, axis2=2).mean(axis=0))
    np.testing.assert_allclose(errors, values.std(axis=0), rtol=0.2)
    assert (np.abs(values.mean(axis=0) - truth) < errors / 2).all()


@pytest.mark.parametrize(
    ("name", "path", "failure"),
    [
        ("cir", [1, 3, 1.1, 2.5, 0.8, 3.1, 1.2, 2.8], Failure.NEGATIVE_AUTOCORRELATION),
        ("cir", [3, 2, 1, 0, 1, 2, 4], Failure.REACHED_BOUNDARY),
        ("cir", [2] * 9, Failure.DEGENERATE),
        ("cir", [1, 2], Failure.DEGENERATE),
        ("bivariate-ou", np.ones((9, 2)), Failure.DEGENERATE),
    ],
)
def test_data_without_an_estimate_give_the_reason(name, path, failure):
    estimates = fit(name, path)
    assert estimates.failure[0] == failure
    assert np.isnan(estimates.values).all()
