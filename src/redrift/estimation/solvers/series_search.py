"""The search in NumPy for an expanded likelihood, whose series may diverge at some transitions."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.solvers.numpy_search import NumpySearch, pilot_fit
from redrift.estimation.solvers.surface import Found
from redrift.laws.expansion.density import (
    MOST_MARKED,
    divergent,
)
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions, transitions_of

_DOUBTFUL_TERMS, _DIVERGENT_TERMS = 0.5, 5.0  # What the last terms of a series add to a log density.


def marked_transitions(method: Estimator, paths: Paths, order: int) -> Iterator[Transitions]:
    """Yield each path's transitions, marking those whose series diverges at a normal fit.

    The marks stay fixed during the search, so that the likelihood is smooth.
    """
    for data in transitions_of(paths):
        row = pilot_fit(method.model, method.fixed, data).row
        yield data._replace(marked=divergent(method.model, data, row, order, _DOUBTFUL_TERMS))


@dataclass(frozen=True)
class SeriesSearch(NumpySearch):
    """A search that counts the marked transitions, and fails if the series diverges too often."""

    order: int

    def end(self, method: Estimator, data: Transitions) -> Found:
        if data.marked is None:
            return super().end(method, data)
        if data.marked.mean() <= MOST_MARKED:
            found = super().end(method, data)
            unruly = divergent(method.model, data, found.row, self.order, _DIVERGENT_TERMS) & ~data.marked
            if found.failure or not unruly.any():
                return found
        return Found(method.assemble(1, {})[0], np.nan, Failure.SERIES_DIVERGES)

    def maximum(self, method: Estimator, paths: Paths) -> Estimates:
        every = list(self.transitions(paths))
        estimates = self.judged(method, paths, [self.end(method, data) for data in every])
        counts = [0 if data.marked is None else data.marked.sum() for data in every]
        estimates.extras["normal_transitions"] = np.array(counts, float)
        if counts[0]:
            estimates.note = (
                f"The expansion diverges at {counts[0]:,} of the transitions, which take "
                "kessler's density instead."
            )
        return estimates
