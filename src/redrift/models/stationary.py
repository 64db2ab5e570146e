"""A one-dimensional model's stationary law, from its speed density exp(∫ 2·drift/diffusion²)/diffusion²."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from redrift.models.domain import edges
from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.algebra.time_limit import derivation
from redrift.numerics.blocks import Array

_REACH = 200.0  # In the stretched coordinate, where x grows exponentially.
_POINTS = 4000  # On each side of the mode.
_NEGLIGIBLE = 25.0  # The drop in log density by which a tail counts as integrable.
_NO_DIGITS = 1e16  # A log density this far above the mode's is noise, as from a periodic drift far out.
_COARSE = 0.03  # A table is coarse if one of its cells holds more probability.
_RECENTRINGS, _SPREADS_IN_A_UNIT = 4, 25.0


class StationaryLaw(NamedTuple):
    """The density and the distribution function, tabulated at increasing `points`."""

    points: Array
    density: Array
    cdf: Array


@derivation("find the stationary law")
def _stretched(model: Model, low: sp.Expr, high: sp.Expr, centred: bool = False) -> Callable[[Array], Array]:
    """Return a function for a coordinate u that stretches the state space over the whole line.

    It maps u and the parameters to x(u), x′(u) and the slope of u's log density. If it is `centred`, the
    state's origin and unit follow the parameters.
    """
    u = sp.Symbol("_u", real=True)
    (state,), (drift,), (diffusion,) = model.state_symbols, model.drift, model.diffusion
    x: Any = {
        (False, False): lambda: sp.sinh(u),
        (True, False): lambda: low + sp.exp(u),
        (False, True): lambda: high - sp.exp(-u),
        (True, True): lambda: low + (high - low) / (1 + sp.exp(-u)),
    }[low != -sp.oo, high != sp.oo]()
    origin, unit = sp.symbols("_origin _unit", real=True)
    x = origin + unit * x if centred else x
    score = 2 * drift / diffusion**2 - 2 * diffusion.diff(state) / diffusion
    slope = score.subs(state, x) * x.diff(u) + x.diff(u, 2) / x.diff(u)
    if low.free_symbols | high.free_symbols:  # So that a + b(−a/b + eᵘ) loses no digits near the edge.
        slope = slope.replace(lambda part: part.is_Add and part.has(u), sp.expand_mul)
    return numpy_function([x, x.diff(u), slope], [u, *model.parameter_symbols, *[origin, unit] * centred])


def stationary_law(model: Model, values: Array, centred: bool = False) -> StationaryLaw | None:
    """Return the stationary law at one vector of parameters, or None if the speed density is not integrable.

    A model that depends on time has none. On the whole line, a table that comes out coarse is made again
    about the law's own median and in units of its spread. With `centred` it always is, for finer tails.
    """
    if model.depends_on_time:
        return None
    low, high = (sp.nsimplify(edge) for edge in model.state_space[0])
    law = _tabulated(_stretched(model, low, high), values)
    if law is None and not all(edge.declared for edge in edges(model)):
        return _tabulated(_stretched(model, *_innermost_edges(model, values)), values)
    for _ in range(_RECENTRINGS if (low, high) == (-sp.oo, sp.oo) else 0):
        if law is None or not ((coarse := np.diff(law.cdf).max() > _COARSE) or centred):
            break
        lower, median, upper = np.interp([0.25, 0.5, 0.75], law.cdf, law.points)
        frame = median, _SPREADS_IN_A_UNIT * (upper - lower)
        law, centred = (
            _tabulated(_stretched(model, low, high, True), np.append(values, frame)) or law,
            centred and coarse,
        )
    return law


def _innermost_edges(model: Model, values: Array) -> tuple[sp.Expr, sp.Expr]:
    """Return the innermost lower and upper edges at these parameters, whether declared or implied."""
    known = dict(zip(model.parameter_symbols, map(sp.Float, values), strict=True))
    ends = {1: (-np.inf, -sp.oo), -1: (-np.inf, sp.oo)}
    for edge in edges(model) if np.isfinite(values).all() else ():
        if (depth := edge.inward * float(edge.limit.subs(known))) > ends[edge.inward][0]:
            ends[edge.inward] = depth, edge.position
    return ends[1][1], ends[-1][1]


def _tabulated(stretched: Callable[[Array], Array], values: Array) -> StationaryLaw | None:
    def evaluate(u: Array) -> Array:
        return stretched(np.column_stack([u, np.broadcast_to(values, (len(u), len(values)))])).T

    # Zoom in on a mode and integrate outwards from it: the log density may be enormous far away.
    u = np.linspace(-_REACH, _REACH, 1601)
    for _ in range(5):
        slope = evaluate(u)[2]
        falls = np.flatnonzero((slope[:-1] >= 0) & (slope[1:] < 0))
        if not len(falls):
            return None
        index = falls[np.argmin(np.abs(u[falls]))]
        curvature = (slope[index] - slope[index + 1]) / (u[1] - u[0])
        u = np.linspace(u[index], u[index + 1], 65)
    width = min(1.0, curvature**-0.5)
    offsets = width * np.sinh(np.linspace(0, np.arcsinh(_REACH / width), _POINTS))
    sides = []
    for side in (u[0] - offsets, u[0] + offsets):
        x, stretch, slope = evaluate(side)
        with np.errstate(all="ignore"):
            log_density = np.append(0.0, np.cumsum(np.diff(side) * (slope[1:] + slope[:-1]) / 2))
        usable = np.isfinite(log_density)
        if not log_density[usable][-1] < -_NEGLIGIBLE or log_density[usable].max() > _NO_DIGITS:
            return None
        sides.append(np.array([side, x, stretch, log_density])[:, usable])
    u, x, stretch, log_density = np.hstack([sides[0][:, :0:-1], sides[1]])
    density = np.exp(log_density - log_density.max())
    mass = np.append(0.0, np.cumsum(np.diff(u) * (density[1:] + density[:-1]) / 2))
    return StationaryLaw(x, density / stretch / mass[-1], mass / mass[-1])
