from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import minimize

from redrift.errors import Failure, RedriftError
from redrift.estimation.log_density import log_density
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.models.model import Model
from redrift.models.values import parameter_vector
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

CIR, MONTH = as_model("cir"), 1 / 12
RATES = {"kappa": 0.9, "alpha": 0.09, "sigma": 0.15}
COUPLED = {"kappa11": 0.5, "kappa21": 0.4, "kappa22": 0.9, "alpha1": 0.09, "alpha2": 0.08}
COUPLED |= {"sigma1": 0.09, "sigma2": 0.12}
FED_FUNDS = Path(__file__).parents[2] / "config/tc2009/fedfunds_1963_1998.csv"


def euler_path(model, params, steps):
    at = {model.symbols[name]: value for name, value in params.items()}
    terms = sp.lambdify(model.state_symbols, [term.subs(at) for term in model.drift + model.diffusion])
    path = [np.full(model.dimension, 0.09)]
    for step, shock in zip(
        steps, np.random.default_rng(0).normal(size=(len(steps), model.dimension)), strict=True
    ):
        drift, diffusion = np.reshape(terms(*path[-1]), (2, -1))
        path.append(path[-1] + drift * step + diffusion * np.sqrt(step) * shock)
    return np.squeeze(path)


def cir_paths(params, n, count):
    return Sampler(CIR, n, MONTH).draw(parameter_vector(CIR, params), Streams.root(0).numbered(range(count)))


@pytest.mark.parametrize(
    ("name", "params", "fixed", "order", "step"),
    [
        ("cir", RATES, {}, 2, MONTH),
        ("cir", RATES, {"alpha": 0.08}, 3, np.linspace(0.02, 0.2, 300)),
        ("hyperbolic", {"theta": -1, "sigma": 0.5}, {}, 1, 0.25),
        ("ckls", RATES | {"gamma": 0.6}, {}, 1, MONTH),
        ("bivariate-feller", COUPLED, {}, 2, MONTH),
    ],
    ids=["cir", "cir with a fixed level and unequal steps", "hyperbolic", "ckls", "bivariate-feller"],
)
@pytest.mark.check
def test_the_fit_is_scipys_maximum_of_the_same_likelihood(name, params, fixed, order, step):
    model = as_model(name)
    data = euler_path(model, params, np.broadcast_to(step, 300))
    estimator, paths = (
        make_estimator("approximate-mle", model, fixed, order=order),
        Paths.from_array([data], step),
    )
    values = estimator(paths).values
    fitted = dict(zip(model.parameters, values[0], strict=True))

    def loss(ratios):
        trial = {name: params[name] * ratio for name, ratio in zip(estimator.free, ratios, strict=True)}
        return -log_density(model, trial | fixed, data[:-1], data[1:], step, order).sum()

    size = len(estimator.free)
    plain = minimize(loss, np.ones(size), method="SLSQP", jac="3-point", bounds=[(0.05, 9)] * size, tol=1e-12)
    np.testing.assert_allclose([fitted[name] / params[name] for name in estimator.free], plain.x, rtol=1e-5)
    assert fixed.items() <= fitted.items()

    shifts = 1e-4 * np.eye(size)
    hessian = [
        [sum(s * t * loss(plain.x + s * a + t * b) for s in (1, -1) for t in (1, -1)) / 4e-8 for a in shifts]
        for b in shifts
    ]
    variances = dict(zip(model.parameters, np.diag(estimator.covariance(paths, values)[0]), strict=True))
    scaled = [variances[name] / params[name] ** 2 for name in estimator.free]
    np.testing.assert_allclose(scaled, np.diag(np.linalg.inv(hessian)), rtol=1e-3)


def test_fed_funds_in_decimals_and_in_percent():
    percent = np.loadtxt(FED_FUNDS, delimiter=",", skiprows=1, usecols=1)
    values = make_estimator("approximate-mle", CIR)(Paths.from_array([percent / 100, percent], MONTH)).values
    assert [float(f"{value:.3g}") for value in values[0]] == [
        0.219,
        0.0721,
        0.0666,
    ]  # The exact likelihood's.
    np.testing.assert_allclose(values[1], values[0] * [1, 100, 10], rtol=1e-9)


def test_standard_errors_match_the_spread_over_a_long_span():
    estimator, paths = make_estimator("approximate-mle", CIR), cir_paths(RATES, 3000, 800)
    values = estimator(paths).values
    np.testing.assert_allclose(
        np.diag(estimator.covariance(paths, values).mean(axis=0)), values.var(axis=0), rtol=0.2
    )


def test_negative_kappa_is_kept_and_no_path_depends_on_its_batch():
    estimator, paths = (
        make_estimator("approximate-mle", CIR),
        cir_paths({**RATES, "kappa": 0.1, "sigma": 0.03}, 60, 2000),
    )
    fitted = estimator(paths)
    assert not fitted.failure.any()
    negative = np.flatnonzero(fitted.values[:, 0] < 0)
    assert len(negative) > 20
    np.testing.assert_array_equal(estimator(paths.select(negative[:1])).values, fitted.values[negative[:1]])


def test_paths_without_a_maximum_fail():
    good = cir_paths(RATES, 50, 1).array().ravel()
    zero, missing = (np.where(np.arange(51) == 7, bad, good) for bad in (0, np.nan))
    fitted = make_estimator("approximate-mle", CIR)(
        Paths.from_array([good, zero, missing, np.ones(51)], MONTH)
    )
    assert (fitted.failure == Failure.NONE).tolist() == [True, False, False, False]
    assert np.isnan(fitted.values[1:]).all()


def test_refusals_say_why_and_what_else_applies():
    with pytest.raises(RedriftError, match=r"has a kink.*Methods that do: \w+"):
        make_estimator("approximate-mle", Model("-k*x", "s + abs(x)"))
    with pytest.raises(RedriftError, match="from 1 to 3"):
        make_estimator("approximate-mle", CIR, order=4)
