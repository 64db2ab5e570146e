"""Compiled formulas against mpmath."""

import mpmath
import numpy as np
import pytest
import sympy as sp

from redrift.errors import RedriftError
from redrift.numerics.algebra.symbolic import Phi, numpy_function
from redrift.numerics.compiler.codegen import RowFunction

x, y = sp.symbols("x y", real=True)
RANDOM = np.random.default_rng(1)
SIGNED = RANDOM.choice([-1, 1], 300) * 10 ** RANDOM.uniform(-12, 1.5, 300)
WIDE = np.concatenate([10 ** RANDOM.uniform(-323, 308, 200), 1 + SIGNED / 40, RANDOM.uniform(0.5, 2, 300)])
ANGLES = RANDOM.uniform(-7, 7, 300)


def phi(order):
    return lambda z: mpmath.hyp1f1(order + 1, order + 2, z) / (order + 1)


# formula: (reference, points, relative error, absolute error)
CASES = {
    sp.exp(x): (mpmath.exp, np.append(SIGNED, RANDOM.uniform(-745, 709.7, 600)), 4e-16, 5e-324),
    sp.log(x): (mpmath.log, WIDE, 7e-16, 0),
    x**y: (lambda z: z ** mpmath.mpf(0.7), np.abs(SIGNED), 1e-14, 0),
    x ** sp.Rational(-7, 2): (lambda z: z**-3.5, np.abs(SIGNED), 1e-15, 0),
    sp.sin(x): (mpmath.sin, ANGLES, 0, 3e-15),
    sp.cos(x): (mpmath.cos, ANGLES, 0, 3e-15),
    sp.sinh(x): (mpmath.sinh, SIGNED, 2e-15, 0),
    sp.cosh(x): (mpmath.cosh, SIGNED, 1e-15, 0),
    sp.tanh(x): (mpmath.tanh, SIGNED, 3e-15, 0),
    sp.sign(x) * sp.Max(x, y): (lambda z: mpmath.sign(z) * max(z, 0.7), SIGNED, 0, 0),
    sp.Piecewise((y, x < 0), (x, True)): (lambda z: 0.7 if z < 0 else z, SIGNED, 0, 0),
    **{Phi(k, x): (phi(k), np.append(SIGNED, ANGLES), 2e-14, 0) for k in range(4)},
}


@pytest.fixture(scope="module")
def evaluate():
    function = RowFunction(list(CASES), [x, y])

    def values(formula, points, exponent=0.7):
        return function(np.column_stack(np.broadcast_arrays(points, exponent)))[:, list(CASES).index(formula)]

    return values


@pytest.mark.parametrize("formula", CASES, ids=str)
def test_accuracy(evaluate, formula):
    reference, points, relative, absolute = CASES[formula]
    with mpmath.workdps(40):
        expected = [float(reference(mpmath.mpf(point))) for point in points]
    np.testing.assert_allclose(evaluate(formula, points), expected, rtol=relative, atol=absolute)


def test_special_values_are_numpys_and_leave_other_lanes_alone(evaluate):
    special = np.array([0.0, -0.0, np.inf, -np.inf, np.nan, -1e300, 1e300, 710.0, -746.0, -1e18, 1e18])
    with np.errstate(all="ignore"):
        for formula, function in [(sp.exp(x), np.exp), (sp.log(x), np.log)]:
            values = evaluate(formula, np.append(special, [0.3, 2.0]))
            np.testing.assert_allclose(values[:-2], function(special), rtol=4e-16)
            assert np.array_equal(values[-2:], evaluate(formula, np.array([0.3, 2.0])))
    assert evaluate(sp.exp(x), [0.0]) == 1 and evaluate(sp.log(x), [1.0]) == 0
    assert evaluate(x**y, np.zeros(3), [0.7, 0.0, -1.0]).tolist() == [0, 1, np.inf]


def test_the_numpy_form_agrees(evaluate):
    rows = np.column_stack([np.abs(ANGLES), np.full(300, 0.7)])
    for formula, column in zip(CASES, numpy_function(list(CASES), [x, y])(rows).T, strict=True):
        np.testing.assert_allclose(evaluate(formula, rows[:, 0]), column, rtol=1e-12, atol=1e-14)


def test_an_unknown_function_is_named():
    with pytest.raises(RedriftError, match="zeta"):
        RowFunction([sp.zeta(x)], [x])
