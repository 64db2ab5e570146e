"""How many replications the scatter of a paper's numbers about ours implies, and whether it is mere scatter.

With R replications in the paper and R₀ in our run, the gap between two honest numbers is about normal, with
the variance s²(1/R + 1/R₀), where s is the statistic's SD for one replication. R is estimated by maximum
likelihood, with each printed number standing for all that round to it.

The likelihood treats the cells as independent. Its ratio is then scaled for their correlations, as that of a
composite likelihood is (Varin, Reid and Firth 2011, Statistica Sinica 21), and by Bartlett's factor.
"""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from redrift.audit.cells.comparison import FALSE_ALARM, Gap
from redrift.numerics.blocks import Array

_COUNTS = np.append(np.geomspace(1, 1e8, 1600), math.inf)
_CHI_SQUARE_95 = 3.841
_FLAT = 1e-3  # A log-likelihood this close to its limit tells no count from an endless one.
_NARROWEST = 1e-9
_TABLES = 4000
_FEWEST_REPEATS = 3


class Scatter(NamedTuple):
    """An implied count of replications with its 95% interval. `pattern` is a key of `records.PATTERNS`."""

    replications: float
    low: float
    high: float
    pattern: str

    def shown(self) -> tuple[str, str, str]:
        """Write the three counts to two digits."""
        count, low, high = (f"{float(f'{each:.2g}'):.0f}" for each in self[:3])
        return count, low, high


def scatter(gaps: Sequence[Gap], kinds: Sequence[Hashable], correlations: Array) -> Scatter:
    """Sum up a table's gaps. Those of one of the `kinds`, such as the biases of κ, would shift together."""
    from scipy.special import log_ndtr

    centres, widths, ours = np.array(gaps).T
    sds = np.sqrt(1 / _COUNTS[:, None] + 1 / ours)
    near, far = (log_ndtr((side * widths.clip(_NARROWEST) / 2 - abs(centres)) / sds) for side in (1, -1))
    likelihood = (near + np.log(-np.expm1(far - near))).sum(axis=1)
    best = -1 if likelihood.max() - likelihood[-1] < _FLAT else int(likelihood.argmax())

    sd = sds[best]
    unrounded = sd**2 / (sd**2 + widths**2 / 12)
    inflation = unrounded @ correlations**2 @ unrounded / (unrounded @ unrounded)
    freedom = max(unrounded @ unrounded / inflation, 1)
    plausible = _COUNTS[
        2 * (likelihood.max() - likelihood) <= _CHI_SQUARE_95 * inflation * (1 + 1 / (3 * freedom))
    ]

    # A coarsely rounded number repeats its error of rounding in every design, which would pass for a shift.
    fine = np.flatnonzero(unrounded > 0.5)
    z = (centres * np.sqrt(unrounded) / sd)[fine]
    pattern = _pattern(z, [kinds[k] for k in fine.tolist()], correlations[np.ix_(fine, fine)])
    return Scatter(float(_COUNTS[best]), float(plausible[0]), float(plausible[-1]), pattern)


def _pattern(z: Array, kinds: Sequence[Hashable], correlations: Array) -> str:
    """Hold standardised gaps against those of imagined tables, by measures that ignore their scale."""
    members = np.array([[kind == each for each in kinds] for kind in dict.fromkeys(kinds)], float)
    if len(z) <= _FEWEST_REPEATS or not z.any():
        return ""
    variances, axes = np.linalg.eigh(correlations)
    root = axes * np.sqrt(variances.clip(0)) @ axes.T
    tables = np.vstack([z, np.random.default_rng(0).standard_normal((_TABLES, len(z))) @ root])
    squares = np.sort(tables**2, axis=1).cumsum(axis=1) + _NARROWEST**2
    total = squares[:, -1:]
    in_the_means = (tables @ members.T) ** 2 @ (1 / members.sum(axis=1)) / total[:, 0]
    # The likelihood ratio for the largest gaps, up to half of them, to have a variance of their own.
    small = np.arange(math.ceil(len(z) / 2), len(z))
    large, share = len(z) - small, squares[:, small - 1] / total
    in_a_few = -(small * np.log(share / small) + large * np.log((1 - share) / large)).min(axis=1)
    for name, measure in (("shift", in_the_means), ("outliers", -share[:, -1]), ("outliers", in_a_few)):
        if np.mean(measure >= measure[0] - _NARROWEST) <= FALSE_ALARM:
            return name
    return "scatter" if len(z) - len(members) >= _FEWEST_REPEATS else ""
