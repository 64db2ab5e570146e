"""The estimate step: a row for each replication and estimator, with its estimate or why it has none."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from redrift.correction.base import Refitting
from redrift.correction.registry import make_correction
from redrift.errors import Failure, FunctionError
from redrift.estimation.base import Estimates
from redrift.models.model import Model
from redrift.paths.batch import Paths
from redrift.procedure.fits import Fits, Report
from redrift.study.prepared import PreparedDesign
from redrift.study.quantities import reporter
from redrift.study.records import Design, Procedure, Span
from redrift.study.steps.simulate import stored_paths
from redrift.study.stored.files import Files, write_sealed
from redrift.study.stored.rows import KEYS

_IN_A_REFIT = "That call was not on the path itself, but on a resample or a part of it."

Row = dict[str, str | float]


def applying(prepared: PreparedDesign, procedure: Procedure) -> Callable[[Paths], Estimates]:
    """Return the map from paths to the reported quantities, with extras such as counts and interval ends."""
    assumed, estimator = prepared.assumed_by(procedure), prepared.estimator(procedure)
    as_parameters = assumed.design.report == {name: name for name in estimator.free}
    report = Report(reporter(assumed.design, assumed.model), list(assumed.design.report) * as_parameters)
    correction = None
    if procedure.correction:
        correction = make_correction(procedure.correction, **procedure.correction_options)

    def fitted(paths: Paths) -> Fits:
        return Fits(Refitting(estimator, assumed.sampler), paths, correction, report=report)

    def refitted(fits: Fits) -> Estimates:
        result = fits.reported
        if procedure.interval:
            from redrift.procedure.intervals import interval_bounds

            bounds, errors = interval_bounds(procedure.interval, fits, **procedure.interval_options)
            for index, name in enumerate(assumed.model.parameters):
                result.extras[f"{name}:low"], result.extras[f"{name}:high"] = bounds[:, index].T
                result.extras[f"{name}:se"] = errors[:, index]
        if procedure.assess:
            from redrift.study.steps.assessing import percentages

            result.extras |= percentages(prepared, procedure.assess, fits)
        return result

    def apply(paths: Paths) -> Estimates:
        if procedure.disturb:
            from redrift.study.steps.assessing import disturbed

            paths = disturbed(prepared, procedure.disturb, paths)
        if procedure.disturb or assumed is not prepared:
            paths = _within_state_space(assumed.model, paths)
        fits = fitted(paths)
        try:
            return refitted(fits)
        except FunctionError as error:
            # Its row is one among resamples. A path's result is the same alone, so try each in turn.
            for row in range(paths.count):
                try:
                    refitted(fitted(paths.select(np.array([row]))))
                except FunctionError as again:
                    raise FunctionError(f"{again}\n{_IN_A_REFIT}", row) from again
            raise FunctionError(f"{error}\n{_IN_A_REFIT}") from error

    return apply


def _within_state_space(model: Model, paths: Paths) -> Paths:
    """Count as failures the paths that go where the fitted model cannot, as below zero for cir."""
    (low, high), states = np.array(model.state_space).T, paths.array()
    outside = ((states < low) | (states > high)).any(axis=(1, 2)) & (paths.failure == Failure.NONE)
    return replace(paths, failure=np.where(outside, Failure.REACHED_BOUNDARY, paths.failure).astype(np.uint8))


def rows_of(design: Design, procedure: Procedure, replications: range, result: Estimates) -> Iterator[Row]:
    columns = [*design.assumed_by(procedure).report, *result.extras]
    numbers = np.column_stack([result.values, *result.extras.values()]).tolist()
    labels = {failure.value: failure.label for failure in Failure}
    for replication, failure, row in zip(replications, result.failure.tolist(), numbers, strict=True):
        keys: list[str | float] = [design.label, procedure.name, replication, labels[failure]]
        yield dict(zip(KEYS, keys, strict=True)) | {
            column: value for column, value in zip(columns, row, strict=True) if not math.isnan(value)
        }


def estimate(spans: Sequence[Span], procedure: Procedure, paths: Files, output: Path) -> None:
    """Apply one estimator to the stored paths of these replications."""
    rows: list[Row] = []
    for design, first, stop in spans:
        prepared = PreparedDesign(design)
        apply = applying(prepared, procedure)
        for file in paths:
            for replications, batch in stored_paths(prepared, file, first, stop):
                try:
                    rows += rows_of(design, procedure, replications, apply(batch))
                except FunctionError as error:
                    which = "a replication" if error.row is None else f"replication {replications[error.row]}"
                    where = f" of the design {design.label}" if design.label else ""
                    raise FunctionError(
                        f"The estimator {procedure.name} failed in {which}{where}: {error}"
                    ) from error
    columns = list(dict.fromkeys(chain.from_iterable(rows)))
    write_sealed(output, columns, ([row.get(column, "") for column in columns] for row in rows))
