"""One series in the form that the batch code takes, with its estimate and, on demand, its resamples."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from redrift.correction.base import Problem
from redrift.correction.bootstrap import resample
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates, Estimator
from redrift.fitting.observations import Observations
from redrift.numerics.blocks import Array
from redrift.numerics.streams import Streams
from redrift.simulation.paths import Paths
from redrift.simulation.sampler import Sampler

MAX_RESAMPLED_STEPS = 20_000_000_000


class Sample:
    def __init__(
        self,
        observations: Observations,
        estimator: Estimator,
        poisson_rate: float | None,
        resamples: int,
        seed: int | None,
        progress: Callable[[int], object] | None,
    ) -> None:
        self.observations, self.resamples = observations, resamples
        steps = observations.steps
        sampler = Sampler(estimator.model, observations.n, None if poisson_rate else steps, poisson_rate)
        self.problem = Problem(estimator, sampler, progress=progress)
        self.paths = Paths.from_array(observations.values[None], steps, Streams.root(seed))

    @cached_property
    def plain(self) -> Estimates:
        return self.problem.estimator(self.paths)

    @property
    def values(self) -> Array:
        return self.plain.values[0]

    @property
    def accepted(self) -> Estimates:
        """The estimate without its failure: `fit` has warned of that, and the user goes on with it."""
        return Estimates(self.plain.values, np.zeros(1, np.uint8))

    def require_affordable(self) -> None:
        steps = self.observations.n * self.problem.sampler.substeps_used
        if steps * self.resamples > MAX_RESAMPLED_STEPS:
            raise RedriftError(
                f"{self.resamples:,} resamples of this series are too many: the limit is "
                f"{MAX_RESAMPLED_STEPS:,} simulated steps. Use at most {MAX_RESAMPLED_STEPS // steps:,} "
                "resamples (--resamples), or the jackknife."
            )

    @cached_property
    def refits(self) -> Estimates:
        """The estimates from paths simulated at the plain one, (1, resamples, parameters)."""
        self.require_affordable()
        fits = resample(self.problem, self.plain.values, self.paths.streams, self.paths.at(0), self.resamples)
        if (fits.failure == Failure.NONE).sum() < 2:
            reason = Failure(int(np.bincount(fits.failure[0])[1:].argmax()) + 1).explanation
            raise RedriftError(
                f"The bootstrap has no resamples to work with: {reason}. Try the jackknife, or another model."
            )
        return fits

    def lost_resamples(self) -> str | None:
        """A warning that counts the resamples without an estimate."""
        counts = np.bincount(self.refits.failure[0])[1:]
        if not counts.any():
            return None
        return (
            f"{counts.sum():,} of {self.resamples:,} resamples have no estimate and are left out, mostly "
            f"because {Failure(int(counts.argmax()) + 1).explanation}. If that share is large, distrust the "
            "bootstrap and compare with the jackknife."
        )
