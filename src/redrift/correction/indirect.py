"""Indirect inference: the parameters at which the estimator gives, on average, what it gave on the data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from redrift.checks import positive_number, whole_number
from redrift.correction.base import Correction, Refitting
from redrift.correction.bootstrap import MAX_RESAMPLES, usable_rows
from redrift.correction.matching import Match, Settings
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates
from redrift.models.structure import affine_drift_in_time, only_grows_or_decays, square_root
from redrift.models.values import checked_values
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

NORMS = ("scaled", "plain")
SLOWEST_REVERSION = 0.01
"""The default bound on a rate of reversion, times the span of the data."""
_WINSORISE = 8.0  # In robust spreads: beyond κ̂'s long tail, but short of α̂'s poles.
_REMARKS = {
    "on_bound": f"The indirect estimate is on its bound, a rate of reversion of {SLOWEST_REVERSION}/span: "
    "the data do not rule out a unit root, and the long-run level is all but arbitrary. Report "
    'conf_int(kind="grid") (--interval grid) rather than this value.',
    "unmatched": "The indirect correction found no parameters that give the plain estimate on average; these "
    "came closest. Compare with the bootstrap correction.",
    "simulations_failed": "{0:,} of {1:,} simulated paths have no estimate and are left out of the indirect "
    "correction. If that share is large, compare with the jackknife.",
}


@dataclass(frozen=True, kw_only=True)
class Indirect(Correction):
    """Finds the θ that minimises ‖θ̂ − Σₕ θ̂⁽ʰ⁾(θ)/K‖: Tang and Chen (2009), Section 5.

    θ̂⁽ʰ⁾(θ) is fitted to the h-th of K `simulations` at θ, drawn from the same streams at every θ. The L₂ norm
    is over the reported quantities: as they are ("plain"), or each over its spread ("scaled"). `lower` bounds
    parameters by name; by default each rate of reversion is at least 0.01 over the span of the data.
    With `winsorise`, no θ̂⁽ʰ⁾ counts as more than that many spreads from their median, since α̂ has no mean.

    The extras mark estimates that lie `on_bound`, and those off it that are `unmatched`: the least distance
    found is not zero. `simulations_failed` counts the fits left out of the mean at the estimate.
    """

    name = "indirect"

    simulations: int = 20
    norm: str = "scaled"
    lower: Mapping[str, float] | None = None
    winsorise: float | None = None

    def __post_init__(self) -> None:
        whole_number("simulations", self.simulations, least=2, most=MAX_RESAMPLES)
        if self.norm not in NORMS:
            raise RedriftError(f"norm must be one of {', '.join(NORMS)}, not {self.norm!r}.")
        if self.winsorise is not None:
            positive_number("winsorise", self.winsorise)

    @classmethod
    def as_in_fit(cls, resamples: int) -> Self:
        return cls(simulations=resamples, winsorise=_WINSORISE)

    def correct(self, refitting: Refitting, paths: Paths, plain: Estimates) -> Estimates:
        settings = Settings(self.simulations, self.norm == "scaled", self.winsorise)
        low, high = _bounds(refitting, paths, self.lower)
        values = np.full_like(plain.values, np.nan)
        on_bound, unmatched, failed = np.zeros((3, paths.count))
        for settled, rows in self._searches(refitting, paths, plain):
            with np.errstate(all="ignore"):
                match = Match(
                    settled, paths.select(rows), plain.values[rows], low[rows], high[rows], settings
                )
                match.search()
            values[rows], failed[rows] = match.best, match.failed
            on_bound[rows] = ((match.best == low[rows]) | (match.best == high[rows])).any(axis=1)
            unmatched[rows] = ~match.solved & (on_bound[rows] == 0) & np.isfinite(match.distance)
        failure = np.where(np.isnan(values).any(axis=1), Failure.NO_CORRECTION, Failure.NONE).astype(np.uint8)
        extras = {"on_bound": on_bound, "unmatched": unmatched, "simulations_failed": failed}
        return Estimates(refitting.report(Estimates(values, failure)), failure, extras)

    def _searches(
        self, refitting: Refitting, paths: Paths, plain: Estimates
    ) -> Iterator[tuple[Refitting, np.ndarray]]:
        """Yield the paths to search together, with their sampler.

        Each keeps the scheme that suits its plain estimate, since a change would make its distance jump.
        """
        firsts = refitting.sampler.starts_at(plain.values, paths.firsts())
        for rows in usable_rows(plain, self.simulations):
            for sampler, among in refitting.sampler.split(plain.values[rows], fallback=firsts[rows]):
                yield replace(refitting, sampler=sampler), rows[among]

    def remarks(
        self, refitting: Refitting, paths: Paths, plain: Estimates, corrected: Estimates
    ) -> list[str]:
        if corrected.failure[0]:
            raise RedriftError(
                "The indirect correction cannot start: near the estimate the model cannot be simulated, or "
                "most of its paths have no estimate. Try the jackknife, or another model."
            )
        counts = {name: int(column[0]) for name, column in corrected.extras.items()}
        return [
            text.format(counts[name], self.simulations) for name, text in _REMARKS.items() if counts[name]
        ]

    def refit_count(self, sampler: Sampler) -> int:
        # A square-root model's rejected draws make the matched mean jump, so the search takes longer.
        rough = sampler.scheme_used == "exact" and square_root(sampler.model) is not None
        return self.simulations * (50 if rough else 8)


def _bounds(refitting: Refitting, paths: Paths, lower: Mapping[str, float] | None) -> tuple[Array, Array]:
    """The least and the greatest value of each parameter, for each path."""
    model, free = refitting.estimator.model, refitting.estimator.free
    low = np.full((paths.count, len(model.parameters)), -np.inf)
    high = -low
    if lower is not None:
        for name, value in checked_values(model, lower).items():
            if name in free:
                low[:, model.parameters.index(name)] = value
    elif drift := affine_drift_in_time(model):
        slowest = SLOWEST_REVERSION / paths.step_array().sum(axis=1)
        for state, slope in enumerate(drift.slope.diagonal()):
            factor, symbol = slope.as_coeff_Mul()
            if symbol.is_Symbol and symbol.name in free and not only_grows_or_decays(model, state):
                limits = low if factor < 0 else high
                limits[:, model.parameters.index(symbol.name)] = slowest / -float(factor)
    return low, high
