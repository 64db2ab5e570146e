"""The one procedure behind `fit` and studies: estimate, retry, correct, interval and assess."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from redrift.correction.base import Correction, Refitting
from redrift.estimation.base import Estimates, Estimator
from redrift.models.values import admits
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

if TYPE_CHECKING:
    from redrift.assessment.diagnostics import Diagnosis

Retry = Callable[[Paths], tuple[Estimator, Estimates]]
"""A function that tries starts and methods until one has an estimate, and returns it with its estimator."""


class Report(NamedTuple):
    """The function that gives the `values` of some quantities, such as σ² or a price.

    If they are just the free parameters, `parameters` names them in order.
    """

    values: Callable[[Estimates], Array]
    parameters: Sequence[str] | None = None


class Fits:
    """The fits of a batch of paths. Making one estimates, and each later step runs when it is asked for.

    `fit` has one path, and may `retry`. A study measures the method that it names, so it counts a failure
    instead. A study may also `report` other quantities than the parameters, whose bias is then corrected.
    `procedure.intervals` takes the fits on to their covariances, of any `cov_type`, and their intervals.
    """

    def __init__(
        self,
        refitting: Refitting,
        paths: Paths,
        correction: Correction | None = None,
        *,
        retry: Retry | None = None,
        report: Report | None = None,
        cov_type: str | None = None,
    ) -> None:
        self.cov_type = cov_type
        self.refitting, self.paths, self.correction, self._report = refitting, paths, correction, report
        if retry:
            estimator, self.plain = retry(paths)
            self.refitting = replace(refitting, estimator=estimator)
        else:
            self.plain = refitting.estimator(paths)

    @property
    def estimator(self) -> Estimator:
        return self.refitting.estimator

    def _corrected(self, refitting: Refitting) -> Estimates:
        if self.correction is None:
            return Estimates(refitting.report(self.plain), self.plain.failure)
        return self.correction(refitting, self.paths, self.plain)

    @cached_property
    def reported(self) -> Estimates:
        """The reported quantities, or else all the parameters, after any correction."""
        report = self._report
        return self._corrected(replace(self.refitting, report=report.values) if report else self.refitting)

    @cached_property
    def centre(self) -> Array:
        """The parameters after any correction, about which intervals and forecasts lie."""
        if self.correction is None:
            return self.plain.values
        if self._report is None or self._report.parameters:
            names, values = self._report and self._report.parameters, self.reported.values
        else:
            names, values = None, self._corrected(self.refitting).values
        columns = dict(zip(names or self.estimator.model.parameters, values.T, strict=True))
        return self.estimator.assemble(self.paths.count, columns)  # A fixed value is not even rounded.

    def diagnosis(self, row: int = 0) -> "Diagnosis":
        """Test the model on one path, at its plain estimate."""
        from redrift.assessment.diagnostics import diagnose

        return diagnose(self.estimator, self.paths.select(np.array([row])), self.plain.values[row])

    def forecast_values(self, row: int = 0) -> Array:
        """Return the parameters for a path's forecast: the plain ones, if the corrected define no process."""
        return self.centre[row] if admits(self.estimator.model, self.centre[row]) else self.plain.values[row]
