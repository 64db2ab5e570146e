"""Drawing paths with a user's own generator, which is called as `function(rng, params, n, dt)`."""

import numpy as np

from redrift.errors import Failure, FunctionError, RedriftError
from redrift.estimation.function_calls import described, own_lines
from redrift.estimation.function_file import loaded, raised
from redrift.numerics.blocks import Array, to_blocks
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.paths.layout import as_rows
from redrift.study.records import Design


def generated(design: Design, streams: Streams, steps: Array) -> Paths:
    """Return a path from each stream.

    None or a `RedriftError` is a counted failure, and so is a path with a value that is not finite.
    """
    assert design.generator is not None
    name, function, n = design.generator.name, loaded(design.generator.source), design.n
    params, each_step = design.params | design.generator.words, as_rows(steps, len(streams))
    found: dict[int, Array] = {}
    dimension = None
    for row, key in enumerate(streams.named("generator").keys.tolist()):
        try:
            path = function(np.random.default_rng(key), dict(params), n, design.dt or each_step[row].copy())
        except (Exception, SystemExit) as error:
            if isinstance(error, FunctionError) or not isinstance(error, RedriftError):
                raise FunctionError(f"{name} {raised(error)}", row) from error
            continue
        if path is None:
            continue
        if (states := _as_states(path, n, dimension)) is None:
            shape = f"({n + 1}, {dimension})" if (dimension or 1) > 1 else f"({n + 1},)"
            raise FunctionError(
                f"{name} returned {described(path)}. Return the n + 1 observations, with the start, as an "
                f"array of shape {shape}, or with a column for each state.{own_lines(function, True)}",
                row,
            )
        found[row], dimension = states, states.shape[1]
    values = np.full((len(streams), n + 1, dimension or 1), np.nan)
    for row, states in found.items():
        values[row] = states
    failure = np.full(len(streams), Failure.NOT_SIMULABLE, np.uint8)
    failure[list(found)] = np.where(np.isfinite(values).all(axis=(1, 2)), 0, Failure.DIVERGED)[list(found)]
    return Paths(to_blocks(values), steps, streams.named("estimator"), failure)


def _as_states(path: object, n: int, dimension: int | None) -> Array | None:
    """Return a copy of a path as (observations, states), or None if it is not one."""
    try:
        values = np.asarray(path)
    except ValueError:  # Its rows differ in length.
        return None
    if values.dtype.kind not in "fiub" or values.ndim not in (1, 2) or len(values) != n + 1:
        return None
    states = values.astype(float).reshape(n + 1, -1)
    return states if states.size and dimension in (None, states.shape[1]) else None
