"""Forecasting each series of a fit, on that series' own calendar."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from redrift.assessment.filtering import record_of
from redrift.assessment.forecasts import Band, FilteredOutlook, Outlook, varied_parameters
from redrift.checks import whole_number
from redrift.errors import RedriftError
from redrift.estimation.filtered import FilteredLikelihood
from redrift.fitting.fitted_series import FittedSeries
from redrift.laws.choice import has_density
from redrift.numerics.blocks import Array
from redrift.series.times.continuation import continued

MAX_STEPS = 10_000


class Forecast(NamedTuple):
    """The forecast of one series.

    `values` were observed at the labels `past`, and `band` is the forecast at the labels `future`.
    """

    past: pd.Index
    values: Array
    future: pd.Index
    band: Band


def forecasts(
    sample: FittedSeries, values: Array, steps: int, shares: Sequence[float], parameter_error: bool
) -> Iterator[Forecast]:
    """Yield each series' forecast at these parameters, with a quantile for each probability in `shares`."""
    steps = whole_number("steps", steps, least=1, most=MAX_STEPS)
    model, data, streams = sample.request.model, sample.observations, sample.paths.streams.named("forecast")
    if not has_density(model, values):
        raise RedriftError(
            f"The estimates define no {model.name} process, so there is no forecast. Try another model, such "
            "as one on the whole line."
        )
    varied = None
    if parameter_error:
        if not np.isfinite(sample.covariance).all():
            raise RedriftError(
                "Some standard errors do not exist, so leave out parameter_error, or fix a parameter."
            )
        free = sample.refitting.estimator.free
        varied = varied_parameters(model, free, sample.plain_values, values, sample.covariance[0], streams)
    times, given, estimator = data.times, data.given, sample.estimator
    filtered = isinstance(estimator, FilteredLikelihood) and (
        estimator.filter,
        record_of(estimator, sample.paths),
    )
    for member, (rows, past) in enumerate(data.members()):
        observed, clock = data.values[rows], times[rows]
        future = continued(past, data.spacing, clock[-1] - clock[0], steps)
        terms = model, observed[-1], clock[-1], data.spacing.step, steps, data.log
        outlook = (
            FilteredOutlook(*terms, filter=filtered[0], record=filtered[1][rows])
            if filtered
            else Outlook(*terms, law=estimator.law)
        )
        band = outlook.band(values, shares, streams.named(f"series {member}"), varied)
        if band.lost == 1:
            raise RedriftError("There is no forecast: every simulated path overflowed. Ask for fewer steps.")
        yield Forecast(past, given[rows], future, band)


def as_frame(sample: FittedSeries, found: Sequence[Forecast]) -> pd.DataFrame:
    """Return the forecasts as a table of the mean and the two quantiles.

    Several states add a level to its columns, and several series add one to its index.
    """
    states, columns = sample.request.model.columns, pd.Index(["mean", "lower", "upper"])
    columns = columns if len(states) == 1 else pd.MultiIndex.from_product([columns, states])
    frames = [
        pd.DataFrame(np.hstack([each.band.mean, *each.band.quantiles]), each.future, columns)
        for each in found
    ]
    labels = sample.observations.labels
    return frames[0] if labels is None else pd.concat(frames, keys=labels)
