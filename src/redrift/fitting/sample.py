"""One user's series as a batch of one path: its plain estimate and, on demand, its uncertainty."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from redrift.correction.base import Problem
from redrift.correction.bootstrap import lost_resamples
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates
from redrift.fitting.choice import Request, choose_estimator
from redrift.fitting.intervals import Uncertainty
from redrift.fitting.observations import Observations
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.numerics.streams import Streams
from redrift.simulation.paths import Paths
from redrift.simulation.sampler import Sampler

MAX_RESAMPLED_STEPS = 20_000_000_000
DOUBTS = {
    Failure.ON_BOUND: "An estimate is on a bound of the range searched, so its standard error and interval "
    "do not hold. Fix that parameter (fixed=, --fixed), or try another method.",
    Failure.NOT_CONVERGED: "The search did not converge; these are its last values. Try another method.",
}
"""The warning for each failure that leaves values to show. Any other failure is an error."""


class Sample(Uncertainty):
    """Making one fits the series. Where a batch would hold NaN, this raises an error with the reason."""

    def __init__(
        self,
        observations: Observations,
        request: Request,
        sampler: Sampler,
        resamples: int,
        seed: int | None,
        progress: Callable[[int], object] | None,
    ) -> None:
        self.observations, self.request = observations, request
        estimator = choose_estimator(request)
        self.method = estimator.name
        observations.require_enough(estimator.free)
        paths = Paths.from_array(observations.values[None], observations.steps, Streams.root(seed))
        plain = estimator(paths)
        self.failure = Failure(int(plain.failure[0]))
        if self.failure and not (self.failure in DOUBTS and np.isfinite(plain.values).all()):
            raise RedriftError(
                f"No {self.method} estimate of the {request.model.name} model exists: "
                f"{plain.reason or self.failure.explanation}.{_unused_state(request.model)}"
            )
        super().__init__(Problem(estimator, sampler, progress=progress), paths, plain.values, resamples)

    def __getstate__(self) -> dict[str, Any]:
        # The problem holds compiled code and the user's callback, so only its sampler travels.
        return vars(self) | {"problem": self.problem.sampler}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, problem=Problem(choose_estimator(state["request"]), state["problem"]))

    @property
    def plain_values(self) -> Array:
        return self.values[0]

    @property
    def accepted(self) -> Estimates:
        """The estimate without its failure: `fit` has warned of that, and the user goes on with it."""
        return Estimates(self.values, np.zeros(1, np.uint8))

    @cached_property
    def refits(self) -> Estimates:
        require_affordable(self.problem.sampler, self.resamples)
        fits = self.resampled()
        lost_resamples(fits)  # It raises where too few are left.
        return fits

    def lost_resamples(self) -> str | None:
        return lost_resamples(self.refits)


def _unused_state(model: Model) -> str:
    """A rate written as r, say, becomes one more parameter, and then nothing can be estimated."""
    if any(term.has(*model.state_symbols) for term in (*model.drift, *model.diffusion)):
        return ""
    return (
        f" No formula uses the state {', '.join(model.states)}. If it has another name there, "
        "give that in states (--state)."
    )


def require_affordable(sampler: Sampler, resamples: int) -> None:
    steps = sampler.n * sampler.substeps_used
    if steps * resamples > MAX_RESAMPLED_STEPS:
        raise RedriftError(
            f"{resamples:,} resamples of this series are too many: the limit is "
            f"{MAX_RESAMPLED_STEPS:,} simulated steps. Use at most {MAX_RESAMPLED_STEPS // steps:,} "
            "resamples (--resamples), or the jackknife."
        )
