import math
import warnings

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

from redrift import Model, RedriftWarning, fit, simulate
from redrift.assessment.reversion import half_life_interval, reversion_rate, spectral_gap
from redrift.models.catalog import as_model
from redrift.models.reversion import levels, reverting_states
from redrift.models.stationary import stationary_law
from redrift.paths.batch import Paths

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

POSITIVE = (0, np.inf)
TANH = Model("-k*tanh((x - m)/w)", "s")


@pytest.mark.parametrize(
    ("model", "values", "rate"),
    [
        ("log-ou", (0.227, 1, 0.356), 0.227),
        ("three-halves", (2, 0.3, 0.5), 0.6),  # 1/x is a square-root process.
        ("logistic", (1, 5, 0.7), 0.51),  # 1/x has an affine drift here too.
        (Model("r*x*(1 - (x/c)**2)", "s*x", POSITIVE), (1, 5, 0.2), 2 - 3 * 0.04),
        ("ckls", (0.3, 1, 2, 1), 0.3),
        ("heston", (0.1, 2, 0.04, 0.3, -0.5), 2),
        (Model(["-a*u*log(u)", "b*w*log(u/w)"], ["s*u", "s*w"], POSITIVE, states=["u", "w"]), (3, 2, 1), 2),
        (Model(["k*(b*y - x)", "0"], ["s", "q"], states=["x", "y"]), (5, 2, 1, 1), 5),
        (Model(["k*(b*y - x)", "m*y"], ["s", "q*y"], states=["x", "y"]), (5, 2, 0.1, 1, 1), 5),
        (Model(["k*(b*y - x)", "h*(x - b*y)"], ["s", "s"], states=["x", "y"]), (5, 0.3, 2, 1), 5.6),
        (Model(["k*(b*y - x)", "h*(x - b*y)"], ["s", "s"], states=["x", "y"]), (-5, 0.3, 2, 1), -4.4),
        (Model(["k*x*log(y/x)", "h*y*log(x/y)"], ["s*x", "s*y"], POSITIVE, states=["x", "y"]), (5, 2, 1), 7),
        (Model(["k*(y - x)", "v", "0"], ["s", "s", "s"], states=["x", "y", "v"]), (5, 1), 5),
        (Model(["v", "-k*u"], ["0", "s"], states=["u", "v"]), (5, 1), 0),
        ("gbm", (-0.1, 0.2), 0),
        ("double-well", (1, -1, 1), 0),
    ],
)
def test_the_rate_is_that_of_the_coordinate_with_an_affine_drift(model, values, rate):
    model = as_model(model)
    path = Paths.from_array(np.random.default_rng(1).uniform(0.5, 3, (1, 20, model.dimension)), 1.0)
    assert reversion_rate(model, np.array(values, float), reverting_states(model, {}), path) == pytest.approx(
        rate
    )


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("vasicek", (0.7, 50, 0.01)),
        ("cir", (0.7, 0.05, 0.1)),
        ("cir", (0.7, 0.05, 0.4)),
        ("jacobi", (0.7, 0.3, 0.4)),
        ("log-ou", (0.7, 1, 1)),
    ],
)
def test_the_gap_is_kappa_where_theory_says_so(model, values):
    assert spectral_gap(as_model(model), np.array(values, float)) == pytest.approx(0.7, rel=2e-3)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e3, 1e6])
@pytest.mark.parametrize("origin", [0.03, 20, -1e4])
def test_the_gap_and_the_stationary_start_depend_on_neither_unit_nor_origin(unit, origin):
    # The drift tends to ±k, so the spectrum starts at k²/2s². With w = s²/k the law is logistic.
    params = {"k": 2 * unit, "m": origin * unit, "w": unit / 2, "s": unit}
    assert spectral_gap(TANH, np.array([params[name] for name in TANH.parameters])) == pytest.approx(
        2, rel=5e-3
    )
    law = stationary_law(TANH, np.array([params[name] for name in TANH.parameters]))
    assert np.interp(0.99, law.cdf, law.points) / unit - origin == pytest.approx(math.log(99) / 4, rel=2e-3)


def test_a_pair_of_which_only_the_spread_reverts():
    model = Model(["k*(b*y - x)", "0"], ["s", "q"], states=["x", "y"])
    x = simulate(model, {"k": 5, "b": 2, "s": 1, "q": 1}, n=1000, dt=0.05, x0=[0, 0], seed=1)[0]
    result = fit(x, model, dt=0.05)
    assert result.half_life == pytest.approx(math.log(2) / result.params["k"]) and not result.warnings


Z = 1.959964


@pytest.mark.parametrize(
    ("rate_at", "kind", "bounds", "rates", "made"),
    [
        (lambda v: v[0], "wald", (0, 0), (2 + Z * 0.3, 2 - Z * 0.3), "wald"),
        (lambda v: v[0], "grid", (-1, 3), (3, 0), "grid"),
        (lambda v: v[0], "grid", (1, np.inf), (np.inf, 1), "grid"),
        (lambda v: 1 / v[0], "grid", (1, np.inf), (1, 0), "grid"),
        (lambda v: v[0] + v[1], "grid", (1, 3), (3 + Z * 0.35**0.5, 3 - Z * 0.35**0.5), "wald"),
        (lambda v: math.exp(v[0]), "wald", (0, 0), (math.exp(2 + Z * 0.3), math.exp(2 - Z * 0.3)), "wald"),
    ],
)
def test_the_half_lifes_interval_is_the_image_of_the_rates(rate_at, kind, bounds, rates, made):
    covariance = np.array([[0.09, 0.05], [0.05, 0.16]])
    found = half_life_interval(
        rate_at, np.array([2.0, 1]), covariance, 0.05, kind, np.array([bounds, (0, 2)])
    )
    expected = [math.log(2) / rate if rate else math.inf for rate in rates]
    assert list(found[:2]) == pytest.approx(expected, rel=5e-3) and found.kind == made


def test_the_double_wells_half_life_is_from_schroedingers_equation():
    x = simulate("double-well", {"a": 1, "b": 1, "sigma": 0.6}, n=2000, dt=0.1, seed=1)
    (a, b, sigma), (z, h) = (
        (result := fit(x, "double-well", "euler", 0.1)).params,
        np.linspace(-3, 3, 3001, retstep=True),
    )
    potential = (a * z - b * z**3) ** 2 / (2 * sigma**2) + (a - 3 * b * z**2) / 2
    ground, first = eigh_tridiagonal(
        potential + (sigma / h) ** 2, np.full(3000, -((sigma / h) ** 2) / 2), True, "i", (0, 1)
    )
    assert result.half_life == pytest.approx(math.log(2) / (first - ground), rel=1e-3)


@pytest.mark.parametrize(("model", "fixed"), [("gbm", {}), ("cev", {}), ("ckls", {"alpha": 0})])
@pytest.mark.parametrize("mu", [0.1, -0.1])
def test_a_growth_model_is_not_warned_about_reversion(model, fixed, mu):
    x = simulate("gbm", {"mu": mu, "sigma": 0.1}, n=240, dt=1 / 12, x0=1, seed=1)
    result = fit(x, model, "euler", 1 / 12, fixed=fixed)
    assert (result.warnings, result.half_life) == ((), math.inf)


@pytest.mark.check
def test_a_warning_is_given_once_for_a_fit():
    x = simulate("cir", {"kappa": 0.3, "alpha": 0.02, "sigma": 0.15}, n=60, dt=1 / 12, seed=2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RedriftWarning)
        result = fit(x, "cir", "nowman", 1 / 12, correction="bootstrap", resamples=200, seed=1)
        for alpha in (0.05, 0.1):
            result.summary(alpha, "bootstrap"), result.bond_price(1)
    assert len(caught) > 1 and [str(each.message) for each in caught] == list(result.warnings)
    assert len(set(result.warnings)) == len(caught)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("vasicek", {"alpha": (-np.inf, np.inf)}),
        ("jacobi", {"alpha": (0, 1)}),
        ("log-ou", {"mu": (-np.inf, np.inf)}),
        ("bivariate-feller", {"alpha1": POSITIVE, "alpha2": POSITIVE}),
        ("heston", {"alpha": POSITIVE}),
        (Model("a*(1 - b*x)", "s"), {}),
        (Model("a + b*x", "s"), {}),
    ],
)
def test_levels_are_found_by_the_shape_of_the_drift(model, expected):
    model = as_model(model)
    assert {
        model.parameters[each.position]: each.limits for each in levels(model, model.parameters)
    } == expected


def test_a_periodic_drift_has_no_stationary_law_on_the_line():
    model = Model("-a*sin(x - m)", "s")
    draws = np.random.default_rng(0).uniform(0.5, 2.5, (40, 3))
    assert [spectral_gap(model, values) for values in draws] == [0] * len(draws)
