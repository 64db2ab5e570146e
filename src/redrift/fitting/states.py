"""The states of a fitted process given all the data, and warnings where a filter may mislead."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from redrift.assessment.filtering import filter_bias, record_of, smoothed_states
from redrift.estimation.filtered import FilteredLikelihood
from redrift.fitting.fitted_series import FittedSeries
from redrift.laws.filters.base import Moments
from redrift.models.stationary import stationary_law
from redrift.numerics.algebra.time_limit import DerivationError

_NOTABLE_BIAS = 0.5  # In standard errors. A 95% interval then covers 92% of the time.
_FAINT = 1e-6  # A tail of the stationary law.
_SURE = 3.5  # The multiple of its own error that a measured bias must exceed.


def states_of(sample: FittedSeries, at_starts: bool = False) -> Moments:
    """Return the states at the plain estimate. They are the data themselves where those are exact."""
    estimator, values = sample.estimator, sample.observations.values
    if isinstance(estimator, FilteredLikelihood):
        return smoothed_states(estimator, sample.paths, sample.plain_values, at_starts)
    return Moments(values, np.broadcast_to(0.0, (*values.shape, values.shape[1])))


def states_frame(sample: FittedSeries) -> pd.DataFrame:
    data, names = sample.observations, sample.request.model.states
    states = states_of(sample, data.at_starts)
    table = np.stack([states.mean, states.sd], axis=-1).reshape(len(data.values), -1)
    return pd.DataFrame(table, data.index, [label for name in names for label in (name, f"{name}_sd")])


def about_the_start(sample: FittedSeries) -> Iterator[str]:
    """Yield a warning if a noisy series starts so far out in the stationary law that this pulls its state."""
    estimator, values = sample.estimator, sample.plain_values
    if not isinstance(estimator, FilteredLikelihood) or sample.failure:
        return
    model, record = estimator.model, record_of(estimator, sample.paths)
    if model.dimension > 1 or model.columns != model.states or not model.observation.noisy:
        return
    with np.errstate(all="ignore"), suppress(DerivationError):
        if (law := stationary_law(model.process, values[: len(model.process.parameters)])) is None:
            return
        sds = np.hypot(model.noise_sds(values[None]), record.errors)[record.first, 0]
        firsts = record.first_values[:, 0]
        inward = np.sign(np.interp(0.5, law.cdf, law.points) - firsts) * sds
        # Even two and three SDs of noise further in, the law is still faint and steep.
        near, nearer = (np.interp(firsts + count * inward, law.points, law.cdf) for count in (2, 3))
        near, nearer = (np.where(inward > 0, share, 1 - share) for share in (near, nearer))
        if (far := (near < _FAINT) & (nearer >= np.e * near) & (sds > 0)).any():
            yield (
                f"The first value, {firsts[far][0]:g}, lies far outside the fitted stationary law, from "
                "which the filter takes the first state to be drawn. That biases the estimates. Give noise "
                "as an SD for each value with 0 for the first, or leave out the approach to equilibrium."
            )


def about_the_filter(sample: FittedSeries) -> Iterator[str]:
    """Yield a warning if an approximate filter biases this fit by a good part of a standard error."""
    estimator = sample.estimator
    if sample.correction and sample.correction.name == "indirect":  # It removes this bias too.
        return
    if sample.failure or not (isinstance(estimator, FilteredLikelihood) and estimator.filter.quasi):
        return
    try:
        biases, error = filter_bias(estimator, sample.refitting.sampler, sample.paths, sample.plain_values)
    except DerivationError:
        biases, error = {}, np.inf
    if error == np.inf:
        yield "The Gaussian filter may be far off, since it cannot follow paths simulated at this fit."
    if notable := [name for name, bias in biases.items() if abs(bias) > max(_NOTABLE_BIAS, _SURE * error)]:
        sizes = ", ".join(f"{name} by {biases[name]:+.1f}" for name in notable)
        yield (
            f"On paths simulated at this fit, the Gaussian filter biases {sizes} standard errors. To remove "
            'that, pass correction="indirect" (--correction indirect).'
        )
