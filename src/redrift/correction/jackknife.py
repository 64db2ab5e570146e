"""The jackknife over consecutive blocks of a path."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from redrift.checks import whole_number
from redrift.correction.base import Correction, Refitting
from redrift.errors import RedriftError
from redrift.estimation.base import Estimates
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler


@dataclass(frozen=True, kw_only=True)
class Jackknife(Correction):
    """Computes θ̂_J = m/(m − 1) θ̂ − Σ θ̂ᵢ/(m² − m), as in Tang and Chen (2009), Section 5.

    θ̂ᵢ is fitted to the i-th of m `blocks`. Neighbouring blocks share an end point, so no transition is lost.
    Each block keeps its own stretch of the clock. The members of a group are cut as if they lay end to end.
    """

    name = "jackknife"
    simulates = False

    blocks: int = 4

    def __post_init__(self) -> None:
        whole_number("blocks", self.blocks, least=2)

    def correct(self, refitting: Refitting, paths: Paths, plain: Estimates) -> Estimates:
        m = self.blocks
        if paths.n < m:
            raise RedriftError(f"The jackknife cannot cut {paths.n} transitions into {m} blocks.")
        ends = [paths.n * block // m for block in range(m + 1)]
        parts = sum(refitting.quantities(paths.window(first, last)).values for first, last in pairwise(ends))
        values = m / (m - 1) * refitting.report(plain) - parts / (m * m - m)
        return Estimates(values, np.zeros(paths.count, np.uint8))

    def remarks(
        self, refitting: Refitting, paths: Paths, plain: Estimates, corrected: Estimates
    ) -> list[str]:
        if corrected.failure[0]:
            raise RedriftError(
                "The jackknife fits each quarter of the series, and one has no estimate. Use the bootstrap."
            )
        return []

    def refit_count(self, sampler: Sampler) -> int:
        return 2
