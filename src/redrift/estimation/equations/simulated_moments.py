"""Conditional moments by simulation: Bibby and Sørensen (1995), (4.1) and (4.2)."""

from functools import cache
from itertools import product
from typing import Any

from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import DT
from redrift.numerics.blocks import Array, empty_blocks, from_blocks, to_blocks
from redrift.numerics.compiler.codegen import Program, compile_template, variables
from redrift.numerics.random.streams import Streams
from redrift.simulation.kernel import append_step, step_noise
from redrift.simulation.schemes import scheme_step

# Lanes run across transitions, so that a single series fills them too. Moments are summed about the start,
# which keeps their digits when the state is far from zero.
_SIGNATURE = "void(f8[:, :, ::1], u8[:, ::1], i8, i8, f8[:, :, ::1])"
_TEMPLATE = """
def kernel(rows, keys, draws, substeps, out):
    for block in range(out.shape[0]):
        source = open_source(load(keys, block))
        dt = load(rows, block, {{ 2 * d }}) / substeps
        % for name in parameters
        {{ name }} = load(rows, block, {{ 2 * d + loop.index }})
        % endfor
        % for line in program.setup
        {{ line }}
        % endfor
        % for _ in products
        total{{ loop.index0 }} = lanes(0.0)
        % endfor
        reached = lanes(0.0) > 0.0
        for _draw in range(draws):
            % for index in range(d)
            x{{ index }} = load(rows, block, {{ index }})
            % endfor
            for _ in range(substeps):
                % for line in program.body
                {{ line }}
                % endfor
            % for index in range(d)
            move{{ index }} = x{{ index }} - load(rows, block, {{ index }})
            % endfor
            % for term in products
            total{{ loop.index0 }} += {{ term }}
            % endfor
        % for _ in products
        store(out, total{{ loop.index0 }} / draws, block, {{ loop.index0 }})
        % endfor
"""


@cache
def _kernel(model: Model, scheme: str) -> Any:
    step, d = scheme_step(model, scheme), model.dimension
    parameters, states = variables("p", model.parameter_symbols), variables("x", model.state_symbols)
    program = Program(parameters | {DT: "dt"}, states | step_noise(step))
    append_step(program, model, step, list(states.values()), confine=True)
    moves = [f"move{index}" for index in range(d)]
    products = [*moves, *(" * ".join(pair) for pair in product(moves, repeat=2))]
    return compile_template(
        _TEMPLATE, _SIGNATURE, d=d, parameters=parameters.values(), program=program, products=products
    )


def simulated_moments(
    model: Model, rows: Array, streams: Streams, scheme: str, draws: int, substeps: int
) -> tuple[Array, Array]:
    """Simulate each transition's end, and return its sample mean (rows, d) and covariance (rows, d, d).

    The covariance has the divisor `draws`.

    `rows` are `transition_rows`, with a stream each. The same streams give the same noise at any parameters.
    """
    d = model.dimension
    out = empty_blocks(len(rows), d + d * d)
    _kernel(model, scheme)(to_blocks(rows), to_blocks(streams.keys), draws, substeps, out)
    averages = from_blocks(out, len(rows))
    move = averages[:, :d]
    return rows[:, :d] + move, averages[:, d:].reshape(-1, d, d) - move[:, :, None] * move[:, None]
