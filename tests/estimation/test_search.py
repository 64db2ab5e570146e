import numpy as np
import sympy as sp

from redrift.errors import Failure
from redrift.estimation.shared.covariance import inverse_information
from redrift.estimation.solvers.compiled_search import coordinates_of
from redrift.models.catalog import as_model
from redrift.models.transition import next_state_symbols
from redrift.numerics.algebra.symbolic import DT
from redrift.paths.batch import Paths

MODEL, STEP = as_model("ou"), 0.5
DATA = np.random.default_rng(1).standard_t(5, (20, 80)).cumsum(axis=1)


def euler_fit(free, paths, start):
    coordinates = coordinates_of(MODEL, free)
    (x,), (y,) = MODEL.state_symbols, next_state_symbols(MODEL)
    (drift,), (variance,) = coordinates.drifts, coordinates.variances
    term = -sp.log(variance) / 2 - (y - x - drift * DT) ** 2 / (2 * variance * DT)
    return coordinates.maximise(coordinates.derivatives(term), paths, np.array(start, float))


def test_the_euler_likelihood_gives_least_squares():
    x, change = DATA[:, :-1], np.diff(DATA)
    kappa = -(x * change).sum(axis=1) / (x**2).sum(axis=1) / STEP
    sigma = np.sqrt(((change + kappa[:, None] * x * STEP) ** 2).mean(axis=1) / STEP)
    fitted = euler_fit(MODEL.parameters, Paths.from_array(DATA, STEP), [[1, 30]] * len(DATA))
    np.testing.assert_allclose(fitted.values, np.column_stack([kappa, sigma]), atol=1e-8)


def test_fixed_parameters_stay_and_failures_are_values():
    paths = Paths.from_array([DATA[0], np.ones(80), DATA[1]], STEP)
    fitted = euler_fit(("sigma",), paths, [[0, 1], [0, 1], [0, np.nan]])
    assert fitted.failure[[0, 2]].tolist() == [Failure.NONE, Failure.DEGENERATE]
    assert fitted.failure[1] in (Failure.NOT_CONVERGED, Failure.ON_BOUND)  # σ runs towards zero.
    sigma = np.sqrt((np.diff(DATA[0]) ** 2).mean() / STEP)
    np.testing.assert_allclose(fitted.values, [[0, sigma], [0, np.nan], [0, np.nan]])


def test_information_that_is_not_positive_definite_has_no_inverse():
    matrices = np.array([[[4e20, 1], [1, 1e-20]], [[1, 2], [2, 1]], [[1, 1], [1, 1]], [[-1, 0], [0, 1]]])
    inverses = inverse_information(matrices)
    np.testing.assert_allclose(inverses[0], np.array([[1e-20, -1], [-1, 4e20]]) / 3)
    assert np.isnan(inverses[1:]).all()
