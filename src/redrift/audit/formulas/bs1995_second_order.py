"""Bibby and Sørensen (1995), Table 4.6: G† for the hyperbolic diffusion at Δ = 1, by a separate calculation.

The diffusion is replaced by a Markov chain on a fine grid, whose conditional moments are exact for every θ.
So nothing is shared with the library's schemes, simulated moments or search for a root.

Many samples have no root. Leaving them out gives one mean, and keeping the θ at which G† is nearest zero
gives another. A printed mean passes if it lies between the two.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.linalg import expm

from redrift.audit.formulas.check import Check
from redrift.audit.printed import Key

_SIGMA2, _TRUE_THETA = 0.25, -1.0
_STATES = np.linspace(-3, 3, 121)
_THETAS = np.linspace(-0.2, -1.6, 57)  # The first root from zero counts, as in the library.
_PATHS, _SEED = 1000, 1


def _transitions(theta: float) -> np.ndarray:
    """The chain's probabilities over one unit of time, from the generator by central differences."""
    gap = _STATES[1] - _STATES[0]
    spread, pull = _SIGMA2 / (2 * gap**2), theta * _STATES / np.sqrt(1 + _STATES**2) / (2 * gap)
    rates = np.diag((spread + pull)[:-1], 1) + np.diag((spread - pull)[1:], -1)
    return expm(rates - np.diag(rates.sum(axis=1)))


def _paths(n: int) -> np.ndarray:
    """Indices into the states, with a row for each path. All start at zero."""
    cumulative = _transitions(_TRUE_THETA).cumsum(axis=1)[:, :-1]
    steps = [np.full(_PATHS, len(_STATES) // 2)]
    for uniforms in np.random.default_rng(_SEED).random((n, _PATHS, 1)):
        steps.append((cumulative[steps[-1]] < uniforms).sum(axis=1))
    return np.transpose(steps)


def _two_means(paths: np.ndarray, weights: np.ndarray, means: np.ndarray) -> tuple[float, float]:
    """The mean estimate without the samples that have no root, and with them. Both tables are (θ, state)."""
    visits = np.array([np.bincount(path[:-1], minlength=len(_STATES)) for path in paths])
    successors = np.array([np.bincount(path[:-1], _STATES[path[1:]], len(_STATES)) for path in paths])
    values = successors @ weights.T - visits @ (weights * means).T
    changes_sign = values[:, :-1] * values[:, 1:] < 0
    has_root, first = changes_sign.any(axis=1), changes_sign.argmax(axis=1)
    before, after = (values[np.arange(len(paths)), first + shift] for shift in (0, 1))
    roots = _THETAS[first] + (_THETAS[1] - _THETAS[0]) * before / (before - after)
    return roots[has_root].mean(), np.where(has_root, roots, _THETAS[abs(values).argmin(axis=1)]).mean()


def checks(printed_means: Mapping[Key, float]) -> Iterator[Check]:
    """Each printed mean against the weight of Example 2.3, and against that weight with σ² left out."""
    laws = np.array([_transitions(theta) for theta in _THETAS])
    means = laws @ _STATES
    variances = laws @ _STATES**2 - means**2
    paths = _paths(max((int(key.setting("n")) for key in printed_means), default=0))
    x, root = _STATES, np.sqrt(1 + _STATES**2)
    for name, sigma2 in {"as-stated": _SIGMA2, "unit-variance": 1}.items():
        weights = (x / root + _THETAS[:, None] * x / root**4 - 0.75 * sigma2 * x / root**5) / variances
        for key, printed in printed_means.items():
            dropped, kept = _two_means(paths[:, : int(key.setting("n")) + 1], weights, means)
            yield Check(
                f"{key}/{name}",
                f"Table 4.6, {key.design}, the mean from G-dagger with sigma^2 = {sigma2:g} in its weight",
                "simulation: a Markov chain with exact moments, midway between two rules for a missing root",
                printed=printed,
                reference=(dropped + kept) / 2,
                tolerance=abs(dropped - kept) / 2,
                note=f"Without the samples with no root the mean is {dropped:.2f}; with them, {kept:.2f}.",
            )
