"""Sums of formulas over each path's transitions: the one pass over the data that estimators share."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from redrift.models.model import Model
from redrift.models.transition import next_state_symbols
from redrift.numerics.algebra.symbolic import DT, TIME
from redrift.numerics.blocks import Array, empty_blocks, from_blocks, to_blocks
from redrift.numerics.compiler.codegen import Program, compile_template, variables
from redrift.paths.batch import Paths
from redrift.paths.layout import NO_CLOCK

_SIGNATURE = "void(f8[:, :, :, ::1], f8[:, :, ::1], f8[:, :, ::1], i8[::1], f8[:, :, ::1], f8[:, :, ::1])"
_TEMPLATE = """
def kernel(paths, steps, clock, bounds, arguments, out):
    for block in range(out.shape[0]):
        % for name in arguments
        {{ name }} = load(arguments, block, {{ loop.index0 }})
        % endfor
        % if regular
        dt = load(steps, block, 0)
        % endif
        % for line in program.setup
        {{ line }}
        % endfor
        % for _ in terms
        total{{ loop.index0 }} = lanes(0.0)
        % endfor
        for member in range(len(bounds) - 1):
            for time in range(bounds[member], bounds[member + 1]):
                % if not regular
                dt = load(steps, block, time)
                % endif
                % if timed
                t = load(clock, block, time)
                % endif
                % for index in range(dimension)
                x{{ index }} = load(paths, block, time + member, {{ index }})
                y{{ index }} = load(paths, block, time + member + 1, {{ index }})
                % endfor
                % for line in program.body
                {{ line }}
                % endfor
                % for term in terms
                total{{ loop.index0 }} += {{ term }}
                % endfor
        % for _ in terms
        store(out, total{{ loop.index0 }}, block, {{ loop.index0 }})
        % endfor
"""


class TransitionSums:
    """Σ over transitions of each term: a formula in both ends' states, DT, TIME and the `arguments`."""

    def __init__(self, model: Model, terms: Sequence[Any], arguments: Sequence[Any] = ()) -> None:
        self._model, self._terms, self._arguments = model, tuple(terms), tuple(arguments)
        self._kernel = cache(self._compile)

    def _compile(self, regular: bool) -> Any:
        arguments = variables("p", self._arguments)
        constant = dict(arguments)
        varying = variables("x", self._model.state_symbols) | variables("y", next_state_symbols(self._model))
        (constant if regular else varying)[DT] = "dt"
        program = Program(constant, varying | {TIME: "t"})
        return compile_template(
            _TEMPLATE,
            _SIGNATURE,
            terms=[program.value(term) for term in self._terms],
            arguments=arguments.values(),
            dimension=self._model.dimension,
            program=program,
            regular=regular,
            timed=self._model.depends_on_time,
        )

    def __call__(self, paths: Paths, arguments: Array | None = None) -> Array:
        """(paths, terms), at one row of arguments for all paths or a row for each."""
        rows = np.zeros((1, 0)) if arguments is None else np.atleast_2d(np.asarray(arguments, float))
        out = empty_blocks(paths.count, len(self._terms))
        clock = paths.clock_blocks if self._model.depends_on_time else NO_CLOCK
        kernel = self._kernel(paths.steps.shape[1] == 1)
        kernel(paths.blocks, paths.steps, clock, paths.bounds, to_blocks(rows), out)
        return from_blocks(out, paths.count)
