"""Parts and plain NumPy views of a batch of paths."""

from collections.abc import Iterator

import numpy as np

from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

_WINDOW = 4096  # Transitions held in memory at once, for each path.


def subset(paths: Paths, rows: np.ndarray) -> Paths:
    """Return the paths with these ascending numbers, without a copy if that is all of them."""
    return paths if len(rows) == paths.count else paths.select(rows)


def windows(paths: Paths) -> Iterator[tuple[range, Paths]]:
    """Yield the paths in stretches of bounded length, each with the numbers of its transitions."""
    for first in range(0, paths.n, _WINDOW):
        last = min(first + _WINDOW, paths.n)
        yield range(first, last), paths.window(first, last)


def transition_rows(paths: Paths, values: Array) -> Array:
    """Return a row for each transition, with the values of `transition_symbols`.

    The rows of one path stand together.

    The last column is the time at the transition's start, whether or not the model uses it.
    """
    parameters = np.broadcast_to(np.atleast_2d(values)[:, None], (paths.count, paths.n, values.shape[-1]))
    rows = np.concatenate(
        [*paths.ends(), paths.step_array()[..., None], parameters, paths.clock()[..., None]], axis=2
    )
    return rows.reshape(-1, rows.shape[-1])


def alternates(paths: Paths) -> np.ndarray:
    """Tell for each path whether some state's regression on its last value slopes downwards."""
    before, after = (part - part.mean(axis=1, keepdims=True) for part in paths.ends())
    return np.asarray(((before * after).sum(axis=1) < 0).any(axis=1))
