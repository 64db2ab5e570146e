"""The drift of a one-dimensional model by unweighted least squares on its conditional mean."""

from collections.abc import Callable, Mapping

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates
from redrift.estimation.shared.batches import alternates
from redrift.estimation.shared.sums import TransitionSums
from redrift.estimation.solvers.starting_values import starting_values
from redrift.models.model import Model
from redrift.models.transition import moment_formulas, next_state_symbols
from redrift.numerics.blocks import Array
from redrift.numerics.searches.roots import newton
from redrift.paths.batch import Paths


def least_squares_drift(model: Model, fixed: Mapping[str, float]) -> Callable[[Paths], Estimates]:
    """Return a function that fits the drift to paths by minimising Σ (Xᵢ₊₁ − mean(Xᵢ))².

    The diffusion's free parameters are left as NaN.

    The mean is exact for an affine drift, as in Sørensen (17); otherwise it follows the drift's tangent.
    """
    known = np.array([fixed.get(name, np.nan) for name in model.parameters])
    names = [name for name in model.drift_parameters if name not in fixed]
    columns, size = [model.parameters.index(name) for name in names], len(names)
    (mean,), (y,) = moment_formulas(model).mean, next_state_symbols(model)
    slopes = [mean.diff(model.symbols[name]) for name in names]
    terms = [(y - mean) ** 2, *(s * (y - mean) for s in slopes), *(-s * t for s in slopes for t in slopes)]
    sums = TransitionSums(model, terms, model.parameter_symbols)

    def fit(paths: Paths) -> Estimates:
        values, failure = np.tile(known, (paths.count, 1)), np.zeros(paths.count, np.uint8)
        if not names:
            return Estimates(values, failure)
        start = starting_values(model, fixed)(paths)
        variance = sums(paths, start)[:, :1] / paths.n  # It puts Newton's steps in standard errors.

        def gauss_newton(point: Array, rows: np.ndarray) -> tuple[Array, Array]:
            values[rows[:, None], columns] = point
            totals = (sums(paths, values) / variance)[rows]
            return totals[:, 1 : size + 1], totals[:, size + 1 :].reshape(-1, size, size)

        values[:, columns] = newton(gauss_newton, start[:, columns])
        if (unsolved := np.isnan(values[:, columns[0]])).any():
            failure[unsolved] = Failure.NOT_CONVERGED
            failure[unsolved & np.isnan(variance[:, 0])] = Failure.DEGENERATE
            failure[unsolved & alternates(paths) & (paths.n > size)] = Failure.NEGATIVE_AUTOCORRELATION
        low, high = np.array([model.bounds[name] for name in names]).T
        failure[((values[:, columns] <= low) | (values[:, columns] >= high)).any(axis=1)] = (
            Failure.OUT_OF_RANGE
        )
        return Estimates(values, failure)

    return fit
