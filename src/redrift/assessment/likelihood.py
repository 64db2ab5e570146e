"""A fit's log-likelihood, from the exact transition density or else from the best approximation of it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from redrift.assessment.accuracy import NEGLIGIBLE, NOTICEABLE, better_likelihoods, divergence_error
from redrift.estimation.base import Estimator
from redrift.estimation.defaults import default_order
from redrift.estimation.filtered import FilteredLikelihood
from redrift.estimation.likelihood import Likelihood
from redrift.estimation.registry import estimator_class, refusal
from redrift.laws.choice import exact_law, has_density
from redrift.laws.noise_directions import noise_reach
from redrift.models.structure import affine_drift
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

_BESIDE_EXACT = 0.04
_USELESS = 2.0  # An error in a log-likelihood that could turn a comparison by AIC around.


class LogLikelihood(NamedTuple):
    """A log-likelihood's `value`, and the `density` that gave it.

    If there is no density, the value is NaN and `reason` says why. `doubt` is a warning that the value is
    inaccurate.
    """

    value: float
    density: str | None
    reason: str | None = None
    doubt: str | None = None


def likelihoods(
    estimator: Estimator, path: Paths, values: Array
) -> Iterator[tuple[Likelihood, float, float]]:
    """Yield each likelihood of the model that has a value on this path, with that value and its error.

    They come in the order of the default methods. An inaccurate one is held back until those after it are
    known, and then the most accurate comes first. If the estimator is one of them, it keeps its options.
    """
    model, fixed = estimator.model, estimator.fixed
    names = list(default_order(model, fixed)) if exact_law(model) is None else ["mle"]
    # An affine drift's model holds one with an exact law, and should not seem to fit worse than that one.
    tolerance = _BESIDE_EXACT if affine_drift(model) and model.dimension == 1 else NEGLIGIBLE
    held_back: list[tuple[Likelihood, float, float]] = []
    for method in map(estimator_class, sorted(names, key=lambda name: _place(name, estimator))):
        if not issubclass(method, Likelihood) or refusal(method, model, fixed, times_known=True):
            continue
        if method.quasi and held_back:  # A normal density is cruder still.
            break
        likelihood = estimator if isinstance(estimator, method) else method(model, fixed)
        with suppress(DerivationError), np.errstate(all="ignore"):
            if math.isfinite(value := float(likelihood.log_likelihood(path, values[None])[0])):
                error = _error(likelihood, path, values, value, tolerance)
                if error <= tolerance:
                    yield likelihood, value, error
                else:
                    held_back.append((likelihood, value, error))
    yield from sorted(held_back, key=lambda each: each[2])


def _place(name: str, estimator: Estimator) -> int:
    """Put the grid law behind the expansion, which is quicker, unless the fit itself used the grid."""
    return {"approximate-mle": 1, "mle": 0 if estimator.name == "mle" else 2}.get(name, 3)


def _error(likelihood: Likelihood, path: Paths, values: Array, value: float, tolerance: float) -> float:
    """Return the error of a log-likelihood: its own bound if small, or else the gap to a better one."""
    bound = likelihood.approximation_error(path, values)
    if bound > tolerance / 2 or likelihood.quasi:
        for better in better_likelihoods(likelihood, path, values):
            bound = abs(float(better.log_likelihood(path, values[None])[0]) - value)
            bound += divergence_error(better, path)
            break
        else:
            bound += divergence_error(likelihood, path)
    return math.inf if math.isnan(bound) else bound


def log_likelihood(estimator: Estimator, path: Paths, values: Array) -> LogLikelihood:
    """Return Σ log p(Xᵢ | Xᵢ₋₁) over one path at these parameters, whatever method estimated them."""
    model = estimator.model
    if estimator.for_poisson_times:
        return LogLikelihood(math.nan, None, "the times of observation are unknown")
    if isinstance(estimator, FilteredLikelihood):  # It found its estimate where the value is finite.
        return LogLikelihood(float(estimator.log_likelihood(path, values[None])[0]), estimator.density)
    if not noise_reach(model, estimator.fixed).everywhere:
        return LogLikelihood(math.nan, None, "the noise does not move the states in every direction")
    if not has_density(model, values):
        return LogLikelihood(math.nan, None, "the plain estimates define no process")
    for likelihood, value, error in likelihoods(estimator, path, values):
        if error > _USELESS:
            reason = f"the step is too long for the {likelihood.density}, which is the model's best density"
            return LogLikelihood(math.nan, None, reason, f"The fit has no log-likelihood, since {reason}.")
        doubt = f"The step is long for the {likelihood.density}, so llf may be off by {error:.1g}."
        return LogLikelihood(value, likelihood.density, None, doubt if error > NOTICEABLE else None)
    return LogLikelihood(math.nan, None, "the fit gives some transitions no density")
