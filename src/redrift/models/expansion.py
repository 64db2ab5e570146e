"""Aït-Sahalia's (2008) expansion of the log transition density, derived from the drift and the diffusion.

In the coordinates z of `lamperti`, with variances vᵢ, drift vᵢrᵢ(z) and increments h = z − z₀,

    log p = Σᵢ [−½ log 2πvᵢΔ − hᵢ²/2vᵢΔ − log |shapeᵢ(x)|] + Σₖ Cₖ Δᵏ/k!.

Kolmogorov's forward equation gives h·∇C₀ = h·r and kCₖ + h·∇Cₖ = kGₖ, with Gₖ as in `_source`.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from redrift.checks import whole_number
from redrift.models.lamperti import Coordinate, coordinates
from redrift.models.model import Model
from redrift.models.structure import weighted_parts
from redrift.models.transition import at_end, next_state_symbols, transition_symbols
from redrift.numerics.algebra.symbolic import DT, absolute, numpy_function
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.blocks import Array
from redrift.numerics.compiler.cache import cached_on_disk

MAX_ORDER = 3

Combination = dict[Any, Any]
"""A weighted sum Σ key · value.

Each key is a coefficient's symbol or 1, and each value a function of the state.
"""


class Expansion(NamedTuple):
    """The expanded log density, in layers that let estimators separate the parameters from the data."""

    polynomial: Any
    """The terms in powers of Δ, in the symbols of `coefficients` and `factors`."""
    factors: dict[Any, Combination]
    points: dict[Any, Any]
    """Symbols for data in `factors` and `polynomial`, as formulas in the states at both ends."""
    coefficients: dict[Any, Any]
    """The variances, and the weights of the terms of r, as formulas in the parameters."""
    variances: tuple[Any, ...]
    jacobian: Any

    def layers(self) -> list[dict[Any, Any]]:
        """Return layers of definitions, of which the last defines the log density.

        Each layer uses the symbols of those before it.
        """
        factors = {
            symbol: sum(weight * part for weight, part in combination.items())
            for symbol, combination in self.factors.items()
        }
        gaussian = -sum(sp.log(2 * sp.pi * variance * DT) for variance in self.variances) / 2
        total = {sp.Symbol("_log_density"): self.polynomial + gaussian + self.jacobian}
        return [self.points | self.coefficients, factors, total]


@cache
def expanded_log_density(model: Model, order: int) -> Callable[[Array], Array]:
    """Return a NumPy function that gives the expanded log density of each transition.

    A row of its input holds the states at the start, the states at the end, the step and the parameters.
    """
    symbols = list(transition_symbols(model))
    functions = []
    for layer in expansion(model, order).layers():
        functions.append(numpy_function(list(layer.values()), symbols))
        symbols += layer

    def evaluate(rows: Array) -> Array:
        rows = rows[..., : len(transition_symbols(model))]
        for function in functions:
            rows = np.concatenate([rows, function(rows)], axis=-1)
        return rows[..., -1].copy()

    return evaluate


def checked_order(order: Any) -> int:
    return whole_number("order", order, most=MAX_ORDER)


@derivation("expand the density")
@cached_on_disk
def expansion(model: Model, order: int) -> Expansion:
    """Derive the expansion up to Δ to the power `order`."""
    axes = coordinates(model)
    variances = sp.symbols(f"_v:{len(axes)}", positive=True)
    increments = sp.symbols(f"_h:{len(axes)}", real=True)
    coefficients = {v: axis.variance for v, axis in zip(variances, axes, strict=True)}
    ratios: list[Combination] = []
    for axis in axes:
        ratios.append({})
        for part, weight in weighted_parts(axis.drift / axis.variance, [a.variable for a in axes]).items():
            symbol = sp.Symbol(f"_c{len(coefficients)}", real=True)
            coefficients[symbol], ratios[-1][symbol] = weight, part

    solved = _closed_form(axes[0], ratios[0], variances[0], order) if len(axes) == 1 else None
    terms, factors = solved or _series(axes, ratios, variances, increments, order)
    polynomial = sp.Add(
        *(-(h**2) / (2 * v * DT) for h, v in zip(increments, variances, strict=True)),
        *(
            monomial * DT**k / math.factorial(k)
            for k, c in enumerate(terms)
            for monomial in sp.Add.make_args(c)
        ),
    )

    points = {}
    for axis, h in zip(axes, increments, strict=True):
        start, end = axis.value, at_end(model, axis.value)
        # A factor of h that depends on the start alone, as x^(1 − γ) does, cancels against those of r.
        stretch, rest = axis.increment.as_independent(*next_state_symbols(model), as_Add=False)
        span = sp.Symbol(f"{h}_span", real=True)
        factors[h], points[span] = {sp.S.One: stretch * span}, rest
        if axis.explicit:
            points[axis.variable] = (start + end) / 2
        if solved:
            points |= {_START: start, _END: end}
    jacobian = -sum(sp.log(absolute(at_end(model, axis.shape))) for axis in axes)
    return Expansion(polynomial, factors, points, coefficients, variances, jacobian)


def _source(terms: Sequence[Any], ratios: Sequence[Any], variances: Sequence[Any], partial: Callable) -> Any:
    """Return Gₖ, given C₀ … Cₖ₋₁ in `terms`. partial(f, i) is ∂ᵢf.

    Gₖ = Σᵢ vᵢ [−rᵢ ∂ᵢCₖ₋₁ + ½ ∂ᵢ²Cₖ₋₁ + ½ Σⱼ binom(k−1, j) ∂ᵢCⱼ ∂ᵢCₖ₋₁₋ⱼ], less Σᵢ vᵢ ∂ᵢrᵢ if k = 1.
    """
    last, total = len(terms) - 1, 0
    for i, (ratio, variance) in enumerate(zip(ratios, variances, strict=True)):
        slopes = [partial(term, i) for term in terms]
        squares = sum(math.comb(last, j) * slopes[j] * slopes[last - j] for j in range(last + 1))
        total += variance * ((partial(slopes[-1], i) + squares) / 2 - ratio * slopes[-1])
        if last == 0:
            total -= variance * partial(ratio, i)
    return total


Solution = tuple[list[Any], dict[Any, Combination]]
_START, _END = sp.symbols("_start _end", real=True)


def _closed_form(axis: Coordinate, ratio: Combination, variance: Any, order: int) -> Solution | None:
    """Solve for C₀ … C_order exactly, if r is a sum of whole powers of z and no Cₖ has a pole at z = z₀."""
    z = axis.variable
    powers = {weight: part.as_coeff_exponent(z) for weight, part in ratio.items()}
    if not axis.explicit or not all(rest == 1 and power.is_Integer for rest, power in powers.values()):
        return None
    if all(power in (0, 1) for _, power in powers.values()):
        return None  # The series ends, so it is exact too, and it loses fewer digits far from zero.

    def integral(laurent: Any) -> Any:
        monomials = (term.as_coeff_exponent(z) for term in sp.Add.make_args(sp.expand(laurent)))
        primitive: Any = sum(
            c * (sp.log(sp.Abs(z)) if p == -1 else z ** (p + 1) / (p + 1)) for c, p in monomials
        )
        return primitive - primitive.xreplace({z: _START})

    first = {weight: integral(part) for weight, part in ratio.items()}
    whole = sum(weight * part for weight, part in ratio.items())
    terms: list[Any] = [sum(weight * part for weight, part in first.items())]
    for k in range(1, order + 1):
        source = _source(terms, [whole], [variance], lambda f, _: f.replace(sp.Abs, sp.Id).diff(z))
        area = sp.expand(k * integral(source * (z - _START) ** (k - 1)))
        if area.has(sp.log):
            return None
        terms.append(sp.expand(sp.cancel(area / (z - _START) ** k)))
    leading = sp.Symbol("_leading", real=True)
    factors = {leading: {weight: part.xreplace({z: _END}) for weight, part in first.items()}}
    return [leading, *(term.xreplace({z: _END}) for term in terms[1:])], factors


def _series(
    axes: Sequence[Coordinate],
    ratios: Sequence[Combination],
    variances: Sequence[Any],
    increments: Sequence[Any],
    order: int,
) -> Solution:
    """Expand each Cₖ to degree 2(order + 1 − k) in h, with the derivatives of r at one point m as unknowns.

    m is the midpoint of an explicit coordinate, so that the series converges however near zero either end
    of a positive state lies. Otherwise it is z₀. Thus ∂ᵢ = ∂/∂hᵢ + shareᵢ ∂/∂mᵢ, with a share of ½ or 0.
    """
    size = len(axes)
    jets = _derivatives(axes, ratios, 2 * order + 1)
    names = [sp.Symbol(f"_r{index}", real=True) for index in range(len(jets))]
    ring, *generators = sp.ring([*increments, *variances, *names], sp.QQ)
    h, v = generators[:size], generators[size : 2 * size]
    unknowns = dict(zip(jets, generators[2 * size :], strict=True))
    shares = [sp.QQ(int(axis.explicit), 2) for axis in axes]

    def shift(f: Any, i: int) -> Any:
        """Return ∂f/∂mᵢ."""
        raised = (
            (jet, unknowns.get((state, _raised(counts, i)))) for (state, counts), jet in unknowns.items()
        )
        return sum((f.diff(jet) * higher for jet, higher in raised if higher), ring.zero)

    def along(f: Any, weights: Sequence[Any]) -> Any:
        return sum(h[i] * shift(f, i) * weights[i] for i in range(size))

    def degrees(f: Any, low: int, high: int) -> Any:
        return ring({powers: c for powers, c in f.items() if low <= sum(powers[:size]) <= high})

    ratios_at_end = []
    for state in range(size):
        taylor = [unknowns.get((state, (0,) * size), ring.zero)]
        for n in range(1, 2 * order + 2):
            taylor.append(along(taylor[-1], [1 - share for share in shares]) / n)
        ratios_at_end.append(sum(taylor))

    terms: list[Any] = []
    for k in range(order + 1):
        top = 2 * (order + 1 - k)

        def partial(f: Any, i: int, top: int = top) -> Any:
            return degrees(f.diff(h[i]) + shift(degrees(f, 0, top + 1), i) * shares[i], 0, top + 1)

        if k == 0:
            source = sum(h[i] * ratios_at_end[i] for i in range(size))
        else:
            source = k * _source(terms, [degrees(r, 0, top + 1) for r in ratios_at_end], v, partial)
        parts = [ring.zero]
        for n in range(k == 0, top + 1):
            parts.append((degrees(source, n, n) - along(parts[-1], shares)) / (k + n))
        terms.append(sum(parts))
    return [term.as_expr() for term in terms], dict(zip(names, jets.values(), strict=True))


def _raised(counts: tuple[int, ...], axis: int) -> tuple[int, ...]:
    return (*counts[:axis], counts[axis] + 1, *counts[axis + 1 :])


def _derivatives(
    axes: Sequence[Coordinate], ratios: Sequence[Combination], highest: int
) -> dict[tuple[int, tuple[int, ...]], Combination]:
    """Return the derivatives of each rᵢ that do not vanish.

    Each key holds i and the number of times that rᵢ is differentiated along each axis.
    """
    jets = {(state, (0,) * len(axes)): ratio for state, ratio in enumerate(ratios) if ratio}
    queue = list(jets)
    for state, counts in queue:
        for i, axis in enumerate(axes):
            key = (state, _raised(counts, i))
            if sum(counts) < highest and key not in jets:
                parts = {
                    weight: _tidy(axis.derivative(part), axes) for weight, part in jets[state, counts].items()
                }
                if parts := {weight: part for weight, part in parts.items() if part != 0}:
                    jets[key] = parts
                    queue.append(key)
    return jets


def _tidy(formula: Any, axes: Sequence[Coordinate]) -> Any:
    """Collect like terms, which keeps repeated derivatives short."""
    parts = weighted_parts(formula, [axis.variable for axis in axes])
    return sp.Add(*(sp.factor_terms(weight) * part for part, weight in parts.items()))
