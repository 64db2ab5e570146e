import numpy as np
import pytest
from scipy import optimize, stats

from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.models.model import Model
from redrift.study.steps.asymptotic import delta_method

OU = {"kappa": 1.0, "sigma": 1.0}
LINEAR = {"kappa": 0.9, "alpha": 0.09, "sigma": 0.18}


def asymptotic_moments(model, method, params, n, dt, fixed=(), poisson_rate=None):
    model, options = as_model(model), {"poisson_rate": poisson_rate} if poisson_rate else {}
    estimator = make_estimator(method, model, {name: params[name] for name in fixed}, **options)
    quantities = dict(model.symbols)
    if poisson_rate:
        quantities["mu"] = poisson_rate / (poisson_rate + model.symbols["kappa"])
    return {(name, kind): value for name, kind, value in delta_method(estimator, quantities, params, n, dt)}


def test_theory_goes_by_a_models_shape_and_not_by_its_names():
    built_in = asymptotic_moments("cir", "nowman", LINEAR, 100, 0.1)
    model = Model("a + b*x", "sqrt(v*x)", (0, np.inf), name="vasicek")
    params, (a, b, v) = {"a": 0.081, "b": -0.9, "v": 0.18**2}, map(model.symbols.get, "abv")
    quantities = {"kappa": -b, "alpha": -a / b, "sigma": v**0.5, "other": a + b}
    own = delta_method(make_estimator("nowman", model), quantities, params, 100, 0.1)
    assert {(name, kind): value for name, kind, value in own} == pytest.approx(built_in)
    assert len(built_in) == 5  # The bias of σ̂² does not carry over to its root.


def test_the_autoregression_against_simulation():
    n, dt, paths, rng = 300, 0.4, 10_000, np.random.default_rng(1)
    x, products, squares = rng.normal(size=paths), 0, 0
    for _ in range(n):
        y = rng.normal(np.exp(-dt) * x, np.sqrt(-np.expm1(-2 * dt)))
        x, products, squares = y, products + x * y, squares + x * x
    errors = -np.log(products / squares) / dt - 1
    moments = asymptotic_moments("ou", "martingale", OU, n, dt, fixed=("sigma",))
    assert moments["kappa", "asymptotic_bias"] == pytest.approx(errors.mean(), abs=3 * errors.std() / 100)
    assert moments["kappa", "asymptotic_sd"] == pytest.approx(errors.std(), rel=0.04)


@pytest.mark.parametrize("method", ["poisson-qle", "poisson-aqle"])
def test_poisson_times_against_simulation(method):
    kappa, rate, n, paths, rng = 0.5, 0.8, 500, 2000, np.random.default_rng(2)
    path = [rng.normal(size=paths)]
    for decay in np.exp(-kappa * rng.exponential(1 / rate, (n, paths))):
        path.append(rng.normal(decay * path[-1], np.sqrt(1 - decay**2)))
    x, y = np.array(path[:-1]), np.array(path[1:])

    def weighted_slope(mu):
        weight = x / ((x * (1 - mu)) ** 2 * rate + 1) if method == "poisson-qle" else x
        return (weight * y).sum(axis=0) / (weight * x).sum(axis=0)

    mu = optimize.fixed_point(weighted_slope, np.full(paths, 0.5), xtol=1e-4, method="iteration")
    moments = asymptotic_moments("ou", method, OU | {"kappa": kappa}, n, None, ("sigma",), rate)
    assert moments["mu", "asymptotic_sd"] == pytest.approx(mu.std(), rel=0.05)
    assert moments["kappa", "asymptotic_sd"] == pytest.approx((rate / mu).std(), rel=0.07)


@pytest.mark.parametrize("kappa", [0.01, 0.5, 5])
def test_poisson_variances_against_quadrature(kappa):
    mu, mu2, law = 2 / (2 + kappa), 2 / (2 + 2 * kappa), stats.norm(scale=(2 * kappa) ** -0.5)

    def variance(x):
        return x**2 * (mu2 - mu**2) + (1 - mu2) / (2 * kappa)

    for method, expected in {
        "poisson-qle": 1 / law.expect(lambda x: x**2 / variance(x)),
        "poisson-aqle": law.expect(lambda x: x**2 * variance(x)) / law.var() ** 2,
    }.items():
        moments = asymptotic_moments("ou", method, OU | {"kappa": kappa}, 1, None, poisson_rate=2)
        assert moments["mu", "asymptotic_sd"] ** 2 == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("model", "method", "params", "fixed"),
    [
        ("ckls", "nowman", LINEAR, ()),
        ("cir", "mle", LINEAR, ()),
        ("vasicek", "mle", LINEAR, ("alpha",)),
        ("vasicek", "mle", LINEAR | {"kappa": -0.1}, ()),
        ("vasicek", "mle", LINEAR | {"kappa": np.nan}, ()),
        ("cir", "nowman", LINEAR | {"sigma": 0.3}, ()),
        ("ou", "discretised", OU, ("sigma",)),
        ("hyperbolic", "martingale", {"theta": -1, "sigma": 1}, ("sigma",)),
    ],
)
def test_nothing_is_claimed_where_nothing_is_known(model, method, params, fixed):
    assert asymptotic_moments(model, method, params, 100, 0.1, fixed) == {}
