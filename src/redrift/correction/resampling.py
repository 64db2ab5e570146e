"""Simulating paths at given parameters and fitting each of them, in batches and on several cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from redrift.correction.base import BATCH_VALUES, Refitting, rows_not_finite
from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator
from redrift.models.values import admits
from redrift.numerics.blocks import WIDTH, Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths

# While progress is shown the batches are smaller, so that the count moves.
_WATCHED_BATCHES, _LEAST_WATCHED = 16, 64
_ENOUGH = 8192  # Paths. With more, a search's own tables no longer fit in the cache.
_LARGER = 4  # That stays under 32 MiB, from which glibc would map fresh pages for every batch.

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
    reasons: bool = True,
) -> Estimates:
    """Simulate `resamples` paths at each row of `values`, and return their (row, resample, quantity).

    Paths start in the `stationary` law. Otherwise, or where a row has none, they start at its `first` state,
    as the members of a group always do. The sampler keeps the data's clock, steps and lengths. Without
    `reasons`, a resample that has no estimate may be marked NO_ESTIMATE whatever the cause, which saves time.
    """
    sampler, count = refitting.sampler, len(values) * resamples
    if 0 < len(kept := np.flatnonzero(admits(sampler.model, values))) < len(values):
        options = {"stationary": stationary, "reasons": reasons}
        part = resample(refitting, values[kept], streams[kept], first[kept], resamples, **options)
        failure = np.full((len(values), resamples), Failure.NOT_SIMULABLE, np.uint8)
        whole = Estimates(np.full((len(values), *part.values.shape[1:]), np.nan), failure)
        whole.values[kept], whole.failure[kept] = part.values, part.failure
        return whole

    first, start = sampler.starts_at(values, first), "fallback" if stationary else "x0"
    one_pass = refitting.one_pass if len(kept) else None
    unwatched, in_kernels = replace(refitting, progress=None), True

    def fitted(batch: Batch) -> Estimates:
        nonlocal in_kernels
        rows, numbers = batch
        own = streams[rows].named("resample").numbered(numbers)
        if one_pass is None:
            paths = sampler.draw(values[rows], own, **{start: first[rows]})
            in_kernels = refitting.threads > 1 and _suits_threads(refitting.estimator, paths)
            return unwatched.quantities(paths)
        found = one_pass(sampler.undrawn(values[rows], own, **{start: first[rows]}))
        fits = Estimates(found, np.zeros(len(own), np.uint8))
        fits.failure[failed := rows_not_finite(found)] = Failure.NO_ESTIMATE
        if reasons and len(failed):  # Only the paths themselves show why.
            parents = rows.start + failed // len(numbers)
            again = refitting.estimator(sampler.draw(values[parents], own[failed], **{start: first[parents]}))
            found[failed], fits.failure[failed] = again.values, again.failure
        return unwatched.reported(fits)

    size = _batch_size(refitting, count, stored=one_pass is None)
    rows_at_once = max(1, size // resamples)
    batches = [
        (slice(row, row + rows_at_once), range(begin, min(begin + size, resamples)))
        for row in range(0, len(values), rows_at_once)
        for begin in range(0, resamples, size)
    ]
    fits = []
    for part in _each(fitted, batches, lambda: refitting.threads if in_kernels else 1):
        fits.append(part)
        if refitting.progress:
            refitting.progress(len(part.failure))
    return Estimates(
        np.concatenate([part.values for part in fits]).reshape(len(values), resamples, -1),
        np.concatenate([part.failure for part in fits]).reshape(len(values), resamples),
    )


def _batch_size(refitting: Refitting, count: int, *, stored: bool) -> int:
    """Return the most of these `count` paths to simulate and fit at a time.

    A likelihood needs little memory beside the paths, so its batches are larger unless threads share them.
    """
    from redrift.estimation.likelihood import Likelihood

    large = isinstance(refitting.estimator, Likelihood) and (refitting.threads == 1 or not stored)
    size = max(1, BATCH_VALUES // ((refitting.sampler.n + 1) * refitting.sampler.model.dimension))
    if large:
        size = max(size, min(_LARGER * size, _ENOUGH))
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


def _each(
    fitted: Callable[[Batch], Estimates], batches: Sequence[Batch], threads: Callable[[], int]
) -> Iterator[Estimates]:
    """Yield the fits of each batch, in order. `threads` is asked once the first is done."""
    # The first batch derives and compiles, which has a time limit in the main thread alone.
    yield fitted(batches[0])
    if min(threads(), len(rest := batches[1:])) < 2:
        yield from map(fitted, rest)
        return
    pool = ThreadPoolExecutor(threads())
    try:
        yield from pool.map(fitted, rest)
    finally:
        pool.shutdown(cancel_futures=True)
