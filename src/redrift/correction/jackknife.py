"""The jackknife over consecutive blocks of a path."""

from itertools import pairwise

import numpy as np

from redrift.checks import whole_number
from redrift.correction.base import Problem, inherit_failures
from redrift.errors import RedriftError
from redrift.estimation.base import Estimates
from redrift.simulation.paths import Paths


def jackknife(problem: Problem, paths: Paths, plain: Estimates, *, blocks: int = 4) -> Estimates:
    """θ̂_J = m/(m − 1) θ̂ − Σ θ̂ᵢ/(m² − m), with θ̂ᵢ from the i-th of m blocks: Tang and Chen (2009), Section 5.

    Neighbouring blocks share an end point, so that no transition is lost.
    """
    m = whole_number("blocks", blocks, least=2)
    if paths.n < m:
        raise RedriftError(f"The jackknife cannot cut {paths.n} transitions into {m} blocks.")
    ends = [paths.n * block // m for block in range(m + 1)]
    parts = sum(problem.quantities(paths.window(first, last)).values for first, last in pairwise(ends))
    values = m / (m - 1) * problem.report(plain) - parts / (m * m - m)
    return inherit_failures(Estimates(values, np.zeros(paths.count, np.uint8)), plain)
