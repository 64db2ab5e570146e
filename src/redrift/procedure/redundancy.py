"""Parameters that no data could tell apart, as a and b in the drift a + b − x."""

from collections.abc import Mapping

import numpy as np

from redrift.models.model import Model
from redrift.models.observation import ObservedModel
from redrift.paths.transitions import Transitions, at_start

_POINTS = 60
_STEP = 1e-5
_FLAT = 1e-8  # Well above the error of a central difference.


def redundant_parameters(model: Model, fixed: Mapping[str, float]) -> list[str]:
    """Return the free parameters that can change together without changing the drift or the noise.

    It is judged at points in general position. Complex arithmetic gives every formula a value there.
    """
    model = model.process if isinstance(model, ObservedModel) else model
    if not (columns := [index for index, name in enumerate(model.parameters) if name not in fixed]):
        return []
    generic = np.sqrt([2, 3, 5, 7, 11, 13, 17])[: model.dimension + 1, None] * np.arange(1, _POINTS + 1) % 1
    *states, time = 0.1 + 3 * generic.astype(complex)
    data = Transitions(np.array(states), np.array(states), time, np.ones(1))
    row = [fixed.get(name, 0.4 + (index + 1) * 0.618034 % 0.5) for index, name in enumerate(model.parameters)]
    moves = _STEP * np.eye(len(row), dtype=complex)[columns]
    with np.errstate(all="ignore"):
        point = at_start(model, data, np.vstack([row + moves, row - moves]))
        shape = (2 * len(columns), _POINTS)
        values = np.hstack([np.broadcast_to(point(f), shape) for f in (*model.drift, *model.covariance)])
        slopes = (values[: len(columns)] - values[len(columns) :]) / (1 + abs(values).max(axis=0))
    slopes = slopes[:, np.isfinite(slopes).all(axis=0)]
    if slopes.shape[1] < _POINTS:
        return []
    directions, sizes, _ = np.linalg.svd(np.hstack([slopes.real, slopes.imag]), full_matrices=False)
    involved = np.linalg.norm(directions[:, sizes <= _FLAT * sizes[0]], axis=1) > 1e-3
    return [model.parameters[column] for column, flat in zip(columns, involved, strict=True) if flat]
