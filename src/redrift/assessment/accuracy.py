"""Checking an approximate method on the data that it has fitted, against a better density.

A method first bounds its own error, which costs little. Only where that bound is not small is the error
measured. The measure is the step that Newton's method would take from the estimate on the better density:
the exact one, the grid law, the expansion's next order or, for a state without noise, Shoji and Ozaki's.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from redrift.errors import RedriftError
from redrift.estimation.base import Estimator
from redrift.estimation.likelihood import Likelihood
from redrift.estimation.registry import estimator_class, refusal
from redrift.laws.expansion.density import MOST_MARKED
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import log_densities

NEGLIGIBLE = 0.2
"""An error of this many standard errors, or of this much in a log-likelihood, is left as it is."""
NOTICEABLE = 0.5
"""A bias of this many standard errors takes a 95% interval's coverage down to 92%."""
_EFFICIENT_NOTICEABLE = 0.25  # An expansion should find the very maximum, so nothing is put down to chance.
_UNMEASURED = 1.0  # The least bound that is warned of where there is no better density.
_CHANCE = 2.5  # SDs of the difference between two consistent estimates.
_OF_A_MARKED = 0.3  # About what a normal law misses of a log density that is skewed by an edge.
_DIFFERENCE = 0.02  # In standard errors.


class Inaccuracy(NamedTuple):
    """By how many standard errors an estimate is off, as judged by the `better` method if there is one."""

    size: float
    better: Likelihood | None


def better_likelihoods(estimator: Estimator, path: Paths, row: Array) -> Iterator[Likelihood]:
    """Yield the likelihoods that are more accurate on this path than the estimator's approximation."""
    model, fixed = estimator.model, estimator.fixed
    if estimator.name == "mle":
        return
    order = getattr(estimator, "order", 1) + 1
    candidates = {"mle": {}, "approximate-mle": {"order": order}}
    if estimator.name not in ("approximate-mle", "shoji-ozaki"):
        candidates["shoji-ozaki"] = {}
    for name, options in candidates.items():
        if refusal(estimator_class(name), model, fixed):
            continue
        with suppress(RedriftError):  # There is no higher order, or it has too many terms.
            likelihood = estimator_class(name)(model, fixed, **options)
            assert isinstance(likelihood, Likelihood)
            if options:
                if divergence_error(likelihood, path) < math.inf:
                    yield likelihood
            elif likelihood.approximation_error(path, row) < NOTICEABLE:
                yield likelihood


def divergence_error(likelihood: Likelihood, path: Paths) -> float:
    """Return roughly the error in a log-likelihood from the transitions at which its series diverges.

    They take a normal density at every order, so comparing orders misses it. It is infinite if they are many.
    """
    if (marked := next(likelihood.transitions(path)).marked) is None:
        return 0.0
    return math.inf if marked.mean() > MOST_MARKED else _OF_A_MARKED * math.sqrt(marked.sum())


@np.errstate(all="ignore")
def inaccuracy(estimator: Estimator, path: Paths, row: Array, *, replaceable: bool) -> Inaccuracy | None:
    """Return the error of one path's estimate, or None if it does not matter.

    A method is `replaceable` if `mle` could take its place. Any distance from that maximum then counts.
    Otherwise only a bias does, and the chance difference from a more efficient estimate is allowed for.
    """
    if estimator.name == "mle":  # Its solver checks the grid, and there is nothing better.
        return None
    efficient = isinstance(estimator, Likelihood) and not estimator.quasi
    bound = estimator.approximation_error(path, row)  # It is rough, and so is given a margin.
    if bound <= (NEGLIGIBLE / 2 if efficient else NOTICEABLE) and (efficient or not replaceable):
        return None
    for better in better_likelihoods(estimator, path, row):
        distance, bias = _distance_and_bias(estimator, better, path, row)
        if replaceable and better.name == "mle":
            return None if distance <= NEGLIGIBLE else Inaccuracy(distance, better)
        size, limit = (distance, _EFFICIENT_NOTICEABLE) if efficient else (bias, NOTICEABLE)
        return None if size <= limit else Inaccuracy(size, better)
    return None if bound <= _UNMEASURED else Inaccuracy(bound, None)


def _distance_and_bias(
    estimator: Estimator, better: Likelihood, path: Paths, row: Array
) -> tuple[float, float]:
    """Return the distance to the better likelihood's maximum, and the largest bias of a parameter.

    Both are in standard errors, and infinite if the estimate is too far off for them to be measured. A bias
    counts only if chance does not explain it. As in Hausman's test, the variance of the gap from an efficient
    estimate is the difference of the two variances.
    """
    model = estimator.model
    free = [model.parameters.index(name) for name in estimator.free]
    if (covariance := estimator.covariance(path, row[None])) is None:
        return math.inf, math.inf
    try:
        axes = np.linalg.cholesky(covariance[0][np.ix_(free, free)])
        moves = np.zeros((len(free), len(row)))
        moves[:, free] = _DIFFERENCE * axes.T
        rows = np.vstack([row + moves, row - moves])
        terms = np.hstack(
            list(log_densities(better.log_density, model, next(better.transitions(path)), rows))
        )
        scores = (terms[: len(free)] - terms[len(free) :]) / (2 * _DIFFERENCE)
        gradient, inverse = scores.sum(axis=1), np.linalg.inv(scores @ scores.T)
    except np.linalg.LinAlgError:
        return math.inf, math.inf
    # Heavy tails inflate the scores' products, so the estimator's own covariance serves as a second gauge.
    distance = math.sqrt(max(abs(gradient @ inverse @ gradient), gradient @ gradient))
    own, efficient = (axes**2).sum(axis=1), np.diag(axes @ inverse @ axes.T)
    gaps, chance = abs(axes @ inverse @ gradient), _CHANCE * np.sqrt(np.maximum(own - efficient, 0))
    bias = float(np.where(gaps <= chance + NOTICEABLE * np.sqrt(own), 0, gaps / np.sqrt(own)).max())
    return (distance, bias) if math.isfinite(distance) else (math.inf, math.inf)


def warning_of(estimator: Estimator, error: Inaccuracy, *, named: bool) -> str:
    """Say what is wrong, and what helps. Unless the user `named` the method, `mle` was tried and failed."""
    amount = f"about {error.size:.2g}" if error.size < 10 else "many"
    finding = f"may be off by {amount}" if error.better is None else f"is off by {amount}"
    if error.better and error.better.name not in (estimator.name, None if named else "mle"):
        advice = f'Use method="{error.better.name}" (--method {error.better.name}).'
    else:
        advice = 'Observe more often, or use correction="indirect" (--correction indirect), which simulates.'
    return (
        f"The step is too long for the approximation in {estimator.name}: the estimate {finding} standard "
        f"errors, so its intervals do not hold. {advice}"
    )
