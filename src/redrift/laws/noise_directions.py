"""Finding the directions in which a model's noise moves its states, as judged at one generic point."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from redrift.laws.normal_steps import jacobian
from redrift.models.model import Model
from redrift.paths.transitions import Transitions, at_start

_RANK_TOLERANCE = 1e-11


class Reach(NamedTuple):
    """The directions in which a model's noise moves its states.

    `rank` is the rank of σσᵀ. `direct` says that it is full, so that the noise itself moves the states in
    every direction. `states` are those that the noise moves at all, directly or through the drift. `spanned`
    says that it moves these in every direction, so that they have a joint density. `everywhere` says that
    this holds for all the states.
    """

    rank: int
    direct: bool
    states: tuple[int, ...]
    spanned: bool
    everywhere: bool


def noise_reach(model: Model, fixed: Mapping[str, float]) -> Reach:
    """Find where the noise reaches. Only fixed values of zero matter, since they may switch a term off."""
    return _reach(model, frozenset(name for name, value in fixed.items() if value == 0))


def why_singular(model: Model, fixed: Mapping[str, float]) -> str | None:
    """Return a clause that says why σσᵀ has no inverse, or None if it has one."""
    if noise_reach(model, fixed).direct:
        return None
    if silent := [state for state, term in zip(model.states, model.diffusion, strict=True) if term == 0]:
        return f"it needs noise in every state, and {silent[0]} has none"
    return "it needs as many independent noises as states"


@cache
def _reach(model: Model, zeros: frozenset[str]) -> Reach:
    # At complex values every formula is defined, whatever its real domain.
    size = model.dimension
    angles = np.arange(1, size + 2 + len(model.parameters)) * (5**0.5 - 1) / 2
    numbers = 0.4 + angles % 1 / 2 + 0.1j * np.cos(7 * angles)
    row = np.where([name in zeros for name in model.parameters], 0, numbers[size + 1 :])[None]
    data = Transitions(numbers[:size, None], numbers[:size, None], numbers[size : size + 1], np.ones(1))
    with np.errstate(all="ignore"):
        point = at_start(model, data, row)
        noise = _matrix([[point(entry) for entry in line] for line in model.diffusion_matrix.tolist()])
        slope = _matrix(jacobian(model, data, row))
        carried = np.hstack([np.linalg.matrix_power(slope, k) @ noise for k in range(size)])
        states = tuple(int(i) for i in np.flatnonzero((carried != 0).any(axis=1)))
        return Reach(
            _rank(noise), _rank(noise) == size, states, _rank(carried) == len(states), _rank(carried) == size
        )


def _matrix(entries: list[list[np.ndarray | float]]) -> np.ndarray:
    matrix = np.array([[np.ravel(entry)[0] for entry in line] for line in entries], complex)
    return np.where(np.isfinite(matrix), matrix, 1.0)


def _rank(matrix: np.ndarray) -> int:
    """Return the matrix's rank, whatever the units of its rows and columns."""
    for axis in (1, 0, 1):
        matrix = np.nan_to_num(matrix / abs(matrix).max(axis=axis, keepdims=True))
    return int(np.linalg.matrix_rank(matrix, tol=_RANK_TOLERANCE))
