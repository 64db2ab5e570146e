"""Adès, Dion and MacGibbon (2005): the Ornstein-Uhlenbeck process observed at Poisson times."""

from collections.abc import Iterator

import sympy as sp
from sympy import exp

from redrift.audit.formulas.calculus import Diffusion
from redrift.audit.formulas.check import Check, Identities

x, y = sp.symbols("x y", real=True)
theta, rate, d, s, t, v0 = sp.symbols("theta lambda d s t v0", positive=True)

_identity = Identities(
    {
        theta: (0.5, 0.125, 1.7),
        rate: (1, 0.2, 2.3),
        x: (0.8, -1.9, 0.3),
        y: (0.3, 0.4, -1.1),
        d: (0.7, 2.1, 0.2),
        s: (0.6, 1.1, 0.2),
        t: (1.5, 1.3, 2.2),
        v0: (1, 0.7, 2.9),
    }
).check


def checks() -> Iterator[Check]:
    mean, variance = Diffusion.scalar(x, -theta * x, 1).mean_and_variance(d)
    yield from _known_times(mean, variance)
    yield from _poisson_times(_over_gaps(mean), _over_gaps(variance + mean**2) - _over_gaps(mean) ** 2)


def _over_gaps(f: sp.Expr) -> sp.Expr:
    """The expectation over an exponential gap d."""
    terms = sp.Add.make_args(sp.expand(f * rate * exp(-rate * d)))
    return sum(sp.integrate(sp.powsimp(term), (d, 0, sp.oo)) for term in terms)


def _known_times(mean: sp.Expr, variance: sp.Expr) -> Iterator[Check]:
    slope = sp.diff(mean, x)
    yield _identity(
        "autocovariance",
        "Section 1, Cov(X_s, X_t)",
        "Var(X_s) times the slope of the conditional mean",
        (v0 - (1 - exp(2 * theta * s)) / (2 * theta)) * exp(-theta * (t - s)),
        (v0 * slope**2 + variance).subs(d, s) * slope.subs(d, t - s),
        right=(
            "the last factor is exp(-theta*(t + s))",
            (v0 - (1 - exp(2 * theta * s)) / (2 * theta)) * exp(-theta * (t + s)),
        ),
        note="Nothing else in the paper rests on it.",
    )
    yield _identity(
        "eq-2-3",
        "(2) and (3), the conditional mean and variance",
        "the moment equations",
        [x * exp(-theta * d), (1 - exp(-2 * theta * d)) / (2 * theta)],
        [mean, variance],
    )
    yield _identity(
        "eq-6",
        "(6), the estimating equation for known times",
        "the optimal weight times the residual, over the constant 2*theta",
        d * x * exp(-theta * d) / (1 - exp(-2 * theta * d)) * (y - x * exp(-theta * d)),
        sp.diff(y - mean, theta) / variance * (y - mean) / (2 * theta),
    )


def _poisson_times(mean: sp.Expr, variance: sp.Expr) -> Iterator[Check]:
    mu, mu2 = rate / (rate + theta), rate / (rate + 2 * theta)
    spread = x**2 * (theta / rate) ** 2 * mu2 * mu**2 + mu2 / rate
    denominator = (x * theta * mu) ** 2 + rate
    weight = sp.diff(y - mean, theta) / variance
    over_gaps = "the moment equations, integrated over an exponential gap"
    yield _identity("eq-7", "(7), the conditional mean", over_gaps, x * mu, mean)
    yield _identity("eq-8", "(8), the conditional variance", over_gaps, spread, variance)
    yield _identity(
        "eq-9",
        "(9), the optimal weight",
        "the residual's derivative over its variance",
        x * mu**2 / rate / spread,
        weight,
    )
    yield _identity(
        "eq-10-11",
        "(10) and (11), a term of the estimating function",
        "the optimal weight times the residual",
        rate * mu**2 / mu2 * x / denominator * (y - x * mu),
        weight * (y - mean),
    )
    yield _identity(
        "eq-12",
        "(12), a term of the quadratic variation, both lines",
        "the squared optimal weight times the variance",
        [rate**2 * mu**4 / mu2**2 * x**2 / denominator**2 * spread, mu**4 / mu2 * x**2 / denominator],
        [weight**2 * variance] * 2,
    )
