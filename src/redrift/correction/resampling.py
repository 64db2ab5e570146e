"""Simulating paths at given parameters and fitting each of them, in batches and on several cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from redrift.correction.base import Refitting
from redrift.estimation.base import Estimates
from redrift.numerics.blocks import Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths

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

    def draw(batch: Batch) -> Paths:
        rows, numbers = batch
        start = {"fallback" if stationary else "x0": first[rows]}
        return refitting.sampler.draw(
            values[rows], streams[rows].named("resample").numbered(numbers), **start
        )

    size = refitting.batch_size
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


def _fitted(
    refitting: Refitting, draw: Callable[[Batch], Paths], batches: Sequence[Batch]
) -> Iterator[Estimates]:
    """Yield the fits of each batch, in order. The progress is always reported from the calling thread."""
    # The first batch derives and compiles, which has a time limit in the main thread alone.
    paths, rest = draw(batches[0]), batches[1:]
    yield refitting.quantities(paths)
    if min(refitting.threads, len(rest)) < 2 or not refitting.estimator.suits_threads(paths):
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
