"""The corrections on a model with correlated noise, and on one that grows."""

import numpy as np
import pytest

from redrift import Model, fit, simulate

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")


@pytest.mark.parametrize("correction", ["jackknife", "bootstrap", "indirect"])
def test_resamples_keep_the_noises_correlation(correction):
    # Resamples with independent noises would move r by its whole size.
    model = Model(["-a*u", "-a*w"], [["1", "0"], ["r", "sqrt(1 - r**2)"]], states=["u", "w"])
    path = simulate(model, {"a": 1, "r": 0.4}, n=400, dt=0.1, seed=1)[0]
    result = fit(path, model, dt=0.1, correction=correction, resamples=30, seed=1)
    assert result.params["r"] == pytest.approx(result.plain_params["r"], abs=0.03)
    assert result.params["r"] == pytest.approx(0.4, abs=0.12)


def test_a_rate_of_growth_is_not_bounded_as_one_of_reversion():
    path = simulate("gbm", {"mu": 0.1, "sigma": 0.1}, n=240, dt=1 / 12, x0=1, seed=1)[0]
    result = fit(path, "gbm", dt=1 / 12, correction="indirect", resamples=200, seed=1)
    np.testing.assert_allclose(result.params, result.plain_params, atol=0.005)
    assert result.params["mu"] > 0.05
