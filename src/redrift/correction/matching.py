"""The search of indirect inference, for a batch of paths at once.

Even on common random numbers the distance is rough: a ratio such as α̂ has poles, and a rejected draw shifts
the rest of a CIR path. So no derivative of a simulation is taken. The search uses that an estimator follows
its parameter roughly one for one, and keeps the closest point that it has seen.
"""

from dataclasses import dataclass

import numpy as np

from redrift.correction.base import Refitting
from redrift.correction.bootstrap import quantiles, robust_spread, sums
from redrift.correction.resampling import resample
from redrift.errors import Failure
from redrift.estimation.base import Estimates
from redrift.models.values import admits
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

TOLERANCE = 0.05
"""The gap that counts as none, in standard errors of the mean over the simulations."""
_ROOT_STEPS, _COMPASS_STEPS = 24, 8  # The latter for each free parameter.
_OFF_THE_BOUND = 100.0  # Takes the default bound on a rate to one over the span.
_LONGEST_STEP = 2.0  # In spreads of the estimate, so that one pole does not throw the search far away.


@dataclass(frozen=True)
class Settings:
    """The options of `indirect`, checked."""

    simulations: int
    scaled: bool
    winsorise: float | None


class Match:
    """`best` holds each path's closest parameters so far, at `distance`; `solved` marks a root."""

    def __init__(
        self,
        refitting: Refitting,
        paths: Paths,
        estimates: Array,
        low: Array,
        high: Array,
        settings: Settings,
    ) -> None:
        self.refitting, self.low, self.high, self.settings = refitting, low, high, settings
        self.streams, self.first = paths.streams.named("indirect"), paths.firsts()
        self.estimates, self.target = estimates, self._report(estimates)
        self.free = np.isin(refitting.estimator.model.parameters, refitting.estimator.free)
        self.best = np.full_like(estimates, np.nan)
        self.distance = np.full(paths.count, np.inf)
        self.failed = np.zeros(paths.count)
        self.solved = np.zeros(paths.count, bool)

    def search(self) -> None:
        start = np.clip(self.estimates, self.low, self.high)
        # An estimate may define no process: a square-root model's κ̂ and α̂ can differ in sign.
        mirrored = np.clip(np.where(self.free, np.abs(start), start), self.low, self.high)
        start = np.where(admits(self.refitting.estimator.model, start)[:, None], start, mirrored)
        rows = np.arange(len(start))
        fits = self._simulate(rows, start)
        bound = (start == self.low) | (start == self.high)
        if len(again := rows[bound.any(axis=1) & ((fits.failure != Failure.NONE).mean(axis=1) > 0.5)]):
            # With hardly any reversion, a square-root model's paths stick at zero and have no estimate.
            start[again] *= np.where(bound[again], _OFF_THE_BOUND, 1.0)
            retried = self._simulate(again, start[again])
            fits.values[again], fits.failure[again] = retried.values, retried.failure
        spread = robust_spread(fits.values)
        # An SD of noise that is estimated at zero stays there, since no value has that mean.
        precision = np.where((spread > 0) & (self.target != 0), 1 / spread, 0.0)
        self.weights = precision if self.settings.scaled else np.ones_like(precision)
        self._linearise(start, precision)
        gap = self._record(rows, start, fits)
        rows = rows[np.isfinite(self.distance)]
        self._find_root(rows, start[rows], gap[rows])
        self._compass_search(rows[~self.solved[rows]])

    def _report(self, values: Array) -> Array:
        return self.refitting.report(Estimates(values.copy(), np.zeros(len(values), np.uint8)))

    def _simulate(self, rows: np.ndarray, values: Array) -> Estimates:
        streams, first = self.streams[rows], self.first[rows]
        fits = resample(self.refitting, values, streams, first, self.settings.simulations, reasons=False)
        if (spreads := self.settings.winsorise) is not None:
            middle, reach = quantiles(fits.values, (0.5,))[0], spreads * robust_spread(fits.values)
            fits.values = np.clip(fits.values, (middle - reach)[:, None], (middle + reach)[:, None])
        return fits

    def _record(self, rows: np.ndarray, values: Array, fits: Estimates) -> Array:
        """Keep `values` where they are the closest yet. Gives the gaps; NaN where most fits failed."""
        fitted = (fits.failure == Failure.NONE).sum(axis=1)
        gap = self.target[rows] - sums(fits.values) / fitted[:, None]
        gap[2 * fitted < self.settings.simulations] = np.nan
        distance = np.linalg.norm(gap * self.weights[rows], axis=1)
        closer = distance < self.distance[rows]
        kept = rows[closer]
        self.best[kept], self.distance[kept] = values[closer], distance[closer]
        self.failed[kept] = self.settings.simulations - fitted[closer]
        return gap

    def _linearise(self, start: Array, precision: Array) -> None:
        """Set each parameter's `unit`, about its spread, and the map from a gap to a move in those units."""
        slopes = np.zeros((*precision.shape, start.shape[1]))
        for index in np.flatnonzero(self.free):
            shifted = start.copy()
            step = 1e-6 * np.where(start[:, index] == 0, 1, np.abs(start[:, index]))
            shifted[:, index] += step
            slopes[..., index] = (self._report(shifted) - self._report(start)) * precision / step[:, None]
        slopes[~np.isfinite(slopes)] = 0
        lengths = np.linalg.norm(slopes, axis=1)
        self.unit = np.where(lengths > 0, 1 / lengths, 0.0)
        self.gap_to_move = np.linalg.pinv(slopes * self.unit[:, None], rcond=1e-8) * precision[:, None]

    def _move(self, rows: np.ndarray, values: Array, gap: Array) -> Array:
        """The move that would close the gap, less any part that pushes against a bound."""
        move = (self.gap_to_move[rows] * gap[:, None]).sum(axis=2)
        return np.where(np.where(move < 0, values <= self.low[rows], values >= self.high[rows]), 0.0, move)

    def _find_root(self, rows: np.ndarray, values: Array, gap: Array) -> None:
        """θ ← θ + gain · gap, where each parameter's gain falls on overshooting and rises on lagging."""
        move, gain = self._move(rows, values, gap), np.ones_like(values)
        tolerance = TOLERANCE / np.sqrt(self.settings.simulations)
        for _ in range(_ROOT_STEPS):
            if not len(rows):
                return
            step = gain * np.clip(move, -_LONGEST_STEP, _LONGEST_STEP) * self.unit[rows]
            trial = np.clip(values + step, self.low[rows], self.high[rows])
            gap = self._record(rows, trial, self._simulate(rows, trial))
            usable = np.isfinite(gap.sum(axis=1, keepdims=True))
            next_move = self._move(rows, trial, gap)
            left = np.where(np.abs(move) > tolerance, next_move / move, 0.0)
            gain = np.minimum(gain * np.where(usable, 1 / (1 - np.clip(left, -1, 1 / 3)), 0.5), 4.0)
            values, move = np.where(usable, trial, values), np.where(usable, next_move, move)
            # On a bound a gap is left, so the point must also be about as close as any other.
            weights = self.weights[rows]
            near = np.linalg.norm(gap * weights, axis=1) <= self.distance[rows] * 1.01
            still = usable[:, 0] & (np.abs(move).max(axis=1) <= tolerance)
            self.solved[rows] = still & near
            rows, values, move, gain = (array[~still] for array in (rows, values, move, gain))

    def _compass_search(self, rows: np.ndarray) -> None:
        """Where there is no root: step each parameter in turn, onwards if that helped and else back."""
        if not len(rows):
            return
        steps = -0.25 * self.unit[rows]
        for index in np.tile(np.flatnonzero(self.free), _COMPASS_STEPS):
            trial, before = self.best[rows], self.distance[rows]
            trial[:, index] += steps[:, index]
            trial = np.clip(trial, self.low[rows], self.high[rows])
            # A step against a bound goes nowhere, and the same streams would give the same distance.
            if (moved := trial[:, index] != self.best[rows, index]).any():
                self._record(rows[moved], trial[moved], self._simulate(rows[moved], trial[moved]))
            steps[:, index] *= np.where(self.distance[rows] < before, 1.5, -0.6)
