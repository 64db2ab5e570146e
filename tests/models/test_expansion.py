import math

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import integrate, linalg, stats

from redrift.models.catalog import as_model
from redrift.models.expansion import expanded_log_density, expansion
from redrift.models.lamperti import coordinates, why_irreducible
from redrift.models.model import Model
from redrift.models.transition import next_state_symbols
from redrift.models.values import parameter_vector
from redrift.numerics.algebra.symbolic import DT
from redrift.numerics.compiler.codegen import RowFunction

GBM = Model("mu*x", "sigma*x", (0, math.inf))
REVERTING = {"kappa": 0.8, "alpha": 0.6, "sigma": 0.5}
COUPLED = {"kappa11": 0.5, "kappa21": 0.9, "kappa22": 1.2, "alpha1": 0.6, "alpha2": 0.4}
COUPLED |= {"sigma1": 0.3, "sigma2": 0.5}


def expanded(model, params, order):
    model = as_model(model)
    function = expanded_log_density(model, order)
    return lambda x0, x, dt: function(np.hstack([x0, x, dt, parameter_vector(model, params)]))


def vasicek(x0, x, dt, kappa, alpha, sigma):
    spread = sigma * math.sqrt(-math.expm1(-2 * kappa * dt) / (2 * kappa))
    return stats.norm.logpdf(x, alpha + (x0 - alpha) * math.exp(-kappa * dt), spread)


def cir(x0, x, dt, kappa, alpha, sigma):
    scale = -(sigma**2) * math.expm1(-kappa * dt) / (4 * kappa)
    return stats.ncx2.logpdf(x, 4 * kappa * alpha / sigma**2, x0 * math.exp(-kappa * dt) / scale, scale=scale)


def bivariate_ou(x0, x, dt, kappa11, kappa21, kappa22, alpha1, alpha2, sigma1, sigma2):
    kappa, alpha = np.array([[kappa11, 0], [kappa21, kappa22]]), np.array([alpha1, alpha2])
    decay, steady = (
        linalg.expm(-kappa * dt),
        linalg.solve_continuous_lyapunov(kappa, np.diag([sigma1, sigma2]) ** 2),
    )
    return stats.multivariate_normal.logpdf(
        x, alpha + decay @ (x0 - alpha), steady - decay @ steady @ decay.T
    )


def two_cirs(x0, x, dt, kappa11, kappa21, kappa22, alpha1, alpha2, sigma1, sigma2):
    return cir(x0[0], x[0], dt, kappa11, alpha1, sigma1) + cir(x0[1], x[1], dt, kappa22, alpha2, sigma2)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize(
    ("model", "params", "exact", "x0"),
    [
        ("vasicek", REVERTING, vasicek, 1.1),
        ("cir", REVERTING, cir, 1.1),
        ("ckls", REVERTING | {"gamma": 0.5}, lambda *a, gamma, **k: cir(*a, **k), 1.1),
        ("bivariate-ou", COUPLED, bivariate_ou, np.array([1.1, 0.7])),
        ("bivariate-feller", COUPLED | {"kappa21": 0}, two_cirs, np.array([1.1, 0.7])),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_error_shrinks_as_the_next_power_of_the_step(model, params, exact, x0, order):
    density = expanded(model, params, order)

    def error(dt):
        ends = [x0 + shock * math.sqrt(dt) for shock in (-0.3, 0, 0.3)]
        return max(abs(density(x0, x, dt) - exact(x0, x, dt, **params)) for x in ends)

    assert math.log2(error(0.04) / error(0.02)) == pytest.approx(order + 1, abs=0.3)


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize(
    ("model", "params"),
    [(GBM, {"mu": -0.3, "sigma": 0.4}), ("ckls", {"kappa": 0.3, "alpha": 0, "sigma": 0.4, "gamma": 1})],
)
def test_geometric_brownian_motion_is_exact(model, params, order):
    exact = stats.lognorm.logpdf(3.0, 0.4 * math.sqrt(2), scale=2.0 * math.exp(2 * (-0.3 - 0.4**2 / 2)))
    assert expanded(model, params, order)(2.0, 3.0, 2.0) == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "params", "x0"),
    [
        ("hyperbolic", {"theta": -1, "sigma": 0.5}, [0.4]),
        ("ckls", REVERTING | {"gamma": 1.3}, [0.9]),
        ("bivariate-feller", COUPLED, [1.1, 0.7]),
        (Model("a*x - x**3", "s"), {"a": 1, "s": 0.5}, [0.4]),
        (Model("-k*x", "s*sqrt(1 + x**2)"), {"k": 1, "s": 0.5}, [0.0]),
    ],
)
def test_models_without_an_exact_density_satisfy_the_forward_equation(model, params, x0):
    model = as_model(model)
    points, factors, total = expansion(model, 2).layers()
    (log_p,) = (formula.xreplace(factors).xreplace(points) for formula in total.values())
    ends = next_state_symbols(model)
    at_end = dict(zip(model.state_symbols, ends, strict=True))
    formulas = [log_p, *(term.xreplace(at_end) for term in model.drift + model.diffusion)]
    arguments = [*ends, DT, *model.state_symbols, *model.parameter_symbols]
    function = sp.lambdify(
        arguments, formulas, [{"Phi": lambda _, z: mpmath.expm1(z) / z}, "mpmath"], cse=True
    )

    def residual(dt):
        """(∂ₜp + Σ ∂ᵢ(driftᵢ p) − ½ Σ ∂ᵢ²(diffusionᵢ² p)) / p."""
        point, size = [*(x + 0.2 * math.sqrt(dt) for x in x0), dt], len(x0)

        def derivative(axis, times, column, power):
            def weighted(value):
                row = function(
                    *point[:axis],
                    value,
                    *point[axis + 1 :],
                    *map(mpmath.mpf, [*x0, *parameter_vector(model, params)]),
                )
                return row[column] ** power * mpmath.exp(row[0])

            return mpmath.diff(weighted, point[axis], times)

        flux = sum(derivative(i, 1, 1 + i, 1) - derivative(i, 2, 1 + size + i, 2) / 2 for i in range(size))
        return float(abs(derivative(size, 1, 0, 0) + flux) / derivative(size, 0, 0, 0))

    with mpmath.workdps(40):
        assert math.log10(residual(1e-3) / residual(1e-4)) > 1.8


@pytest.mark.parametrize(
    "diffusion",
    [
        "1 + x**2",
        pytest.param("sqrt(x*(1 - x))", marks=pytest.mark.slow),
        "x*(1 - x)",
        "sqrt(2 + 3*x)",
        "exp(2*x)",
    ],
)
def test_the_compiled_transform_is_the_integral_of_one_over_the_diffusion(diffusion):
    model = Model("1 - 2*x", diffusion, (0, 1))
    (x,), (axis,) = model.state_symbols, coordinates(model)
    transform = RowFunction([axis.increment / sp.sqrt(axis.variance)], [x, *next_state_symbols(model)])
    expected, _ = integrate.quad(
        sp.lambdify(x, 1 / model.diffusion[0]), 0.02, 0.99, epsabs=1e-13, epsrel=1e-13
    )
    assert transform(np.array([[0.02, 0.99]])).item() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (Model("-x", "s*exp(x**2)"), "no known elementary integral"),
        (Model("-k*abs(x)", "s"), "kink"),
        (Model(["v", "-k*x"], ["0", "s"], states=["x", "v"]), "x has none"),
        (Model(["0", "1 - v"], ["sqrt(v)", "sqrt(v)"], (0, math.inf), states=["x", "v"]), "another state"),
    ],
)
def test_irreducible_models_are_told_why(model, reason):
    assert reason in why_irreducible(model)
