"""Measuring the diagnostics and forecasts of a study's fits."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from redrift.assessment.diagnostics import Untestable
from redrift.assessment.forecasts import Outlook, varied_parameters
from redrift.assessment.outcomes import CAUSES, LEVEL
from redrift.errors import Failure
from redrift.numerics.blocks import Array
from redrift.paths.layout import Layout
from redrift.procedure.fits import Fits
from redrift.procedure.intervals import Uncertainty
from redrift.study.measures.percentages import COVERED, COVERED_WITH_ERROR, REJECTED, SUSPECTED, ahead
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Assessment

# Fewer than `fit` draws, since the errors of the replications average out.
_FUTURES, _FORECAST_PATHS, _RESAMPLES = 200, 2000, 200
_SHARES = LEVEL / 2, 1 - LEVEL / 2


def percentages(prepared: PreparedDesign, assessment: Assessment, fits: Fits) -> dict[str, Array]:
    """Return a column for each of the cells, with NaN for a path that has no outcome."""
    columns: dict[str, Array] = defaultdict(lambda: np.full(fits.paths.count, np.nan))
    usable = (fits.plain.failure == Failure.NONE) & np.isfinite(fits.centre).all(axis=1)
    for row in np.flatnonzero(usable).tolist():
        outcomes = list(_diagnosed(fits, row)) if assessment.diagnostics else []
        if assessment.forecast:
            outcomes += _covered(prepared, assessment.forecast, fits, row)
        for subject, statistic, share in outcomes:
            columns[f"{subject}:{statistic}"][row] = 100 * share
    return dict(columns)


def _diagnosed(fits: Fits, row: int) -> Iterator[tuple[str, str, float]]:
    try:
        tests, causes, _ = fits.diagnosis(row)
    except Untestable:
        return
    yield from ((name, REJECTED, test.pvalue < LEVEL) for name, test in tests.items())
    yield from ((name, SUSPECTED, causes[:1] == [name]) for name in CAUSES)


def _covered(
    prepared: PreparedDesign, horizons: list[int], fits: Fits, row: int
) -> Iterator[tuple[str, str, float]]:
    """Yield the share of true continuations of the path that lie within each 95% interval.

    A fit with no forecast covers none.
    """
    uncertainty = Uncertainty.of(fits, np.array([row]), _RESAMPLES)
    path, plain, centre = uncertainty.paths, fits.plain.values[row], fits.forecast_values(row)
    model, step, streams = fits.estimator.model, path.steps.item(), path.streams.named("forecast")
    outlook = Outlook(model, path.at(-1)[0], path.n * step, step, max(horizons), law=fits.estimator.law)
    sampler = replace(prepared.sampler, n=outlook.steps, layout=Layout(np.array([[outlook.time]])))
    futures = sampler.draw(
        prepared.truth, streams.named("truth").numbered(range(_FUTURES)), outlook.start
    ).array()
    covariance = np.nan_to_num(uncertainty.covariance[0])
    varied = varied_parameters(
        model, fits.estimator.free, plain, centre, covariance, streams, _FORECAST_PATHS
    )
    for statistic, rows in ((COVERED, None), (COVERED_WITH_ERROR, varied)):
        low, high = outlook.band(centre, _SHARES, streams, rows, _FORECAST_PATHS).quantiles
        inside = ((low <= futures[:, 1:]) & (futures[:, 1:] <= high)).mean(axis=(0, 2))
        yield from ((ahead(steps), statistic, inside[steps - 1]) for steps in horizons)
