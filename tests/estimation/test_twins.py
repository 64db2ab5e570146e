"""Where one job has a fast and a general implementation, both get the same input and must agree."""

import numpy as np
import pytest
from scipy import special, stats

from redrift import simulate
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.numerics.searches.differences import climb
from redrift.numerics.searches.golden_section import least_in_range
from redrift.numerics.searches.maximise import maximise
from redrift.numerics.searches.roots import outward_root
from redrift.paths.batch import Paths


@pytest.mark.parametrize(
    ("method", "model", "solver"),
    [
        ("mle", "vasicek", "Autoregression"),
        ("mle", "cir", "CompiledSearch"),
        ("nowman", "cir", "Autoregression"),
        ("approximate-mle", "cir", "SummedSearch"),
    ],
)
def test_the_compiled_solver_and_the_one_in_numpy_find_the_same_maximum_and_errors(method, model, solver):
    x = simulate("cir", {"kappa": 0.9, "alpha": 0.09, "sigma": 0.1}, n=300, dt=0.1, paths=2, seed=1)
    estimator, paths = make_estimator(method, as_model(model)), Paths.from_array(x, 0.1)
    fast, general = estimator.solver(paths), estimator.numpy_solver()
    assert type(fast).__name__ == solver and not general.compiled
    values = fast.maximum(estimator, paths).values
    np.testing.assert_allclose(general.maximum(estimator, paths).values, values, rtol=1e-5)
    errors = [np.diagonal(each.covariance(estimator, paths, values), 0, 1, 2) for each in (fast, general)]
    np.testing.assert_allclose(*errors, rtol=5e-3)


def test_the_four_searches_find_the_same_gamma_shape_as_scipy():
    x = np.random.default_rng(1).gamma(3.0, size=200)
    total, n = np.log(x).sum(), len(x)

    def value(shape):
        return (shape - 1) * total - n * special.gammaln(shape)

    def slope(shape, _=None):
        return total - n * special.digamma(shape)

    def with_derivatives(rows, _):
        return value(rows[:, 0]), slope(rows), -n * special.polygamma(1, rows)

    found = [
        maximise(with_derivatives, np.ones((1, 1))).values[0, 0],
        climb(lambda points: [stats.gamma.logpdf(x, points)], np.ones(1), np.full(1, np.inf)).point[0],
        outward_root(slope, np.ones(1), 0.25, tolerance=1e-10)[0],
        least_in_range(lambda shape: -value(shape), np.ones(1), np.full(1, 9.0), 17, 1e-8)[0][0],
    ]
    np.testing.assert_allclose(found, stats.gamma.fit(x, floc=0, fscale=1)[0], rtol=1e-5)
