"""The maximum of a Gaussian likelihood with an affine drift in closed form, as a weighted autoregression."""

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator, OnePass
from redrift.estimation.solvers.base import Solver, with_causes
from redrift.estimation.solvers.starting_values import regression_for
from redrift.models.model import POSITIVE, REAL_LINE
from redrift.models.values import within_bounds
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.simulation.kernel import Undrawn


class Autoregression(Solver):
    """The solver for Tang and Chen's (2.5) and (2.13), which take one pass over the data.

    The regression is the maximum if the steps are equal, and if it is free to choose its coefficients and
    its variance. The solver `otherwise` takes all other cases, and gives the covariance.
    """

    def __init__(self, method: Estimator, otherwise: Solver) -> None:
        self._model, self._otherwise, self._fixed_row = method.model, otherwise, method.assemble(1, {})
        self._regression = regression_for(method.model, method.free, weighted=True)
        separation, model = self._regression.separation, method.model
        unrestricted = separation.one_to_one and separation.equations[0].variance in separation.unknowns
        self._is_maximum = self._regression.has_exact_mean and unrestricted and not separation.searched
        # Checking bounds takes as long as the fit of a short path, and most cannot be broken.
        self._has_bounds = any(
            model.bounds[symbol.name] not in (REAL_LINE, POSITIVE if formula.is_positive else REAL_LINE)
            for symbol, formula in separation.solution.items()
        )

    def maximum(self, method: Estimator, paths: Paths) -> Estimates:
        if paths.dt is None or not self._is_maximum:
            return self._otherwise.maximum(method, paths)
        values, _, autoregression = self._regression(paths, self._fixed_row)
        estimates = Estimates(values, np.zeros(paths.count, np.uint8))
        if autoregression.min() > 0 and np.isfinite(values).all() and not self._has_bounds:
            return estimates
        estimates.failure[~within_bounds(method.model, values)] = Failure.OUT_OF_RANGE
        estimates.failure[~np.isfinite(values).all(axis=1)] = Failure.DEGENERATE
        estimates.failure[(autoregression <= 0) & (paths.n > 2)] = Failure.NEGATIVE_AUTOCORRELATION
        values[estimates.failure != Failure.NONE] = self._fixed_row
        return with_causes(method.model, paths, estimates)

    @property
    def one_pass(self) -> OnePass | None:
        return self._while_drawing if self._is_maximum else None

    def _while_drawing(self, paths: Undrawn) -> Array:
        values, _, autoregression = self._regression.while_drawing(paths, self._fixed_row)
        values[autoregression <= 0] = np.nan
        if self._has_bounds:
            values[~within_bounds(self._model, values)] = np.nan
        return values

    def covariance(self, method: Estimator, paths: Paths, values: Array) -> Array:
        return self._otherwise.covariance(method, paths, values)
