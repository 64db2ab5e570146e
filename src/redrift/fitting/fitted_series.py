"""One user's series as a batch of one path: its plain estimate and, on demand, its uncertainty."""

import secrets
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numba
import numpy as np

from redrift.assessment.filtering import as_states
from redrift.correction.base import Refitting
from redrift.correction.bootstrap import lost_resamples
from redrift.correction.registry import correction_class
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates, Estimator
from redrift.fitting.data.observations import Observations
from redrift.numerics.blocks import Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.procedure.choice import Request, choose_estimator, first_choice
from redrift.procedure.fits import Fits
from redrift.procedure.intervals import Uncertainty
from redrift.procedure.retrying import best_attempt, for_resamples
from redrift.procedure.robust import checked_cov_type
from redrift.simulation.sampler import Sampler

MAX_RESAMPLED_STEPS = 20_000_000_000
DOUBTS = {
    Failure.ON_BOUND: "An estimate is on a bound of the range searched, so its standard error and interval "
    "do not hold. Fix that parameter (fixed=, --fixed), or try another method.",
    Failure.NOT_CONVERGED: "The search did not converge; these are its last values. Try another method.",
    Failure.GRID_TOO_COARSE: "The grid does not resolve some moves, which are far beyond what the fitted "
    "noise explains, so the estimates and the log-likelihood may be off. Look for outliers or a start far "
    "from the other values, or try another model.",
}
"""The warning for each failure that leaves values to show."""
DEFAULT_SEED = 0
"""That of a method's own simulation, so that two plain fits give the same numbers."""


def _refitting(estimator: Estimator, sampler: Sampler, progress: Callable[[int], object] | None) -> Refitting:
    """Use every core that the process may, unless NUMBA_NUM_THREADS says otherwise."""
    return Refitting(estimator, sampler, progress=progress, threads=numba.config.NUMBA_NUM_THREADS)


class FittedSeries(Fits, Uncertainty):
    """Making one fits the series. Where a batch would hold NaN, this raises an error with the reason."""

    def __init__(
        self,
        observations: Observations,
        request: Request,
        sampler: Sampler,
        correction: str | None,
        resamples: int,
        seed: int | None,
        progress: Callable[[int], object] | None,
        cov_type: str | None = None,
    ) -> None:
        correcting = None if correction is None else correction_class(correction).as_in_fit(resamples)
        first = first_choice(request)
        cov_type = None if cov_type is None else checked_cov_type(cov_type, first.estimator)
        observations.require_enough(first.estimator.free)
        if seed is None:  # One seed gives all the draws, so that it alone repeats the fit.
            seed = DEFAULT_SEED if first.estimator.simulates else secrets.randbits(32)
        self.observations, self.seed, self.method_named = observations, seed, request.method is not None

        def retry(paths: Paths) -> tuple[Estimator, Estimates]:
            attempt = best_attempt(request, first, paths)
            estimator, values = attempt.estimator, attempt.plain.values
            self.failure, self.method, self.choice_note = attempt.failure, estimator.name, attempt.note
            self.inaccuracy, self.rivals = attempt.inaccuracy, attempt.rivals
            self.request = request._replace(
                method=self.method if request.method is None else request.method,
                start=tuple(estimator.start.guess.items()),
            )
            # A failure that left values is warned of, and the user goes on with them.
            return for_resamples(estimator, values[0]), Estimates(values, np.zeros(1, np.uint8))

        paths = observations.paths(Streams.root(seed))
        Fits.__init__(self, _refitting(first.estimator, sampler, progress), paths, correcting, retry=retry)
        Uncertainty.__init__(self, self.refitting, paths, self.plain.values, resamples, cov_type)
        if correcting and correcting.simulates:
            self.require_affordable()

    def __getstate__(self) -> dict[str, Any]:
        # The problem holds compiled code and the user's callback, so only its sampler travels.
        return vars(self) | {"refitting": self.refitting.sampler}

    def __setstate__(self, state: dict[str, Any]) -> None:
        estimator = for_resamples(choose_estimator(state["request"]), state["values"][0])
        vars(self).update(state, refitting=_refitting(estimator, state["refitting"], None))

    @property
    def plain_values(self) -> Array:
        return self.values[0]

    @cached_property
    def states(self) -> Paths:
        """The path of the states. Where they were not observed exactly, it is a rough one."""
        return as_states(self.estimator, self.paths, self.values)

    def correction_remarks(self) -> list[str]:
        """Return the correction's warnings, if there is one. Raise the reason if it has no value."""
        if self.correction is None:
            return []
        return self.correction.remarks(self.refitting, self.paths, self.plain, self.reported)

    @cached_property
    def refits(self) -> Estimates:
        self.require_affordable()
        fits = self.resampled()
        lost_resamples(fits)  # It raises where too few are left.
        return fits

    def lost_resamples(self) -> str | None:
        return lost_resamples(self.refits)

    def require_affordable(self) -> None:
        """Refuse resamples that would take too long, with the substeps that the estimate calls for."""
        sampler = self.refitting.sampler
        sampler = sampler.settled(
            self.values[0], fallback=sampler.starts_at(self.values, self.paths.firsts())
        )
        steps = sampler.n * sampler.substeps_used
        if steps * self.resamples > MAX_RESAMPLED_STEPS:
            raise RedriftError(
                f"{self.resamples:,} resamples of this series are too many: the limit is "
                f"{MAX_RESAMPLED_STEPS:,} simulated steps. Use at most {MAX_RESAMPLED_STEPS // steps:,} "
                "resamples (--resamples), or the jackknife."
            )
