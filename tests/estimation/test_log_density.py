import math

import numpy as np
import pytest
from scipy import stats

from redrift.errors import RedriftError
from redrift.estimation.log_density import log_density
from redrift.models.model import Model

RATES = {"kappa": 0.5, "alpha": 0.06, "sigma": 0.1}
COUPLED = {"kappa11": 0.2, "kappa21": 0.0, "kappa22": 0.6, "alpha1": 0.09, "alpha2": 0.08}
COUPLED |= {"sigma1": 0.09, "sigma2": 0.17}


@pytest.mark.parametrize("order", [None, 3])
def test_arguments_broadcast(order):
    x0, x, dt = np.array([[0.05], [0.07]]), [0.04, 0.05, 0.06], np.array([0.02, 0.03, 0.04])
    mean, variance = 0.06 + (x0 - 0.06) * np.exp(-0.5 * dt), 0.01 * -np.expm1(-dt)
    expected = stats.norm.logpdf(x, mean, np.sqrt(variance))
    np.testing.assert_allclose(log_density("vasicek", RATES, x0, x, dt, order), expected, atol=1e-8)
    assert isinstance(log_density("vasicek", RATES, 0.05, 0.05, 1, order), float)
    assert log_density("vasicek", RATES, 0.05, [], 1, order).shape == (0,)


def test_uncoupled_feller_processes_multiply():
    x0, x = np.array([0.09, 0.07]), np.random.default_rng(0).uniform(0.06, 0.1, (4, 3, 2))
    first = log_density("cir", {"kappa": 0.2, "alpha": 0.09, "sigma": 0.09}, x0[0], x[..., 0], 1 / 12)
    second = log_density("cir", {"kappa": 0.6, "alpha": 0.08, "sigma": 0.17}, x0[1], x[..., 1], 1 / 12)
    np.testing.assert_allclose(
        log_density("bivariate-feller", COUPLED, x0, x, 1 / 12, 2), first + second, atol=1e-5
    )


def test_both_densities_of_a_coupled_gaussian_process_agree():
    arguments = (
        "bivariate-ou",
        COUPLED | {"kappa21": 0.4},
        [0.09, 0.07],
        [[0.1, 0.05], [0.08, 0.07]],
        [0.1, 0.05],
    )
    np.testing.assert_allclose(log_density(*arguments, order=3), log_density(*arguments), atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"order": 0}, "order must be"),
        ({"order": 4}, "from 1 to 3"),
        ({"x0": 0}, "x0 holds 0, but"),
        ({"x": [0.1, -1]}, "x holds -1, but"),
        ({"x": math.nan}, "x must be finite"),
        ({"x": "0.1"}, "real number"),
        ({"dt": [1, 0]}, "dt must be positive"),
        ({"x": [0.1, 0.2], "dt": [1, 2, 3]}, "do not broadcast"),
        ({"params": {"kappa": 1}}, "needs a value for alpha"),
        ({"model": Model("-x*t", "s*x"), "params": {"s": 1}, "order": None}, "Pass order=2"),
        ({"model": "bivariate-feller", "params": COUPLED}, "last axis of x0"),
        ({"model": Model("-x", "s + abs(x)"), "params": {"s": 1}}, r"has a kink.*can fit it: \w+"),
        ({"model": Model("m*x", "s*x"), "params": {"m": 1, "s": 1}, "x": -1}, "zero of the diffusion"),
    ],
)
def test_bad_input_is_explained(change, message):
    arguments = {"model": "cir", "params": RATES, "x0": 0.05, "x": 0.06, "dt": 0.1, "order": 2}
    with pytest.raises(RedriftError, match=message):
        log_density(**arguments | change)
