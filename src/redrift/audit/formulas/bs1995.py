"""Bibby and Sørensen (1995): expansions, conditional moments, estimators, information and schemes."""

from collections.abc import Iterator
from pathlib import Path

import sympy as sp
from sympy import exp, sqrt

from redrift.audit.formulas import bs1995_second_order
from redrift.audit.formulas.calculus import Diffusion, taylor_polynomial
from redrift.audit.formulas.check import Check, Identities
from redrift.audit.printed import read_printed

x, theta, dw, dz = sp.symbols("x theta dW dZ", real=True)
alpha, sigma, step = sp.symbols("alpha sigma Delta", positive=True)
PATH = sp.symbols("X0:5", positive=True)

_VALUES = {
    alpha: (10, 2.3, 1.4),
    theta: (-1, -0.35, -2.2),
    sigma: (1, 0.6, 1.3),
    step: (0.5, 0.1, 1.2),
    x: (1.5, 0.4, 7),
    dw: (0.4, -0.2, 1.1),
    dz: (0.07, -0.013, 0.5),
    **dict(
        zip(PATH, [(12, 1, 3), (11, 2.1, 2), (10.8, 2.4, 1.7), (10.1, 3, 1.1), (10.2, 2.9, 1.2)], strict=True)
    ),
}
_identity = Identities(_VALUES).check
_identity_for_positive_theta = Identities(_VALUES | {theta: (10, 0.8, 2.2)}).check

OU = Diffusion.scalar(x, theta * x, sigma)
SQUARE_ROOT = Diffusion.scalar(x, alpha + theta * x, sigma * sqrt(x))
QUADRATIC = Diffusion.scalar(x, -theta * x, sqrt(theta + x**2))
HYPERBOLIC = Diffusion.scalar(x, theta * x / sqrt(1 + x**2), sigma)

# For the general formulas: a model in which no derivative that they use vanishes.
b, s = theta * x**3 / 10 + theta**2 * x**2 / 5 + 1, 1 + theta**2 * x**2 / 4
GENERAL = Diffusion.scalar(x, b, s)
_GENERAL_NOTE = f"With b = {b} and sigma = {s}."

_MOMENT_EQUATIONS = "the moment equations"
_SERIES = "the series in powers of the generator"


def checks() -> Iterator[Check]:
    yield from _expansions()
    yield from _conditional_moments()
    yield from _estimators()
    yield from _stationary_laws()
    yield from _information()
    yield from _schemes()


def _moment_series(prepared: Diffusion) -> tuple[sp.Expr, sp.Expr]:
    mean, square = (prepared.expectation_series(f, step, 2) for f in (x, x**2))
    return mean, taylor_polynomial(square - mean**2, step, 2)


def _expansions() -> Iterator[Check]:
    mean, variance = _moment_series(GENERAL)
    b1, b2, s1, s2 = b.diff(x), b.diff(x, 2), s.diff(x), s.diff(x, 2)
    printed = x + step * b + step**2 / 2 * (b * b1 + s**2 * b2 / 2)
    yield _identity("eq-2.11", "(2.11), the expansion of F", _SERIES, printed, mean, note=_GENERAL_NOTE)
    printed = step * s**2 + step**2 * (b * s * s1 + s**2 / 2 * (2 * b1 + s1**2 + s * s2))
    yield _identity("eq-2.12", "(2.12), the expansion of phi", _SERIES, printed, variance, note=_GENERAL_NOTE)
    curvature = ((s**2).diff(theta) * b2 + s**2 * b2.diff(theta)) / 2
    yield _identity(
        "eq-2.13",
        "(2.13), the weight of G-dagger",
        _SERIES,
        b.diff(theta) * step + step**2 / 2 * (b.diff(theta) * b1 + b * b1.diff(theta) + curvature),
        mean.diff(theta),
        note=f"The dot is read as acting on sigma^2. {_GENERAL_NOTE}",
    )
    q = 1 + x**2
    yield _identity(
        "hyperbolic-weight",
        "Example 2.3, the weight of G-dagger",
        _SERIES,
        step * x / sqrt(q) + step**2 * (theta * x / q**2 - 3 * sigma**2 * x / (4 * sqrt(q) ** 5)),
        _moment_series(HYPERBOLIC)[0].diff(theta),
    )


def _conditional_moments() -> Iterator[Check]:
    e = exp(theta * step)
    yield _identity(
        "ou-moments",
        "Example 2.1, F and phi",
        _MOMENT_EQUATIONS,
        [x * e, sigma**2 * (e**2 - 1) / (2 * theta)],
        OU.mean_and_variance(step),
    )
    mean, variance = SQUARE_ROOT.mean_and_variance(step)
    yield _identity(
        "linear-drift-mean", "Example 2.2, F", _MOMENT_EQUATIONS, x * e + alpha / theta * (e - 1), mean
    )
    yield _identity(
        "linear-drift-weights",
        "Example 2.2, the weights of G*",
        "the derivatives of the conditional mean",
        [(e - 1) / theta, step * e * (x + alpha / theta) + alpha / theta**2 * (1 - e)],
        [mean.diff(alpha), mean.diff(theta)],
    )
    yield _identity(
        "square-root-variance",
        "Example 2.2, phi for psi = sigma sqrt(x)",
        _MOMENT_EQUATIONS,
        sigma**2 / (2 * theta**2) * ((alpha + 2 * theta * x) * e**2 - 2 * (alpha + theta * x) * e + alpha),
        variance,
    )
    yield _identity_for_positive_theta(
        "quadratic-variance",
        "Example 2.2, phi for psi = sqrt(theta + x^2)",
        _MOMENT_EQUATIONS,
        x**2 / e**2 * (exp(step) - 1) + theta / (2 * theta - 1) * (1 - exp((1 - 2 * theta) * step)),
        QUADRATIC.mean_and_variance(step)[1],
    )


def _estimators() -> Iterator[Check]:
    y, slope, intercept = sp.symbols("y slope intercept")

    def total(term: sp.Expr) -> sp.Expr:
        return sum(term.xreplace({x: PATH[i], y: PATH[i + 1]}) for i in range(len(PATH) - 1))

    solved = "the root of G-tilde on a short path"
    (root,) = sp.solve(total(x * (y - slope * x)), slope)
    yield _identity("eq-2.16", "(2.16), exp(theta Delta)", solved, total(x * y) / total(x**2), root)

    w = 1 / x
    means = sp.symbols("m1 mx mxx my mxy")
    m1, mx, mxx, my, mxy = means
    sums = dict(zip(means, (total(w * term) for term in (1, x, x**2, y, x * y)), strict=True))
    roots = sp.solve(
        [my - slope * mx - intercept * m1, mxy - slope * mxx - intercept * mx], [slope, intercept]
    )
    e = roots[slope].xreplace(sums)
    yield _identity(
        "eq-2.18",
        "(2.18), exp(theta Delta)",
        solved,
        ((mx * my - mxy * m1) / (mx**2 - mx * m1)).xreplace(sums),
        e,
        right=(
            "the second product in the denominator is sum(X^2/psi^2) * sum(1/psi^2)",
            ((mx * my - mxy * m1) / (mx**2 - mxx * m1)).xreplace(sums),
        ),
        note="With psi^2 = x.",
    )
    estimate = sp.log(e) / step
    yield _identity(
        "linear-drift-alpha",
        "Example 2.2, the estimator of alpha",
        solved,
        estimate / (1 - e) * ((mx * e - my) / m1).xreplace(sums),
        roots[intercept].xreplace(sums) * estimate / (e - 1),
        note="With psi^2 = x, and theta from the right form of (2.18).",
    )


def _stationary_laws() -> Iterator[Check]:
    def log_slope(prepared: Diffusion) -> sp.Expr:
        variance = prepared.noise[0] ** 2
        return (2 * prepared.drift[0] - variance.diff(x)) / variance

    forward = "the slope of the log density, from the stationary forward equation"
    exponent = theta * sqrt(1 + x**2) / sigma**2
    yield _identity(
        "hyperbolic-density",
        "Example 2.3, the stationary density",
        forward,
        exponent.diff(x),
        log_slope(HYPERBOLIC),
        right=("proportional to exp(2*theta*sqrt(1 + x^2)/sigma^2)", (2 * exponent).diff(x)),
    )
    yield _identity(
        "gamma-density",
        "Example 3.1, the stationary law Gamma(2 alpha, -2 theta)",
        forward,
        ((2 * alpha - 1) * sp.log(x) + 2 * theta * x).diff(x),
        log_slope(SQUARE_ROOT).subs(sigma, 1),
    )


def _information() -> Iterator[Check]:
    def expect(f: sp.Expr) -> sp.Expr:
        # The general formulas use nothing about the invariant law, so three atoms can stand for it.
        return sum(f.subs(x, atom) for atom in (-1, sp.S.Half, 2)) / 3

    mean, variance = _moment_series(GENERAL)
    slope, spread = sp.expand(mean.diff(theta) / step), sp.expand(variance / step)
    db = b.diff(theta)

    def over_step(weight: sp.Expr) -> sp.Expr:
        """f^2/v of (3.6), divided by the step."""
        return expect(weight * slope) ** 2 / expect(weight**2 * spread)

    yield _identity(
        "eq-3.11",
        "(3.11), the information of G*",
        "f^2/v of (3.6) with the optimal weight",
        expect(mean.diff(theta) ** 2 / variance),
        step * over_step(slope / spread),
        note=_GENERAL_NOTE,
    )
    leading = step * expect(db**2 / s**2)
    inside = expect(db * db.diff(x, 2) + 2 * db / s**2 * (b * db.diff(x) + s.diff(theta) * s * b.diff(x, 2)))
    last = expect(db**2 / s**2 * (2 * b * s.diff(x) / s + s.diff(x) ** 2 + s * s.diff(x, 2)))
    enclosed = leading + step**2 / 2 * (inside - last)
    yield _identity(
        "eq-3.12",
        "(3.12), the expansion of the information of G*",
        "the Taylor polynomial of f^2/v",
        leading + step**2 / 2 * inside - last,
        step * taylor_polynomial(over_step(slope / spread), step, 1),
        right=("the square bracket closes after the last term, as in (3.13)", enclosed),
        note=f"The term left outside the bracket is averaged too. {_GENERAL_NOTE}",
    )
    yield _identity(
        "eq-3.13",
        "(3.13), the expansion of the information of G-tilde",
        "the Taylor polynomial of f^2/v",
        enclosed,
        step * taylor_polynomial(over_step(db / s**2), step, 1),
        note=f"Our copy closes the square bracket twice. We read the second as the paper's. {_GENERAL_NOTE}",
    )
    yield from _square_root_information()


def _square_root_information() -> Iterator[Check]:
    def expect(f: sp.Expr) -> sp.Expr:
        terms = sp.Poly(sp.cancel(f * x**2), x).terms()
        return sum(c * sp.rf(2 * alpha, k - 2) / (-2 * theta) ** (k - 2) for (k,), c in terms)

    mean, variance = (moment.subs(sigma, 1) for moment in SQUARE_ROOT.mean_and_variance(step))
    e = exp(theta * step)
    for parameter, printed in {
        alpha: 4 * (alpha - 1) / (2 * alpha - 1) * (1 - e) / (alpha + (alpha - 2) * e),
        theta: 2 * alpha / theta**2 * (1 - e) / (1 + e),
    }.items():
        weight = SQUARE_ROOT.drift[0].diff(parameter) / x
        yield _identity(
            f"information-{parameter}",
            f"Example 3.1, the information of G-tilde for {parameter}",
            "f^2/v of (3.6), from the moments of the gamma law",
            printed,
            expect(weight * mean.diff(parameter)) ** 2 / expect(weight**2 * variance),
        )


def _schemes() -> Iterator[Check]:
    expansion = "the Itô-Taylor expansion of order 1.5"
    drift = alpha + theta * x
    yield _identity(
        "square-root-scheme",
        "Example 4.2, the scheme for psi = sigma sqrt(x)",
        expansion,
        x + step * drift + sigma * sqrt(x) * dw + sigma**2 / 4 * (dw**2 - step)
        + theta * sigma * sqrt(x) * dz + step**2 * theta * drift / 2
        + sigma / (2 * sqrt(x)) * (drift - sigma**2 / 4) * (dw * step - dz),
        SQUARE_ROOT.ito_taylor_step(step, dw, dz),
    )  # fmt: skip
    psi = sqrt(theta + x**2)
    yield _identity_for_positive_theta(
        "quadratic-scheme",
        "Example 4.2, the scheme for psi = sqrt(theta + x^2)",
        expansion,
        (1 - step * theta + step**2 * theta**2 / 2) * x + psi / 2 * (dw**2 / 3 - step + 2) * dw
        + x / 2 * (dw**2 - step) - theta * psi * dz + theta / psi * (sp.S.Half - x**2) * (dw * step - dz),
        QUADRATIC.ito_taylor_step(step, dw, dz),
    )  # fmt: skip
    q = 1 + x**2
    yield _identity(
        "hyperbolic-scheme",
        "Example 4.3, the scheme",
        expansion,
        x + theta * step * x / sqrt(q) + sigma * dw
        + theta * step**2 * x / (2 * q**2) * (theta - 3 * sigma**2 / (2 * sqrt(q)))
        + sigma * theta / sqrt(q) ** 3 * dz,
        HYPERBOLIC.ito_taylor_step(step, dw, dz),
    )  # fmt: skip


def table_checks(printed: Path) -> Iterator[Check]:
    """Whether Table 4.6's means from G† at Δ = 1 follow from the weight that Example 2.3 states."""
    means = {
        key: row.number.value
        for key, row in read_printed(printed).items()
        if row.number and (key.estimator, key.statistic) == ("g_dagger", "mean")
        if float(key.setting("delta")) == 1
    }
    return bs1995_second_order.checks(means)
