"""The search in NumPy on the grid law, which ends by checking the grid at the estimate."""

from dataclasses import dataclass

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.solvers.numpy_search import NumpySearch, Search, pilot_fit
from redrift.estimation.solvers.surface import Found
from redrift.laws.base import SERIOUS_ERROR
from redrift.laws.grid.law import GridLaw
from redrift.laws.grid.process import Process, kinks
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions, transitions_of

_NEAR_EDGE = 2.0  # The SD of a step over the distance to the edge.


@dataclass(frozen=True)
class GridSearch(NumpySearch):
    """A search that fails if the grid's error is serious. A user still gets the values, with a warning."""

    costly = True

    def end(self, method: Estimator, data: Transitions) -> Found:
        """Search once more if the data come close to an edge, from a normal fit to those that keep away.

        A normal fit to all of them is then far off, and may lead to a lower maximum.
        """
        found = super().end(method, data)
        if found.failure and GridLaw(method.model).error(data, found.row) > SERIOUS_ERROR:
            found = found._replace(failure=Failure.GRID_TOO_COARSE) if np.isfinite(found.value) else found
        if method.start.guess or method.start.near or not np.isfinite(found.row).all():
            return found
        process = Process(method.model, found.row, data.start[0, 0])
        nearness = process.at(process.coordinate(data.start[0])).nearness * np.sqrt(data.step)
        if not nearness.max() > _NEAR_EDGE:
            return found
        pilot = pilot_fit(method.model, method.fixed, data.part(nearness <= np.median(nearness)))
        other = Search(method.model, method.fixed, self.density).on(data).from_row(pilot.row)
        return other if not other.failure and other.value > found.value + 1e-3 else found

    def maximum(self, method: Estimator, paths: Paths) -> Estimates:
        estimates, law = super().maximum(method, paths), GridLaw(method.model)
        for index, data in enumerate(transitions_of(paths)):
            if not estimates.failure[index] and law.error(data, estimates.values[index]) > SERIOUS_ERROR:
                estimates.failure[index] = Failure.GRID_TOO_COARSE
                if not method.start.for_user:
                    estimates.values[index] = method.assemble(1, {})
        return estimates

    def inverse_information(self, method: Estimator, inverse: Array, spread: Array) -> Array:
        """Take the scores' products if a kink can move, which makes the curvature jump at each value."""
        free = [method.model.symbols[name] for name in method.free]
        moves = any(place.has(*free) for place in kinks(method.model))
        return np.linalg.pinv(spread).astype(float) if moves and np.isfinite(spread).all() else inverse
