"""The one simulation kernel, generated for a model and a step."""

from collections.abc import Callable
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from redrift.errors import Failure
from redrift.laws.step import CHI_SQUARE, Step
from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import DT, TIME
from redrift.numerics.blocks import Array
from redrift.numerics.compiler.codegen import Program, compile_template, variables
from redrift.numerics.compiler.fingerprint import fingerprint
from redrift.simulation import near_edge
from redrift.simulation.edges import keep_off_edges, put_on_edges


class AtEdges(Enum):
    """What happens to a step that passes an edge of the state space."""

    NOTHING = auto()
    """An exact step never does."""
    PUT_ON = auto()
    """It is put on the edge, as the papers do, and the path is marked."""
    KEEP_OFF = auto()
    """Where the noise vanishes on the edge, it is kept inside with the right mean; elsewhere as PUT_ON."""


class Undrawn(NamedTuple):
    """Exact paths of n equal `steps`, for a kernel that draws them as it goes and never stores them.

    The arrays are blocks. `start` holds the first observation, and `values` the parameters.
    """

    paths: int
    n: int
    step: Step
    steps: Array
    start: Array
    values: Array
    keys: NDArray[np.uint64]


_SIGNATURE = (
    "void(f8[:, :, :, ::1], f8[:, ::1], f8[:, :, :, ::1], f8[:, :, :, ::1], u8[:, ::1], "
    "f8[:, :, ::1], f8[:, :, ::1], f8[:, ::1], i8[::1], i8, i8, b1)"
)
_TEMPLATE = """
from redrift.numerics.vector.single_lanes import store_apart
% if near_edge
from redrift.simulation.near_edge import kept_inside  # {{ near_edge }}
% endif
% macro keep(name, row, state)
{%- set arguments = ["out", name, "block", row, state] | join(", ") -%}
store_apart({{ arguments }}) if apart else store({{ arguments }})
{%- endmacro %}

def kernel(out, failure, coefficients, start, keys, steps, clock, reach, bounds, substeps, pooled, apart):
    weight = 1.0 / np.sqrt(pooled)
    for block in range(out.shape[0]):
        source = open_source(load(keys, block))
        % for name in coefficients if not changing
        {{ name }} = load(coefficients, block, 0, {{ loop.index0 }})
        % endfor
        % if regular
        dt = load(steps, block, 0) / substeps
        % endif
        % for line in program.setup
        {{ line }}
        % endfor
        reached = lanes(0.0) > 0.0
        total = lanes(0.0)
        for member in range(len(bounds) - 1):
            % for name in states
            {{ name }} = load(start, block, member, {{ loop.index0 }})
            {{ keep(name, "bounds[member] + member", loop.index0) }}
            % if near_edge
            debt_{{ name }}, reach_{{ name }} = lanes(0.0), load(reach, block)
            % endif
            % endfor
            for time in range(bounds[member], bounds[member + 1]):
                % for name in coefficients if changing
                {{ name }} = load(coefficients, block, time, {{ loop.index0 }})
                % endfor
                % if not regular
                dt = load(steps, block, time) / substeps
                % endif
                for substep in range(substeps):
                    % if timed
                    t = load(clock, block, time) + dt * float(substep)
                    % endif
                    % for line in program.body
                    {{ line }}
                    % endfor
                % for name in states
                {{ keep(name, "time + member + 1", loop.index0) }}
                % endfor
            total += {{ states | join(" + ") }}
        code = where(reached, {{ failure.REACHED_BOUNDARY.value }}, 0)
        store(failure, where(finite(total), code, {{ failure.DIVERGED.value }}), block)
"""


def append_step(
    program: Program,
    model: Model,
    step: Step,
    states: list[str],
    confine: bool,
    keep_off: bool = False,
    pools: bool = False,
) -> None:
    """Add to the program's body the lines that draw noise from `source` and advance the state variables.

    The program must know `step_noise(step)` as varying. With `confine`, a path that passes an edge is put on
    it and noted in the mask `reached`. `keep_off` first mends the steps near an edge that has no noise.
    With `pools`, each normal is `weight` times the sum of those that `pooled` shorter steps would draw.
    """
    normals = [program.value(normal) for normal in step.normals]
    program.body += [f"source, {z} = normal(source)" for z in normals]
    if pools and normals:
        program.body += ["if rarely(pooled > 1):", *(f"    {z} = weight * {z}" for z in normals)]
        program.body += ["    for _ in range(1, pooled):"]
        program.body += [f"        source, more = normal(source); {z} += weight * more" for z in normals]
    if step.chi_square:
        arguments = ", ".join(map(program.value, step.chi_square))
        program.body.append(
            f"source, {program.value(CHI_SQUARE)} = noncentral_chi_square(source, {arguments})"
        )
    after = [program.value(expression) for expression in step.after]
    program.body += [f"next_{name} = lanes({value})" for name, value in zip(states, after, strict=True)]
    if keep_off:
        keep_off_edges(program, model, step, states)
    if confine:
        put_on_edges(program, model, states)
    program.body += [f"{name} = next_{name}" for name in states]


def step_noise(step: Step) -> dict[sp.Symbol, str]:
    return variables("z", (*step.normals, CHI_SQUARE))


def exact_step(model: Model, step: Step, states: list[str]) -> Program:
    """Return the lines by which another kernel draws `Undrawn` paths, from parameters q0, q1, … and `dt`."""
    varying = dict(zip(model.state_symbols, states, strict=True)) | step_noise(step)
    program = Program(variables("q", model.parameter_symbols) | {DT: "dt"}, varying, prefix="u")
    append_step(program, model, step, states, confine=False)
    return program


@cache
def path_kernel(model: Model, step: Step, at_edges: AtEdges, regular: bool) -> Callable[..., None]:
    """The compiled loop over blocks of paths, the members of a group, transitions and substeps."""
    coefficients = variables("p", step.coefficients or model.parameter_symbols)
    states = variables("x", model.state_symbols)
    changing = step.coefficients is not None and (model.depends_on_time or not regular)
    constant: dict[sp.Symbol, str] = {}
    varying = states | step_noise(step) | {TIME: "t"}
    (varying if changing else constant).update(coefficients)
    (constant if regular else varying)[DT] = "dt"
    program = Program(constant, varying)
    keep_off = at_edges is AtEdges.KEEP_OFF
    is_scheme = at_edges is not AtEdges.NOTHING
    append_step(program, model, step, list(states.values()), is_scheme, keep_off, pools=is_scheme)
    return compile_template(
        _TEMPLATE,
        _SIGNATURE,
        coefficients=coefficients.values(),
        states=states.values(),
        program=program,
        regular=regular,
        changing=changing,
        timed=model.depends_on_time,
        near_edge=fingerprint(near_edge.__name__) if keep_off else None,
        failure=Failure,
    )
