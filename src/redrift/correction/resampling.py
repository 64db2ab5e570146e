"""Simulating paths at given parameters and fitting each of them, in batches and on several cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from redrift.correction.base import BATCH_VALUES, Refitting
from redrift.estimation.base import Estimates, Estimator
from redrift.numerics.blocks import WIDTH, Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths

# While progress is shown the batches are smaller, so that the count moves.
_WATCHED_BATCHES, _LEAST_WATCHED = 16, 64

Batch = tuple[slice, range]
"""Some rows of parameters, and the numbers of the resamples that are drawn at each."""


def resample(
    refitting: Refitting,
    values: Array,
    streams: Streams,
    first: Array,
    resamples: int,
    *,
    stationary: bool = True,
) -> Estimates:
    """Simulate `resamples` paths at each row of `values`, and return their (row, resample, quantity).

    Paths start in the `stationary` law. Otherwise, or where a row has none, they start at its `first` state,
    as the members of a group always do. The sampler keeps the data's clock, steps and lengths.
    """

    first = refitting.sampler.starts_at(values, first)

    def draw(batch: Batch) -> Paths:
        rows, numbers = batch
        start = {"fallback" if stationary else "x0": first[rows]}
        return refitting.sampler.draw(
            values[rows], streams[rows].named("resample").numbered(numbers), **start
        )

    size = _batch_size(refitting, len(values) * resamples)
    rows_at_once = max(1, size // resamples)
    batches = [
        (slice(row, row + rows_at_once), range(begin, min(begin + size, resamples)))
        for row in range(0, len(values), rows_at_once)
        for begin in range(0, resamples, size)
    ]
    fits = list(_fitted(refitting, draw, batches))
    return Estimates(
        np.concatenate([part.values for part in fits]).reshape(len(values), resamples, -1),
        np.concatenate([part.failure for part in fits]).reshape(len(values), resamples),
    )


def _batch_size(refitting: Refitting, count: int) -> int:
    """Return the most of these `count` paths to simulate and fit at a time."""
    size = max(1, BATCH_VALUES // ((refitting.sampler.n + 1) * refitting.sampler.model.dimension))
    if refitting.progress:
        size = min(size, max(_LEAST_WATCHED, count // _WATCHED_BATCHES))
    return size - size % WIDTH if size > WIDTH else size


def _suits_threads(estimator: Estimator, paths: Paths) -> bool:
    """Say whether threads may share the work. In Python they take turns, and a user's code may hold state."""
    from redrift.estimation.function import FunctionMethod
    from redrift.estimation.likelihood import Likelihood

    if isinstance(estimator, Likelihood):
        return estimator.solver(paths).compiled
    return not (isinstance(estimator, FunctionMethod) or estimator.model.observation)


def _fitted(
    refitting: Refitting, draw: Callable[[Batch], Paths], batches: Sequence[Batch]
) -> Iterator[Estimates]:
    """Yield the fits of each batch, in order. The progress is always reported from the calling thread."""
    # The first batch derives and compiles, which has a time limit in the main thread alone.
    paths, rest = draw(batches[0]), batches[1:]
    yield refitting.quantities(paths)
    if min(refitting.threads, len(rest)) < 2 or not _suits_threads(refitting.estimator, paths):
        del paths  # The next batch then reuses memory that is still in the cache.
        yield from (refitting.quantities(draw(batch)) for batch in rest)
        return
    unwatched = replace(refitting, progress=None)
    pool = ThreadPoolExecutor(refitting.threads)
    try:
        for fits in pool.map(lambda batch: unwatched.quantities(draw(batch)), rest):
            if refitting.progress:
                refitting.progress(len(fits.failure))
            yield fits
    finally:
        pool.shutdown(cancel_futures=True)
