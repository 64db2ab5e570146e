"""Correcting the bias of a user's fit, and collecting the correction's warnings."""

from redrift.correction.registry import correction_class
from redrift.fitting.fitted_series import FittedSeries, require_affordable
from redrift.numerics.blocks import Array
from redrift.simulation.sampler import Sampler


def require_correction(name: str, sampler: Sampler, resamples: int) -> None:
    """Refuse a correction whose simulation would be too large, before any work is done."""
    if correction_class(name).simulates:
        require_affordable(sampler, resamples)


def corrected_values(name: str, sample: FittedSeries) -> tuple[Array, list[str]]:
    """Return the corrected parameters, and the warnings that go with them."""
    correction, estimator = correction_class(name).as_in_fit(sample.resamples), sample.refitting.estimator
    corrected = correction(sample.refitting, sample.paths, sample.accepted)
    remarks = correction.remarks(sample.refitting, sample.paths, sample.accepted, corrected)
    values = corrected.values[0]
    for parameter, value in estimator.fixed.items():  # A fixed value is not even rounded.
        values[estimator.model.parameters.index(parameter)] = value
    return values, remarks
