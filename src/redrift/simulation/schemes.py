"""Approximation schemes, derived from any model's drift a and diffusion b.

Equation numbers are those of Kloeden, Platen, Schurz and Sørensen (1996), §3. bʲ is the column of the
diffusion matrix that the Brownian motion Wʲ drives, Lʲ = Σᵢ bᵢʲ∂ᵢ, and a̲ = a − ½ΣLʲbʲ is the Stratonovich
drift. L⁰ includes the derivative in time.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from redrift.errors import RedriftError
from redrift.laws.step import Step, standard_normals
from redrift.models.domain import edges
from redrift.models.model import Model
from redrift.models.structure import generator
from redrift.numerics.algebra.symbolic import DT, TIME, real_form
from redrift.numerics.algebra.time_limit import DerivationError, within_time_limit

LEGENDRE_TERMS = 8
_SECONDS_TO_COMMUTE = 5.0


class Brownian(NamedTuple):
    """Functionals of a Brownian motion W over one step: W(Δ), ∫W ds and ∫W² ds."""

    increment: sp.Expr
    integral: sp.Expr
    integral_of_square: sp.Expr


def brownian(normals: Sequence[sp.Expr]) -> Brownian:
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


def _derivative(model: Model, field: Sequence[sp.Expr], function: sp.Expr) -> sp.Expr:
    return real_form(sp.Add(*(v * function.diff(x) for v, x in zip(field, model.state_symbols, strict=True))))


def _along(model: Model, field: Sequence[sp.Expr], function: sp.Expr) -> sp.Expr:
    return sp.powsimp(_derivative(model, field, function))


def _columns(model: Model) -> dict[int, list[sp.Expr]]:
    """The columns of the diffusion matrix that are not zero, by the number of their Brownian motion."""
    columns = enumerate(model.diffusion_matrix.T.tolist())
    return {j: column for j, column in columns if any(entry != 0 for entry in column)}


def _stratonovich_drift(model: Model) -> list[sp.Expr]:
    columns = _columns(model).values()
    return [a - sum(_derivative(model, b, b[i]) / 2 for b in columns) for i, a in enumerate(model.drift)]


def _first_order(model: Model, drift: Sequence[sp.Expr], noise: Sequence[Brownian]) -> list[sp.Expr]:
    columns = _columns(model).items()
    return [a * DT + sum(b[i] * noise[j].increment for j, b in columns) for i, a in enumerate(drift)]


def _second_order(model: Model, state: int, noise: Sequence[Brownian], mean_square: sp.Expr) -> sp.Expr:
    """½ ΣΣ Lʲbᵏ (ΔWʲΔWᵏ − δⱼₖ mean_square). Where the noise commutes, no Lévy areas are left."""
    columns = _columns(model)
    own = (
        _along(model, b, b[state]) / 2 * (noise[j].increment ** 2 - mean_square) for j, b in columns.items()
    )
    mixed = (
        _along(model, columns[j], columns[k][state]) * noise[j].increment * noise[k].increment
        for j, k in combinations(columns, 2)
    )
    return sp.Add(*own, *mixed)


def euler(model: Model, noise: Sequence[Brownian]) -> list[sp.Expr]:
    """(3.4): aΔ + bΔW."""
    return _first_order(model, model.drift, noise)


def milstein(model: Model, noise: Sequence[Brownian]) -> list[sp.Expr]:
    """(3.5): Euler + ½bb′(ΔW² − Δ)."""
    return [first + _second_order(model, i, noise, DT) for i, first in enumerate(euler(model, noise))]


def milstein_stratonovich(model: Model, noise: Sequence[Brownian]) -> list[sp.Expr]:
    """(3.6): a̲Δ + bΔW + ½bb′ΔW²."""
    firsts = _first_order(model, _stratonovich_drift(model), noise)
    return [first + _second_order(model, i, noise, sp.S.Zero) for i, first in enumerate(firsts)]


def derivative_free(model: Model, noise: Sequence[Brownian]) -> list[sp.Expr]:
    """(4.7): a̲Δ + ½{b(Ȳ) + b(Y)}ΔW, with Ȳ = Y + a̲Δ + bΔW held within the state space.

    Our copy of (3.14) lacks bΔW in Ȳ, without which the scheme does not converge. A state without noise
    stays at Y in Ȳ, since it moves too little to matter at this order.
    """
    drift = _stratonovich_drift(model)
    support = [
        x + move for x, move in zip(model.state_symbols, _first_order(model, drift, noise), strict=True)
    ]
    for edge in edges(model):
        clip = sp.Max if edge.inward > 0 else sp.Min
        support[edge.state] = clip(support[edge.state], edge.limit, evaluate=False)
    moved = {x: y for x, y, b in zip(model.state_symbols, support, model.diffusion, strict=True) if b != 0}
    columns = _columns(model).items()
    return [
        a * DT + sum((b[i].xreplace(moved) + b[i]) * noise[j].increment / 2 for j, b in columns)
        for i, a in enumerate(drift)
    ]


def taylor_15(model: Model, noise: Sequence[Brownian]) -> list[sp.Expr]:
    """(3.9): Milstein + L¹a ΔZ + ½L⁰a Δ² + L⁰b (ΔWΔ − ΔZ) + ½L¹L¹b (⅓ΔW² − Δ)ΔW, where ΔZ = ∫W ds."""
    ((j, diffusion),) = _columns(model).items()
    w, z, _ = noise[j]

    def l1(function: sp.Expr) -> sp.Expr:
        return _along(model, diffusion, function)

    return [
        first
        + l1(a) * z
        + generator(model, a) * DT**2 / 2
        + generator(model, b) * (w * DT - z)
        + l1(l1(b)) * (w**2 / 3 - DT) * w / 2
        for first, a, b in zip(milstein(model, noise), model.drift, diffusion, strict=True)
    ]


def taylor_20(model: Model, noise: Sequence[Brownian]) -> list[sp.Expr]:
    """(3.11), in Stratonovich form. Integration by parts reduces J₀₁₁, J₁₀₁ and J₁₁₀ to ∫W² ds."""
    ((j, diffusion),) = _columns(model).items()
    w, z, square = noise[j]
    drift = _stratonovich_drift(model)

    def l0(function: sp.Expr) -> sp.Expr:
        return _along(model, drift, function) + function.diff(TIME)

    def l1(function: sp.Expr) -> sp.Expr:
        return _along(model, diffusion, function)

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
        for first, a, b in zip(milstein_stratonovich(model, noise), drift, diffusion, strict=True)
    ]


def weak_20(model: Model, noise: Sequence[Brownian]) -> list[sp.Expr]:
    """The weak Taylor scheme of order 2: Milstein + ½L⁰a Δ² + ½ Σ (Lʲa + L⁰bʲ) ΔWʲΔ.

    It is (3.9) with ΔZ replaced by its mean given ΔW, and without the last term. So that it serves any model,
    it builds on Euler where the noises do not commute, and leaves out L⁰b where b is no polynomial, since for
    √x that term is unbounded. Its weak order is then 1, but the error from the drift is still of order 2.
    """

    def cross_term(i: int, b: Sequence[sp.Expr]) -> sp.Expr:
        smooth = b[i].is_polynomial(*model.state_symbols)
        return _along(model, b, model.drift[i]) + (generator(model, b[i]) if smooth else 0)

    firsts = (milstein if highest_order(model) >= 1 else euler)(model, noise)
    return [
        first
        + real_form(generator(model, model.drift[i])) * DT**2 / 2
        + sum(cross_term(i, b) * noise[j].increment for j, b in _columns(model).items()) * DT / 2
        for i, first in enumerate(firsts)
    ]


class Scheme(NamedTuple):
    increments: Callable[[Model, Sequence[Brownian]], list[sp.Expr]]
    strong_order: float


SCHEMES = {
    "euler": Scheme(euler, 0.5),
    "milstein": Scheme(milstein, 1.0),
    "milstein-stratonovich": Scheme(milstein_stratonovich, 1.0),
    "derivative-free": Scheme(derivative_free, 1.0),
    "taylor-1.5": Scheme(taylor_15, 1.5),
    "taylor-2.0": Scheme(taylor_20, 2.0),
    "weak-2.0": Scheme(weak_20, 0.5),
}


@cache
def highest_order(model: Model) -> float:
    """The best strong order that needs no Lévy areas between the model's Brownian motions.

    It is 2 with one Brownian motion, 1 where the noise commutes (Lʲbᵏ = Lᵏbʲ), and otherwise ½.
    """
    columns = list(_columns(model).values())
    if len(columns) == 1:
        return 2.0
    try:
        with within_time_limit("tell whether the noise commutes", _SECONDS_TO_COMMUTE):
            commutes = all(
                sp.expand(_along(model, b, c[i]) - _along(model, c, b[i])) == 0
                for b, c in combinations(columns, 2)
                for i in range(model.dimension)
            )
    except DerivationError:
        return 0.5
    return 1.0 if commutes else 0.5


def usable_schemes(model: Model) -> list[str]:
    return [name for name, scheme in SCHEMES.items() if scheme.strong_order <= highest_order(model)]


def scheme_step(model: Model, name: str) -> Step:
    if name not in usable_schemes(model):
        cause = "do not commute" if highest_order(model) < 1 else "are more than one"
        raise RedriftError(
            f"The {name} scheme does not apply to the {model.name} model: its noises {cause}, so the scheme "
            f"would need iterated integrals between Brownian motions. Use {', '.join(usable_schemes(model))}."
        )
    terms = LEGENDRE_TERMS if SCHEMES[name].strong_order == 2 else 2
    motions = model.diffusion_matrix.cols
    normals = standard_normals(motions * terms)
    noise = [brownian(normals[index * terms : (index + 1) * terms]) for index in range(motions)]
    with within_time_limit(f"derive the {name} scheme"):
        increments = SCHEMES[name].increments(model, noise)
    after = tuple(x + increment for x, increment in zip(model.state_symbols, increments, strict=True))
    return Step(after, tuple(z for z in normals if any(state.has(z) for state in after)))
