"""A model with one state at given parameters, in a coordinate u that runs over the whole line.

u is the state itself on a line, the logarithm of the distance to the edge on a half-line, and a logit on an
interval. An edge that the formulas imply, such as −c in √(x + c), counts too. With the volatility s of u,
Lamperti's coordinate z = ∫ du/s has a volatility of 1 and a drift μ.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sympy as sp

from redrift.models.domain import absorbs, edges
from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import Magnitude, array_function
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.blocks import Array
from redrift.numerics.quadrature import legendre_rule

_AT_ONCE = 4096


class Local(NamedTuple):
    """The process at some points. `stretch` is s′/s, and `tilt` is m′/2m for the speed density m of u."""

    volatility: Array
    stretch: Array
    tilt: Array

    @property
    def drift(self) -> Array:
        """The drift μ of z."""
        return self.volatility * (self.tilt + self.stretch / 2)

    @property
    def nearness(self) -> Array:
        """One over the distance in z to an edge that lies at a finite distance."""
        return self.volatility * abs(self.stretch)


def stretches(count: int) -> list[slice]:
    """Cut that many transitions into stretches whose working arrays stay small."""
    return [slice(first, first + _AT_ONCE) for first in range(0, count, _AT_ONCE)]


Formulas = Callable[..., list[Array]]


@derivation("find the kinks")
def kinks(model: Model) -> tuple[sp.Expr, ...]:
    """Return the states at which the absolute value of a straight line, such as |x − m|, has its kink."""
    (x,) = model.state_symbols
    inner = [kink.args[0] for kink in sp.Tuple(*model.drift, *model.diffusion).atoms(sp.Abs, Magnitude)]
    straight = [term for term in inner if term.has(x) and not term.diff(x).has(x)]
    places = {-term.xreplace({x: sp.S.Zero}) / term.diff(x) for term in straight}
    return tuple(sorted(places, key=sp.default_sort_key))


@derivation("differentiate the drift and the diffusion")
def formulas(model: Model) -> tuple[Formulas, Formulas, Formulas]:
    """Return functions for (σ, σ′/σ, b/σ²), for the potential, and for the places of edges and kinks."""
    (x,), (drift,), (noise,) = model.state_symbols, model.drift, model.diffusion
    pull, arguments = drift / noise - noise.diff(x) / 2, [x, *model.parameter_symbols]
    places = [term for edge in edges(model) for term in (edge.position, *edge.provided)]
    return (
        array_function([noise, noise.diff(x) / noise, drift / noise**2], arguments),
        array_function([(pull**2 + noise * pull.diff(x)) / 2], arguments),
        array_function([*places, *kinks(model)], model.parameter_symbols),
    )


class Process:
    """The process on the stretch of the state space that holds the state `inside`. It is NaN elsewhere."""

    def __init__(self, model: Model, values: Array, inside: float) -> None:
        self._values = values
        self._coefficients, self._potential, find_places = formulas(model)
        ends, places = {1: -math.inf, -1: math.inf}, iter(find_places(*values))
        self.absorbing = {1: False, -1: False}
        """Whether the edge absorbs, by the direction that leads inward from it."""
        for edge in edges(model):
            position, *provided = (float(next(places)) for _ in range(1 + len(edge.provided)))
            if all(term > 0 for term in provided) and edge.inward * (position - ends[edge.inward]) > 0:
                ends[edge.inward], self.absorbing[edge.inward] = position, absorbs(model, edge)
        self.edges = ends[1], ends[-1]
        self.bounded = any(map(math.isfinite, self.edges))
        self.kinks = self.coordinate(np.array(list(places), float))
        """The kinks in u, which are NaN outside the state space."""
        self._sign = np.sign(self._coefficients(np.float64(inside), *values)[0])

    def coordinate(self, x: Array) -> Array:
        low, high = self.edges
        if not self.bounded:
            return x
        if high == np.inf:
            return np.log(x - low)
        return -np.log(high - x) if low == -np.inf else np.log((x - low) / (high - x))

    def state(self, u: Array) -> Array:
        low, high = self.edges
        if high == np.inf:
            return low + np.exp(u) if self.bounded else u
        return high - np.exp(-u) if low == -np.inf else low + (high - low) / (1 + np.exp(-u))

    def jacobian(self, x: Array) -> tuple[Array, Array | float]:
        """Return dx/du at these states, and its derivative in x."""
        low, high = self.edges
        if high == np.inf:
            return (x - low, 1.0) if self.bounded else (np.ones_like(x), 0.0)
        if low == -np.inf:
            return high - x, -1.0
        return (x - low) * (high - x) / (high - low), (low + high - 2 * x) / (high - low)

    def at(self, u: Array) -> Local:
        x = self.state(u)
        (noise, change, ratio), (jacobian, bend) = self._coefficients(x, *self._values), self.jacobian(x)
        volatility = self._sign * noise / jacobian
        return Local(
            np.where(volatility > 0, volatility, np.nan),
            jacobian * change - bend,
            jacobian * (ratio - change) + bend / 2,
        )

    def potential(self, u: Array) -> Array:
        """Return V = (μ² + dμ/dz)/2."""
        return self._potential(self.state(u), *self._values)[0] + np.zeros_like(u)

    def across(self, start: Array, end: Array, nodes: int) -> tuple[Array, Array]:
        """Return the move in z from each start to its end, and the integral of the tilt, by a Gauss rule."""
        shares, weights = legendre_rule(nodes)
        width = end - start
        local = self.at(start[..., None] + width[..., None] * shares)
        return (1 / local.volatility) @ weights * width, local.tilt @ weights * width

    def resembles(self, other: "Process", u: Array, lengths: Array) -> bool:
        """Say whether a grid for this process serves the other, judged at points with these lengths in u."""
        ours, theirs = self.at(u), other.at(u)
        apart = abs(np.log(theirs.volatility / ours.volatility)) > 0.15
        apart |= abs(theirs.tilt - ours.tilt) * lengths > 1.5
        apart |= (abs(other.kinks - self.kinks) > np.median(lengths) / 10).any() if self.kinks.size else False
        if other.edges != self.edges:  # The data then move in u. Next to the edge, that does no harm.
            typical = np.median(u, keepdims=True)
            apart |= ~(abs(other.coordinate(self.state(typical)) - typical) < 0.1)
        return not (apart | (np.isnan(ours.drift) != np.isnan(theirs.drift))).any()
