"""Strong approximation schemes, derived from any model's drift a and diffusion b.

Equation numbers are those of Kloeden, Platen, Schurz and Sørensen (1996), §3. L¹ = Σ bᵢ∂ᵢ, and
a̲ = a − ½L¹b is the Stratonovich drift.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy as sp

from redrift.errors import RedriftError
from redrift.models.model import Model
from redrift.models.structure import generator
from redrift.numerics.symbolic import DT
from redrift.simulation.step import Step, standard_normals

LEGENDRE_TERMS = 8


class Brownian(NamedTuple):
    """Functionals of a Brownian motion W over one step: W(Δ), ∫W ds and ∫W² ds."""

    increment: Any
    integral: Any
    integral_of_square: Any


def brownian(normals: Sequence[Any]) -> Brownian:
    """The functionals from the Legendre series of dW, whose coefficients are the normals.

    The first two are exact. The third is cut off, with the mean of the rest added; with eight terms its
    error has a standard deviation below 0.01 Δ².
    """
    terms = len(normals)
    z = [*normals, 0, 0]
    weight = [0, *(1 / (2 * sp.sqrt(4 * k * k - 1)) for k in range(1, terms + 2))]
    path = [z[0] / 2 - weight[1] * z[1]]
    path += [weight[k] * z[k - 1] - weight[k + 1] * z[k + 1] for k in range(1, terms + 1)]
    square = sp.Add(*(coefficient**2 for coefficient in path))
    mean_of_rest = sp.Rational(1, 2) - sum(square.diff(normal, 2) / 2 for normal in normals)
    return Brownian(sp.sqrt(DT) * z[0], DT * sp.sqrt(DT) * path[0], DT**2 * (square + mean_of_rest))


def _along(model: Model, field: Sequence[Any], function: Any) -> Any:
    derivative = sum(v * function.diff(x) for v, x in zip(field, model.state_symbols, strict=True))
    return sp.powsimp(derivative)


def _stratonovich_drift(model: Model) -> list[Any]:
    equations = zip(model.state_symbols, model.drift, model.diffusion, strict=True)
    return [a - b * b.diff(x) / 2 for x, a, b in equations]


def euler(model: Model, noise: Sequence[Brownian]) -> list[Any]:
    """(3.4): aΔ + bΔW."""
    return [a * DT + b * w.increment for a, b, w in zip(model.drift, model.diffusion, noise, strict=True)]


def milstein(model: Model, noise: Sequence[Brownian]) -> list[Any]:
    """(3.5): Euler + ½bb′(ΔW² − Δ)."""
    equations = zip(euler(model, noise), model.state_symbols, model.diffusion, noise, strict=True)
    return [first + _slope_term(b, x) * (w.increment**2 - DT) for first, x, b, w in equations]


def milstein_stratonovich(model: Model, noise: Sequence[Brownian]) -> list[Any]:
    """(3.6): a̲Δ + bΔW + ½bb′ΔW²."""
    equations = zip(_stratonovich_drift(model), model.state_symbols, model.diffusion, noise, strict=True)
    return [a * DT + b * w.increment + _slope_term(b, x) * w.increment**2 for a, x, b, w in equations]


def _slope_term(diffusion: Any, state: Any) -> Any:
    return sp.powsimp(diffusion * diffusion.diff(state)) / 2


def derivative_free(model: Model, noise: Sequence[Brownian]) -> list[Any]:
    """(4.7): a̲Δ + ½{b(Ȳ) + b(Y)}ΔW, with Ȳ = Y + a̲Δ + bΔW held within the state space.

    Our copy of (3.14) lacks bΔW in Ȳ, without which the scheme does not converge.
    """
    increments = []
    equations = (_stratonovich_drift(model), model.state_symbols, model.diffusion, model.state_space, noise)
    for a, x, b, (low, high), w in zip(*equations, strict=True):
        support = x + a * DT + b * w.increment
        for clip, edge in ((sp.Max, sp.nsimplify(low)), (sp.Min, sp.nsimplify(high))):
            support = clip(support, edge, evaluate=False) if edge.is_finite else support
        increments.append(a * DT + (b.xreplace({x: support}) + b) * w.increment / 2)
    return increments


def taylor_15(model: Model, noise: Sequence[Brownian]) -> list[Any]:
    """(3.9): Milstein + L¹a ΔZ + ½L⁰a Δ² + L⁰b (ΔWΔ − ΔZ) + ½L¹L¹b (⅓ΔW² − Δ)ΔW, where ΔZ = ∫W ds."""
    w, z, _ = noise[_driven_states(model)[0]]

    def l1(function: Any) -> Any:
        return _along(model, model.diffusion, function)

    return [
        first
        + l1(a) * z
        + generator(model, a) * DT**2 / 2
        + generator(model, b) * (w * DT - z)
        + l1(l1(b)) * (w**2 / 3 - DT) * w / 2
        for first, a, b in zip(milstein(model, noise), model.drift, model.diffusion, strict=True)
    ]


def taylor_20(model: Model, noise: Sequence[Brownian]) -> list[Any]:
    """(3.11), in Stratonovich form. Integration by parts reduces J₀₁₁, J₁₀₁ and J₁₁₀ to ∫W² ds."""
    w, z, square = noise[_driven_states(model)[0]]
    drift = _stratonovich_drift(model)

    def l0(function: Any) -> Any:
        return _along(model, drift, function)

    def l1(function: Any) -> Any:
        return _along(model, model.diffusion, function)

    return [
        first
        + l0(a) * DT**2 / 2
        + l1(a) * z
        + l0(b) * (w * DT - z)
        + l1(l1(b)) * w**3 / 6
        + l1(l1(l1(b))) * w**4 / 24
        + l0(l1(b)) * (DT * w**2 / 2 - z * w + square / 2)
        + l1(l0(b)) * (z * w - square)
        + l1(l1(a)) * square / 2
        for first, a, b in zip(milstein_stratonovich(model, noise), drift, model.diffusion, strict=True)
    ]


class Scheme(NamedTuple):
    increments: Callable[[Model, Sequence[Brownian]], list[Any]]
    strong_order: float


SCHEMES = {
    "euler": Scheme(euler, 0.5),
    "milstein": Scheme(milstein, 1.0),
    "milstein-stratonovich": Scheme(milstein_stratonovich, 1.0),
    "derivative-free": Scheme(derivative_free, 1.0),
    "taylor-1.5": Scheme(taylor_15, 1.5),
    "taylor-2.0": Scheme(taylor_20, 2.0),
}


def _driven_states(model: Model) -> list[int]:
    return [index for index, term in enumerate(model.diffusion) if term != 0]


def highest_order(model: Model) -> float:
    """The best strong order that needs no Lévy areas between the model's Brownian motions."""
    driven = _driven_states(model)
    if len(driven) == 1:
        return 2.0
    crossed = any(model.diffusion[i].has(model.state_symbols[j]) for i in driven for j in driven if i != j)
    return 0.5 if crossed else 1.0


def scheme_step(model: Model, name: str) -> Step:
    if SCHEMES[name].strong_order > highest_order(model):
        usable = [other for other, scheme in SCHEMES.items() if scheme.strong_order <= highest_order(model)]
        raise RedriftError(
            f"The {name} scheme would need iterated integrals between the {model.name} model's Brownian "
            f"motions. Use {', '.join(usable)}."
        )
    terms = LEGENDRE_TERMS if SCHEMES[name].strong_order == 2 else 2
    normals = standard_normals(model.dimension * terms)
    noise = [brownian(normals[index * terms : (index + 1) * terms]) for index in range(model.dimension)]
    increments = SCHEMES[name].increments(model, noise)
    after = tuple(x + increment for x, increment in zip(model.state_symbols, increments, strict=True))
    return Step(after, tuple(z for z in normals if any(state.has(z) for state in after)))
