import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from redrift.numerics.algebra.derivatives import lower_triangles
from redrift.numerics.searches.maximise import maximise

STARTS = np.random.default_rng(0).uniform(-2, 2, (40, 2))


def valley(scale=(1.0, 1.0)):
    scale = np.array(scale)

    def objective(rows, _):
        value, gradient, hessian = (
            np.array([-f(x) for x in rows / scale]) for f in (rosen, rosen_der, rosen_hess)
        )
        return value, gradient / scale, lower_triangles(hessian / np.outer(scale, scale))

    return objective


def scalar(*functions):
    def objective(rows, _):
        value, slope, curvature = (function(rows) for function in functions)
        return value[:, 0], slope, curvature

    return objective


def test_rosenbrock_from_starts_where_it_is_not_concave():
    assert any(np.linalg.eigvalsh(rosen_hess(start))[0] < 0 for start in STARTS)
    maximum = maximise(valley(), STARTS)
    assert maximum.converged.all()
    np.testing.assert_allclose(maximum.values, 1, atol=1e-7)


def test_units_and_the_rest_of_the_batch_change_nothing():
    scale = np.array([2.0**-40, 2.0**30])
    plain = maximise(valley(), STARTS).values
    np.testing.assert_array_equal(maximise(valley(scale), STARTS * scale).values / scale, plain)
    np.testing.assert_array_equal(maximise(valley(), STARTS[7:8]).values, plain[7:8])


def test_each_search_gets_its_own_data_and_stays_in_the_domain():
    rates = np.array([0.01, 1.0, 300.0, np.nan])

    def objective(rows, indices):
        x, rate = rows[:, 0], rates[indices]
        return np.log(x) - rate * x, (1 / x - rate)[:, None], (-1 / x**2)[:, None]

    maximum = maximise(objective, np.full((4, 1), 5.0))
    assert maximum.converged.tolist() == [True, True, True, False]
    np.testing.assert_allclose(maximum.values[:3, 0], 1 / rates[:3], rtol=1e-8)


@pytest.mark.parametrize(
    "objective",
    [
        scalar(lambda x: x, np.ones_like, np.zeros_like),
        scalar(lambda x: -np.exp(-x), lambda x: np.exp(-x), lambda x: -np.exp(-x)),
        scalar(np.square, lambda x: 2 * x, lambda x: 2 + 0 * x),
        scalar(np.zeros_like, np.zeros_like, np.zeros_like),
    ],
    ids=["unbounded", "supremum at infinity", "minimum", "flat"],
)
def test_only_a_strict_maximum_converges(objective):
    assert not maximise(objective, np.zeros((1, 1))).converged[0]
