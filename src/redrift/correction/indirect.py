"""Indirect inference: the parameters at which the estimator gives, on average, what it gave on the data."""

from collections.abc import Mapping

import numpy as np

from redrift.checks import positive_number, whole_number
from redrift.correction.base import Problem, inherit_failures
from redrift.correction.bootstrap import MAX_RESAMPLES, usable_rows
from redrift.correction.matching import Match, Settings
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates
from redrift.models.structure import affine_drift
from redrift.models.values import checked_values
from redrift.numerics.blocks import Array
from redrift.simulation.paths import Paths

NORMS = ("scaled", "plain")
SLOWEST_REVERSION = 0.01
"""The default bound on a rate of reversion, times the span of the data."""


def indirect(
    problem: Problem,
    paths: Paths,
    plain: Estimates,
    *,
    simulations: int = 20,
    norm: str = "scaled",
    lower: Mapping[str, float] | None = None,
    winsorise: float | None = None,
) -> Estimates:
    """The θ that minimises ‖θ̂ − Σₕ θ̂⁽ʰ⁾(θ)/K‖: Tang and Chen (2009), Section 5.

    θ̂⁽ʰ⁾(θ) is fitted to the h-th of K `simulations` at θ, drawn from the same streams at every θ. The L₂ norm
    is over the reported quantities: as they are ("plain"), or each over its spread ("scaled"). `lower` bounds
    parameters by name; by default each rate of reversion is at least 0.01 over the span of the data.
    With `winsorise`, no θ̂⁽ʰ⁾ counts as more than that many spreads from their median, since α̂ has no mean.

    The extras mark estimates that lie `on_bound`, and those off it that are `unmatched`: the least distance
    found is not zero. `simulations_failed` counts the fits left out of the mean at the estimate.
    """
    simulations = whole_number("simulations", simulations, least=2, most=MAX_RESAMPLES)
    if norm not in NORMS:
        raise RedriftError(f"norm must be one of {', '.join(NORMS)}, not {norm!r}.")
    winsorise = None if winsorise is None else positive_number("winsorise", winsorise)
    settings = Settings(simulations, norm == "scaled", winsorise)
    low, high = _bounds(problem, paths, lower)
    values = np.full_like(plain.values, np.nan)
    on_bound, unmatched, failed = np.zeros((3, paths.count))
    for rows in usable_rows(plain, simulations):
        with np.errstate(all="ignore"):
            match = Match(problem, paths.select(rows), plain.values[rows], low[rows], high[rows], settings)
            match.search()
        values[rows], failed[rows] = match.best, match.failed
        on_bound[rows] = ((match.best == low[rows]) | (match.best == high[rows])).any(axis=1)
        unmatched[rows] = ~match.solved & (on_bound[rows] == 0) & np.isfinite(match.distance)
    failure = np.where(np.isnan(values).any(axis=1), Failure.NO_CORRECTION, Failure.NONE).astype(np.uint8)
    extras = {"on_bound": on_bound, "unmatched": unmatched, "simulations_failed": failed}
    return inherit_failures(Estimates(problem.report(Estimates(values, failure)), failure, extras), plain)


def _bounds(problem: Problem, paths: Paths, lower: Mapping[str, float] | None) -> tuple[Array, Array]:
    """The least and the greatest value of each parameter, for each path."""
    model, free = problem.estimator.model, problem.estimator.free
    low = np.full((paths.count, len(model.parameters)), -np.inf)
    high = -low
    if lower is not None:
        for name, value in checked_values(model, lower).items():
            if name in free:
                low[:, model.parameters.index(name)] = value
    elif drift := affine_drift(model):
        slowest = SLOWEST_REVERSION / paths.step_array().sum(axis=1)
        for slope in drift.slope.diagonal():
            factor, symbol = slope.as_coeff_Mul()
            if symbol.is_Symbol and symbol.name in free:
                (low if factor < 0 else high)[:, model.parameters.index(symbol.name)] = slowest / -float(
                    factor
                )
    return low, high
