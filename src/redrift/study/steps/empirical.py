"""Fitting a real series in a study as `fit` does, with standard errors and the log-likelihood."""

from collections.abc import Callable, Sequence

import numpy as np

from redrift.assessment.likelihood import log_likelihood
from redrift.correction.bootstrap import Bootstrap
from redrift.correction.indirect import Indirect
from redrift.errors import FunctionError, RedriftError
from redrift.estimation.base import Estimates, Estimator, Start
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.procedure.choice import Choice, checked_request
from redrift.procedure.fits import Fits, Retry
from redrift.procedure.intervals import Uncertainty
from redrift.procedure.retrying import best_attempt, for_resamples
from redrift.study.records import Procedure

_RESAMPLES = 1000
_NUDGE = 1e-3  # In standard errors.


def retrying(estimator: Estimator, procedure: Procedure) -> Retry:
    """Return the retry of `fit`. Where that has no estimate, the failure is counted like any other."""
    request = checked_request(procedure.method, estimator.model, estimator.fixed, 0, None, None)
    estimator = estimator.started(Start(for_user=True))

    def retry(paths: Paths) -> tuple[Estimator, Estimates]:
        try:
            if not paths.failure[0]:
                attempt = best_attempt(request, Choice(estimator), paths)
                return for_resamples(attempt.estimator, attempt.plain.values[0]), attempt.plain
        except FunctionError:
            raise
        except RedriftError:
            pass
        return estimator, estimator(paths)

    return retry


def figures_of(
    fits: Fits, report: Callable[[Estimates], Array], names: Sequence[str], resampled: Sequence[str]
) -> dict[str, Array]:
    """Return the columns of one fit's log-likelihood and AIC, and of the quantities' standard errors.

    The errors follow from the covariance by the delta method. A method with no formula for that has it
    bootstrapped, for the `resampled` quantities alone. The counts of draws tell the Monte Carlo error.
    """
    if fits.plain.failure[0]:
        return {}
    estimator, values = fits.estimator, fits.plain.values
    likelihood = log_likelihood(estimator, fits.paths, values[0])
    llf = np.nan if likelihood.doubt else likelihood.value  # A table has no room for the warning.
    found = {":llf": llf, ":aic": 2 * len(estimator.free) - 2 * llf}
    if isinstance(correction := fits.correction, (Bootstrap, Indirect)):
        found[":draws"] = (
            correction.resamples if isinstance(correction, Bootstrap) else correction.simulations
        )
    uncertainty = Uncertainty.of(fits, np.array([0]), _RESAMPLES)
    if uncertainty.formula_covariance is None:
        found |= {f"{name}:se_draws": _RESAMPLES for name in resampled}
    if wanted := resampled if uncertainty.formula_covariance is None else names:
        errors = _delta_method(report, values[0], uncertainty.covariance[0])
        found |= {f"{name}:se": errors[names.index(name)] for name in wanted}
    return {name: np.array([value], float) for name, value in found.items()}


def _delta_method(report: Callable[[Estimates], Array], values: Array, covariance: Array) -> Array:
    """Return the standard error of each quantity. One that uses a parameter with none has none."""
    with np.errstate(all="ignore"):
        errors = np.sqrt(covariance.diagonal())
        steps = _NUDGE * np.where(np.isfinite(errors), errors, np.abs(values))
        above, below = (
            report(Estimates(values + sign * np.diag(steps), np.zeros(len(steps), np.uint8)))
            for sign in (1, -1)
        )
        slopes = np.where(steps[:, None] > 0, (above - below) / (2 * steps[:, None]), 0.0)
        products = slopes[:, None] * slopes
        return np.sqrt(np.where(products != 0, products * covariance[..., None], 0.0).sum(axis=(0, 1)))
