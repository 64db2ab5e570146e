"""The estimate step: a row for each replication and estimator, with its estimate or why it has none."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from redrift.correction.base import Refitting
from redrift.correction.registry import make_correction
from redrift.errors import Failure, FunctionError
from redrift.estimation.base import Estimates
from redrift.models.model import Model
from redrift.models.observation import column_ranges
from redrift.paths.batch import Paths
from redrift.procedure.fits import Fits, Report
from redrift.study.measures.returned import is_pvalue, returned_columns
from redrift.study.prepared import PreparedDesign, blaming
from redrift.study.quantities import reporter, without_model
from redrift.study.records import Design, Procedure, Span
from redrift.study.steps.simulate import stored_paths
from redrift.study.steps.true_values import true_values
from redrift.study.stored.files import Files, write_sealed
from redrift.study.stored.rows import KEYS, Replications, TrueValue, in_one

_IN_A_REFIT = "That call was not on the path itself, but on a resample or a part of it."
_LABELS = np.array([Failure(number).label for number in range(len(Failure))], dtype=object)

Row = dict[str, str | float]


def applying(prepared: PreparedDesign, procedure: Procedure) -> Callable[[Paths], Estimates]:
    """Return the map from paths to the reported quantities, with extras such as counts and interval ends."""
    procedure = procedure.at(prepared.design)
    fit = (_fitting if procedure.fits_model else _calling)(prepared, procedure)
    if not (disturbance := procedure.disturb):
        return fit
    # The paths' own disturbance must not be drawn a second time.
    purpose = "further disturbance" if prepared.design.disturb else "disturbance"
    return lambda paths: fit(prepared.disturbed(paths, disturbance, purpose))


def _calling(prepared: PreparedDesign, procedure: Procedure) -> Callable[[Paths], Estimates]:
    """Apply a user's function that fits no model.

    It fails where it returns no finite number at all, or none for a parameter or a p-value.
    """
    from redrift.estimation.function_calls import Calls

    design, fixed = prepared.design, {name: prepared.design.params[name] for name in procedure.known}
    calls = Calls(procedure.method, procedure.options, fixed, procedure.returns)
    assumed = design.assumed_by(procedure)

    def apply(paths: Paths) -> Estimates:
        returned, _ = calls(paths)
        finite = np.isfinite(list(returned.values())).reshape(-1, paths.count)
        needed = np.array([name in design.params or is_pvalue(name) for name in returned], bool)
        has_value = finite.any(axis=0)
        failure = np.where(has_value & finite[needed].all(axis=0), Failure.NONE, Failure.NO_ESTIMATE)
        failure = np.where(paths.failure, paths.failure, failure).astype(np.uint8)
        # A quantity that the function gives itself is taken, unless that name is a parameter's.
        found = without_model(assumed, returned | fixed)
        found |= {name: returned[name] for name in returned.keys() - (found.keys() & design.params)}
        values = np.full((paths.count, len(assumed.report)), np.nan)
        for index, name in enumerate(assumed.report):
            values[:, index] = np.where(has_value, found.get(name, np.nan), np.nan)
        return Estimates(values, failure, returned_columns(returned, {}, design, procedure))

    return apply


def _fitting(prepared: PreparedDesign, procedure: Procedure) -> Callable[[Paths], Estimates]:
    design, assumed = prepared.design, prepared.assumed_by(procedure)
    estimator = prepared.estimator(procedure)
    as_parameters = assumed.design.report == {name: name for name in estimator.free}
    report = Report(reporter(assumed.design, assumed.model), list(assumed.design.report) * as_parameters)
    correction = None
    if procedure.correction:
        correction = make_correction(procedure.correction, **procedure.correction_options)

    retry = None
    if design.empirical:
        from redrift.study.steps.empirical import figures_of, retrying

        retry = retrying(estimator, procedure)

    def fitted(paths: Paths) -> Fits:
        refitting = Refitting(estimator, assumed.sampler)
        return Fits(refitting, paths, correction, retry=retry, report=report, cov_type=procedure.cov_type)

    def refitted(fits: Fits) -> Estimates:
        result, own = fits.reported, {}
        if procedure.is_own and fits.plain.extras:
            estimates = dict(zip(assumed.model.parameters, fits.centre.T, strict=True))
            result.extras |= (own := returned_columns(fits.plain.extras, estimates, design, procedure))
        if procedure.interval:
            from redrift.procedure.intervals import interval_bounds

            bounds, errors = interval_bounds(procedure.interval, fits, **procedure.interval_options)
            for index, name in enumerate(assumed.model.parameters):
                result.extras[f"{name}:low"], result.extras[f"{name}:high"] = bounds[:, index].T
                result.extras[f"{name}:se"] = errors[:, index]
        if procedure.assess:
            from redrift.study.steps.assessing import percentages

            result.extras |= percentages(prepared, procedure.assess, fits)
        if design.empirical:
            names = list(assumed.design.report)
            lacking = [name for name in names if f"{name}:se" not in own]
            result.extras |= figures_of(fits, report.values, names, lacking) | own
        return result

    def apply(paths: Paths) -> Estimates:
        if design.generator and (
            not procedure.is_own or correction or procedure.interval or procedure.assess
        ):
            paths = _with_dimension(assumed.model, paths)
        may_stray = procedure.disturb or design.disturb or assumed is not prepared
        # A function that is written for a generator's paths may well bear what the model cannot.
        if may_stray and not (design.generator and procedure.is_own):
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


def _with_dimension(model: Model, paths: Paths) -> Paths:
    """Refuse a generator's paths if they have other states than the model. Failed ones have none."""
    (blocks, times, states, lanes), needed = paths.blocks.shape, len(model.columns)
    if states != needed and not paths.failure.all():
        raise FunctionError(
            f"The {model.name} model needs a column for each of {', '.join(model.columns)}, and the "
            f"generator's paths have {states}.",
            int(paths.failure.argmin()),
        )
    return (
        paths if states == needed else replace(paths, blocks=np.full((blocks, times, needed, lanes), np.nan))
    )


def _within_state_space(model: Model, paths: Paths) -> Paths:
    """Count as failures the paths that go where the fitted model cannot, as below zero for cir."""
    (low, high), states = np.array(column_ranges(model)).T, paths.array()
    if states.shape[-1] != len(low):
        return paths
    outside = ((states < low) | (states > high)).any(axis=(1, 2)) & (paths.failure == Failure.NONE)
    return replace(paths, failure=np.where(outside, Failure.REACHED_BOUNDARY, paths.failure).astype(np.uint8))


def in_columns(design: Design, procedure: Procedure, result: Estimates) -> Replications:
    """Name an estimator's results as its rows do."""
    columns = dict(zip(design.assumed_by(procedure).report, result.values.T, strict=True)) | result.extras
    return Replications(_LABELS[result.failure], {name: np.asarray(c, float) for name, c in columns.items()})


def rows_of(design: Design, procedure: Procedure, replications: range, result: Estimates) -> Iterator[Row]:
    columns = in_columns(design, procedure, result).columns
    numbers = np.reshape(list(columns.values()), (-1, len(replications))).T.tolist()
    for replication, failure, row in zip(replications, _LABELS[result.failure], numbers, strict=True):
        keys: list[str | float] = [design.label, procedure.name, replication, failure]
        yield dict(zip(KEYS, keys, strict=True)) | {
            column: value for column, value in zip(columns, row, strict=True) if not math.isnan(value)
        }


def drawn_rows(
    design: Design, procedures: Sequence[Procedure], batches: Iterable[range]
) -> dict[tuple[str, str], Replications]:
    """Simulate and estimate in memory, a batch of replications at a time. Return rows as `read_rows` does."""
    prepared = PreparedDesign(design)
    appliers = [applying(prepared, procedure) for procedure in procedures]
    pieces: dict[str, list[Replications]] = {procedure.name: [] for procedure in procedures}
    for replications in batches:
        paths = prepared.draw(replications)
        for procedure, apply in zip(procedures, appliers, strict=True):
            with blaming(f"The estimator {procedure.name}", design, replications):
                pieces[procedure.name].append(in_columns(design, procedure, apply(paths)))
    return {(design.label, name): in_one(own) for name, own in pieces.items()}


def estimate(spans: Sequence[Span], procedure: Procedure, paths: Files, output: Files) -> None:
    """Apply one estimator to the stored paths of these replications.

    The second output takes the true values of each design whose first replication is among them.
    """
    rows: list[Row] = []
    truths: list[TrueValue] = []
    for design, first, stop in spans:
        prepared = PreparedDesign(design)
        apply = applying(prepared, procedure)
        truths += true_values(prepared, procedure) if first == 0 else ()
        for file in paths:
            for replications, batch in stored_paths(prepared, file, first, stop):
                with blaming(f"The estimator {procedure.name}", design, replications):
                    rows += rows_of(design, procedure, replications, apply(batch))
    columns = list(dict.fromkeys(chain.from_iterable(rows)))
    write_sealed(output[0], columns, ([row.get(column, "") for column in columns] for row in rows))
    write_sealed(output[1], TrueValue._fields, truths)
