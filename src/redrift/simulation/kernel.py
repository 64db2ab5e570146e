"""The one simulation kernel, generated for a model and a step."""

import math
from functools import cache
from typing import Any

import sympy as sp

from redrift.errors import Failure
from redrift.models.model import Model
from redrift.numerics.codegen import Program, compile_template, variables
from redrift.numerics.symbolic import DT
from redrift.simulation.step import CHI_SQUARE, Step

_SIGNATURE = "void(f8[:, :, :, ::1], f8[:, ::1], f8[:, :, ::1], f8[:, :, ::1], u8[:, ::1], f8[:, :, ::1], i8)"
_TEMPLATE = """
def kernel(out, failure, coefficients, start, keys, steps, substeps):
    for block in range(out.shape[0]):
        source = open_source(load(keys, block))
        % for name in coefficients
        {{ name }} = load(coefficients, block, {{ loop.index0 }})
        % endfor
        % for name in states
        {{ name }} = load(start, block, {{ loop.index0 }})
        store(out, {{ name }}, block, 0, {{ loop.index0 }})
        % endfor
        % if regular
        dt = load(steps, block, 0) / substeps
        % endif
        % for line in program.setup
        {{ line }}
        % endfor
        reached = lanes(0.0) > 0.0
        for time in range(1, out.shape[1]):
            % if not regular
            dt = load(steps, block, time - 1) / substeps
            % endif
            for _ in range(substeps):
                % for line in program.body
                {{ line }}
                % endfor
            % for name in states
            store(out, {{ name }}, block, time, {{ loop.index0 }})
            % endfor
        code = where(reached, {{ failure.REACHED_BOUNDARY.value }}, 0)
        store(failure, where(finite({{ states | join(" + ") }}), code, {{ failure.DIVERGED.value }}), block)
"""


def append_step(program: Program, model: Model, step: Step, states: list[str], confine: bool) -> None:
    """Add to the program's body the lines that draw noise from `source` and advance the state variables.

    The program must know `step_noise(step)` as varying. With `confine`, a state that passes an edge of the
    state space is put on that edge, stays there if the edge absorbs, and is noted in the mask `reached`.
    """
    program.body += [f"source, {program.value(normal)} = normal(source)" for normal in step.normals]
    if step.chi_square:
        arguments = ", ".join(map(program.value, step.chi_square))
        program.body.append(
            f"source, {program.value(CHI_SQUARE)} = noncentral_chi_square(source, {arguments})"
        )
    after = [program.value(expression) for expression in step.after]
    program.body += [f"next_{name} = {value}" for name, value in zip(states, after, strict=True)]
    for index, name in enumerate(states):
        for edge, beyond, clip in zip(
            model.state_space[index], ("<=", ">="), ("maximum", "minimum"), strict=True
        ):
            if confine and math.isfinite(edge):
                outside, confined = f"(next_{name} {beyond} {edge!r})", f"{clip}(next_{name}, {edge!r})"
                if _absorbs(model, index, edge):
                    outside += f" | ({name} == {edge!r})"
                    confined = f"where(outside, {edge!r}, next_{name})"
                program.body += [
                    f"outside = {outside}",
                    f"next_{name} = {confined}",
                    "reached = reached | outside",
                ]
    program.body += [f"{name} = next_{name}" for name in states]


def step_noise(step: Step) -> dict[Any, str]:
    return variables("z", (*step.normals, CHI_SQUARE))


def _absorbs(model: Model, index: int, edge: float) -> bool:
    at_edge = {model.state_symbols[index]: sp.nsimplify(edge)}
    return all(term.subs(at_edge) == 0 for term in (model.drift[index], model.diffusion[index]))


@cache
def path_kernel(model: Model, step: Step, confine: bool, regular: bool) -> Any:
    coefficients = variables("p", step.coefficients or model.parameter_symbols)
    states = variables("x", model.state_symbols)
    constant, varying = dict(coefficients), states | step_noise(step)
    (constant if regular else varying)[DT] = "dt"
    program = Program(constant, varying)
    append_step(program, model, step, list(states.values()), confine)
    return compile_template(
        _TEMPLATE,
        _SIGNATURE,
        coefficients=coefficients.values(),
        states=states.values(),
        program=program,
        regular=regular,
        failure=Failure,
    )
