import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

from redrift.numerics.searches.roots import bracketed_root, inverse, newton, one_sided_root, outward_root


def test_bracketed_roots_are_scipys_and_do_not_depend_on_the_batch():
    levels = np.random.default_rng(1).uniform(0.01, 50, 40)
    low, high = np.full(40, -10.0), np.full(40, 10.0)
    roots = bracketed_root(lambda x, rows: np.exp(x) + x**3 - levels[rows], low, high)
    expected = [brentq(lambda x, c=c: np.exp(x) + x**3 - c, -10, 10, xtol=1e-15) for c in levels]
    assert roots == pytest.approx(expected, abs=1e-13)
    assert bracketed_root(lambda x, _: np.exp(x) + x**3 - levels[7], low[:1], high[:1])[0] == roots[7]


@pytest.mark.parametrize(
    ("function", "root"),
    [
        (lambda x: x**2 + 1, np.nan),
        (lambda x: 1 / (x - 0.3), np.nan),
        (lambda x: x + 1, -1.0),
        (lambda x: np.cbrt(x - 0.3), 0.3),
        (lambda x: (x - 0.3) ** 3, 0.3),
    ],
)
def test_a_bracket_needs_a_sign_change_that_is_no_pole(function, root):
    found = bracketed_root(lambda x, _: function(x), np.array([-1.0]), np.array([2.0]))
    assert found[0] == pytest.approx(root, nan_ok=True)


@pytest.mark.parametrize(
    ("function", "step", "high", "root"),
    [
        (lambda x: 1000 - x, 0.5, np.inf, 1000.0),
        (lambda x: 5 - x, 0.5, 4.0, np.nan),
        (lambda x: np.exp(-x), 0.5, np.inf, np.nan),
        (lambda x: 0.1 - np.sqrt(x), -0.5, np.inf, 0.01),
        (lambda x: (x - 3) * (x + 2), 0.5, np.inf, 3.0),
        (lambda x: (x - 3) * (x + 2), -0.5, np.inf, -2.0),
        (lambda x: (x - 5) * (x - 5.6), 0.5, np.inf, 5.0),
        (lambda x: 1 - x, 0.5, np.inf, 1.0),
    ],
)
def test_the_search_on_one_side(function, step, high, root):
    found = one_sided_root(lambda x, _: function(x), np.ones(1), np.array([step]), (-np.inf, high))
    assert found[0] == pytest.approx(root, nan_ok=True)


def test_the_outward_search_tries_both_sides():
    slopes = np.array([-1.0, 1.0, 0.0])
    found = outward_root(lambda x, rows: slopes[rows] * x + 5, np.zeros(3), 0.5)
    assert found == pytest.approx([5, -5, np.nan], nan_ok=True)


def test_newton_agrees_with_scipy_from_where_full_steps_diverge():
    def equations(x, c):
        return np.array([np.arctan(x[0] - c) + 0.01 * x[1], x[1] ** 3 + x[1] - x[0]])

    shifts = np.array([1.0, 4.0, np.nan, -6.0])

    def system(x, rows):
        ones = np.ones(len(x))
        slopes = [[1 / (1 + (x[:, 0] - shifts[rows]) ** 2), 0.01 * ones], [-ones, 3 * x[:, 1] ** 2 + 1]]
        return equations(x.T, shifts[rows]).T, np.moveaxis(slopes, -1, 0)

    roots = newton(system, np.zeros((4, 2)), 1.0)
    assert np.isnan(roots[2]).all()
    for row in (0, 1, 3):
        assert roots[row] == pytest.approx(fsolve(equations, [shifts[row], 1], shifts[row], xtol=1e-12))


def test_newton_reports_an_equation_without_a_root():
    assert np.isnan(newton(lambda x, _: (x**2 + 1, 2 * x[:, None]), np.array([[0.7]]))).all()


def test_singularity_does_not_depend_on_units():
    regular, units = np.array([[2.0, 1.0], [1.0, 3.0]]), np.outer([1e-12, 1e9], [1e-12, 1e9])
    result = inverse(np.array([regular * units, [[1, 2], [2, 4]] * units, regular * np.nan]))
    assert result[0] * units == pytest.approx(np.linalg.inv(regular))
    assert np.isnan(result[1:]).all()
