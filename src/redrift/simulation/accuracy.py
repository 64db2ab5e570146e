"""Measuring a scheme's error, and finding the scheme and the substeps that make it small.

A *pilot* draws a few paths twice from the same Brownian motions: with the scheme's substeps, and with twice
as many. Halving the substep removes at least half of the error in a mean or a variance, so twice the
difference between the two estimates that error. Shared noise makes the difference precise with few paths.
"""

import math
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from redrift.errors import Failure
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import WIDTH, Array
from redrift.paths.batch import Paths
from redrift.paths.layout import is_shared

TOLERANCE = 0.02
"""The relative error that a mean or a variance may have."""
_BETTER_SCHEME, _DOUBLINGS = "weak-2.0", 10
_HORIZONS = (32, 32_768)  # In transitions. Many short paths show the start, and a few long ones the rest.
_MOST_SUBSTEPS_OF_A_PATH, _MOST_PATHS = 5_000_000, 16_384
_USUAL_WORK, _MOST_WORK = 8e6, 1.2e8  # In fine substeps of all paths. The second is for settling a suspicion.
_SURE, _SUSPECT = 4.0, 2.5  # In standard errors. They are high, since many moments are looked at.
_SMALL_VARIANCE = 0.01  # As a share of what the variance later becomes.
_MODERATE, _HUGE = 0.3, 1e3
_FINER_AT_EDGES = 8  # An error that comes from passing an edge falls slowly with the substep.
_FAR_FINER = 101
"""For the first transition. Halving is blind where both draws fail alike, as when all paths crash into
an edge that absorbs, or both substeps are whole periods of a season. As a prime, it shares no period.
"""


class Choice(NamedTuple):
    """A scheme and its substeps, with the largest relative `error` that the pilot found in them.

    The error is infinite where paths overflow. `pre_run` is the choice for the run up to a stationary start.
    """

    scheme: str
    substeps: int
    error: float = 0.0
    pre_run: "Choice | None" = None

    def without_errors(self) -> "Choice":
        return Choice(self.scheme, self.substeps, pre_run=self.pre_run and self.pre_run.without_errors())

    @property
    def inaccuracy(self) -> str | None:
        """A sentence on the error, if it is too large. Paths that overflow are counted instead."""
        if not TOLERANCE < self.error < math.inf:
            return self.pre_run.inaccuracy if self.pre_run else None
        amount = f"about {self.error:.0%}" if self.error < 0.5 else "50% or more"
        return f"With substeps = {self.substeps}, {self.scheme} puts a mean or a variance off by {amount}."


@dataclass(frozen=True)
class Request:
    """A way to make a choice, and a `key` that holds all that the choice depends on."""

    key: Hashable
    choose: Callable[[], Choice] = field(compare=False)


@lru_cache(maxsize=256)
def remembered(request: Request) -> Choice:
    """Make the choice, unless it was made lately. Each batch of paths asks for it again."""
    return request.choose()


Pilot = Callable[[Choice, int, int, int], tuple[Paths, Paths]]
"""It draws so many transitions of so many paths, by the choice and with so many times its substeps."""


def refined(pilot: Pilot, n: int, usual: Choice, linear: bool) -> Choice:
    """Return the `usual` choice if it is accurate over n transitions, and else the first better one that is.

    If paths overflow whatever the choice, the process itself explodes, and the usual choice stays. A drift
    that is not `linear` gets twice the substeps found, since it can be steeper in tails that no pilot visits.
    """
    choice = usual = measured(pilot, n, usual)
    if usual.error <= TOLERANCE:
        return usual
    aim, least = TOLERANCE / 2, 0.0  # With no earlier results to keep, leave a margin.
    for substeps in (usual.substeps << doublings for doublings in range(_DOUBLINGS + 1)):
        # The better scheme's formulas may be too long, or undefined, as the derivative of √t is at zero.
        for scheme in (_BETTER_SCHEME, usual.scheme):
            with suppress(DerivationError):
                choice = measured(pilot, n, usual._replace(scheme=scheme, substeps=substeps), aim)
                if choice.error < math.inf:
                    break
        if max(choice.error, least) <= aim:
            return choice if linear else choice._replace(substeps=2 * substeps)
        # A moderate error falls to a quarter at best, even if the next pilot loses it in the noise.
        least = choice.error / 4 if choice.error < _MODERATE else 0.0
    return choice if choice.error < usual.error else usual


def measured(pilot: Pilot, n: int, choice: Choice, tolerance: float = TOLERANCE) -> Choice:
    """Return the choice with its error. Measuring stops once that is clearly on one side of `tolerance`."""
    longest, error = max(1, _MOST_SUBSTEPS_OF_A_PATH // choice.substeps), 0.0
    if longest >= _FAR_FINER and (gross := _error(pilot, 1, choice, _FAR_FINER, _MODERATE)) > _MODERATE:
        return choice._replace(error=gross)
    for horizon in sorted({min(horizon, n, longest) for horizon in _HORIZONS}):
        if (error := max(error, _error(pilot, horizon, choice, 2, tolerance))) > tolerance:
            break
    return choice._replace(error=error)


def _error(pilot: Pilot, n: int, choice: Choice, finer: int, tolerance: float) -> float:
    """Return the largest error that stands out from the pilot's noise, with more paths while in doubt."""
    count = WIDTH
    while True:
        coarse, fine = pilot(choice, n, count, finer)
        if Failure.DIVERGED in coarse.failure or Failure.DIVERGED in fine.failure:
            return math.inf
        if finer < _FINER_AT_EDGES and Failure.REACHED_BOUNDARY in coarse.failure:
            finer = _FINER_AT_EDGES
            continue
        with np.errstate(all="ignore"):
            estimates = finer / (finer - 1) * _differences(coarse, fine)
            errors, noise = np.abs(estimates[:, 0]), math.sqrt(WIDTH - 1) * estimates[:, 1:].std(axis=1)
        if not np.isfinite(errors + noise).all():  # The squares overflow.
            return _HUGE
        clear = (errors - _SURE * noise > tolerance).any() or (errors + 2 * noise < tolerance).all()
        suspect = (errors > np.maximum(tolerance, _SUSPECT * noise)).any()
        count *= 4
        affordable = count * n * choice.substeps * finer <= (_MOST_WORK if suspect else _USUAL_WORK)
        if clear or count > _MOST_PATHS or not affordable:
            return float(errors.max(where=errors > _SURE * noise, initial=0.0))


def _differences(coarse: Paths, fine: Paths) -> Array:
    """Return the relative differences of the states' means and variances, with a row for each.

    The first column comes from all paths. The others leave out one lane each, for a jackknife's standard
    error. Moments are averaged over each window of observations, and also taken at its last one, since the
    average hides an error in the phase of an oscillation.
    """
    observations, starts = _windows(fine)
    sizes = np.diff(starts, append=len(observations))[:, None, None]
    moments = np.array([_moments(paths.blocks[:, observations]) for paths in (coarse, fine)])
    averages, lasts = (
        np.add.reduceat(moments, starts, axis=2) / sizes,
        moments[:, :, starts + sizes.ravel() - 1],
    )
    means = moments[1, 0, ..., :1]
    # A mean is judged against its size, but never against more than it moves, so that the origin is no help.
    size = np.sqrt(np.add.reduceat(means**2, starts) / sizes)
    moves = np.ptp(np.concatenate([means, fine.firsts()[0, ..., None]]), axis=0)
    later = np.maximum.accumulate(averages[1, 1, ::-1, :, :1])[::-1]
    floor = _SMALL_VARIANCE * later + (1e-12 * size) ** 2 + np.finfo(float).tiny
    scale = np.maximum(np.sqrt(averages[1, 1, ..., :1] + floor), np.minimum(size, moves))
    differences = [
        ((mean - fine_mean) / scale, np.log((variance + floor) / (fine_variance + floor)))
        for (mean, variance), (fine_mean, fine_variance) in (averages, lasts)
    ]
    return np.reshape(differences, (-1, WIDTH + 1))


def _windows(paths: Paths) -> tuple[np.ndarray, np.ndarray]:
    """Sort the observations into windows, and return their numbers and where each window starts.

    Within a window, the counts of steps since the start differ by a factor of √2 at most, and the lengths
    of the last step by a factor of 2.
    """
    transitions, lengths = np.arange(paths.n), np.diff(paths.bounds)
    age = transitions + 1 - np.repeat(paths.bounds[:-1], lengths)
    steps = paths.step_array()[0] if is_shared(paths.steps) else np.ones(paths.n)
    labels = 10_000 * np.floor(2 * np.log2(age)) + np.floor(np.log2(steps))
    order = np.argsort(labels, kind="stable")
    ends = transitions + 1 + np.repeat(np.arange(len(lengths)), lengths)
    return ends[order], np.unique(labels[order], return_index=True)[1]


def _moments(blocks: Array) -> tuple[Array, Array]:
    """Return the means and variances, as (observation, state, lane left out). Column 0 leaves out none."""
    centre = blocks.mean(axis=(0, 3))[..., None]
    counts = len(blocks) * np.append(WIDTH, np.full(WIDTH, WIDTH - 1))
    kept = np.column_stack([np.ones(WIDTH), 1 - np.eye(WIDTH)]) / counts
    first, second = (np.tensordot(((blocks - centre) ** k).sum(axis=0), kept, 1) for k in (1, 2))
    return centre + first, np.maximum(second - first**2, 0.0)
