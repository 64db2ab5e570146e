"""The parametric bootstrap."""

from collections.abc import Iterator

import numpy as np

from redrift.checks import whole_number
from redrift.correction.base import Problem, inherit_failures
from redrift.errors import Failure
from redrift.estimation.base import Estimates
from redrift.numerics.blocks import WIDTH, Array
from redrift.numerics.streams import Streams
from redrift.simulation.paths import Paths

MAX_RESAMPLES = 1_000_000


def resample_batches(
    problem: Problem, values: Array, streams: Streams, first: Array, resamples: int
) -> Iterator[Estimates]:
    """The quantities of `resamples` paths simulated at each row of `values`; those of one row stand together.

    Paths start in the stationary law or, where a row has none, at its observed `first` state.
    """
    size = problem.batch_size
    size -= size % WIDTH if size > WIDTH else 0
    rows_at_once = max(1, size // resamples)
    for row in range(0, len(values), rows_at_once):
        rows = slice(row, row + rows_at_once)
        for begin in range(0, resamples, size):
            children = streams[rows].named("resample").numbered(range(begin, min(begin + size, resamples)))
            yield problem.quantities(problem.sampler.draw(values[rows], children, fallback=first[rows]))


def resample(problem: Problem, values: Array, streams: Streams, first: Array, resamples: int) -> Estimates:
    """All of `resample_batches`, with the axes (row, resample, quantity)."""
    batches = list(resample_batches(problem, values, streams, first, resamples))
    return Estimates(
        np.concatenate([batch.values for batch in batches]).reshape(len(values), resamples, -1),
        np.concatenate([batch.failure for batch in batches]).reshape(len(values), resamples),
    )


def bootstrap(problem: Problem, paths: Paths, plain: Estimates, *, resamples: int = 1000) -> Estimates:
    """θ̂_B = 2θ̂ − mean θ̂*, with θ̂* fitted to paths simulated at θ̂: Tang and Chen (2009), Section 4.

    The mean is over the resamples that have an estimate. The others are counted in the extras
    `resamples_at_boundary` and `resamples_failed`. A fit that cannot be simulated has no correction.
    """
    resamples = whole_number("resamples", resamples, least=2, most=MAX_RESAMPLES)
    reported, first = problem.report(plain), paths.at(0)
    means = np.full_like(reported, np.nan)
    failure = np.zeros(paths.count, np.uint8)
    drawn, at_boundary, failed = np.zeros((3, paths.count))
    usable = np.flatnonzero(plain.failure == Failure.NONE)
    rows_at_once = max(1, 2**16 // resamples)
    for begin in range(0, len(usable), rows_at_once):
        rows = usable[begin : begin + rows_at_once]
        fits = resample(problem, plain.values[rows], paths.streams[rows], first[rows], resamples)
        fitted = (fits.failure == Failure.NONE).sum(axis=1)
        with np.errstate(invalid="ignore"):
            means[rows] = np.nansum(fits.values, axis=1) / fitted[:, None]
        simulable = (fits.failure != Failure.NOT_SIMULABLE).any(axis=1)
        failure[rows[~simulable]] = Failure.NOT_SIMULABLE
        drawn[rows] = simulable * resamples
        at_boundary[rows] = (fits.failure == Failure.REACHED_BOUNDARY).sum(axis=1)
        failed[rows] = drawn[rows] - fitted - at_boundary[rows]
    extras = {"resamples": drawn, "resamples_at_boundary": at_boundary, "resamples_failed": failed}
    return inherit_failures(Estimates(2 * reported - means, failure, extras), plain)
