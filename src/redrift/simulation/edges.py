"""What a kernel does at the edges of the state space, and which paths need more than a plain step there."""

from collections.abc import Callable

import numpy as np
import sympy as sp

from redrift.laws.step import Step
from redrift.models.domain import Edge, absorbs, edges, noise_vanishes, on_edge
from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import DT, TIME, Magnitude, numpy_function
from redrift.numerics.algebra.time_limit import derivation, within_time_limit
from redrift.numerics.blocks import Array
from redrift.numerics.compiler.codegen import Program
from redrift.paths.batch import Paths
from redrift.paths.layout import as_rows
from redrift.simulation.near_edge import MARGIN

MOST_BIAS = 0.016
"""The share by which unpaid overshoots may be expected to move the mean's distance from an edge."""
_NEAR = 0.1  # The noise is judged at this share of the mean's distance from the edge.
_HORIZON = sp.Symbol("_horizon", positive=True)


def put_on_edges(program: Program, model: Model, states: list[str]) -> None:
    """Add the lines that put each `next_` state beyond an edge on that edge, and note it in `reached`.

    A state stays on an edge that absorbs.
    """
    for edge in edges(model):
        name, limit = states[edge.state], program.value(edge.limit)
        beyond, clip = ("<=", "maximum") if edge.inward > 0 else (">=", "minimum")
        outside, confined = f"(next_{name} {beyond} {limit})", f"{clip}(next_{name}, {limit})"
        if absorbs(model, edge):
            outside += f" | ({name} == {limit})"
            confined = f"where(outside, {limit}, next_{name})"
        program.body += [f"outside = {outside}", f"next_{name} = {confined}", "reached = reached | outside"]


@derivation("find the noise at the edges")
def quiet_edges(model: Model) -> tuple[Edge, ...]:
    """The edges at which the noise vanishes, so that the process itself never passes them."""
    return tuple(edge for edge in edges(model) if noise_vanishes(model, edge))


@within_time_limit("derive a step that keeps off the edges")
def keep_off_edges(program: Program, model: Model, step: Step, states: list[str]) -> None:
    """Add the lines that replace each `next_` state by that of `kept_inside`, at the quiet edges."""
    for index in sorted({edge.state for edge in quiet_edges(model)}):
        x, name, drift = model.state_symbols[index], states[index], model.drift[index]
        variance, after = model.covariance[index, index] * DT, step.after[index]
        still = dict.fromkeys(step.normals, sp.S.Zero)
        noise = sum(after.diff(z).xreplace(still) * z for z in step.normals)
        squares = sum(after.diff(z, 2) ** 2 for z in step.normals) / 2  # The variance of Milstein's term.
        sides = [
            [edge for edge in quiet_edges(model) if (edge.state, edge.inward) == (index, inward)]
            for inward in (1, -1)
        ]
        arguments = (
            x + drift * DT,
            variance,
            sp.sqrt(variance + squares),
            noise / sp.sqrt(variance),
            1 + drift.diff(x) * DT,
            sp.Max(-sp.oo, *(edge.limit for edge in sides[0]), evaluate=len(sides[0]) < 1),
            sp.Min(sp.oo, *(edge.limit for edge in sides[1]), evaluate=len(sides[1]) < 1),
            *(0 if any(absorbs(model, edge) for edge in side) else MARGIN for side in sides),
        )
        given, kept = ", ".join(map(program.value, arguments)), f"debt_{name}, reach_{name}"
        program.body.append(f"next_{name}, {kept} = kept_inside(next_{name}, {given}, {kept})")


@derivation("find the noise near the edges")
def _overshoot_bias(model: Model) -> Callable[[Array], Array] | None:
    """The map from rows (parameters, states, substep, horizon, time) to the bias at each quiet edge.

    For σ√x with mean m, the first overshoot is about 0.3 r m, where r = σ²Δ/m. A share rF/(rF + 3) of the
    paths owe it at once, where F is σ² over twice the drift at the edge, so that F > 1 breaks Feller's
    condition. Both constants were fitted to simulations of Euler's scheme, which overshoots most. The mean is
    that at the horizon, with the other states held where they start.
    """
    distances: dict[sp.Symbol, sp.Expr] = {}
    biases = []
    for edge in quiet_edges(model):
        x, drift = model.state_symbols[edge.state], model.drift[edge.state]
        if not (slope := drift.diff(x)).has(x):
            growth = sp.Piecewise(
                ((sp.exp(slope * _HORIZON) - 1) / slope, Magnitude(slope) * _HORIZON > 1e-8), (_HORIZON, True)
            )
            distance = sp.Symbol(f"_distance{len(distances)}", positive=True)
            distances[distance] = Magnitude(x + drift * growth - edge.limit)
            near = {x: edge.position + edge.inward * _NEAR * distance}
            scale = model.covariance[edge.state, edge.state].xreplace(near) / (_NEAR * distance)
            ratio, pull = scale * DT / distance, Magnitude(on_edge(model, edge, drift))
            biases.append(0.3 * ratio / (1 + 6 * pull / (ratio * scale)))
    if not biases:
        return None
    arguments = [*model.parameter_symbols, *model.state_symbols, DT, _HORIZON, TIME]
    distance_of = numpy_function(list(distances.values()), arguments)
    bias_of = numpy_function(biases, [*arguments, *distances])
    return lambda rows: bias_of(np.concatenate([rows, distance_of(rows)], axis=-1))


def is_coarse(model: Model, values: Array, paths: Paths, substeps: int) -> np.ndarray:
    """Tell for each path whether steps are so long that even the first overshoot would spoil the mean.

    That is judged from the design alone: the parameters, the start, and the mean length of a step.
    """
    if (bias := _overshoot_bias(model)) is None:
        return np.zeros(paths.count, bool)
    step = as_rows(paths.steps, paths.count).mean(axis=1)[:, None, None, None]
    horizons = step * np.array([[1.0], [paths.n / paths.layout.members]])
    origins = paths.layout.origins[..., None, None]
    columns = [values[:, None, None], paths.firsts()[:, :, None], step / substeps, horizons, origins]
    shape = (paths.count, paths.layout.members, 2)
    rows = np.concatenate([np.broadcast_to(part, (*shape, part.shape[-1])) for part in columns], axis=-1)
    too_biased = bias(rows.reshape(-1, rows.shape[-1])) > MOST_BIAS
    return np.asarray(too_biased.reshape(paths.count, -1).any(axis=1))
