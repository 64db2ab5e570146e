"""Roots of many equations at once.

Each search calls `function(x, rows)` with the points of the unfinished problems and those problems' numbers.
A problem's iterates depend on it alone. NaN marks a point outside the domain, and a problem without a root.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from redrift.numerics.blocks import Array

Function = Callable[[Array, np.ndarray], Array]
System = Callable[[Array, np.ndarray], tuple[Array, Array]]

_MOST_ITERATIONS = 200
_MOST_PROBES = 40
_MOST_RETREATS = 6  # From probes outside the domain.
_SMALLEST_DAMPING = 2.0**-20
_ROUNDING_FLOOR = 1e-5  # A Newton step this small, in units of the scale, that gains nothing is rounding.
_SINGULAR = 1e-13


@np.errstate(all="ignore")
def bracketed_root(
    function: Function, low: Array, high: Array, tolerance: Any = 0.0, ends: tuple[Array, Array] | None = None
) -> Array:
    """A root between `low` and `high`, by Chandrupatla's method; NaN without a sign change, or at a pole.

    `tolerance` is absolute. `ends` are the function's values at both ends, if they are known already.
    """
    a, b = np.array(low, float), np.array(high, float)
    rows: np.ndarray = np.arange(len(a))
    fa, fb = (function(a, rows), function(b, rows)) if ends is None else ends
    roots = np.where(fa == 0, a, np.where(fb == 0, b, np.nan))
    largest, tolerance = np.maximum(abs(fa), abs(fb)), np.broadcast_to(tolerance, a.shape)
    fraction = np.clip(np.nan_to_num(fa / (fa - fb), nan=0.5), 0.02, 0.98)
    active: np.ndarray = np.sign(fa) * np.sign(fb) < 0
    for _ in range(_MOST_ITERATIONS):
        rows = rows[active]
        a, b, fa, fb, fraction = (column[active] for column in (a, b, fa, fb, fraction))
        if not len(rows):
            break
        x = a + fraction * (b - a)
        fx = function(x, rows)
        same = np.sign(fx) == np.sign(fa)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        a, fa, b, fb = x, fx, np.where(same, b, a), np.where(same, fb, fa)
        position, height = (a - b) / (c - b), (fa - fb) / (fc - fb)
        smooth = (height**2 < position) & ((1 - height) ** 2 < 1 - position)
        quadratic = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        fraction = np.where(fa == 0, 0.0, np.where(smooth, quadratic, 0.5))
        step = fraction * (b - a)
        done = abs(step) <= tolerance[rows] + 2 * np.spacing(abs(a))
        found = done & (np.minimum(abs(fa), abs(fb)) <= largest[rows])
        roots[rows[found]] = (a + step)[found]
        active = ~done & ~np.isnan(fa)
    return roots


@np.errstate(all="ignore")
def one_sided_root(
    function: Function,
    start: Array,
    step: Array,
    limits: tuple[Any, Any] = (-np.inf, np.inf),
    tolerance: Any = 0.0,
    at_start: Array | None = None,
) -> Array:
    """The root at the first sign change that steps from `start` meet within `limits`.

    `step` is the first, and its sign gives the side. A function that only tends to zero has no root.
    Steps double, but pass a secant's root only a little, so as not to skip a close pair of roots.
    """
    rows = np.arange(len(start))
    low, high = (np.broadcast_to(limit, start.shape) for limit in limits)
    x, fx = start, function(start, rows) if at_start is None else at_start
    ends, values = np.array([x, x], float), np.array([fx, fx])
    going, least, retreats = np.isfinite(fx) & (fx != 0), abs(step) / 2, np.zeros(len(start))
    for _ in range(_MOST_PROBES):
        probe = np.clip(x + step, low[rows], high[rows])
        going &= abs(probe - x) > 0
        rows, x, fx, probe = rows[going], x[going], fx[going], probe[going]
        if not len(rows):
            break
        value = function(probe, rows)
        crossed = np.sign(value) == -np.sign(fx)
        ends[:, rows[crossed]] = x[crossed], probe[crossed]
        values[:, rows[crossed]] = fx[crossed], value[crossed]
        usable = np.isfinite(value) & (value != 0)
        secant = np.where(abs(value) < abs(fx), 1.25 * value / (fx - value), np.inf)
        growth = np.minimum(np.maximum(secant, least[rows] / abs(probe - x)), 2.0)
        step = (probe - x) * np.where(usable, growth, 0.3)
        x, fx = np.where(usable, probe, x), np.where(usable, value, fx)
        retreats[rows] += ~usable
        going = ~crossed & (retreats[rows] <= _MOST_RETREATS)
    return bracketed_root(function, ends[0], ends[1], tolerance, (values[0], values[1]))


@np.errstate(all="ignore")
def outward_root(
    function: Function, start: Array, step: Any, low: Any = -np.inf, high: Any = np.inf, tolerance: Any = 0.0
) -> Array:
    """`one_sided_root` on the side where a decreasing function has its root, or else on the other."""
    at_start = function(start, np.arange(len(start)))
    step = np.sign(at_start) * step
    roots = one_sided_root(function, start, step, (low, high), tolerance, at_start)
    unsolved = np.where(np.isnan(roots), at_start, np.nan)
    return np.fmin(roots, one_sided_root(function, start, -step, (low, high), tolerance, unsolved))


@np.errstate(all="ignore")
def inverse(matrices: Array) -> Array:
    """The inverses of a stack; NaN where a matrix is singular, whatever the units of its rows and columns."""
    if matrices.shape[-1] == 1:
        return np.where(np.isfinite(matrices) & (matrices != 0), 1 / matrices, np.nan)
    diagonal = np.sqrt(abs(np.diagonal(matrices, axis1=1, axis2=2)))
    columns = np.where(diagonal > 0, diagonal, 1.0)[:, None, :]
    rows = abs(matrices / columns).max(axis=2, keepdims=True)
    balanced = matrices / columns / rows
    regular = np.isfinite(balanced).all(axis=(1, 2))
    regular[regular] = np.linalg.det(balanced[regular]) != 0
    result = np.full_like(balanced, np.nan)
    result[regular] = np.linalg.inv(balanced[regular])
    result[abs(result).max(axis=(1, 2)) > 1 / _SINGULAR] = np.nan
    return result / columns.mT / rows.mT


@np.errstate(all="ignore")
def newton(system: System, start: Array, scale: Any = None, tolerance: float = 1e-9) -> Array:
    """Roots (problems, k) of systems by damped Newton steps; NaN where they do not converge.

    `system` gives the values (rows, k) and their Jacobians (rows, k, k), which may be approximate. A step is
    halved until the next one, on either Jacobian, is shorter. Lengths are in units of `scale`: by default
    |Jacobian's diagonal|^(−½) at the start, which for a score is about a standard error.
    """
    x, rows = np.array(start, float), np.arange(len(start))
    value, jacobian = system(x, rows)
    if scale is None:
        scale = abs(np.diagonal(jacobian, axis1=1, axis2=2)) ** -0.5
    scale = np.broadcast_to(scale, x.shape)
    roots, damping, inverted = np.full_like(x, np.nan), np.ones(len(x)), inverse(jacobian)
    step, recent = -(inverted * value[:, None]).sum(axis=2), np.zeros(len(x))
    for _ in range(_MOST_ITERATIONS):
        length = np.linalg.norm(step / scale[rows], axis=1)
        done = (length <= tolerance) | ((damping < 0.25) & (length <= _ROUNDING_FLOOR))
        roots[rows[done]] = (x + step)[done]
        active = ~done & np.isfinite(length) & (damping >= _SMALLEST_DAMPING)
        rows, x, step, damping, inverted, length = (
            column[active] for column in (rows, x, step, damping, inverted, length)
        )
        if not len(rows):
            break
        trial = x + damping[:, None] * step
        value, jacobian = system(trial, rows)
        updated = inverse(jacobian)
        following = -(np.array([inverted, updated]) * value[:, None]).sum(axis=3)
        remaining = np.linalg.norm(following / scale[rows], axis=2).min(axis=0)
        # With an approximate Jacobian the steps need not shrink every time, so recent ones count too.
        recent[rows] = np.maximum(length, recent[rows] / 2)
        better = remaining < (1 - damping / 4) * recent[rows]
        x[better], inverted[better], step[better] = trial[better], updated[better], following[1, better]
        damping = np.where(better, np.minimum(2 * damping, 1.0), damping / 2)
    return roots
