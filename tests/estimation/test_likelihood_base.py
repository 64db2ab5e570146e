"""A likelihood method needs a density and nothing more."""

import numpy as np
import pytest
from scipy import stats

from redrift import simulate
from redrift.estimation.likelihood import Likelihood
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.paths.batch import Paths

PARAMS = {"kappa": 0.9, "alpha": 0.09, "sigma": 0.1}


class OneStep(Likelihood):
    def log_density(self, data, rows):
        kappa, alpha, sigma = rows.T[:, :, None]
        (x,), (y,) = data.start, data.end
        return stats.norm.logpdf(y, x + kappa * (alpha - x) * data.step, sigma * np.sqrt(data.step))


def test_a_density_alone_gives_least_squares_with_whites_errors():
    x = simulate("vasicek", PARAMS, n=300, dt=0.1, seed=1)[0]
    estimator, paths = OneStep(as_model("vasicek"), {}), Paths.from_array([x], 0.1)
    values = estimator(paths).values
    design = np.column_stack([np.ones(300), x[:-1]]) * 0.1
    (a, b), *_ = np.linalg.lstsq(design, np.diff(x))
    residuals = np.diff(x) - design @ [a, b]
    np.testing.assert_allclose(values[0], [-b, -a / b, np.sqrt(np.mean(residuals**2) / 0.1)], rtol=1e-6)
    weights = np.linalg.pinv(design)[1] * residuals
    assert estimator.covariance(paths, values)[0, 0, 0] == pytest.approx(weights @ weights, rel=1e-3)
    expected = stats.norm.logpdf(residuals, scale=residuals.std()).sum()
    assert estimator.log_likelihood(paths, values)[0] == pytest.approx(expected)


@pytest.mark.parametrize(("method", "tolerance"), [("mle", 1e-9), ("approximate-mle", 1e-2)])
def test_the_log_likelihood_has_all_its_constants(method, tolerance):
    x = simulate("cir", PARAMS, n=50, dt=0.1, seed=1)[0]
    kappa, alpha, sigma = values = np.array(list(PARAMS.values()))
    scale = sigma**2 * -np.expm1(-kappa * 0.1) / (4 * kappa)
    law = stats.ncx2(4 * kappa * alpha / sigma**2, x[:-1] * np.exp(-kappa * 0.1) / scale, scale=scale)
    found = make_estimator(method, as_model("cir")).log_likelihood(Paths.from_array([x], 0.1), values[None])
    assert found[0] == pytest.approx(law.logpdf(x[1:]).sum(), abs=tolerance)
