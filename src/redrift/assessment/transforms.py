"""The probability transforms of a path's transitions, on the normal scale.

A transform is Φ⁻¹(F(end | start)), where F is the fitted law of the transition. Under the right model the
transforms are independent standard normals, whatever the model, the steps and the number of states.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from redrift.laws.base import Law
from redrift.laws.exact.gaussian import Normal
from redrift.models.linear import whitened
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams
from redrift.paths.layout import Layout
from redrift.paths.transitions import Transitions
from redrift.simulation.sampler import Sampler

_ALL_DRAWS = 200_000
_FEWEST_DRAWS, _MOST_DRAWS = 32, 128  # For each transition. Fewer cost a little power, and never the size.


class Transforms(NamedTuple):
    """The transforms of a path's transitions.

    `scores` has the shape (transitions, states). `products` holds the mean that the product of each two
    states' scores should have.
    """

    scores: Array
    products: Array


class Evidence(NamedTuple):
    """What the diagnostics test: `Transforms`, and how each free parameter moves their mean and covariance.

    `shifts` is (transitions, states, free) and `stretches` (transitions, states, states, free). `places` has
    a row for each state that the spread may depend on, among which `own` numbers those that are tested.
    `follows` says whether a transition continues the one before, and `transitions` counts each back from the
    path's last as −1.
    """

    scores: Array
    products: Array
    shifts: Array
    stretches: Array
    places: Array = np.empty(0)
    own: Sequence[int] = ()
    follows: np.ndarray = np.empty(0)
    transitions: np.ndarray = np.empty(0)

    @classmethod
    def of_moments(cls, scores: Array, products: Array, means: Array, covariances: Array) -> "Evidence":
        """Take the directions from the moments at the estimate, followed by those with a parameter moved."""
        shifts = whitened(means[1:] - means[0], covariances[0])
        half = whitened(covariances[1:] - covariances[0], covariances[0, :, None])
        stretches = whitened(half.mT, covariances[0, :, None])
        return cls(scores, products, np.moveaxis(shifts, 0, -1), np.moveaxis(stretches, 0, -1))


def transforms(
    model: Model, law: Law | None, values: Array, data: Transitions, states: list[int]
) -> Transforms:
    """Return these states' transforms, by the `law` or else by simulation.

    They are NaN where neither works.
    """
    with np.errstate(all="ignore"):
        if law is None or (ends := law.distribution(data, values)) is None:
            return _by_rank(model, values, data, states)
        ends = ends.of_states(states) if isinstance(ends, Normal) else ends
        return Transforms(ends.scores(data.end[states].T), np.eye(len(states))[None])


def _by_rank(model: Model, values: Array, data: Transitions, states: list[int]) -> Transforms:
    """Rank each end among ends simulated from the same start. The rank is uniform however few they are.

    The seed is fixed, so the same fit always gets the same transforms.
    """
    count, streams = data.n, Streams.root(0).named("transforms")
    each = int(np.clip(_ALL_DRAWS // count, _FEWEST_DRAWS, _MOST_DRAWS))
    # Each simulated path is a group, with a member of one step for each transition.
    layout = Layout(data.time[None], (1,) * count)
    sampler = Sampler(model, count, data.step if len(data.step) > 1 else data.step.item(), layout=layout)
    simulated = sampler.draw(values, streams.numbered(range(each)), data.start.T[None]).lasts()
    ends = np.concatenate([data.end.T[:, None], simulated.swapaxes(0, 1)], axis=1)[..., states]
    ends -= ends.mean(axis=1, keepdims=True)
    ends = whitened(ends, (ends.mT @ ends)[:, None])
    within_rank = draws.uniforms(streams.named("ranks").numbered(range(count)), len(states))
    scores = ndtri(((ends[:, 1:] < ends[:, :1]).sum(axis=1) + within_rank) / (each + 1))
    scores[~np.isfinite(ends[:, 0])] = np.nan
    if len(states) == 1:
        return Transforms(scores, np.ones((1, 1, 1)))
    # Whitening removes the states' correlation, but ranks bring a little back where the law is not normal.
    every = ndtri((np.arange(each + 1) + 0.5) / (each + 1))[ends.argsort(axis=1).argsort(axis=1)]
    return Transforms(scores, every.mT @ every / (each + 1))
