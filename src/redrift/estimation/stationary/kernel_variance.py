"""Aït-Sahalia's nonparametric estimate of diffusion², from Sørensen (2002), (2)."""

import math
from typing import Any

import numpy as np

from redrift.checks import positive_number
from redrift.estimation.stationary.density import checked_sample, drift_at
from redrift.models.model import Model
from redrift.numerics.blocks import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_REACH = 8.0  # In bandwidths: the kernel is 1e-14 of its peak there.
_PAIRS_AT_ONCE = 1 << 18


@np.errstate(all="ignore")
def kernel_variance(model: Model, values: Array, path: Any, x: Any, bandwidth: float | None = None) -> Array:
    """Estimate diffusion² at the states `x`, as 2 ∫ drift(u) μ̂(u) du / μ̂(x).

    The integral runs from the left end of the state space to x.

    μ̂ is the Gaussian kernel density of the observations `path`, by default with the normal reference
    bandwidth 1.06·sd·n^(−1/5). Of the parameters `values` only the drift's are read. The result may be
    negative where data are few, and is NaN outside the state space and over eight bandwidths beyond the data.
    """
    sample, states = checked_sample(model, path), np.asarray(x, float)
    default = 1.06 * sample.std(ddof=1) * len(sample) ** -0.2
    width = default if bandwidth is None else positive_number("bandwidth", bandwidth)
    low, high = model.state_space[0]
    first, last = max(low, sample.min() - _REACH * width), min(high, sample.max() + _REACH * width)
    inside = (first < states) & (states < last)
    unit = width * math.sqrt(2)
    scaled_sample = sample / unit

    def density(points: Array) -> Array:
        """Return μ̂, up to a constant factor that cancels."""
        sums = []
        for piece in np.array_split(points / unit, 1 + points.size * sample.size // _PAIRS_AT_ONCE):
            terms = np.subtract.outer(piece, scaled_sample)  # In place from here, which is far faster.
            np.negative(np.square(terms, out=terms), out=terms)
            sums.append(np.exp(terms, out=terms).sum(axis=1))
        return np.concatenate(sums)

    edges = np.union1d(np.linspace(first, last, math.ceil((last - first) / width) + 1), states[inside])
    half = np.diff(edges)[:, None] / 2
    nodes = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    integrand = drift_at(model, nodes[None], np.asarray(values, float).reshape(1, -1))[0] * density(nodes)
    integral = (integrand.reshape(len(half), -1) * half * _WEIGHTS).sum(axis=1).cumsum()
    result = np.full(states.shape, np.nan)
    result[inside] = 2 * integral[np.searchsorted(edges, states[inside]) - 1] / density(states[inside])
    return result
