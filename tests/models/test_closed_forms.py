"""What is derived from a model's shape, against the equations that define it and SciPy's laws."""

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

from redrift.models import structure
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.models.stationary import stationary_law
from redrift.numerics.algebra.symbolic import DT, numpy_function

PEARSON = Model("a + b*x", "sqrt(u + v*x + w*x**2)")


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (as_model("vasicek"), [0.8, 0.1, 0.3]),
        (as_model("vasicek"), [0.0, 0.1, 0.3]),
        (as_model("cir"), [1e-9, 0.1, 0.3]),
        (as_model("cir"), [-0.5, -0.1, 0.3]),
        (Model("mu*x", "sigma*x", POSITIVE), [0.1, 0.3]),
        (PEARSON, [0.3, -1.0, 0.2, 0.1, 0.4]),
    ],
)
def test_conditional_moments_solve_the_moment_equations(model, values):
    (x,), start, span = model.state_symbols, 0.7, 1.3
    numbers = dict(zip(model.parameter_symbols, values, strict=True))
    powers = [sp.expand(structure.generator(model, x**k).subs(numbers)) for k in (1, 2)]
    matrix = np.array([[power.coeff(x, k) for k in range(3)] for power in powers], float)
    solution = integrate.solve_ivp(
        lambda _, m: matrix @ [1, *m], (0, span), [start, start**2], rtol=1e-11, atol=1e-13
    )
    mean, square = solution.y[:, -1]
    formulas = [structure.conditional_mean(model), structure.conditional_variance(model)]
    found = numpy_function(formulas, [x, DT, *model.parameter_symbols])(np.array([start, span, *values]))
    assert found == pytest.approx([mean, square - mean**2], rel=1e-8)


def test_shapes_are_recognised_in_any_parametrisation():
    assert structure.is_gaussian(Model("alpha + theta*x", "sqrt(variance)"))
    assert structure.square_root(Model("alpha + theta*x", "sqrt(variance*x)", POSITIVE))
    assert not structure.square_root(as_model("ckls")) and not structure.affine_drift(as_model("hyperbolic"))


@pytest.mark.parametrize(
    ("model", "values", "law"),
    [
        (as_model("vasicek"), [2, 5000, 0.002], stats.norm(5000, 0.001)),
        (as_model("ckls"), [0.5, 0.06, 0.1, 0.5], stats.gamma(6, scale=0.01)),
        (as_model("ckls"), [0.1, 0.1, 0.3, 0.5], stats.gamma(2 / 9, scale=0.45)),
        (as_model("ckls"), [0.5, 0.06, 1, 1], stats.invgamma(2, scale=0.06)),
        (as_model("hyperbolic"), [-1, 0.5], stats.genhyperbolic(1, 8, 0)),
        (Model("a - (a + b)*x", "sqrt(2*x*(1 - x))", (0, 1)), [2, 3], stats.beta(2, 3)),
        (Model("a - (a + b)*x", "sqrt(2*x*(1 - x))", (0, 1)), [0.9, 0.9], stats.beta(0.9, 0.9)),
        (Model("-x", "sqrt(1 + x**2)"), [], stats.t(3, scale=3**-0.5)),
    ],
)
def test_stationary_laws(model, values, law):
    table, levels = stationary_law(model, np.array(values, float)), np.array([1e-5, 0.01, 0.3, 0.5])
    for tail, sign in ((law.cdf, levels), (law.sf, 1 - levels)):
        assert tail(np.interp(sign, table.cdf, table.points)) == pytest.approx(levels, rel=5e-3)


def test_a_stationary_law_with_two_modes():
    table = stationary_law(Model("x - x**3 + c", "sigma"), np.array([0.01, 0.2]))
    grid = np.linspace(-3, 3, 6000)
    density = np.exp(2 * (grid**2 / 2 - grid**4 / 4 + 0.01 * grid) / 0.2**2)
    assert np.interp(0, table.points, table.cdf) == pytest.approx(
        density[:3000].sum() / density.sum(), rel=1e-3
    )


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (as_model("hyperbolic"), [0.5, 1]),
        (as_model("vasicek"), [0, 0, 1]),
        (Model("a*x - x**2", "sigma*sqrt(x)", POSITIVE), [2, 0.5]),
    ],
)
def test_no_stationary_law(model, values):
    assert stationary_law(model, np.array(values, float)) is None
