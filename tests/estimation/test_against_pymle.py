"""The same densities and estimates as pymle-diffusion, on the models that it has too.

Its Kessler density is left out: it takes the diffusion's second derivative where the drift's belongs.
"""

import contextlib
import io
import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from redrift import Model, fit, simulate
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.paths.batch import Paths

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]

DT = 0.02
PEARSON = Model("k*(m - x)", "sqrt(2*k*(a*x**2 + b*x + c))")
CASES = {
    "OrnsteinUhlenbeck": ("vasicek", [1, 0.5, 0.3]),
    "CIR": ("cir", [1, 0.5, 0.3]),
    "CEV": ("ckls", [1, 0.5, 0.4, 0.8]),
    "GeometricBM": ("gbm", [0.05, 0.2]),
    "Hyperbolic": (Model("-k*x/sqrt(1 + x**2)", "s"), [1, 0.7]),
    "Threehalf": ("three-halves", [2, 0.5, 0.5]),
    "Pearson": (PEARSON, [1, 0.5, 0.2, 0.1, 0.5]),
}
METHODS = {
    "euler": "EulerDensity",
    "shoji-ozaki": "ShojiOzakiDensity",
    "approximate-mle": "AitSahaliaDensity",
}


def peers_log_densities(name, method, values, x):
    # Here, so that the default tests are spared the import.
    from pymle import models
    from pymle.core import TransitionDensity

    with contextlib.redirect_stdout(io.StringIO()):
        peer = getattr(models, name)()
        peer.params = np.array(values, float)
        return np.log(getattr(TransitionDensity, METHODS[method])(peer)(x[:-1], x[1:], 0.0, DT))


def sample(name):
    model, values = as_model(CASES[name][0]), CASES[name][1]
    x = simulate(model, dict(zip(model.parameters, values, strict=True)), n=2000, dt=DT, x0=0.5, seed=1)[0]
    return model, values, x


def our_log_densities(model, method, values, x):
    return make_estimator(method, model).log_densities(Paths.from_array([x], DT), np.array([values], float))[
        0
    ]


def test_our_expansion_is_closer_to_the_exact_density():
    model, values, x = sample("CIR")
    exact, ours = (our_log_densities(model, method, values, x) for method in ("mle", "approximate-mle"))
    theirs = peers_log_densities("CIR", "approximate-mle", values, x)
    assert abs(ours - exact).mean() < abs(theirs - exact).mean() / 100


@pytest.mark.parametrize(
    ("name", "method"),
    [pair for pair in product(CASES, METHODS) if pair != ("Hyperbolic", "approximate-mle")],
)
def test_the_densities_agree_and_our_estimate_is_its_maximum(name, method):
    model, values, x = sample(name)
    difference = our_log_densities(model, method, values, x) - peers_log_densities(name, method, values, x)
    # The peer's expansion is of a lower order, and it differentiates the drift numerically.
    assert abs(difference).mean() < {"euler": 1e-12, "shoji-ozaki": 1e-8, "approximate-mle": 5e-3}[method]

    result = fit(x, model, method, DT)

    def loss(errors):
        total = peers_log_densities(name, method, result.params.values + errors * result.bse.values, x).sum()
        return -total if math.isfinite(total) else 1e10

    best = minimize(
        loss,
        np.zeros(len(values)),
        method="Nelder-Mead",
        options={"initial_simplex": np.eye(len(values) + 1, len(values), -1) / 5, "xatol": 1e-3},
    )
    assert abs(best.x).max() < (0.1 if method == "approximate-mle" else 0.005)
