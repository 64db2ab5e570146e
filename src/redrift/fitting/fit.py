"""The public `fit`."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from redrift.checks import seed_number, whole_number
from redrift.correction.bootstrap import MAX_RESAMPLES
from redrift.correction.registry import module_of
from redrift.errors import Failure, RedriftError, RedriftWarning
from redrift.estimation.base import Estimates
from redrift.fitting.choice import choose_estimator
from redrift.fitting.correcting import corrected_values
from redrift.fitting.diagnostics import cautions, require_enough
from redrift.fitting.observations import observe
from redrift.fitting.result import Fit
from redrift.fitting.sample import Sample
from redrift.models.catalog import as_model
from redrift.models.model import Model

_DOUBTFUL = {
    Failure.ON_BOUND: "An estimate is on a bound of the range searched, so its standard error and interval "
    "do not hold. Fix that parameter (fixed=, --fixed), or try another method.",
    Failure.NOT_CONVERGED: "The search did not converge; these are its last values. Try another method.",
}


def fit(
    data: Any,
    model: str | Model,
    method: str | None = None,
    dt: float | None = None,
    *,
    times: Any = None,
    poisson_rate: float | None = None,
    fixed: Mapping[str, float] | None = None,
    order: int = 2,
    correction: str | None = None,
    resamples: int = 1000,
    seed: int | None = None,
    close_gaps: bool = False,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[int], object] | None = None,
) -> Fit:
    """Estimate a diffusion's parameters from one series.

    Parameters
    ----------
    data : list, array, Series or DataFrame
        Oldest first, with a column for each state. An index of dates gives the step, in years.
    model : str or Model
    method : str, optional
        By default the best that applies: "mle", then "approximate-mle", then "martingale-optimal".
    dt : float, optional
        The step between observations.
    times : sequence, optional
        The time or date of each observation, in place of `dt`.
    poisson_rate : float, optional
        In place of both: the times are unobserved events of a Poisson process with this rate.
    fixed : mapping, optional
        Parameters that are known.
    order : int
        The order of the expansion in "approximate-mle".
    correction : {"jackknife", "bootstrap", "indirect"}, optional
        A correction of the estimator's bias.
    resamples : int
        The simulated paths behind a correction, an interval or a price's error.
    seed : int, optional
    close_gaps : bool
        Treat the steps of a dated series as equal although it has gaps.
    options : mapping, optional
        Further options of the method.
    progress : callable, optional
        Called with the number of paths in each batch that is refitted.

    Returns
    -------
    Fit
        Its `warnings` are also issued as `RedriftWarning`. Where no estimate exists, `RedriftError` says why.
    """
    model = as_model(model)
    if correction is not None:
        module_of(correction)  # Refuses an unknown name.
    resamples, seed = whole_number("resamples", resamples, least=2, most=MAX_RESAMPLES), seed_number(seed)
    observations = observe(data, model, dt, times, poisson_rate, close_gaps)
    method, estimator = choose_estimator(method, model, fixed, order, poisson_rate, options)
    require_enough(estimator, observations)
    sample = Sample(observations, estimator, poisson_rate, resamples, seed, progress)
    if correction in ("bootstrap", "indirect"):
        sample.require_affordable()
    failure = _usable_failure(sample.plain, method, model)

    messages = [_DOUBTFUL[failure]] if failure else []
    if gaps := observations.spacing.gaps:
        messages.append(
            gaps + (" The fit uses the times as they are." if observations.spacing.dt is None else "")
        )
    values = sample.values
    if correction is not None:
        values, remarks = corrected_values(correction, sample)
        messages += remarks
    messages += cautions(estimator, values, observations, correction is not None)
    for message in messages:
        warnings.warn(message, RedriftWarning, stacklevel=2)
    return Fit(sample, method, correction, values, not failure, tuple(messages))


def _usable_failure(plain: Estimates, method: str, model: Model) -> Failure:
    """The failure of a fit that still has values to show. Any other is an error."""
    failure = Failure(int(plain.failure[0]))
    if failure and not (failure in _DOUBTFUL and np.isfinite(plain.values).all()):
        raise RedriftError(f"No {method} estimate of the {model.name} model exists: {failure.explanation}.")
    return failure
