"""What honest papers would print: the law of a mean and an SD at a paper's count, given our replications.

Resampling our replications is not enough. It takes their law for the true one, and it never draws a value
beyond the largest that we saw, although such values decide the SD of a skewed estimate. So each imagined
paper here first draws a law that our replications leave plausible, and then its own replications from it.

That law has a body and two tails. The body's mean and variance are normal by the central limit theorem. Each
tail is a generalised Pareto law (Pickands 1975, Annals of Statistics 3), drawn from its posterior.
docs/reference/verdicts.md gives the measured rate of false alarms.
"""

import math
from typing import NamedTuple

import numpy as np

from redrift.numerics.blocks import Array

PAPERS = 20_000
"""How many papers are imagined."""

_TAIL_VALUES = 50
_TAIL_SHARE = 0.1
_SHAPES = np.linspace(-0.59, 1.61, 56)  # It skips 0, where the Pareto formulas are 0/0.
_SHAPE_PRIOR = -3 * np.log1p((_SHAPES / 0.4) ** 2)  # Student's t, with 5 degrees of freedom and an SD of 0.23
_SCALES = np.geomspace(0.1, 10, 60)  # These multiply the median excess.
_RANK_GROWTH = 1.5
_HEAVY_SHAPE = 0.35  # From 0.25 on there is no kurtosis, and from 0.5 no variance.
_WILD_VALUES = 10


class Moments(NamedTuple):
    """The mean and the SD of each imagined paper's usable replications, and how many those are."""

    mean: Array
    sd: Array
    used: int


def _pareto_posterior(excesses: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw a shape and a scale for each paper, given the excesses over the tail's threshold."""
    positive = excesses[excesses > 0]
    if not len(positive):  # The estimates pile up on a bound.
        return np.full(PAPERS, _SHAPES[0]), np.zeros(PAPERS)
    shape, scale = np.meshgrid(_SHAPES, _SCALES * np.median(positive), indexing="ij")
    base = np.maximum(1 + (shape / scale)[..., None] * positive, 1e-300)
    log_posterior = -(1 + 1 / shape) * np.log(base).sum(axis=-1) - len(positive) * np.log(scale)
    weights = np.exp(log_posterior + _SHAPE_PRIOR[:, None] - log_posterior.max()).ravel()
    drawn = rng.choice(len(weights), PAPERS, p=weights / weights.sum())
    return shape.ravel()[drawn], scale.ravel()[drawn]


def _tail_sums(tail: Array, ratio: float, rng: np.random.Generator) -> tuple[Array, float]:
    """Return each paper's count, sum and sum of squares of its values in one tail, and the tail's shape.

    `tail` holds our values there, the largest first, and then the threshold. `ratio` is the paper's count
    over ours. A paper's values fall between ours as a Poisson process. Its few largest are drawn one by one,
    and the others in groups of growing size, so that the work hardly grows with its count.
    """
    size = len(tail) - 1
    fitted = min(size, _TAIL_VALUES)
    shape, scale = _pareto_posterior(tail[:fitted] - tail[fitted], rng)
    fitted_rate = ratio * rng.standard_gamma(fitted, PAPERS)
    rate = fitted_rate + ratio * rng.standard_gamma(size - fitted, PAPERS)

    most = rate.max() + 2 * math.sqrt(rate.max())
    ranks = np.unique(np.ceil(_RANK_GROWTH ** np.arange(math.log(most, _RANK_GROWTH) + 1)))
    sums, start = np.zeros((3, PAPERS)), np.zeros(PAPERS)
    for width in np.diff(ranks, prepend=0):
        length = rng.standard_gamma(width, PAPERS)
        counts = np.floor(width * np.clip((rate - start) / length, 0, 1))
        place = start + length * (counts + 1) / (2 * width)
        values = tail[fitted] + scale / shape * (np.exp(shape * np.log(fitted_rate / place)) - 1)
        if (
            size > fitted
        ):  # With many more replications than the paper's, our own values fill the nearer tail.
            rank = fitted + (size - fitted) * (place - fitted_rate) / (rate - fitted_rate)
            values = np.where(place < fitted_rate, values, tail[np.clip(rank, 0, size).astype(int)])
        sums += counts, counts * values, counts * values * values
        start += length
    return sums, float(shape.mean())


def _body_sums(body: Array, counts: Array, rng: np.random.Generator) -> Array:
    """Return the same three sums for the values between the tails, of which each paper has `counts`."""
    mean, sd = float(body.mean()), float(body.std())
    standard = (body - mean) / (sd or 1)
    squares = standard * standard
    skewness, kurtosis = float(np.mean(squares * standard)), float(np.mean(squares * squares))
    first, second = rng.standard_normal((2, PAPERS)) * np.sqrt(1 / counts + 1 / len(body))
    variance = sd**2 * np.exp(skewness * first + math.sqrt(max(kurtosis - 1 - skewness**2, 0)) * second)
    means = mean + sd * first
    return np.array([counts, counts * means, counts * (variance + means**2)])


def _wild_sums(values: Array, ratio: float, rng: np.random.Generator) -> Array:
    """Return the same three sums for one wild value in every other paper, of either sign.

    Estimates with a heavy tail are mostly ratios whose denominator can come near zero. Far out, a ratio has
    Cauchy's tails on both sides, even where our replications show only the start of one. In such a tail the
    k-th largest value times k is about constant, which gives the scale.
    """
    largest = np.sort(np.abs(values))[: -_WILD_VALUES - 1 : -1]
    scale = ratio * np.max(largest * np.arange(1, len(largest) + 1))
    counts = np.arange(PAPERS) % 2
    wild = counts * scale * rng.standard_cauchy(PAPERS)
    return np.array([counts, wild, wild * wild])


def honest_moments(estimates: Array, count: int, seed: int) -> Moments:
    """Imagine papers that each attempt `count` replications of the experiment that gave `estimates`.

    `estimates` holds NaN for a replication with no usable value, and the papers lose the same share.
    """
    rng = np.random.default_rng(seed)
    ratio = count / len(estimates)
    values = np.sort(estimates[np.isfinite(estimates)])
    used = max(round(ratio * len(values)), 2)
    centre = values[len(values) // 2]
    values = values - centre
    size = math.ceil(min(_TAIL_SHARE * len(values), _TAIL_VALUES / min(ratio, 1)))

    upper, upper_shape = _tail_sums(values[: -size - 2 : -1], ratio, rng)
    lower, lower_shape = _tail_sums(-values[: size + 1], ratio, rng)
    sums = upper + lower * np.array([[1], [-1], [1]])
    if max(upper_shape, lower_shape) > _HEAVY_SHAPE:
        sums += _wild_sums(values, ratio, rng)
    sums += _body_sums(values[size:-size], np.maximum(used - sums[0], 1), rng)
    mean = sums[1] / sums[0]
    variance = np.maximum(sums[2] / sums[0] - mean**2, 0) * used / (used - 1)
    return Moments(centre + mean, np.sqrt(variance), used)
