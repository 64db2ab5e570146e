import numpy as np
import sympy as sp

from redrift.errors import Failure
from redrift.estimation.likelihood import Likelihood, inverse_information
from redrift.estimation.sums import next_state_symbols
from redrift.models.catalog import as_model
from redrift.numerics.symbolic import DT
from redrift.simulation.paths import Paths

MODEL, STEP = as_model("ou"), 0.5
(X,), (Y,), (KAPPA, SIGMA) = MODEL.state_symbols, next_state_symbols(MODEL), MODEL.parameter_symbols
EULER = -sp.log(SIGMA) - (Y - X + KAPPA * X * DT) ** 2 / (2 * SIGMA**2 * DT)
DATA = np.random.default_rng(1).standard_t(5, (20, 80)).cumsum(axis=1)


def test_the_euler_likelihood_gives_least_squares_and_its_two_covariances():
    x, change = DATA[:, :-1], np.diff(DATA)
    squares = (x**2).sum(axis=1)
    kappa = -(x * change).sum(axis=1) / squares / STEP
    residuals = change + kappa[:, None] * x * STEP
    sigma = np.sqrt((residuals**2).mean(axis=1) / STEP)

    likelihood, paths = Likelihood(MODEL, EULER, {}), Paths.from_array(DATA, STEP)
    fitted = likelihood.maximise(paths, np.array([1.0, 30.0]))
    np.testing.assert_allclose(fitted.values, np.column_stack([kappa, sigma]), atol=1e-8)
    plain, robust = (likelihood.covariance(paths, fitted.values, sandwich=s)[:, 0, 0] for s in (False, True))
    np.testing.assert_allclose(plain, sigma**2 / squares / STEP, rtol=1e-6)
    np.testing.assert_allclose(robust, ((x * residuals) ** 2).sum(axis=1) / (squares * STEP) ** 2, rtol=1e-6)


def test_fixed_parameters_stay_and_failures_are_values():
    likelihood = Likelihood(MODEL, EULER, {"kappa": 0.0})
    paths = Paths.from_array([DATA[0], np.ones(80), DATA[1]], STEP)
    fitted = likelihood.maximise(paths, np.array([[0, 1], [0, 1], [0, np.nan]]))
    assert fitted.failure.tolist() == [Failure.NONE, Failure.NOT_CONVERGED, Failure.DEGENERATE]
    sigma = np.sqrt((np.diff(DATA[0]) ** 2).mean() / STEP)
    np.testing.assert_allclose(fitted.values, [[0, sigma], [0, np.nan], [0, np.nan]])
    np.testing.assert_allclose(likelihood.covariance(paths, fitted.values)[0], [[0, 0], [0, sigma**2 / 158]])


def test_information_that_is_not_positive_definite_has_no_inverse():
    matrices = np.array([[[4e20, 1], [1, 1e-20]], [[1, 2], [2, 1]], [[1, 1], [1, 1]], [[-1, 0], [0, 1]]])
    inverses = inverse_information(matrices)
    np.testing.assert_allclose(inverses[0], np.array([[1e-20, -1], [-1, 4e20]]) / 3)
    assert np.isnan(inverses[1:]).all()
