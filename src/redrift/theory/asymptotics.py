"""The leading terms of the bias and standard deviation of estimators, for a stationary process.

Each method names the result that holds for it. A result is an empty list where the model has another shape.
`params` are the true parameters, and n counts the transitions.
"""

from collections.abc import Mapping
from math import exp, expm1, pi, sqrt
from typing import NamedTuple

import sympy as sp

from redrift.models.model import Model
from redrift.theory.short_rate import ShortRate, short_rate


class Asymptotic(NamedTuple):
    """The bias, if known, and the SD of the estimate of a `quantity`, a formula in the parameters."""

    quantity: sp.Expr
    bias: float | None
    sd: float


def _reverting(
    model: Model, params: Mapping[str, float], free: tuple[str, ...]
) -> tuple[ShortRate, float, float, float] | None:
    """Return the model's shape and the values of its level, kappa and sigma2, if it has a free kappa > 0."""
    shape = short_rate(model)
    if shape is None or not shape.kappa.has(*(model.symbols[name] for name in free)):
        return None
    values = {model.symbols[name]: value for name, value in params.items()}
    level, kappa, sigma2 = (float(term.subs(values)) for term in shape[:3])
    return (shape, level, kappa, sigma2) if kappa > 0 else None


def frozen_diffusion(
    model: Model, params: Mapping[str, float], free: tuple[str, ...], n: int, dt: float
) -> list[Asymptotic]:
    """Return Tang and Chen's Theorems 3.2.1 and 3.2.3, on Nowman's estimator of all three coefficients.

    They assume a short step (kappa · dt near 0) and a long span n · dt. For the square-root process, our copy
    of the paper has the opposite sign for the bias of sigma2, and a smaller variance.
    """
    if (found := _reverting(model, params, free)) is None:
        return []
    shape, level, kappa, sigma2 = found
    if sp.Matrix(shape[:3]).jacobian([model.symbols[name] for name in free]).rank() < 3:
        return []
    span, mean_variance, sigma2_bias = n * dt, sigma2, 2 * sigma2 / n
    if shape.square_root:
        if (gamma_shape := 2 * level / sigma2) <= 2:  # Nowman's weights 1/X then have no finite variance.
            return []
        mean_variance, sigma2_bias = sigma2 * level / kappa, sigma2 * kappa * dt / (2 * (gamma_shape - 1))
    return [
        Asymptotic(shape.kappa, 4 / span, sqrt(2 * kappa / span)),
        Asymptotic(sp.cancel(shape.level / shape.kappa), 0.0, sqrt(mean_variance / span) / kappa),
        Asymptotic(shape.sigma2, sigma2_bias, sigma2 * sqrt(2 / n)),
    ]


def _centred_gaussian(
    model: Model, params: Mapping[str, float], free: tuple[str, ...]
) -> tuple[sp.Expr, float] | None:
    """Return kappa's formula and value, if the model is dX = −kappa X dt + sigma dW.

    The result is None if kappa and sigma share a parameter.
    """
    if (found := _reverting(model, params, free)) is None:
        return None
    shape, _, kappa, _ = found
    tied = shape.kappa.free_symbols & shape.sigma2.free_symbols
    return None if shape.square_root or shape.level != 0 or tied else (shape.kappa, kappa)


def autoregression(
    model: Model, params: Mapping[str, float], free: tuple[str, ...], n: int, dt: float
) -> list[Asymptotic]:
    """Return the moments of Bibby and Sørensen's (2.16), at any step. The variance is their (3.6)."""
    if (found := _centred_gaussian(model, params, free)) is None:
        return []
    formula, kappa = found
    bias = (3 + exp(2 * kappa * dt)) / (2 * n * dt)
    return [Asymptotic(formula, bias, sqrt(expm1(2 * kappa * dt) / n) / dt)]


def poisson_times(
    model: Model, params: Mapping[str, float], free: tuple[str, ...], n: int, rate: float, optimal: bool
) -> list[Asymptotic]:
    """Return the asymptotic SD of one of Adès, Dion and MacGibbon's estimators at Poisson times.

    The estimator is their (11) if `optimal`, and otherwise their (17). The SD is the sandwich form (8).
    """
    from scipy.special import erfcx

    if (found := _centred_gaussian(model, params, free)) is None:
        return []
    formula, kappa = found
    mu, mu2 = rate / (rate + kappa), rate / (rate + 2 * kappa)
    # The variance of exp(-kappa * gap), which is mu2 - mu**2 without the cancellation.
    spread = mu2 * (1 - mu) ** 2
    if optimal:
        z = sqrt((1 - mu2) / (2 * spread))
        variance = spread / (1 - sqrt(pi) * z * erfcx(z))
    else:
        variance = 1 - mu2 + 3 * spread
    return [Asymptotic(formula, None, sqrt(variance / n) * rate / mu**2)]
