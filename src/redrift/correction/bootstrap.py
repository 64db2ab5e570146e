"""The parametric bootstrap."""

from dataclasses import dataclass
from itertools import compress
from typing import Self

import numpy as np

from redrift.checks import whole_number
from redrift.correction.base import Correction, Refitting
from redrift.correction.resampling import resample
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates
from redrift.numerics.blocks import Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

MAX_RESAMPLES = 1_000_000
EXTRAS = ("resamples", "resamples_at_boundary", "resamples_failed")
CENTRES = ("mean", "robust")
_HEAVY_TAILS = 5.0  # The resamples' SD over half the range of their central two thirds.


def refits(refitting: Refitting, values: Array, streams: Streams, first: Array, resamples: int) -> Estimates:
    """Return `resample`, worked out once if it is asked for twice in a row. Do not change the result."""
    if (key := (values.tobytes(), streams.keys.tobytes(), resamples)) not in refitting.latest_refits:
        refitting.latest_refits.clear()
        refitting.latest_refits[key] = resample(refitting, values, streams, first, resamples)
    return refitting.latest_refits[key]


def usable_rows(plain: Estimates, resamples: int) -> list[np.ndarray]:
    """The numbers of the paths that have an estimate, in groups whose resamples take little memory."""
    usable, size = np.flatnonzero(plain.failure == Failure.NONE), max(1, 2**16 // resamples)
    return [usable[begin : begin + size] for begin in range(0, len(usable), size)]


def quantiles(values: Array, levels: tuple[float, ...]) -> list[Array]:
    """For each level, the value of rank level · (count + 1) along axis 1, interpolated, less NaN."""
    ordered, count = np.sort(values, axis=1), np.isfinite(values).sum(axis=1, keepdims=True)
    found = []
    for level in levels:
        rank = np.clip(level * (count + 1) - 1, 0, np.maximum(count - 1, 0))
        below, above = (
            np.take_along_axis(ordered, side(rank).astype(int), 1) for side in (np.floor, np.ceil)
        )
        found.append((below + (above - below) * (rank % 1))[:, 0])
    return found


def sums(values: Array) -> Array:
    """Sum along axis 1, less NaN. Over a middle axis, `einsum` is several times as fast as `nansum`."""
    if values.shape[2] == 1:  # There NumPy sums in pairs.
        return np.nansum(values, axis=1)
    total = np.einsum("ijk->ik", values)
    return np.einsum("ijk->ik", np.where(np.isnan(values), 0, values)) if np.isnan(total).any() else total


def robust_spread(values: Array) -> Array:
    """Half the central 68% range along axis 1: a normal law's SD, and finite for a ratio such as α̂."""
    low, high = quantiles(values, (0.158655, 0.841345))
    return (high - low) / 2


def less_bias(reported: Array, fits: Estimates, robust: bool = False) -> Estimates:
    """Return 2θ̂ − mean θ̂* for each row, from its `resample`, with the counts of `EXTRAS`.

    If `robust`, the median replaces the mean of each quantity that a few wild resamples dominate.
    """
    fitted = (fits.failure == Failure.NONE).sum(axis=1)
    with np.errstate(invalid="ignore"):
        centre = sums(fits.values) / fitted[:, None]
    if robust and (wild := _has_wild_resamples(fits)).any():
        centre = np.where(wild, quantiles(fits.values, (0.5,))[0], centre)
    values = 2 * reported - centre
    simulable = (fits.failure != Failure.NOT_SIMULABLE).any(axis=1)
    drawn = simulable * fits.failure.shape[1]
    at_boundary = (fits.failure == Failure.REACHED_BOUNDARY).sum(axis=1)
    counts = dict(zip(EXTRAS, (drawn, at_boundary, drawn - fitted - at_boundary), strict=True))
    return Estimates(values, np.where(simulable, Failure.NONE, Failure.NOT_SIMULABLE), counts)


def lost_resamples(fits: Estimates) -> str | None:
    """Return a warning that counts one fit's resamples without an estimate. Raise if too few are left."""
    lost, drawn = fits.failure[fits.failure != Failure.NONE], fits.failure.size
    if not len(lost):
        return None
    cause = Failure(int(np.bincount(lost).argmax())).explanation
    if len(lost) > drawn - 2:
        raise RedriftError(
            f"The bootstrap has no resamples to work with: {cause}. Try the jackknife, or another model."
        )
    return (
        f"{len(lost):,} of {drawn:,} resamples have no estimate and are left out, mostly because {cause}. "
        "If that share is large, distrust the bootstrap and compare with the jackknife."
    )


def _has_wild_resamples(fits: Estimates) -> np.ndarray:
    """Say for each row and quantity whether the resamples' SD is far beyond the spread of most of them."""
    wild = np.zeros(fits.values[:, 0].shape, bool)
    for row, count in enumerate((fits.failure == Failure.NONE).sum(axis=1)):
        if count:
            ordered = np.sort(np.ascontiguousarray(fits.values[row].T))[:, :count]  # NaN comes last.
            spread = (ordered[:, -1 - count // 6] - ordered[:, count // 6]) / 2
            wild[row] = ordered.std(axis=1) > _HEAVY_TAILS * spread
    return wild


@dataclass(frozen=True, kw_only=True)
class Bootstrap(Correction):
    """Computes θ̂_B = 2θ̂ − mean θ̂*, with θ̂* fitted to paths simulated at θ̂: Tang and Chen (2009), Section 4.

    The mean is over the resamples that have an estimate. The others are counted in the extras
    `resamples_at_boundary` and `resamples_failed`. A fit that cannot be simulated has no correction.

    A ratio such as α̂ has no mean, so a few wild resamples can decide its correction. With the `centre`
    "robust", the median replaces the mean for each quantity where they do. `fit` uses that, and says so.
    """

    name = "bootstrap"

    resamples: int = 1000
    centre: str = "mean"

    def __post_init__(self) -> None:
        whole_number("resamples", self.resamples, least=2, most=MAX_RESAMPLES)
        if self.centre not in CENTRES:
            raise RedriftError(f"centre must be one of {', '.join(CENTRES)}, not {self.centre!r}.")

    @classmethod
    def as_in_fit(cls, resamples: int) -> Self:
        return cls(resamples=resamples, centre="robust")

    def correct(self, refitting: Refitting, paths: Paths, plain: Estimates) -> Estimates:
        reported, first = refitting.report(plain), paths.firsts()
        extras = {name: np.zeros(paths.count) for name in EXTRAS}
        corrected = Estimates(np.full_like(reported, np.nan), np.zeros(paths.count, np.uint8), extras)
        for rows in usable_rows(plain, self.resamples):
            fits = refits(refitting, plain.values[rows], paths.streams[rows], first[rows], self.resamples)
            part = less_bias(reported[rows], fits, self.centre == "robust")
            corrected.values[rows], corrected.failure[rows] = part.values, part.failure
            for name in EXTRAS:
                extras[name][rows] = part.extras[name]
        return corrected

    def remarks(
        self, refitting: Refitting, paths: Paths, plain: Estimates, corrected: Estimates
    ) -> list[str]:
        fits = refits(refitting, plain.values, paths.streams, paths.firsts(), self.resamples)
        remarks = [lost] if (lost := lost_resamples(fits)) else []
        estimator = refitting.estimator
        wild = compress(estimator.model.parameters, _has_wild_resamples(fits)[0])
        if names := ", ".join(name for name in wild if name in estimator.free):
            outcome = "uses their median instead" if self.centre == "robust" else "changes with the seed"
            remarks.append(
                f"A few wild resamples dominate the bootstrap's mean of {names}, so its correction {outcome}."
            )
        return remarks

    def refit_count(self, sampler: Sampler) -> int:
        return self.resamples
