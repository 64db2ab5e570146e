"""The default method fits each named model, and a dozen from textbooks, with intervals that cover."""

import math

import pandas as pd
import pytest

from redrift import Model, RedriftError, fit, simulate
from redrift.models.catalog import DEFINITIONS

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

PATHS, N, DT = 20, 2000, 0.05
POSITIVE = (0, math.inf)
RATES = {"kappa": 1, "alpha": 0.06}
COUPLED = {
    "kappa11": 1,
    "alpha1": 1,
    "kappa21": 0.3,
    "kappa22": 0.8,
    "alpha2": 2,
    "sigma1": 0.3,
    "sigma2": 0.4,
}

# Each has its parameters and its first state.
NAMED = {
    "ou": ({"kappa": 1, "sigma": 0.5}, 0),
    "vasicek": (RATES | {"sigma": 0.02}, 0.06),
    "cir": (RATES | {"sigma": 0.1}, 0.06),
    "ckls": (RATES | {"sigma": 0.3, "gamma": 0.8}, 0.06),
    "hyperbolic": ({"theta": -1, "sigma": 0.7}, 0),
    "bivariate-ou": (COUPLED, [1, 2]),
    "bivariate-feller": (COUPLED, [1, 2]),
    "brownian": ({"mu": 0.05, "sigma": 0.2}, 0),
    "gbm": ({"mu": 0.05, "sigma": 0.2}, 1),
    "cev": ({"mu": 0.03, "sigma": 0.1, "gamma": 0.7}, 5),
    "log-ou": ({"kappa": 1, "mu": 0.5, "sigma": 0.4}, 1.5),
    "three-halves": ({"kappa": 2, "alpha": 0.5, "sigma": 0.5}, 0.5),
    "jacobi": ({"kappa": 1, "alpha": 0.4, "sigma": 0.4}, 0.4),
    "logistic": ({"rate": 1, "capacity": 100, "sigma": 0.3}, 100),
    "double-well": ({"a": 1, "b": 1, "sigma": 0.8}, 1),
    "ait-sahalia": ({"a0": -1, "a1": 1.5, "a2": -1, "a3": 0.5, "sigma": 0.4, "gamma": 1.2}, 1),
    "heston": ({"mu": 0.05, "kappa": 2, "alpha": 0.1, "sigma": 0.25, "rho": -0.7}, [0, 0.1]),
}
TEXTBOOK = {
    "pearson": (
        Model("k*(m - x)", "sqrt(a + b*x + c*x**2)"),
        {"k": 1, "m": 0, "a": 1, "b": 0.2, "c": 0.2},
        0,
    ),
    "student": (Model("-k*x", "s*sqrt(n + x**2)"), {"k": 1, "s": 0.5, "n": 2}, 0),
    "shifted-cir": (Model("k*(m - x)", "s*sqrt(x + c)"), {"k": 1, "m": 1, "s": 0.7, "c": 0.5}, 1),
    "skewed-hyperbolic": (
        Model("b - g*x/sqrt(d**2 + x**2)", "s", bounds={"d": POSITIVE}),
        {"b": 0.5, "g": 2.5, "d": 0.5, "s": 1},
        0,
    ),
    "theta-logistic": (
        Model("r*x*(1 - (x/K)**theta)", "s*x", POSITIVE, bounds={"K": POSITIVE}),
        {"r": 1, "K": 50, "theta": 2, "s": 0.6},
        50,
    ),
    "radial-ou": (Model("a/x - k*x", "s", POSITIVE), {"a": 2, "k": 0.5, "s": 0.7}, 2),
    "sine": (
        Model("-a*sin(x - m)", "s", bounds={"a": POSITIVE, "m": (-math.pi, math.pi)}),
        {"a": 1.5, "m": 0.5, "s": 0.7},
        0.5,
    ),
    "seasonal-ou": (Model("k*(m + c*cos(2*pi*t) - x)", "s"), {"k": 2, "m": 1, "c": 0.5, "s": 0.3}, 1),
    "seasonal-cir": (
        Model("k*(m + c*sin(2*pi*t) - x)", "s*sqrt(x)", POSITIVE),
        {"k": 2, "m": 1, "c": 0.4, "s": 0.5},
        1,
    ),
    "correlated-ou": (
        Model(["-a*u", "-b*w"], [["s", "0"], ["r*q", "sqrt(1 - r**2)*q"]], states=["u", "w"]),
        {"a": 1, "b": 2, "s": 0.3, "r": 0.6, "q": 0.5},
        [0, 0],
    ),
    "lotka-volterra": (
        Model(["u*(a - u - b*w)", "w*(c*u - d)"], ["s*u", "q*w"], POSITIVE, states=["u", "w"]),
        {"a": 2, "b": 1, "c": 1, "d": 1, "s": 0.2, "q": 0.2},
        [1, 1],
    ),
    "fitzhugh-nagumo": (
        Model(["(u - u**3 - w)/e", "g*u - w + b"], ["0", "sigma"], states=["u", "w"]),
        {"e": 0.1, "g": 1.5, "b": 0.8, "sigma": 0.3},
        [0, 0],
    ),
    "van-der-pol": (
        Model(["v", "m*(1 - x**2)*v - k*x"], ["0", "s"], states=["x", "v"]),
        {"m": 0.5, "k": 1, "s": 1},
        [1, 0],
    ),
}
STEPS = {"fitzhugh-nagumo": 0.01, "van-der-pol": 0.02}
CASES = {name: (name, *case) for name, case in NAMED.items()} | TEXTBOOK


def tally(name):
    model, params, first = CASES[name]
    dt, rows = STEPS.get(name, DT), []
    for path in simulate(model, params, n=N, dt=dt, paths=PATHS, x0=first, substeps=200, seed=1):
        try:
            result = fit(path, model, dt=dt)
        except RedriftError:
            continue
        if result.converged:
            lower, upper = result.conf_int().T.to_numpy()
            truth = pd.Series(params)[result.params.index]
            rows.append(((lower <= truth) & (truth <= upper)).sum())
    return {"converged": len(rows), "covered": sum(rows), "intervals": len(rows) * len(params)}


def test_every_named_model_has_a_case():
    assert set(NAMED) == set(DEFINITIONS)


@pytest.mark.slow
def test_fits_converge_and_intervals_cover():
    table = pd.DataFrame({name: tally(name) for name in CASES}).T
    total = table.sum()
    print(table, total, sep="\n")
    assert table["converged"].min() >= 17
    assert total["converged"] >= 0.97 * PATHS * len(CASES)
    assert 0.90 <= total["covered"] / total["intervals"] <= 0.98
    assert (table["covered"] / table["intervals"]).min() >= 0.8
