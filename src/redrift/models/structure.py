"""The closed forms that follow from the shape of a model's formulas, whatever its name and parameters."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from redrift.models.model import POSITIVE, REAL_LINE, Model
from redrift.numerics.algebra.symbolic import DT, TIME, Phi
from redrift.numerics.algebra.time_limit import DerivationError, derivation, within_time_limit

_SECONDS_TO_EXPAND = 5.0


class AffineDrift(NamedTuple):
    """The coefficients of drift(x) = intercept + slope · x, as SymPy matrices in the parameters."""

    intercept: Any
    slope: Any


class SquareRoot(NamedTuple):
    """The coefficients of a square-root process, dX = (intercept + slope X) dt + √(variance · X) dW."""

    intercept: Any
    slope: Any
    variance: Any


@cache
def affine_drift(model: Model) -> AffineDrift | None:
    """Return the drift's coefficients, if it is affine in the states and does not depend on time."""
    drift = affine_drift_in_time(model)
    return None if drift is None or drift.intercept.has(TIME) else drift


@derivation("tell whether the drift is affine")
def affine_drift_in_time(model: Model) -> AffineDrift | None:
    """Do as `affine_drift` does, but let the intercept depend on time, as a seasonal level does."""
    drift = sp.Matrix(model.drift)
    slope = drift.jacobian(model.state_symbols)
    if slope.has(*model.state_symbols, TIME):
        return None
    return AffineDrift(drift.xreplace(dict.fromkeys(model.state_symbols, sp.S.Zero)), slope)


@cache
def quadratic_variance(model: Model) -> tuple[Any, Any, Any] | None:
    """Return (v₀, v₁, v₂) if the model has one state and diffusion² = v₀ + v₁x + v₂x²."""
    if model.dimension > 1 or model.diffusion[0].has(TIME):
        return None
    try:
        with within_time_limit("multiply out the variance", _SECONDS_TO_EXPAND):
            polynomial = (model.diffusion[0] ** 2).as_poly(*model.state_symbols)
    except DerivationError:  # Such as (a + b + c x)²⁰, which the general methods take as it is.
        return None
    if polynomial is None or polynomial.degree() > 2:
        return None
    return polynomial.nth(0), polynomial.nth(1), polynomial.nth(2)


@cache
def has_gaussian_transitions(model: Model) -> bool:
    """Say whether the drift is affine and the noise is free of the states.

    The level and the noise may vary with time.
    """
    return (
        not model.covariance.has(*model.state_symbols)
        and affine_drift_in_time(model) is not None
        and set(model.state_space) == {REAL_LINE}
    )


def is_gaussian(model: Model) -> bool:
    """Say whether the model is a linear Gaussian one with constant coefficients."""
    return not model.depends_on_time and has_gaussian_transitions(model)


@cache
def square_root(model: Model) -> SquareRoot | None:
    drift, variance = affine_drift(model), quadratic_variance(model)
    if drift is None or variance is None or variance[0] != 0 or variance[2] != 0:
        return None
    return (
        SquareRoot(drift.intercept[0], drift.slope[0], variance[1]) if POSITIVE in model.state_space else None
    )


def only_grows_or_decays(model: Model, state: int) -> bool:
    """Say whether zero traps the state, as it does a price in `gbm` or `cev`.

    The drift's slope is then not a rate of reversion.
    """
    x = model.state_symbols[state]
    return vanishes(model.drift[state], x, sp.S.Zero) and vanishes(model.diffusion[state], x, sp.S.Zero)


def vanishes(formula: sp.Expr, x: sp.Symbol, position: sp.Expr) -> bool:
    """Say whether the formula is zero at this position. A power such as x^γ counts as vanishing at zero."""
    there = formula.subs(x, position)
    return bool(there.replace(lambda part: part.is_Pow and part.base == 0, lambda _: sp.S.Zero) == 0)


def in_exponent(model: Model, name: str) -> bool:
    """Say whether the parameter stands in an exponent, as γ does in x^γ."""
    powers = sp.Tuple(*model.drift, *model.diffusion_matrix).atoms(sp.Pow)
    return any(power.exp.has(model.symbols[name]) for power in powers)


def growth(rate: Any) -> Any:
    """Return ∫ exp(rate · s) ds over one step."""
    return DT * Phi(0, rate * DT)


@cache
def conditional_mean(model: Model) -> Any | None:
    """Return F = E[X(Δ) | X(0) = x], if the model has one state and an affine drift."""
    drift = affine_drift(model)
    if drift is None or model.dimension > 1:
        return None
    intercept, slope = drift.intercept[0], drift.slope[0]
    return model.state_symbols[0] * sp.exp(slope * DT) + intercept * growth(slope)


@derivation("find the variance of a transition")
def conditional_variance(model: Model) -> Any | None:
    """Return φ = Var[X(Δ) | X(0) = x], if the drift is affine and diffusion² is quadratic.

    It solves φ′ = (2·slope + v₂) φ + diffusion²(F), with φ(0) = 0.
    """
    drift, variance = affine_drift(model), quadratic_variance(model)
    if drift is None or variance is None:
        return None
    (x,), intercept, slope, (v0, v1, v2) = model.state_symbols, drift.intercept[0], drift.slope[0], variance
    if v2 == 0:
        linear = x * sp.exp(slope * DT) * growth(slope) + intercept * growth(slope) ** 2 / 2
        return v0 * growth(2 * slope) + v1 * linear
    if slope == 0 and intercept != 0:
        return None
    level = sp.cancel(-intercept / slope) if intercept != 0 else 0
    weights = (v0 + v1 * level + v2 * level**2, (v1 + 2 * v2 * level) * (x - level), v2 * (x - level) ** 2)
    rate = 2 * slope + v2
    return sum(w * sp.exp(k * slope * DT) * growth(rate - k * slope) for k, w in enumerate(weights))


def generator(model: Model, function: sp.Expr) -> sp.Expr:
    """Apply the model's generator L to a function f. By Itô's formula, this gives the drift of f(X, t).

    L f = ∂f/∂t + Σ driftᵢ ∂ᵢf + ½ ΣΣ covarianceᵢⱼ ∂ᵢ∂ⱼf.
    """
    states, covariance = model.state_symbols, model.covariance
    total = function.diff(TIME)
    for i, (x, a) in enumerate(zip(states, model.drift, strict=True)):
        total += a * function.diff(x) + covariance[i, i] * function.diff(x, 2) / 2
        total += sum(covariance[i, j] * function.diff(x, states[j]) for j in range(i) if model.correlated)
    return total


def weighted_parts(formula: Any, states: Sequence[Any]) -> dict[Any, Any]:
    """Split a formula into Σ weight · part, where no weight depends on the states.

    The result maps each part to its weight. Denominators and the arguments of functions stay whole.
    """
    terms = [(sp.S.One, sp.S.One)]
    if not formula.has(*states):
        terms = [(formula, sp.S.One)]
    elif formula.is_Add:
        terms = [(w, part) for term in formula.args for part, w in weighted_parts(term, states).items()]
    elif formula.is_Mul:
        for factor in formula.args:
            parts = weighted_parts(factor, states).items()
            terms = [
                (weight * w, sp.powsimp(product * part)) for weight, product in terms for part, w in parts
            ]
    elif formula.is_Pow and formula.exp.is_Integer and formula.exp > 1 and formula.base.is_Add:
        return weighted_parts(sp.expand_multinomial(formula, deep=False), states)
    else:
        terms = [(sp.S.One, formula)]
    weights: dict[Any, Any] = defaultdict(int)
    for weight, part in terms:
        weights[part] += weight
    return {part: weight for part, weight in weights.items() if weight != 0}
