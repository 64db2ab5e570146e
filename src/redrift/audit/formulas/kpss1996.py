"""Kloeden, Platen, Schurz and Sørensen (1996): the schemes and the estimators of the drift."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import sympy as sp
from sympy import sqrt

from redrift.audit.formulas.calculus import Diffusion
from redrift.audit.formulas.check import Check, Identities
from redrift.audit.formulas.strong_order import INCREMENTS, PLANAR, SCALAR, measured_order, x1, x2

step, dw, dz, j011, j101, j110 = INCREMENTS
theta1, theta2, alpha, sigma, c = sp.symbols("theta1 theta2 alpha sigma c", real=True)
PATH, VELOCITIES = sp.symbols("X0:4", positive=True), sp.symbols("V0:4", real=True)
SPAN = (len(PATH) - 1) * step

_identity = Identities(
    {
        theta1: (2, -1, 0.7),
        theta2: (-2, 1, -0.3),
        alpha: (1, 0.4, -2),
        sigma: (0.5, 0.1, 1.2),
        c: (1, 0.3, 1.7),
        step: (0.25, 0.01, 0.4),
        x1: (0.5, 1.8, 2.5),
        x2: (0.3, -0.7, 1.1),
        dw: (0.4, -0.2, 0.9),
        dz: (0.07, -0.001, 0.2),
        **dict.fromkeys((j011, j101, j110), (0.01, -0.002, 0.03)),
        **dict(zip(PATH, [(0.5, 2, 1), (0.9, 1.4, 3), (1.3, 1.6, 2), (1.1, 0.7, 2.4)], strict=True)),
        **dict(zip(VELOCITIES, [(0, 1, -1), (0.4, -2, 0.3), (-0.2, 0.5, 2), (0.7, 0.1, 1)], strict=True)),
    }
).check

LINEAR = Diffusion.scalar(x1, theta1 * x1 + theta2, c)
POPULATION = Diffusion.scalar(x1, theta1 * x1 + theta2 * x1**2, sigma * sqrt(x1))
OSCILLATOR = Diffusion(
    sp.Matrix([x1, x2]), sp.Matrix([x2, alpha * x1 - (x2 + x1**3)]), sp.Matrix([0, sigma * x1])
)

# Strong orders are multiples of 1/2, so a measurement is read as the nearest one.
_ORDER_TOLERANCE = 0.25


def checks() -> Iterator[Check]:
    yield from _general_schemes()
    yield from _schemes_of_the_examples()
    yield from _scalar_estimators()
    yield from _oscillator_estimators()


def _milstein(p: Diffusion) -> sp.Matrix:
    """(3.8)."""
    return p.states + (p.drift - p.l1(p.noise) / 2) * step + p.noise * dw + p.l1(p.noise) * dw**2 / 2


def _taylor_two(p: Diffusion) -> sp.Matrix:
    """(3.11)."""
    a, b, l1 = p.stratonovich_drift, p.noise, p.l1

    def l0(f: sp.Matrix) -> sp.Matrix:
        return p.along(a, f)

    return (
        p.states + a * step + l0(a) * step**2 / 2 + b * dw + l1(a) * dz
        + l0(b) * (dw * step - dz) + l1(b) * dw**2 / 2
        + l1(l1(b)) * dw**3 / 6 + l1(l1(l1(b))) * dw**4 / 24
        + l0(l1(b)) * j011 + l1(l0(b)) * j101 + l1(l1(a)) * j110
    )  # fmt: skip


def _derivative_free(p: Diffusion, added_to_support: sp.Matrix) -> sp.Matrix:
    """(3.14), in which our copy adds nothing to the supporting value."""
    predicted = p.states + p.stratonovich_drift * step
    support = dict(zip(p.states, predicted + added_to_support, strict=True))
    return predicted + (p.noise.xreplace(support) + p.noise) * dw / 2


def _order_check(
    number: str, name: str, order: float, scheme: sp.Matrix, right: tuple[str, sp.Matrix] | None = None
) -> Check:
    measured, error = measured_order(scheme, order)
    # The right form must close the same gap: its own measured order against the claimed one.
    right_order = measured_order(right[1], order)[0] if right else None
    return Check(
        f"eq-{number}",
        f"({number}), the strong order of the {name} scheme",
        "simulation: the order that the scheme attains on an equation with a known solution",
        printed=order,
        reference=measured,
        tolerance=_ORDER_TOLERANCE,
        error=error,
        right_form=right[0] if right else "",
        right=None if right_order is None else measured + (right_order - order),
        note="" if right_order is None else f"The right form attains order {right_order:.1f}.",
    )


def _general_schemes() -> Iterator[Check]:
    a, b = SCALAR.drift[0], SCALAR.noise[0]
    a1, a2, b1, b2 = a.diff(x1), a.diff(x1, 2), b.diff(x1), b.diff(x1, 2)
    euler = x1 + a * step + b * dw
    milstein = euler + b * b1 * (dw**2 - step) / 2
    stratonovich = x1 + (a - b * b1 / 2) * step + b * dw + b * b1 * dw**2 / 2
    taylor = (
        milstein + b * a1 * dz + (a * a1 + b**2 * a2 / 2) * step**2 / 2
        + (a * b1 + b**2 * b2 / 2) * (dw * step - dz) + b * (b * b1).diff(x1) * (dw**2 / 3 - step) * dw / 2
    )  # fmt: skip
    yield _order_check("3.4", "Euler", 0.5, sp.Matrix([euler]))
    yield _order_check("3.5", "Milstein (Itô)", 1, sp.Matrix([milstein]))
    yield _order_check("3.6", "Milstein (Stratonovich)", 1, sp.Matrix([stratonovich]))
    yield _order_check("3.8", "multivariate Milstein", 1, _milstein(PLANAR))
    yield _order_check("3.9", "order 1.5 Taylor", 1.5, sp.Matrix([taylor]))
    yield _identity(
        "eq-3.9-terms",
        "(3.9), term by term",
        "the Itô-Taylor expansion of order 1.5",
        taylor,
        SCALAR.ito_taylor_step(step, dw, dz),
    )
    s, t = sp.symbols("s t", positive=True)
    yield _identity(
        "eq-3.10",
        "(3.10), the variance of dZ and its covariance with dW",
        "integrals of Cov(W_s, W_t) = min(s, t)",
        [step**3 / 3, step**2 / 2],
        [2 * sp.integrate(s, (s, 0, t), (t, 0, step)), sp.integrate(s, (s, 0, step))],
    )
    yield _order_check("3.11", "order 2.0 Taylor", 2, _taylor_two(PLANAR))
    yield _order_check(
        "3.14",
        "derivative-free",
        1,
        _derivative_free(PLANAR, 0 * PLANAR.noise),
        right=(
            "the supporting value is Y + a(Y)*Delta + b(Y)*dW, as in (4.7)",
            _derivative_free(PLANAR, PLANAR.noise * dw),
        ),
    )


def _schemes_of_the_examples() -> Iterator[Check]:
    drift = theta1 * x1 + theta2
    printed = x1 + drift * step + theta1 * drift * step**2 / 2 + c * dw + c * theta1 * dz
    yield _identity("eq-4.1", "(4.1), the linear model's scheme", "(3.11)", printed, _taylor_two(LINEAR))
    yield _identity(
        "eq-4.5",
        "(4.5), the oscillator's scheme",
        "(3.8)",
        [x1 + x2 * step, x2 + (alpha * x1 - (x2 + x1**3)) * step + sigma * x1 * dw],
        _milstein(OSCILLATOR),
        note="Its theta is read as alpha.",
    )
    predicted = x1 + (theta1 * x1 + theta2 * x1**2 - sigma**2 / 4) * step
    yield _identity(
        "eq-4.7",
        "(4.7), the population model's scheme, away from zero",
        "the right form of (3.14)",
        predicted + sigma / 2 * (sqrt(predicted + sigma * sqrt(x1) * dw) + sqrt(x1)) * dw,
        _derivative_free(POPULATION, POPULATION.noise * dw),
    )
    yield _identity(
        "eq-4.7-at-zero",
        "(4.7), one step from zero",
        "the Stratonovich drift at zero times the step, which is -sigma^2*Delta/4",
        predicted.subs(x1, 0),  # It is negative, so both of the scheme's square roots vanish.
        POPULATION.stratonovich_drift[0].expand().subs(x1, 0) * step,
        note="The process stays at zero, so a path that reaches zero needs a rule of its own.",
    )


def _trapezoid_sum(f: sp.Expr) -> sp.Expr:
    """The paper's sum of (f at one end + f at the other) * Delta, which is twice the integral."""
    values = [sp.S(f).xreplace({x1: x, x2: v}) for x, v in zip(PATH, VELOCITIES, strict=True)]
    return sum(left + right for left, right in pairwise(values)) * step


def _integral(f: sp.Expr) -> sp.Expr:
    return _trapezoid_sum(f) / 2


def _maximum_likelihood(p: Diffusion) -> sp.Matrix:
    """(A.4), with Itô's formula for the stochastic integrals and the trapezoidal rule for the others."""
    variance = p.noise[0] ** 2
    basis = p.drift.jacobian([theta1, theta2])

    def stochastic_integral(f: sp.Expr) -> sp.Expr:
        primitive = sp.integrate(f, x1)
        return (
            primitive.subs(x1, PATH[-1]) - primitive.subs(x1, PATH[0]) - _integral(f.diff(x1) * variance / 2)
        )

    information = (basis.T * basis / variance).applyfunc(_integral)
    return information.LUsolve((basis.T / variance).applyfunc(sp.cancel).applyfunc(stochastic_integral))


def _scalar_estimators() -> Iterator[Check]:
    def against(p: Diffusion) -> Callable[..., Check]:
        reference = _maximum_likelihood(p)
        return lambda id, formula, printed, note="": _identity(
            id, formula, "the maximiser of the likelihood, on a short path", printed, reference, note=note
        )

    rise, rise_of_square = PATH[-1] - PATH[0], PATH[-1] ** 2 - PATH[0] ** 2
    i1, i2, i3 = (_integral(x1**k) for k in (1, 2, 3))
    s1, s2, s3 = (_trapezoid_sum(x1**k) for k in (1, 2, 3))

    check = against(LINEAR)
    ito, n = rise_of_square - c**2 * SPAN, SPAN * i2 - i1**2
    yield check(
        "eq-2.2-2.4",
        "(2.2)-(2.4), the linear model's estimators",
        [(SPAN * ito / 2 - rise * i1) / n, (rise * i2 - ito / 2 * i1) / n],
    )
    n = SPAN / 2 * s2 - (s1 / 2) ** 2
    yield check(
        "eq-4.2-4.4",
        "(4.2)-(4.4), their trapezoidal form",
        [(SPAN * ito - rise * s1) / (2 * n), (rise * s2 - ito / 2 * s1) / (2 * n)],
    )

    check = against(POPULATION)
    ito, n = rise_of_square - sigma**2 * i1, i1 * i3 - i2**2
    yield check(
        "eq-2.13-2.15",
        "(2.13)-(2.15), the population model's estimators",
        [(rise * i3 - ito / 2 * i2) / n, (ito / 2 * i1 - rise * i2) / n],
        "Our copy labels both theta1; (2.14) is read as theta2.",
    )
    ito, n = rise_of_square - sigma**2 / 2 * s1, s1 * s3 / 4 - (s2 / 2) ** 2
    yield check(
        "eq-4.8-4.10",
        "(4.8)-(4.10), their trapezoidal form",
        [(rise * s3 - ito / 2 * s2) / (2 * n), (ito / 2 * s1 - rise * s2) / (2 * n)],
    )


def _oscillator_estimators() -> Iterator[Check]:
    def differential(f: sp.Expr) -> sp.Expr:
        return OSCILLATOR.l0(f) * step + OSCILLATOR.l1(f) * dw

    ratio = x2 / x1
    # T times the estimate is alpha*T + sigma*W_T exactly if its differential is this.
    exact, by_ito = alpha * step + sigma * dw, "alpha dt + sigma dW, by Itô's formula"
    yield _identity(
        "eq-2.7",
        "(2.7), the differential of T times the oscillator's estimator",
        by_ito,
        (differential(x2) + x2 * step) / x1 + x1**2 * step,
        exact,
    )
    yield _identity(
        "eq-2.10",
        "(2.10), as a differential",
        "Itô's formula",
        differential(ratio) + ratio**2 * step,
        differential(x2) / x1,
    )
    integrand = ratio**2 + ratio + x1**2
    yield _identity("eq-2.11", "(2.11), likewise", by_ito, differential(ratio) + integrand * step, exact)
    ends = VELOCITIES[-1] / PATH[-1] - VELOCITIES[0] / PATH[0]
    yield _identity(
        "eq-4.6",
        "(4.6), its trapezoidal form",
        "the trapezoidal rule for alpha less the generator of X2/X1",
        (ends + (_trapezoid_sum(ratio**2) + _trapezoid_sum(ratio) + _trapezoid_sum(x1**2)) / 2) / SPAN,
        (ends + _integral(alpha - OSCILLATOR.l0(ratio))) / SPAN,
    )
    yield _identity(
        "oscillator-offset",
        "Appendix, the oscillator's A_t",
        "the drift of (2.5) at alpha = 0",
        -((x2 + x1) ** 3),
        OSCILLATOR.drift[1].subs(alpha, 0),
        right=("-(X2 + X1^3)", -(x2 + x1**3)),
        note="The estimators do not use the printed form.",
    )
