from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

from redrift.errors import Failure, RedriftError
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

DT = 1 / 12
FED_FUNDS = Path(__file__).parents[2] / "config/tc2009/fedfunds_1963_1998.csv"
RATES = np.loadtxt(FED_FUNDS, delimiter=",", skiprows=1, usecols=1) / 100


def fit(model, data, steps=DT, **fixed):
    return make_estimator("nowman", as_model(model), fixed)(Paths.from_array(np.atleast_2d(data), steps))


def cir_paths(values, n, count):
    return Sampler(as_model("cir"), n, DT).draw(np.array(values), Streams.root(1).numbered(range(count)))


def equation_2_13(path, gamma):
    x, y = path[:-1], path[1:]
    beta1, intercept = np.polyfit(x, y, 1, w=x**-gamma)
    beta3 = np.mean((y - beta1 * x - intercept) ** 2 / x ** (2 * gamma))
    kappa = -np.log(beta1) / DT
    return kappa, intercept / (1 - beta1), np.sqrt(2 * kappa * beta3 / (1 - beta1**2))


def equation_2_12(path, steps, kappa, alpha, sigma, gamma=0.5):
    x, y, decay = path[:-1], path[1:], np.exp(-kappa * steps)
    xi = sigma**2 / (2 * kappa) * (1 - decay**2) * x ** (2 * gamma)
    return -np.sum(np.log(xi) + (y - decay * x - alpha * (1 - decay)) ** 2 / xi) / 2


@pytest.mark.parametrize(("model", "gamma"), [("vasicek", 0), ("cir", 0.5)])
def test_it_is_equation_2_13_and_keeps_negative_kappa(model, gamma):
    data = cir_paths([0.148, 0.09, 0.07], 60, 300).array()[..., 0]
    estimates = fit(model, data)
    assert not estimates.failure.any()
    assert (estimates.values[:, 0] < 0).any()
    np.testing.assert_allclose(estimates.values, [equation_2_13(path, gamma) for path in data], rtol=1e-8)
    assert (fit(model, data[17]).values == estimates.values[17]).all()


@pytest.mark.parametrize(("model", "kappa"), [("vasicek", 0.261), ("cir", 0.146)])
def test_fed_funds_kappa_is_that_of_table_6(model, kappa):
    assert fit(model, RATES).values[0, 0] == pytest.approx(kappa, abs=5e-4)


@pytest.mark.parametrize(
    ("model", "fixed", "unequal"),
    [
        ("ckls", {}, False),
        ("cir", {"alpha": 0.06}, False),
        ("cir", {"sigma": 0.05}, False),
        ("cir", {}, True),
    ],
)
def test_it_maximises_equation_2_12(model, fixed, unequal):
    steps = np.random.default_rng(0).uniform(0.5, 1.5, len(RATES) - 1) * DT if unequal else DT
    values = dict(zip(as_model(model).parameters, fit(model, RATES, steps, **fixed).values[0], strict=True))
    assert values | fixed == values
    free = [name for name in values if name not in fixed]

    def loss(factors):
        moved = {name: values[name] * factor for name, factor in zip(free, factors, strict=True)}
        return -equation_2_12(RATES, steps, **(values | moved))

    best = minimize(loss, np.full(len(free), 1.1), method="Nelder-Mead", tol=1e-9, options={"maxfev": 5000})
    np.testing.assert_allclose(best.x, 1, atol=1e-5)


def test_units_and_level_do_not_matter():
    kappa, alpha, sigma, gamma = fit("ckls", RATES).values[0]
    expected = [kappa, 100 * alpha, sigma * 100 ** (1 - gamma), gamma]
    np.testing.assert_allclose(fit("ckls", 100 * RATES).values[0], expected, rtol=1e-7)
    raised = fit("vasicek", RATES + 1e5).values - [0, 1e5, 0]
    np.testing.assert_allclose(raised, fit("vasicek", RATES).values, rtol=1e-7)


def test_another_parametrisation_gets_the_same_process_within_its_bounds():
    model = Model("a + b*x", "sqrt(v*x)", POSITIVE, bounds={"b": (-np.inf, 0)})
    kappa, alpha, sigma = fit("cir", RATES).values[0]
    estimates = fit(model, [RATES, RATES + 1.02 ** np.arange(len(RATES))])
    np.testing.assert_allclose(estimates.values[0], [kappa * alpha, -kappa, sigma**2])
    assert list(estimates.failure) == [Failure.NONE, Failure.OUT_OF_RANGE]


@pytest.mark.parametrize(
    ("model", "data", "failure"),
    [
        ("vasicek", [1, -1] * 10, Failure.NEGATIVE_AUTOCORRELATION),
        ("vasicek", [0.1] * 20, Failure.DEGENERATE),
        ("vasicek", [1, 2], Failure.DEGENERATE),
        ("vasicek", [1, 2, 1.5], Failure.DEGENERATE),
        ("vasicek", [1, 2, np.nan, 2, 3], Failure.DEGENERATE),
        ("cir", [3, 2, 0, 1, 2, 4], Failure.REACHED_BOUNDARY),
        ("ckls", [1, 3, 1.1, 2.5, 0.8, 3.1, 1.2, 2.8], Failure.NEGATIVE_AUTOCORRELATION),
    ],
)
def test_data_without_an_estimate_give_the_reason(model, data, failure):
    estimates = fit(model, data)
    assert estimates.failure[0] == failure
    assert np.isnan(estimates.values).all()


def test_it_refuses_a_drift_that_is_not_affine():
    with pytest.raises(RedriftError, match="affine drift"):
        fit("hyperbolic", RATES)


def test_standard_errors_match_the_spread():
    paths, estimator = cir_paths([0.892, 0.09, 0.18], 3000, 500), make_estimator("nowman", as_model("cir"))
    values = estimator(paths).values
    variances = np.diagonal(estimator.covariance(paths, values), axis1=1, axis2=2)
    np.testing.assert_allclose(np.sqrt(variances.mean(axis=0)), values.std(axis=0), rtol=0.12)
