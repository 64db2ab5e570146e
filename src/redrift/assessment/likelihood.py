"""A fit's log-likelihood, from the exact transition density or else from the best approximation of it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from redrift.estimation.base import Estimator
from redrift.estimation.defaults import default_order
from redrift.estimation.likelihood import Likelihood
from redrift.estimation.registry import estimator_class, refusal
from redrift.laws.noise_directions import noise_reach
from redrift.models.values import admits
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths


class LogLikelihood(NamedTuple):
    """A log-likelihood's `value`, and the `density` that gave it.

    If there is no density, the value is NaN and `reason` says why.
    """

    value: float
    density: str | None
    reason: str | None = None


def likelihoods(estimator: Estimator) -> Iterator[Likelihood]:
    """Yield the likelihoods of an estimator's model, best first.

    If the estimator is itself one of these methods, it is used as it is, with its options.
    """
    model, fixed = estimator.model, estimator.fixed
    if isinstance(estimator, Likelihood) and estimator.name == "mle":
        yield estimator
    for method in map(estimator_class, default_order(model, fixed)):
        if issubclass(method, Likelihood) and refusal(method, model, fixed, times_known=True) is None:
            yield estimator if isinstance(estimator, method) else method(model, fixed)


def log_likelihood(estimator: Estimator, path: Paths, values: Array) -> LogLikelihood:
    """Return Σ log p(Xᵢ | Xᵢ₋₁) over one path at these parameters, whatever method estimated them."""
    model = estimator.model
    if estimator.for_poisson_times:
        return LogLikelihood(math.nan, None, "the times of observation are unknown")
    if not noise_reach(model, estimator.fixed).everywhere:
        return LogLikelihood(math.nan, None, "the noise does not move the states in every direction")
    if not admits(model, values):
        return LogLikelihood(math.nan, None, "the plain estimates define no process")
    for likelihood in likelihoods(estimator):
        try:
            value = float(likelihood.log_likelihood(path, values[None])[0])
        except DerivationError:
            continue
        if math.isfinite(value):
            return LogLikelihood(value, likelihood.density)
    return LogLikelihood(math.nan, None, "the fit gives some transitions no density")
